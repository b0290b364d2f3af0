"""Are the error bars of yearly risk honest on a levee with random fields?

All runs share one coarse mesh, with no correction and no allowance for it: this measures the estimator alone.
The reference is plain Monte Carlo over soils, years and the survived flood, with a solve for each.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from risk_answers import gumbel

import geobeta
from geobeta_fem.server import FemService
from geobeta_services.field.server import FieldService
from geobeta_services.reliability import Options
from geobeta_services.reliability.fragility import Assessment
from geobeta_services.runner.adapters import services
from geobeta_services.runner.backends import Backends
from geobeta_services.study import yearly
from geobeta_services.study.finite_element import FiniteElementProblem
from geobeta_services.study.loaded import LoadedSection
from geobeta_services.study.sweep_case import SweepCase
from geobeta_services.study.usage import Usage

MEAN, STD, SURVIVED, YEARS = 8.0, 0.9, 8.3, 50


def levee(backends: Backends, **keys: object) -> SweepCase:
    """The flooded levee, on clay so weak that plain sampling can check it."""
    document = geobeta.load(Path(__file__).parents[1] / "examples/flooded-levee.yaml").to_dict()
    document["variables"]["su_clay"]["mean"] = 23
    document["variables"]["c_fill"]["mean"] = 6
    document["model"]["mesh"] = {"elements": 120, "adapt": False}
    analysis = geobeta.validate(document | keys)
    return SweepCase(analysis, Usage.of(analysis), analysis.parameters, services(backends))


def reference(backends: Backends, samples: int) -> dict[str, tuple[float, float]]:
    """Each figure with its standard error. The flood is an ordinary variable, and more of it is taken never to help."""
    variables = levee(backends).analysis.to_dict()["variables"] | {
        "flood": {"distribution": "normal", "mean": 9, "std": 1}
    }
    problem, random = (
        FiniteElementProblem.at(levee(backends, parameters={}, variables=variables)),
        np.random.default_rng(0),
    )
    parts = []
    for _ in range(samples // 500):
        values, chance = problem.realise(random.standard_normal((500, problem.traits.dimension))), random.random(500)

        def fails(flood: np.ndarray, rows: np.ndarray, values: dict = values) -> np.ndarray:
            failed = np.zeros(500, dtype=bool)
            own = {name: value[rows] for name, value in (values | {"flood": flood}).items()}
            failed[rows] = ~(problem.solve(own).responses["factor_of_safety"] > 1) if rows.any() else False
            return failed

        life = fails(np.maximum(gumbel(1 - chance ** (1 / YEARS), MEAN, STD), SURVIVED), np.ones(500, dtype=bool))
        parts.append([fails(gumbel(1 - chance, MEAN, STD), life), life, fails(np.full(500, SURVIVED), life)])
    year, life, fell = np.hstack(parts)
    found = {"year": year, "life": life, "year, survived": year[~fell], "life, survived": life[~fell]}
    return {name: (x.mean(), x.std() / np.sqrt(len(x))) for name, x in found.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--reference", type=int, default=40_000, help="soils")
    arguments = parser.parse_args()
    backends = Backends.in_process(fem=FemService(), field=FieldService())
    truth = reference(backends, arguments.reference)
    print("| Pf of | Reference | Mean | RMS error | Reported COV | Intervals that hold | Solves | CPU s |")
    print("| --- " * 8 + "|")
    hazard = {"flood": {"distribution": "gumbel", "mean": MEAN, "std": STD}}
    for suffix, keys in (("", {}), (", survived", {"survived": {"flood": SURVIVED}})):
        states, table = yearly.prepared(levee(backends, hazard=hazard, **keys))
        usual, start = states.base.parameters["flood"], time.process_time()
        section = LoadedSection(states, lambda _, states=states: FiniteElementProblem.at(states.base), usual)
        runs = [Assessment(section, Options(seed=s), lambda _: None, table).risk(YEARS) for s in range(arguments.seeds)]
        seconds, solves = (time.process_time() - start) / len(runs), np.median([run.evaluations for run in runs])
        for name, found in (("year", [run.events[-1] for run in runs]), ("life", [run.life for run in runs])):
            (pf, cov), (low, high) = np.array([(p.pf, p.cov) for p in found]).T, np.array([p.interval for p in found]).T
            value, error = truth[name + suffix]
            print(
                f"| {name}{suffix} | {value:.3g} ± {error / value:.1%} | {pf.mean():.3g} "
                f"| {np.sqrt(np.mean((pf / value - 1) ** 2)):.1%} | {cov.mean():.1%} "
                f"| {((low <= value) & (value <= high)).sum()} of {len(runs)} | {solves:.0f} | {seconds:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
