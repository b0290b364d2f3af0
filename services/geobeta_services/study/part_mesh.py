"""One mesh for the samples, whichever responses are asked for, and what is known of its error.

The mesh is refined on failing samples for a factor of safety, and so for collapse too, and F is corrected for the error
that is left. Other responses keep the mesh that was refined for them at the means, to which refinement for F only adds.
Their error is not corrected, but widens the intervals.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

import geobeta
from geobeta_services.reliability import Notice, Probability, Progress
from geobeta_services.reliability.core.intervals import Z95
from geobeta_services.reliability.core.mesh_error import MeshError

from .beta_shift import BetaShift, measure_beta_shift
from .factor_error import FactorError, measure_factor_error
from .finite_element import FiniteElementProblem
from .limit_states import LimitState
from .mesh import Part
from .meshing import choose_mesh
from .responses import deforms, is_factor, is_safety_factor
from .section import AtMeans
from .solve_counts import SolveCounts
from .sweep_case import SweepCase

_NOTABLE = 0.1  # a shift of β that gets a warning
_MOSTLY = 0.5  # the share of failing samples with a local slip that gets one
_ROUGH = 0.3  # by how much the β of one design point may exceed that of an event which it governs


class MeshAccount(NamedTuple):
    """What the mesh means for some probabilities."""

    errors: list[MeshError]  # of each limit state, and then of the system
    summary: dict[str, Any]  # for `MeshSummary`
    shifts: dict[str, float]  # of β, by limit state on other responses than factors
    notices: list[Notice]
    correction: float  # what the correction of F did to the system's β


@dataclass(frozen=True)
class PartMesh:
    """The mesh of the responses that share one; see `Section.parts`."""

    problem: FiniteElementProblem  # on that mesh, with the correction if there is one
    solves: int
    error: FactorError | None
    factor: str | None  # the response whose error that is
    shifts: Mapping[str, BetaShift | None]  # by limit state on other responses than factors

    def account(self, events: Sequence[Probability]) -> MeshAccount:
        """From the probabilities of each limit state and then the system, which say how much each error matters."""
        parts, error = dict(zip(self.problem.traits.limit_states, events, strict=False)), self.error
        leverages = {name: error.leverages[name] for name in parts if error and name in error.leverages}
        errors = [self._error(parts[name], [name], leverages.get(name)) for name in parts]
        summary: dict[str, Any] = {"elements": len(self.problem.mesh), "solves": self.solves}
        notices, of_system = list[Notice](), None
        by_slips = bool(leverages) or any(parts[name].collapse_share != 0 for name in self.shifts)
        if error:
            summary |= {"error": float(np.expm1(error.bias)), "correction": float(-np.expm1(-error.bias))}
            leverage = error.leverages[None]
            if leverages:
                # Only the limit states on factors of safety move with F, so the system does in proportion.
                if len(leverages) < len(parts) and self.problem.traits.system == "series" and events[-1].pf:
                    leverage *= min(sum(parts[name].pf or 0.0 for name in leverages) / events[-1].pf, 1.0)
                summary |= {"beta_shift": 0.0 - error.bias * leverage, "beta_error": abs(error.std * leverage)}
                of_system = leverage
            if by_slips:
                notices += error.notices(abs(error.std * leverage))
        errors.append(self._error(events[-1], list(parts), of_system))
        biases = {name: own.bias for name, own in zip(parts, errors, strict=False) if self.shifts.get(name)}
        shifts = {name: float(up - down) for name, (down, up) in biases.items()}
        correction = -error.bias * leverage if error and errors[-1].std else 0.0
        return MeshAccount(errors, summary, shifts, [*notices, *self._notices(shifts, by_slips)], correction)

    def of_means(self, notices: Iterable[geobeta.Notice]) -> Iterator[geobeta.Notice]:
        """The warnings of the solve at the means, beside an estimate that has a mesh and a correction of its own."""
        for notice in notices:
            if notice.code == "coarse_mesh" and self.error:
                message = f"{notice.message} Pf does not rest on that solve: it is corrected for the samples' own mesh."
                notice = geobeta.Notice(code=notice.code, message=message, severity="info")
            yield notice

    def _error(self, event: Probability, limit_states: Sequence[str], leverage: float | None) -> MeshError:
        """The error of an event that these limit states make up. `leverage` is its ∂β/∂ ln F, if that was measured."""
        down = up = std = 0.0
        for found in filter(None, (self.shifts.get(name) for name in limit_states)):
            lead = _lead(found.beta, event)
            down, up = max(down, -found.shift - lead), max(up, 0.0 if lead else found.shift)
        used = [r for name in limit_states if name in self.shifts for r in self.problem.responses_in(name)]
        if self.error and leverage is not None:
            std = abs(self.error.std * leverage)
        elif self.error and any(deforms(name) or is_safety_factor(name) for name in used):  # it can fail by collapse
            leverage = abs(self.error.leverages[None])
            lead = _lead(self.error.least_beta - self.error.bias * leverage, event)
            std = max(self.error.std * leverage - lead / Z95, 0.0)
        return MeshError((down, up), std)

    def _notices(self, shifts: Mapping[str, float], by_slips: bool) -> Iterator[Notice]:
        """`by_slips` is false if no limit state uses F, and no failing sample collapsed."""
        for name in self.shifts:
            if name not in shifts:
                message = f"What the mesh does to limit state {name} could not be measured, and is in no interval."
                yield Notice("mesh_not_checked", f"{message} To check, repeat with more model.mesh.elements.")
            elif abs(shift := shifts[name]) > _NOTABLE:
                message = (
                    f"Finer meshes may move β of limit state {name} by {shift:+.2f}. Its Pf is not corrected "
                    "for that, but an interval reaches that far. Raise model.mesh.elements."
                )
                yield Notice("mesh_not_corrected", message)
        if self.error and self.error.local > _MOSTLY and by_slips:
            message = (
                f"In {self.error.local:.0%} of the failing samples that were checked, the slip is a local one that "
                "leaves the main slope or wall standing. Pf is then mostly that of such slips. If they do no harm, "
                "leave them out with model.stability.min_depth or x_range."
            )
            yield Notice("local_failures", message)
        stages, used = self.problem.section.stages, self.problem.responses_in()
        if self.factor and any(is_safety_factor(n) and stages.place(n) != stages.place(self.factor) for n in used):
            message = (
                f"The mesh was refined and its error measured for {self.factor}. Other stages' factors of safety take "
                "the same correction, which may be too small for them. To be sure of one, analyse it alone."
            )
            yield Notice("mesh_for_one_stage", message)


def _lead(beta: float, event: Probability) -> float:
    """By how much one way to fail is safer than its event. That much of a fall in its β does not change the event."""
    if event.beta is None and event.interval is None:
        return 0.0
    own = -ndtri(event.interval[1]) if event.beta is None and event.interval else event.beta
    return max(beta - (own or 0.0) - _ROUGH, 0.0)


def part_mesh(case: SweepCase, part: Part, means: AtMeans, report: Callable[[Progress], None]) -> PartMesh:
    """Choose a part's mesh, and measure its error. `means` is the solve of that part."""
    refining, checking = (
        partial(report, Progress(stage=stage, evaluations=0)) for stage in ("refining the mesh", "checking the mesh")
    )
    assert case.section
    mesh = case.solver.first_mesh(case.section.parts[part]) if all(map(is_factor, means.responses)) else means.mesh
    whole, error = _of_part(FiniteElementProblem.at(case, mesh), part).with_linear_map(), None
    if stability := _stability(whole):
        # Also where collapse seems remote: a slip that the first mesh hides can make it the likeliest failure.
        stability, modes = choose_mesh(stability, case, refining)
        whole = replace(whole, variables=stability.variables, start_points=modes.start_points())
        error = measure_factor_error(stability, modes, checking)
    shifts = {
        name: measure_beta_shift(whole.narrowed({name: state}, whole.responses_in(name)), checking)
        for name, state in whole.limit_states.states.items()
        if not all(map(is_factor, whole.responses_in(name)))
    }
    problem = replace(whole, mesh_bias={part: error.bias} if error and error.bias else {}, counts=SolveCounts())
    factor = stability.section.factor if stability else None
    return PartMesh(problem, means.solves + whole.counts.solves, error, factor, shifts)


