"""Solves seeded random slopes, and checks each F by convex trials just below and just above it.

Usage: python benchmarks/robustness.py [MODELS [FIRST_SEED]]
"""

import sys
from collections import Counter

import numpy as np
from random_models import case_of, random_slope

from geobeta_fem.adaptation.adapt import adapt
from geobeta_fem.model.case import SampleError
from geobeta_fem.options import Options
from geobeta_fem.stability.limit_analysis import MAX_FACTOR, MIN_FACTOR

_BRACKET = 1.002


def main(count: int = 2000, first: int = 0) -> int:
    tally, factors, iterations = Counter[str](), [], []
    for seed in range(first, first + count):
        try:
            adapted = adapt(case_of(random_slope(seed) | {"mesh": {"elements": 600}}), 0.01, Options())
            assert adapted.outcome.weakest
            collapse = adapted.outcome.weakest.collapse
            factor = collapse.factor
            trials = {factor / _BRACKET: MAX_FACTOR, factor * _BRACKET: 0.0} if factor else {MIN_FACTOR: 0.0}
            confirmed = all(
                adapted.solver.solve({}, Options(trial_factor=trial)).responses["factor_of_safety"] == expected
                for trial, expected in trials.items()
                if trial < MAX_FACTOR
            )
        except SampleError as error:
            print(f"seed {seed}: {error}")
            tally["unsolved"] += 1
            continue
        if not confirmed:
            print(f"seed {seed}: the trials contradict F = {factor:.4f}")
            tally["contradicted" if factor >= 0.2 else "imprecise, below 0.2"] += 1
        tally["F = 0" if factor == 0 else "by the safeguard" if collapse.safeguarded else "by one optimisation"] += 1
        factors.append(factor)
        iterations.append(collapse.iterations)
    print(dict(tally))
    print("F below 0.2, from 0.2 to 20, above 20:", np.histogram(factors, [0, 0.2, 20, np.inf])[0])
    print("iterations, median, 95% and most:", np.quantile(iterations, [0.5, 0.95, 1]))
    return int(bool(tally["unsolved"] + tally["contradicted"]))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
