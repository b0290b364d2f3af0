"""The search: first-order trials propose a design, and a full analysis with fresh samples judges it.

Each full analysis also scales the trials to its own figures, so that the next proposal is nearer the mark.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import TypeVar

import numpy as np
from scipy.special import ndtri

from geobeta import Analysis, DesignResult, DesignTrial, Notice, Result
from geobeta.expressions import parse
from geobeta.spec.verdicts import governing
from geobeta_services.reliability import Progress
from geobeta_services.reliability.core.events import cumulative_hazard
from geobeta_services.reliability.core.problem import Array, ByCost

from ..recorder import DetailsRecorder
from ..sweep_case import SweepCase
from ..verdict import judged
from .surface import Surface, hazards_of
from .trials import LEAST, MOST, first_order, modes_of

_Value = TypeVar("_Value")

Report = Callable[..., None]  # of a case and its `Progress`
Analyse = Callable[[SweepCase, Report], tuple[Result, DetailsRecorder]]

_ANALYSES = ByCost(solves=4, formulas=12)  # the most full ones, if one of them meets the target
_MORE = 3  # that are allowed while none does
_ROUNDS = ByCost(solves=2, formulas=12)  # of trials before the first full analysis, for each parameter and one more
_SMOOTHING = ByCost(solves=3e-4, formulas=1e-9)  # of the surface; a trial's mesh scatters its β by about 0.03
_FIRST_MARGIN = ByCost(solves=0.12, formulas=0.05)  # of β above the target, until an interval is known
_NEAR, _FARTHEST = 0.06, 0.25  # the range of the distance from a proposal at which the slopes of β are tried
_SAME = 0.004  # designs this close are one
_SNAP = 0.004  # a parameter this close to an end of its range is put there, so that no region is a sliver
# In standard errors of β: how far above the least that meets the target the search aims, and what room it accepts.
_AIM, _ACCEPTED = 1.5, 4.0
_LEAST_ERROR = 0.004  # of β; a method without an interval still needs a tolerance


def corners(analysis: Analysis) -> list[dict[str, float]]:
    """The parameters at each corner of the ranges."""
    assert analysis.design
    vary = analysis.design.vary
    return [analysis.parameters | dict(zip(vary, map(float, ends), strict=True)) for ends in product(*vary.values())]


def designed(case: SweepCase, analyse: Analyse, report: Report) -> tuple[Result, DetailsRecorder]:
    """The analysis of the cheapest design that meets the target, or else of the most reliable."""
    search = _Search(case, analyse, report)
    converged = search.run()
    meeting = [one for one in search.analysed if one.room >= 0]
    best = min(meeting, key=lambda one: one.cost) if meeting else max(search.analysed, key=lambda one: one.room)
    values, notices = search.values(best.design), []
    if not meeting:
        message = "No design in the ranges was shown to meet the target. This is the most reliable one that was found."
        notices.append(Notice(code="no_design_found", message=message))
    elif not converged:
        message = f"A cheaper design may meet the target too: {len(search.analysed)} full analyses did not settle it."
        notices.append(Notice(code="design_not_converged", message=message))
    found = DesignResult(
        parameters=values,
        cost=best.cost,
        found=bool(meeting),
        at_limits=[name for name, place in zip(values, best.design, strict=True) if place in (0.0, 1.0)],
        trials=search.listed(),
    )
    result = best.result.model_copy(update={"design": found, "warnings": [*best.result.warnings, *notices]})
    return judged(case, result), best.recorder


@dataclass(frozen=True)
class _Analysed:
    """A design with its full analysis."""

    design: Array
    cost: float
    result: Result
    recorder: DetailsRecorder
    beta: float  # of the estimate, or of its bound if no sample failed
    room: float  # by how much β at the unsafe end of the interval exceeds the target
    error: float  # the standard error of β from sampling


class _Search:
    def __init__(self, case: SweepCase, analyse: Analyse, report: Report) -> None:
        analysis = case.analysis
        assert analysis.design and analysis.target
        self._case, self._analyse, self._report = case, analyse, report
        self._names, self._ends = list(analysis.design.vary), np.array(list(analysis.design.vary.values()), float)
        self._cost, self._target = parse(analysis.design.minimise), analysis.target.values(case.parameters)[1]
        self._modes, self._solves = modes_of(case), case.needs_solves
        self._designs, self._betas = list[Array](), list[Array]()
        self._points = list[list[Array | None]]()  # by trial and mode
        self.analysed = list[_Analysed]()
        self._field_bounds = self._covering()

    def run(self) -> bool:
        """Whether the search has converged, on a design or on there being none."""
        count = len(self._names)
        for design in np.vstack([np.zeros(count), np.eye(count), -np.eye(count)]) / 2 + 0.5:
            self._try(design)
        aim, rounds = self._target + self._by_cost(_FIRST_MARGIN), self._by_cost(_ROUNDS) * (count + 1)
        failures = 0
        while True:
            design = self._proposal(aim, rounds)
            meeting = [one for one in self.analysed if one.room >= 0]
            if any(one.cost <= self._cost_of(design) or self._alike(one.design, design) for one in meeting):
                return True
            if not meeting and self._is_hopeless(design):
                return True
            if len(self.analysed) >= self._by_cost(_ANALYSES) + _MORE * (not meeting):
                return False
            self.analysed.append(latest := self._judge(design))
            if 0 <= latest.room <= _ACCEPTED * latest.error:
                return True
            # Each near miss makes the next aim more cautious.
            failures += -_ACCEPTED * latest.error < latest.room < 0
            width = latest.beta - latest.room - self._target if LEAST < latest.beta < MOST else 0.0
            aim, rounds = self._target + width + (_AIM + failures) * latest.error, self._by_cost(_ROUNDS)

    def values(self, design: Array) -> dict[str, float]:
        low, high = self._ends.T
        return dict(zip(self._names, (float(f"{x:.12g}") for x in low + design * (high - low)), strict=True))

    def listed(self) -> list[DesignTrial]:
        totals = self._surface().total(hazards_of(np.array(self._betas))).clip(LEAST, MOST).tolist()
        trials = [
            DesignTrial(parameters=self.values(design), cost=self._cost_of(design), beta=beta)
            for design, beta in zip(self._designs, totals, strict=True)
        ]
        for one in self.analysed:
            estimate = one.result.target and one.result.target.estimate
            figures = estimate.model_dump(include={"beta", "interval"}) if estimate else {}
            trials.append(DesignTrial(parameters=self.values(one.design), cost=one.cost, full=True, **figures))
        return trials

    def _proposal(self, aim: float, rounds: int) -> Array:
        """Try the cheapest design on the surface, and one beside it, until that design stays where it is."""
        count = len(self._names)
        for number in range(rounds):
            design = self._cheapest(aim)
            if not self._try(design) and (number >= 2 * count or count == 1 or self.analysed):
                return design
            if count > 1 and not (self.analysed and self._solves):
                step = np.eye(count)[number % count] * max(_FARTHEST * 0.7**number, _NEAR) * (-1) ** (number // count)
                self._try(design + step if 0 <= (design + step) @ abs(np.sign(step)) <= 1 else design - step)
        return self._cheapest(aim)

    def _cheapest(self, aim: float) -> Array:
        """Each parameter is rounded to a thousandth of its range or finer, so that it can be written down."""
        design = self._surface().cheapest(self._costs, aim, len(self._names))
        low, span = self._ends[:, 0], np.ptp(self._ends, axis=1)
        step = 10 ** np.floor(np.log10(span / 1000))
        rounded = (np.round((low + design * span) / step) * step - low) / span
        return np.where(design < _SNAP * self._solves, 0.0, np.where(design > 1 - _SNAP, 1.0, rounded.clip(0.0, 1.0)))

    def _is_hopeless(self, design: Array) -> bool:
        """Whether the best design that the surface knows has been analysed, and clearly misses the target."""
        return any(self._alike(one.design, design) and one.room < -_ACCEPTED * one.error for one in self.analysed)

    def _alike(self, one: Array, other: Array) -> bool:
        return bool(abs(one - other).max() < _SAME * (1.0 if self._solves else 0.1))

    def _try(self, design: Array) -> bool:
        """Find each mode's first-order β, unless that design has been tried. Returns whether it is new."""
        if any(self._alike(design, known) for known in self._designs):
            return False
        case, stage = self._at(design), f"design: trial {len(self._designs) + 1}"
        case, order = (
            replace(case, field_bounds=self._field_bounds),
            np.argsort([np.linalg.norm(design - x) for x in self._designs]),
        )
        for own in case.scenarios():
            own.check()
        found = []
        for place, mode in enumerate(self._modes):
            known = (self._points[trial][place] for trial in order)
            start = next((point for point in known if point is not None), None)
            found.append(
                first_order(case, mode, start, lambda: self._report(case, Progress(stage=stage, evaluations=0)))
            )
        self._designs.append(design)
        self._betas.append(np.array([beta for beta, _ in found]))
        self._points.append([point for _, point in found])
        return True

    def _judge(self, design: Array) -> _Analysed:
        """Each analysis has a seed of its own, so that its samples had no part in choosing its design."""
        case, number = self._at(design), len(self.analysed)
        method = case.analysis.method.model_copy(update={"seed": (case.options.seed + number) % 2**63})
        case = replace(case, analysis=case.analysis.model_copy(update={"method": method}))

        def report(own: SweepCase, state: Progress, **more: object) -> None:
            self._report(own, replace(state, stage=f"design: analysis {number + 1}: {state.stage}"), **more)

        result, recorder = self._analyse(case, report)
        estimate = governing(result)[0]
        pf = 1.0 if estimate is None or estimate.pf is None else estimate.pf
        bound = estimate.interval[1] if estimate and estimate.interval else pf
        beta, least = np.clip(-ndtri([pf or bound, bound]), LEAST, MOST).tolist()
        error = max(((estimate.cov or 0.0) if estimate else 0.0) / max(beta, 1.0), _LEAST_ERROR)
        return _Analysed(design, self._cost_of(design), result, recorder, beta, least - self._target, error)

    def _surface(self) -> Surface:
        """Scaled to the full analyses. Those near the latest count most, and the latest alone if none is."""
        surface = Surface.of(
            np.array(self._designs), np.array(self._betas), self._by_cost(_SMOOTHING), self._first_scales()
        )
        if not self.analysed:
            return surface
        designs = np.array([one.design for one in self.analysed])
        weights = np.exp(-((np.linalg.norm(designs - designs[-1], axis=1) / _NEAR) ** 2))
        logs = [np.log(self._scales(one, surface)) for one in self.analysed]
        return replace(surface, scales=np.exp(np.average(logs, axis=0, weights=weights)))

    def _first_scales(self) -> Array:
        scenarios, cases = self._case.analysis.scenarios, self._case.scenarios()
        return np.array(
            [
                (scenarios[mode.scenario].probability if scenarios else 1.0)
                * np.sqrt(max(cases[mode.scenario].limit_states.sections.get(name, 1.0) for name in mode.limit_states))
                for mode in self._modes
            ]
        )

    def _scales(self, one: _Analysed, surface: Surface) -> Array:
        """Those with which the surface gives each limit state, and the total, the Pf of this analysis."""
        (trial,), scales = surface.hazards(one.design[None]), surface.scales.copy()
        by_name: Mapping[str | None, Result] = {own.name: own for own in one.result.scenarios} or {None: one.result}
        cases = self._case.scenarios()
        for place, mode in enumerate(self._modes):
            if (result := by_name.get(cases[mode.scenario].scenario)) is None:  # it cannot have survived
                scales[place] = 1e-30
                continue
            total, parts = governing(result)
            own = parts[mode.limit_states[0]] if len(mode.limit_states) == 1 else total
            if own and own.pf:
                same = [
                    (other.scenario, other.limit_states) == (mode.scenario, mode.limit_states) for other in self._modes
                ]
                scales[place] = getattr(result, "weight", 1.0) * cumulative_hazard(np.array(own.pf)) / trial[same].sum()
        total = governing(one.result)[0]
        return scales * cumulative_hazard(np.array(total.pf)) / (trial @ scales) if total and total.pf else scales

    def _covering(self) -> tuple[float, ...]:
        """Bounds for the fields that hold every design, so that a design point means the same soil in each."""
        case = self._case
        if not any(variable.field for variable in case.analysis.variables.values()):
            return ()
        points = corners(case.analysis) if case.usage.in_geometry.intersection(self._names) else [case.parameters]
        drawn = (
            own.solver.draw(own.section)
            for x in points
            for own in replace(case, parameters=x).scenarios()
            if own.section
        )
        xy = np.vstack([region.polygon for stages in drawn for stage in stages for region in stage.regions])
        return (*xy.min(axis=0).tolist(), *xy.max(axis=0).tolist())

    def _at(self, design: Array) -> SweepCase:
        return replace(self._case, parameters={**self._case.parameters, **self.values(design)})

    def _costs(self, designs: Array) -> Array:
        low, high = self._ends.T
        values = dict(zip(self._names, (low + designs * (high - low)).T, strict=True))
        return np.asarray(self._cost.evaluate({**self._case.parameters, **values}))

    def _cost_of(self, design: Array) -> float:
        return self._cost.value({**self._case.parameters, **self.values(design)})

    def _by_cost(self, constant: ByCost[_Value]) -> _Value:
        return constant.solves if self._solves else constant.formulas