def _of_part(problem: FiniteElementProblem, part: Part) -> FiniteElementProblem:
    """With that part's responses, and with the limit states that use some of those and no others."""
    if len(problem.section.parts) == 1:
        return problem
    responses, states = problem.section.parts[part].responses, problem.limit_states.states
    own = (name for name in states if (used := problem.responses_in(name)) and set(used) <= set(responses))
    return problem.narrowed({name: states[name] for name in own}, responses)


def _stability(problem: FiniteElementProblem) -> FiniteElementProblem | None:
    """The part of a problem that is about factors of safety, with a limit state for any other collapse."""
    responses, stages = frozenset(problem.responses), problem.section.stages
    states = problem.limit_states.states
    of_factors = {name: state for name, state in states.items() if all(map(is_factor, state.names & responses))}
    used = [name for name in problem.responses if any(name in state.names for state in of_factors.values())]
    deformed = stages.latest(filter(deforms, problem.responses_in()))
    if factor := stages.latest(filter(is_safety_factor, used)):
        if deformed is None or stages.place(deformed) <= stages.place(factor):
            return problem.narrowed(of_factors, used)
        later = stages.factor_beside(deformed)
        return problem.narrowed({**of_factors, f" {later}": LimitState.above_one(later)}, [*used, later])
    latest = stages.latest([*filter(is_safety_factor, responses), *filter(deforms, problem.responses_in())])
    return problem.of_collapse([stages.factor_beside(latest)]) if latest else None
