"""Are the error bars honest? Repeat each sampling method over many seeds on problems with known answers.

Pooled over a method's runs, the 95% interval must cover the truth at least 90% of the time, and the reported
COV must be within 1.5 times of the scatter about the truth. The exit status says whether that held.
"""

import argparse
import sys
from dataclasses import replace

import numpy as np
from known_answers import TNO, Formula, linear
from scipy.special import ndtr

from geobeta_services.reliability import Options, estimate

PROBLEMS = {
    **TNO,
    "linear-50": linear(50, 4.5),
    "series": Formula(3, lambda a, b, c: [2.5 - a, 2.7 - b, 3 - c], 1 - ndtr([2.5, 2.7, 3]).prod(), 3),
    "parallel": Formula(2, lambda a, b: [1.5 - a, 2 - b], ndtr([-1.5, -2]).prod(), 2, "parallel"),
}
# Each method gets problems within its reach: the manual says what that is.
SUITES = {
    "monte_carlo": ["R-S", "RP22", "RP38", "RP55", "four-branch", "series", "parallel"],
    "subdomain": ["RP8", "RP22", "RP25", "RP110", "RP111", "four-branch", "series", "parallel"],
    "subset": ["RP8", "RP25", "RP54", "RP63", "RP111", "four-branch", "linear-50", "series", "parallel"],
    "kriging": ["RP8", "RP22", "RP35", "RP53", "RP111", "four-branch"],
    "importance_sampling": ["RP8", "RP25", "RP54", "RP110", "RP111", "four-branch", "linear-50", "series", "parallel"],
    "auto": list(PROBLEMS),
}


def repeat(problem: Formula, options: Options, seeds: int) -> np.ndarray:
    """For each seed: whether the interval covers the truth, the relative error, the reported COV, the evaluations."""
    rows = []
    for seed in range(seeds):
        result = estimate(problem, replace(options, seed=seed))
        found = result.system
        low, high = found.interval or (np.nan, np.nan)
        rows.append((low <= problem.pf <= high, (found.pf or 0) / problem.pf - 1, found.cov or 0, result.evaluations))
    return np.array(rows)


def show(method: str, name: str, rows: np.ndarray) -> bool:
    covered, error, cov, evaluations = rows.T
    scatter, reported = np.sqrt(np.mean(error**2)), np.sqrt(np.mean(cov**2))
    print(
        f"{method:20} {name:12} {covered.mean():8.1%} {error.mean():+7.1%} {scatter:8.1%} {reported:9.1%}"
        f" {np.median(evaluations):12,.0f}",
        flush=True,
    )
    return bool(covered.mean() >= 0.9 and 1 / 1.5 <= reported / scatter <= 1.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", choices=list(SUITES), default=list(SUITES))
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--target-cov", type=float, default=0.1)
    parser.add_argument("--gradients", action="store_true", help="give them for free, as a solver does")
    parser.add_argument("--as-solves", action="store_true", help="use the small rounds and budgets of a model")
    arguments = parser.parse_args()
    print(f"{'method':20} {'problem':12} coverage    bias  scatter  reported  evaluations")
    honest = True
    for method in arguments.methods:
        options, pooled = Options(method=method, target_cov=arguments.target_cov), []
        for name in SUITES[method]:
            problem = replace(PROBLEMS[name], costly=arguments.as_solves, gradients=arguments.gradients)
            pooled.append(repeat(problem, options, arguments.seeds))
            show(method, name, pooled[-1])
        honest &= show(method, "POOLED", np.vstack(pooled))
    sys.exit(not honest)


if __name__ == "__main__":
    main()
