"""Are the error bars of `auto` honest on a random-field slope with Pf near 1e-5?

    python benchmarks/slope_coverage.py [--seeds 30] [--reference 2500] [SLOPE ...]

Each slope is run over many seeds, and set beside one long independent run (slope_reference.py).
All runs share one coarse mesh, with no correction for it and no allowance for it in the intervals.
Exits with 1 unless the true COV is at most 10% in at most 300 solves, the reported COV is within 1.5 times of it,
and 90% of all intervals hold the reference.
"""

import argparse
import sys
import time
from typing import Any

import numpy as np
from slope_reference import reference

import geobeta
from geobeta_fem.server import FemService
from geobeta_services.field.server import FieldService
from geobeta_services.reliability import Options, estimate
from geobeta_services.runner.adapters import services
from geobeta_services.runner.backends import Backends
from geobeta_services.study.finite_element import FiniteElementProblem
from geobeta_services.study.sweep_case import SweepCase
from geobeta_services.study.usage import Usage


def field(mean: float, cov: float) -> dict[str, Any]:
    scales = {"correlation": "exponential", "scale_of_fluctuation": [40, 4]}
    return {"distribution": "lognormal", "mean": mean, "cov": cov, "field": scales}


def slope(height: float, soil: dict[str, str], variables: dict[str, Any], **rest: Any) -> dict[str, Any]:
    """The sections of Cho (2010), J. Geotech. Geoenviron. Eng. 136(7), with stronger soil."""
    polygon = [[0, 0], [30, 0], [30, 5], [20, 5], [10, 5 + height], [0, 5 + height]]
    model = {
        "materials": {"soil": {"unit_weight": 20, **soil}},
        "regions": [{"material": "soil", "polygon": polygon}],
        "mesh": {"elements": 200, "adapt": False},
    }
    return {"version": 1, "variables": variables, "model": model, **rest}


def fill_on_clay(variables: dict[str, Any]) -> dict[str, Any]:
    """The lower of those sections in two layers: a shallow slip in the fill competes with a deep one in the clay."""
    document = slope(5, {"cohesion": "cu"}, variables)
    document["model"]["materials"]["fill"] = {"unit_weight": 20, "cohesion": 3, "friction_angle": "phi"}
    document["model"]["regions"] = [
        {"material": "fill", "polygon": [[0, 5], [20, 5], [10, 10], [0, 10]]},
        {"material": "soil", "polygon": [[0, 0], [30, 0], [30, 5], [0, 5]]},
    ]
    return document


SLOPES = {
    "undrained": slope(5, {"cohesion": "cu"}, {"cu": field(35, 0.3)}),
    "model-factor": slope(
        5,
        {"cohesion": "cu"},
        {"cu": field(39, 0.3), "m": {"distribution": "lognormal", "mean": 1, "cov": 0.1}},
        limit_states={"stability": "factor_of_safety / m - 1"},
    ),
    "frictional": slope(
        10,
        {"cohesion": "c", "friction_angle": "phi"},
        {"c": field(13, 0.3), "phi": field(30, 0.2)},
        correlations=[{"between": ["c", "phi"], "value": -0.5}],
    ),
    "two-slips": fill_on_clay({"phi": field(23.5, 0.15), "cu": field(40, 0.3)}),
}


def compare(name: str, backends: Backends, seeds: int, length: int) -> tuple[bool, float]:
    """Print one row. Return whether the slope meets its targets, and the share of intervals that hold."""
    analysis = geobeta.validate(SLOPES[name])
    problem = FiniteElementProblem.at(SweepCase(analysis, Usage.of(analysis), {}, services(backends)))
    truth, error = reference(problem, seeds, length)
    start, mapped = time.process_time(), problem.with_linear_map()
    runs = [estimate(mapped, Options(seed=seed)) for seed in range(seeds)]
    seconds = (time.process_time() - start) / seeds
    pf, cov, solves = np.array([(run.system.pf, run.system.cov, run.evaluations) for run in runs]).T
    low, high = np.array([run.system.interval for run in runs]).T
    held = (low <= truth) & (truth <= high)
    scatter, miss = pf.std(ddof=1) / pf.mean(), np.sqrt(np.mean((pf / truth - 1) ** 2))
    print(
        f"| {name} | {truth:.2e} ± {error / truth:.1%} | {pf.mean():.2e} | {scatter:.1%} | {miss:.1%} "
        f"| {cov.mean():.1%} | {held.sum()} of {seeds} | {np.median(solves):.0f}, {solves.max():.0f} | {seconds:.1f} |",
        flush=True,
    )
    return miss <= 0.1 and solves.max() <= 300 and 1 / 1.5 <= cov.mean() / scatter <= 1.5, held.mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("slopes", nargs="*", metavar="SLOPE", help=f"any of {', '.join(SLOPES)}; all by default")
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--reference", type=int, default=2500, help="solves of the long run")
    options = parser.parse_args()
    if unknown := set(options.slopes) - SLOPES.keys():
        parser.error(f"unknown slope: {', '.join(sorted(unknown))}")
    backends = Backends.in_process(fem=FemService(), field=FieldService())
    print("| Slope | Reference | Mean Pf | Scatter | RMS error | Reported COV | Held | Solves: median, most | CPU s |")
    print("| --- " * 9 + "|")
    met, held = zip(
        *(compare(n, backends, options.seeds, options.reference) for n in options.slopes or SLOPES), strict=True
    )
    sys.exit(not (all(met) and np.mean(held) >= 0.9))


if __name__ == "__main__":
    main()
