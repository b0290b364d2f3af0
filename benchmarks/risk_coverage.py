"""Are the error bars of yearly risk honest? Repeat the cases of risk_answers.py over many seeds.

Pooled, each kind of interval must hold the truth at least 90% of the time. The exit status says whether it did.
"""

import argparse
import sys
import warnings
from dataclasses import replace

import numpy as np
from risk_answers import CASES, YEARS, Case

import geobeta
from geobeta_services.field.server import FieldService
from geobeta_services.reliability import Options, Probability, Traits
from geobeta_services.reliability.fragility import Assessment
from geobeta_services.runner.adapters import services
from geobeta_services.runner.backends import Backends
from geobeta_services.study import survival, yearly
from geobeta_services.study.loaded import LoadedFormula
from geobeta_services.study.sweep_case import SweepCase
from geobeta_services.study.usage import Usage

KINDS = "year", "life", "one load", "curve"


class AsSolves(LoadedFormula):
    """It is guided by planes, and corrected by a few evaluations, as a model is."""

    @property
    def traits(self) -> Traits:
        return replace(super().traits, costly=True)


def judged(found: Probability, truth: float) -> tuple[float, float, float]:
    low, high = found.interval or (np.nan, np.nan)
    return low <= truth <= high, (found.pf or 0) / truth - 1, found.cov or 0


def repeat(case: Case, kind: type[LoadedFormula], seeds: int, backends: Backends) -> np.ndarray:
    """By seed and kind: whether the interval holds, the relative error and the reported COV."""
    analysis = geobeta.validate(case.document)
    point, rows = SweepCase(analysis, Usage.of(analysis), analysis.parameters, services(backends)), []
    states, hazard = yearly.prepared(point)
    for seed in range(seeds):
        risk = Assessment(kind(states), Options(seed=seed), lambda _: None, hazard).risk(YEARS)
        assert risk.life and risk.curve.band is not None
        truth, (low, high), now = case.at(risk.curve.loads), risk.curve.band, (np.nan,) * 3
        # Beside a jump or a kink the quadrature itself is too coarse.
        shown = (
            (truth > 1e-7) & (truth < 0.99) & (abs(np.log(case.at(risk.curve.loads + 0.005) / (truth + 1e-300))) < 0.1)
        )
        curve = np.mean(((low <= truth) & (truth <= high))[shown]), np.median(risk.curve.pf[shown] / truth[shown]) - 1
        if analysis.survived:
            one = Assessment(kind(survival.prepared(point)), Options(seed=seed), lambda _: None).risk()
            now = judged(one.events[-1], case.at(analysis.parameters["flood"])[0])
        rows.append(
            [judged(risk.events[-1], case.annual), judged(risk.life, case.life), now, (*curve, risk.evaluations)]
        )
    return np.array(rows)


def show(name: str, rows: np.ndarray) -> None:
    cells = []
    for held, error, cov in rows[:, :3].transpose(1, 2, 0):
        bias, scatter, reported = np.nanmean(error), np.sqrt(np.nanmean(error**2)), np.sqrt(np.nanmean(cov**2))
        cells.append(f"{np.nanmean(held):.0%}, {bias:+.1%}, {scatter:.1%}, {reported:.1%}" if bias == bias else "")
    print(
        f"| {name} | {' | '.join(cells)} | {rows[:, 3, 0].mean():.0%} | {np.median(rows[:, 3, 2]):,.0f} |", flush=True
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--as-solves", action="store_true", help="guide and correct each formula as a model is")
    arguments = parser.parse_args()
    backends, kind = Backends.in_process(field=FieldService()), AsSolves if arguments.as_solves else LoadedFormula
    print("Each cell has the intervals that hold, the bias, the RMS error and the reported COV.\n")
    print(f"| Case | {' | '.join(KINDS)} | Evaluations |\n{'| --- ' * 6}|")
    pooled = []
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Mean of empty slice")
        for name in arguments.cases:
            pooled.append(repeat(CASES[name], kind, arguments.seeds, backends))
            show(name, pooled[-1])
        show("All", np.vstack(pooled))
        sys.exit(bool((np.nanmean(np.vstack(pooled)[..., 0], axis=0) < 0.9).any()))


if __name__ == "__main__":
    main()
