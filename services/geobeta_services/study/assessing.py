"""What yearly risk and survived loads share: their meshes, and the error that those leave."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from geobeta import InputError, Notice
from geobeta_services.reliability import Probability, Progress, fragility
from geobeta_services.reliability.core.mesh_error import MeshError
from geobeta_services.reliability.core.problem import Array

from .factor_error import error_of_each
from .finite_element import FiniteElementProblem
from .load_states import LoadStates
from .loaded import LoadedSection
from .means import at_means, part_at_means
from .mesh import JoinedMesh, Part
from .part_mesh import part_mesh
from .responses import deforms, is_factor
from .sampling_mesh import SamplingMesh, limit_states_of, sampling_mesh
from .section import FINE_TOLERANCE, Solves
from .solve_counts import SolveCounts

Report = Callable[[Progress], None]

_NOTABLE = 0.2  # a shift of β that gets a warning
_OF_INTEREST = 1e-7, 0.9  # the range of Pf in which it does


class Unsurvivable(InputError):
    """The model fails under the load that is said to have been survived."""

    def __init__(self, when: str) -> None:
        cause = f"the model fails in that state {when}, so it cannot have been survived; check the load and the model"
        super().__init__("survived", cause)


def risk_of(assessment: fragility.Assessment, years: float = 1.0) -> fragility.Risk:
    """Raises `Unsurvivable` if no sample survives."""
    try:
        return assessment.risk(years)
    except fragility.NoSurvivor:
        raise Unsurvivable("in every sample") from None


class Meshes:
    """A coarse mesh on which to find the loads that matter, and then one that is refined for failure under those."""

    def __init__(self, states: LoadStates, report: Report, given: SamplingMesh | None = None) -> None:
        """`given` is the mesh for the parameters as they are given, if the single load has chosen one."""
        self._states, self._report = states, report
        # Its design points are in the normals of the single load, which must be those of these states.
        same_normals = given and states.base.space.layout.blocks == given.problem.variables.layout.blocks
        self.given = given if same_normals and not (states.change_geometry or states.change_variables) else None
        self._chosen: dict[float, SamplingMesh] = {}
        self._suits: dict[Part, float] = {}  # the state for which each part's mesh was chosen, if not the usual one
        # The solver's warnings at the means, by the load that contributes most to some part's Pf.
        self.notices_at_means: list[tuple[float, Notice]] = []
        self._counts, self._solves = SolveCounts(), 0

    def coarse(self, usual: float, own: float) -> LoadedSection:
        """`own` is the state of the parameters as they are given.

        A zone's first mesh can hide its slip at all but the highest loads, so zones start on the `given` meshes.
        """
        if (given := self.given) and len(given.parts) > 1:
            problem = replace(given.problem, counts=SolveCounts(), tolerance=FINE_TOLERANCE)
            return LoadedSection(self._states, lambda _: problem, own)

        def meshed(state: float) -> FiniteElementProblem:
            case = self._states.case(state)
            assert case.section
            meshes = {}
            for name, part in case.section.parts.items():
                means = None if all(map(is_factor, part.responses)) else part_at_means(case, name, advice=False)
                self._solves += means.solves if means else 0
                meshes[name] = means.mesh if means and means.mesh else case.solver.first_mesh(part)
            problem = FiniteElementProblem.at(case, JoinedMesh.of(meshes)).with_linear_map()
            return replace(problem, tolerance=FINE_TOLERANCE)

        return LoadedSection(self._states, meshed, usual)

    def reused(self, state: float) -> LoadedSection:
        """On the `given` mesh, with its correction. `state` is that of the parameters as they are given."""
        assert self.given
        self._chosen[state] = self.given
        return LoadedSection(self._states, self._problem, state)

    def fine(self, usual: float) -> LoadedSection:
        """On a mesh that is chosen for this state."""

        def meshed(state: float) -> FiniteElementProblem:
            case = self._states.case(state)
            means = at_means(case, advice=state == usual)  # advice can cost more solves than the answer
            self._chosen[state] = sampling_mesh(case, means, self._report)
            self.notices_at_means += ((state, notice) for notice in means.notices)
            return self._problem(state)

        return LoadedSection(self._states, meshed, usual)

    def for_curve(self, assessment: fragility.Assessment, coarse: LoadedSection, own: float) -> LoadedSection:
        """With each part on a mesh for the load that contributes most to the yearly Pf of its limit states.

        A part keeps the `given` mesh if the load of that, `own`, is much like it. It still needs the solver's warnings
        under its design load, and counts only the solves for those.
        """
        if coarse.mesh_per_state:
            return self.fine(assessment.design_load())
        parts = {}
        for name, section in coarse.shared.section.parts.items():
            events = limit_states_of(coarse.shared, name)
            if name and events:
                assessment.serve(events)
            design = self._suits[name] = assessment.design_load(events)
            means = part_at_means(case := self._states.case(design), name)
            self.notices_at_means += ((design, notice) for notice in means.notices)
            if self.given and all(map(is_factor, section.responses)) and assessment.is_like_design_load(own, events):
                parts[name], self._suits[name] = replace(self.given.parts[name], solves=means.solves), own
            else:
                parts[name] = part_mesh(case, name, means, self._report)
        usual = next(iter(self._suits.values()))
        self._chosen[usual] = SamplingMesh.of(self._states.case(usual), parts)
        return LoadedSection(self._states, self._problem, usual)

    def _problem(self, state: float) -> FiniteElementProblem:
        problem = replace(self._chosen[state].problem, counts=self._counts)
        smooth = self._states.base.method.smooth or any(map(deforms, problem.responses))
        return replace(problem, tolerance=FINE_TOLERANCE) if smooth else problem

    def widen(
        self,
        found: fragility.Risk,
        state: float,
        hazard: fragility.Hazard | None = None,
        years: float = 1.0,
        factor_errors: Mapping[Part, Mapping[float, float]] | None = None,
    ) -> tuple[fragility.Risk, dict[str, Any], list[Notice]]:
        """The risk with the error of that state's mesh in all intervals; the figures for `MeshSummary`; warnings."""
        curve, system = found.curve, found.events[-1].pf or 1.0
        # Which errors matter depends on how likely each event is in that state.
        in_state = np.interp(state, curve.loads, curve.pf if found.prior_curve is None else found.prior_curve)
        pf = np.clip([in_state * (event.pf or 0.0) / system for event in found.events], 1e-15, 0.5)
        mesh, events = self._chosen[state], [Probability(pf=p, beta=-ndtri(p)) for p in pf.tolist()]
        account, accounts, exposures = mesh.account(events), mesh.accounts(events), mesh.exposures(events)
        summary = account.summary | {"solves": self._solves + sum(mesh.solves for mesh in self._chosen.values())}
        notices = [*self._counts.notices(plain=False), *(Notice(**vars(notice)) for notice in account.notices)]
        # The correction is that of one load. At another the slip may lie where the mesh is coarser, or finer.
        shifts = np.zeros((len(events), len(curve.loads)))
        for part, known in (factor_errors or {}).items():
            suited = self._suits.get(part, state)
            loads, errors = list(known), np.array(list(known.values()))
            # All are compared with the error under one load. That rests on one sample, so its neighbours get a say.
            typical = np.median(sliding_window_view(np.pad(errors, 1, "edge"), 3), axis=1)
            ratios = np.interp(curve.loads, loads, errors) / np.interp(suited, loads, typical)
            shift = accounts[part].correction * (ratios - 1)
            shifts += np.outer(exposures[part], shift)
            own = [found.curves[event].pf for event in mesh.limit_states_of(part)] if len(mesh.parts) > 1 else []
            notices += _coarser_at_other_loads(part, suited, curve.loads, shift, np.max(own or [curve.pf], axis=0))
        by_load = [
            MeshError((error.bias[0] + np.maximum(-shift, 0.0), error.bias[1] + np.maximum(shift, 0.0)), error.std)
            for error, shift in zip(account.errors, shifts, strict=True)
        ]
        return found.widened(by_load, hazard, years), summary, notices

    def factor_errors(self, section: LoadedSection, assessment: fragility.Assessment) -> dict[Part, dict[float, float]]:
        """By part, the error of ln F in each state, from one sample in each on its mesh and a finer one.

        The solver's own estimate is not enough: it can stay the same while the error doubles with the water level.
        """
        mesh, found = self._chosen[section.usual], {}
        for name, part in mesh.parts.items() if not section.mesh_per_state else ():
            samples = assessment.likeliest_failures(mesh.limit_states_of(name))
            problem = replace(part.problem, counts=SolveCounts(), tolerance=section.shared.tolerance)
            if samples and problem.mesh_bias and (errors := self._errors_by_state(problem, section.usual, samples)):
                found[name] = errors
        return found

    def _errors_by_state(
        self, problem: FiniteElementProblem, usual: float, samples: Mapping[float, Array]
    ) -> dict[float, float]:
        if not problem.section.factor:  # the correction is that of collapse
            problem = problem.of_collapse(problem.collapse_factors)

        def solve(here: FiniteElementProblem) -> Solves:
            loaded = LoadedSection(self._states, lambda _: here, usual)
            values = loaded.realise(np.array(list(samples.values())), np.array(list(samples)))
            return loaded.at(usual).solve(values, indicators=True)

        errors = error_of_each(problem, solve)
        self._solves += problem.counts.solves
        return {state: error for state, error in zip(samples, errors.tolist(), strict=True) if error > 0}


def _coarser_at_other_loads(part: Part, suited: float, loads: Array, shift: Array, pf: Array) -> Iterator[Notice]:
    """`shift` is that of β at each load, and `pf` the curve of the limit states on this part's mesh."""
    if (coarse := loads[(shift < -_NOTABLE) & (pf > _OF_INTEREST[0]) & (pf < _OF_INTEREST[1])]).size:
        message = (
            f"The mesh{f' of zone {part}' * bool(part)} suits a load of {suited:.4g}. From {coarse[0]:.4g} to "
            f"{coarse[-1]:.4g} the slip lies in coarser elements, and Pf may be too low. The intervals allow for that. "
            "Raise model.mesh.elements."
        )
        yield Notice(code="mesh_for_one_load", message=message)


def staged(report: Report, stage: str) -> Report:
    """Reports the progress of a step as part of this stage."""
    return lambda progress: report(replace(progress, stage=f"{stage}: {progress.stage}"))
