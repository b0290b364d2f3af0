"""The mesh for the samples, whichever responses are asked for, and what is known of its error.

A factor of safety is refined for, and corrected, on failing samples, and so is a collapse. Other responses keep the
mesh that was refined for them at the means, to which refinement for F only adds; their error widens the intervals.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

import geobeta
from geobeta_services.reliability import Estimate, Notice, Progress
from geobeta_services.reliability.core.intervals import Z95

from .drift import Drift, measure_drift, stretched
from .finite_element import FiniteElementProblem
from .limit_states import LimitState
from .mesh_error import MeshError, measure
from .meshing import choose_mesh
from .responses import deforms, is_factor, is_safety_factor
from .section import AtMeans
from .solve_counts import SolveCounts
from .sweep_case import SweepCase

_NOTABLE = 0.1  # a shift of β
_MOSTLY = 0.5  # the share of failing samples with a local slip that is warned of


@dataclass(frozen=True)
class SamplingMesh:
    problem: FiniteElementProblem  # on that mesh, with the correction if there is one
    solves: int
    error: MeshError | None = None
    factor: str | None = None  # the one whose error that is
    collapse: Drift | None = None  # what that error does to limit states on displacements and forces
    drifts: Mapping[str, Drift | None] = field(default_factory=dict)  # by limit state on more than factors

    def account(self, estimate: Estimate) -> tuple[Estimate, dict[str, float]]:
        """The estimate with the mesh's doubt in its intervals, and the figures for `MeshSummary`."""
        notices = tuple(self._notices(estimate))
        estimate, figures = self._with_error(estimate)
        summary = {"elements": len(self.problem.mesh), "solves": self.solves, **figures}
        return replace(self._with_drifts(estimate), notices=(*estimate.notices, *notices)), summary

    def of_means(self, notices: Iterable[geobeta.Notice]) -> Iterator[geobeta.Notice]:
        """The warnings of the solve at the means, beside an estimate that has a mesh and a correction of its own."""
        for notice in notices:
            if notice.code == "coarse_mesh" and self.error:
                message = f"{notice.message} Pf does not rest on that solve: it is corrected for the samples' own mesh."
                notice = geobeta.Notice(code=notice.code, message=message, severity="info")
            yield notice

    def _with_error(self, estimate: Estimate) -> tuple[Estimate, dict[str, float]]:
        if self.error is None:
            return estimate, {}
        if not (known := self._of_factors):
            # Only collapse is corrected, whose doubt `_with_drifts` brings to the intervals.
            figures = {key: self.error.summary()[key] for key in ("error", "correction")}
            matters = any(estimate.limit_states[name].collapse_share != 0 for name in self.drifts)
            return replace(estimate, notices=(*estimate.notices, *(self.error.notices() if matters else ()))), figures
        system = self.error.leverages[None]
        if len(known) < len(estimate.limit_states) and self.problem.traits.system == "series" and estimate.system.pf:
            system *= min(sum(estimate.limit_states[name].pf or 0.0 for name in known) / estimate.system.pf, 1.0)
        leverages: dict[str | None, float] = {name: known.get(name, 0.0) for name in estimate.limit_states}
        error = replace(self.error, leverages=leverages | {None: system})
        return error.widen(estimate), error.summary()

    @property
    def _of_factors(self) -> dict[str, float]:
        """∂β/∂ ln F of the limit states for which the error of F was measured."""
        leverages = self.error.leverages if self.error else {}
        return {name: leverages[name] for name in self.problem.traits.limit_states if name in leverages}

    def _ways(self, name: str) -> list[Drift]:
        """How a limit state can fail, other than by a factor of safety of its own."""
        names = self.problem.limit_states.states[name].names
        by_factor = any(deforms(used) or is_safety_factor(used) for used in names) and name in self.drifts
        return [drift for drift in (self.drifts.get(name), self.collapse if by_factor else None) if drift]

    def _with_drifts(self, estimate: Estimate) -> Estimate:
        ways = {name: self._ways(name) for name in estimate.limit_states}
        # A limit state on F has already brought the doubt about collapse to the system.
        of_system = [d for own in ways.values() for d in own if d is not self.collapse or not self._of_factors]
        shifts = {f"{name}.mesh_beta_shift": shift for name, shift in self._shifts(estimate).items()}
        return replace(
            estimate,
            limit_states={name: stretched(found, ways[name]) for name, found in estimate.limit_states.items()},
            system=stretched(estimate.system, of_system),
            diagnostics={**estimate.diagnostics, **shifts},
        )

    def _shifts(self, estimate: Estimate) -> dict[str, float]:
        found = {name: drift.within(estimate.limit_states[name]) for name, drift in self.drifts.items() if drift}
        return {name: drift.down + drift.up for name, drift in found.items()}

    def _notices(self, estimate: Estimate) -> Iterator[Notice]:
        shifts = self._shifts(estimate)
        for name in self.drifts:
            if name not in shifts:
                message = f"What the mesh does to limit state {name} could not be measured, and is in no interval."
                yield Notice("mesh_not_checked", f"{message} To check, repeat with more model.mesh.elements.")
            elif abs(shift := shifts[name]) > _NOTABLE:
                message = (
                    f"Finer meshes may move β of limit state {name} by {shift:+.2f}. Its Pf is not corrected "
                    "for that, but an interval reaches that far. Raise model.mesh.elements."
                )
                yield Notice("mesh_not_corrected", message)
        if self.error and self.error.local > _MOSTLY:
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


def sampling_mesh(case: SweepCase, means: AtMeans, report: Callable[[Progress], None]) -> SamplingMesh:
    def stage(name: str) -> None:
        report(Progress(stage=name, evaluations=0))

    whole = FiniteElementProblem.at(
        case, None if all(map(is_factor, means.responses)) else means.mesh
    ).with_linear_map()
    checking, scout = partial(stage, "checking the mesh"), _stability(whole)
    error = collapse = None
    if scout:
        # Also where collapse seems remote: a slip that the first mesh hides can make it the likeliest failure.
        scout, modes = choose_mesh(scout, case, partial(stage, "refining the mesh"))
        whole = replace(whole, variables=scout.variables, start_points=modes.start_points())
        error = measure(scout, modes, checking)
        shift, doubt = np.array([error.mean, Z95 * error.std]) * abs(error.leverages[None])
        collapse = Drift(modes.least_beta - shift, -doubt, doubt)
    drifts = {}
    for name, state in whole.limit_states.states.items():
        used = [response for response in whole.responses if response in state.names]
        if not all(map(is_factor, used)):
            drifts[name] = measure_drift(whole.narrowed({name: state}, used), checking)
    problem = replace(whole, mesh_bias=error.mean if error else 0.0, counts=SolveCounts())
    factor = scout.section.factor if scout else None
    return SamplingMesh(problem, means.solves + whole.counts.solves, error, factor, collapse, drifts)


def _stability(problem: FiniteElementProblem) -> FiniteElementProblem | None:
    """The part of a problem that is about factors of safety, with the collapse that none of those stands for."""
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
