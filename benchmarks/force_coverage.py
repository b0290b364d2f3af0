"""How precise is `auto` on a wall's moment and deflection, and on an exit gradient, with fields and Pf near 1e-4?

    python benchmarks/force_coverage.py [--seeds 20] [--reference 3000] [PROBLEM ...]

Each problem is run over many seeds with a budget of 300 solves, and set beside one long run of `importance_sampling`,
which uses no surrogate. All runs share one coarse mesh, with no allowance for it in the intervals.
"""

import argparse

import numpy as np

import geobeta
from geobeta_fem.server import FemService
from geobeta_services.field.server import FieldService
from geobeta_services.reliability import Options, estimate
from geobeta_services.runner.adapters import services
from geobeta_services.runner.backends import Backends
from geobeta_services.study.finite_element import FiniteElementProblem
from geobeta_services.study.sweep_case import SweepCase
from geobeta_services.study.usage import Usage

BUDGET = 300


def field(mean, cov, scales=(20, 2)):
    return {"distribution": "lognormal", "mean": mean, "cov": cov, "field": {"scale_of_fluctuation": list(scales)}}


def wall(response, capacity):
    """A propped wall beside a cut of 5 m in sand."""
    sand = {"unit_weight": 18, "cohesion": 2, "friction_angle": "phi", "interface": 0.67, "k0": 0.5}
    model = {
        "materials": {"sand": sand | {"youngs_modulus": "modulus", "poissons_ratio": 0.3}},
        "regions": [
            {"material": "sand", "polygon": [[0, 0], [30, 0], [30, 10], [18, 10], [18, 15], [0, 15]]},
            {"name": "cut", "material": "sand", "polygon": [[18, 10], [30, 10], [30, 15], [18, 15]]},
        ],
        "structures": {
            "wall": {"type": "beam", "line": [[18, 15], [18, 6]], "axial_stiffness": 3e6, "bending_stiffness": 3e4},
            "prop": {"type": "anchor", "line": [[18, 15], [30, 15]], "axial_stiffness": 5e5},
        },
        "stages": [{"name": "dug", "add": ["wall", "prop"], "remove": ["cut"]}],
        "mesh": {"elements": 200, "adapt": False},
    }
    variables = {"phi": field(32, 0.1), "modulus": field(25_000, 0.3)}
    limit_states = {"wall": {"capacity": capacity, "demand": f"wall.{response}"}}
    return {"version": 1, "variables": variables, "model": model, "limit_states": limit_states}


def cut_off(capacity):
    """Flow under a floor with a cut-off at its downstream end, in sand whose permeability has a COV of 1."""
    base = [[0, 0], [40, 0], [40, 10], [25, 10], [25, 7], [24, 7], [24, 10], [0, 10]]
    model = {
        "materials": {"sand": {"unit_weight": 20, "friction_angle": 32, "permeability": "k"}},
        "regions": [{"material": "sand", "polygon": base}],
        "water": {
            "seepage": {
                "heads": [{"head": 13, "line": [[0, 10], [14, 10]]}, {"head": 10, "line": [[25, 10], [40, 10]]}]
            }
        },
        "mesh": {"elements": 300, "adapt": False},
    }
    limit_states = {"heave": {"capacity": capacity, "demand": "exit_gradient"}}
    return {"version": 1, "variables": {"k": field(1e-5, 1.0)}, "model": model, "limit_states": limit_states}


PROBLEMS = {
    "moment": wall("max_moment", 47),
    "deflection": wall("max_deflection", 0.0104),
    "exit-gradient": cut_off(1.5),
}


def problem_of(name, backends):
    analysis = geobeta.validate(PROBLEMS[name])
    case = SweepCase(analysis, Usage.of(analysis), {}, services(backends))
    return FiniteElementProblem.at(case).with_linear_map()


def compare(name, backends, seeds, length):
    problem = problem_of(name, backends)
    truth = estimate(problem, Options(method="importance_sampling", samples=length, seed=seeds)).system
    runs = [estimate(problem, Options(seed=seed, max_evaluations=BUDGET)) for seed in range(seeds)]
    pf, cov, solves = np.array([(run.system.pf, run.system.cov, run.evaluations) for run in runs]).T
    low, high = np.array([run.system.interval for run in runs]).T
    held = (low <= truth.pf) & (truth.pf <= high)
    print(
        f"| `{name}` | {truth.pf:.2e} ± {truth.cov:.1%} | {pf.mean():.2e} | {pf.std(ddof=1) / pf.mean():.1%} "
        f"| {cov.mean():.1%} | {held.sum()} of {seeds} | {np.median(solves):.0f}, {solves.max():.0f} |",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problems", nargs="*", metavar="PROBLEM", help=f"any of {', '.join(PROBLEMS)}; all by default")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--reference", type=int, default=3000, help="solves of the long run")
    options = parser.parse_args()
    if unknown := set(options.problems) - PROBLEMS.keys():
        parser.error(f"unknown problem: {', '.join(sorted(unknown))}")
    backends = Backends.in_process(fem=FemService(), field=FieldService())
    print("| Problem | Reference | Mean Pf | Scatter | Reported COV | Intervals that hold | Solves: median, most |")
    print("| --- " * 7 + "|")
    for name in options.problems or PROBLEMS:
        compare(name, backends, options.seeds, options.reference)


if __name__ == "__main__":
    main()
