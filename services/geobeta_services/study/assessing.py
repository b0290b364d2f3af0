"""What yearly risk and survived loads share: their meshes, and the error that those leave."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from geobeta import InputError, Notice
from geobeta_services.reliability import Probability, Progress, fragility
from geobeta_services.reliability.core.mesh_error import MeshError
from geobeta_services.reliability.core.problem import Array

from .factor_error import error_of_each
from .finite_element import FiniteElementProblem
from .load_states import LoadStates
from .loaded import LoadedSection
from .means import at_means
from .responses import is_factor
from .sampling_mesh import SamplingMesh, sampling_mesh
from .section import FINE_TOLERANCE, Solves
from .solve_counts import SolveCounts

Report = Callable[[Progress], None]

_NOTABLE = 0.2  # a shift of β that gets a warning
_OF_INTEREST = 1e-7, 0.9  # the range of Pf in which it does
UNSURVIVABLE = "the model fails in that state {}, so it cannot have been survived; check the load and the model"


def risk_of(assessment: fragility.Assessment, years: float = 1.0) -> fragility.Risk:
    """Raises `InputError` if no sample survives."""
    try:
        return assessment.risk(years)
    except fragility.NoSurvivor:
        raise InputError("survived", UNSURVIVABLE.format("in every sample")) from None


class Meshes:
    """A coarse mesh on which to find the loads that matter, and then one that is refined for failure under those."""

    def __init__(self, states: LoadStates, report: Report, given: SamplingMesh | None = None) -> None:
        """`given` is the mesh for the parameters as they are given, if the single load has chosen one."""
        self._states, self._report = states, report
        # Its design points are in the normals of the single load, which must be those of these states.
        same_normals = given and states.base.space.layout.blocks == given.problem.variables.layout.blocks
        self.given = given if same_normals and not (states.change_geometry or states.change_variables) else None
        self._chosen: dict[float, SamplingMesh] = {}
        self.notices_at_means: tuple[Notice, ...] = ()  # under the load that contributes most
        self._counts, self._solves = SolveCounts(), 0

    def coarse(self, usual: float) -> LoadedSection:
        def meshed(state: float) -> FiniteElementProblem:
            case = self._states.case(state)
            assert case.section
            means = None if all(map(is_factor, case.section.responses)) else at_means(case, advice=False)
            self._solves += means.solves if means else 0
            problem = FiniteElementProblem.at(case, means.mesh if means else None).with_linear_map()
            return replace(problem, tolerance=FINE_TOLERANCE)

        return LoadedSection(self._states, meshed, usual)

    def reused(self, state: float, design: float | None = None) -> LoadedSection:
        """On the `given` mesh, with its correction. `state` is that of the parameters as they are given.

        A curve still needs the solver's warnings under its `design` load, and counts only the solves for those.
        """
        assert self.given
        self._chosen[state] = self.given
        if design is not None:
            means = at_means(self._states.case(design))
            self._chosen[state], self.notices_at_means = replace(self.given, solves=means.solves), means.notices
        return LoadedSection(self._states, self._problem, state)

    def fine(self, usual: float) -> LoadedSection:
        """On a mesh that is chosen for this state."""

        def meshed(state: float) -> FiniteElementProblem:
            case = self._states.case(state)
            means = at_means(case, advice=state == usual)  # advice can cost more solves than the answer
            self._chosen[state] = sampling_mesh(case, means, self._report)
            self.notices_at_means += means.notices
            return self._problem(state)

        return LoadedSection(self._states, meshed, usual)

    def _problem(self, state: float) -> FiniteElementProblem:
        problem = replace(self._chosen[state].problem, counts=self._counts)
        smooth = self._states.base.method.smooth or not all(map(is_factor, problem.responses))
        return replace(problem, tolerance=FINE_TOLERANCE) if smooth else problem

    def widen(
        self,
        found: fragility.Risk,
        state: float,
        hazard: fragility.Hazard | None = None,
        years: float = 1.0,
        factor_errors: Mapping[float, float] | None = None,
    ) -> tuple[fragility.Risk, dict[str, Any], list[Notice]]:
        """The risk with the error of that state's mesh in all intervals; the figures for `MeshSummary`; warnings."""
        curve, system = found.curve, found.events[-1].pf or 1.0
        # Which errors matter depends on how likely each event is in that state.
        in_state = np.interp(state, curve.loads, curve.pf if found.prior_curve is None else found.prior_curve)
        pf = np.clip([in_state * (event.pf or 0.0) / system for event in found.events], 1e-15, 0.5)
        account = self._chosen[state].account([Probability(pf=p, beta=-ndtri(p)) for p in pf.tolist()])
        summary = account.summary | {"solves": self._solves + sum(mesh.solves for mesh in self._chosen.values())}
        notices = [*self._counts.notices(plain=False), *(Notice(**vars(notice)) for notice in account.notices)]
        # The correction is that of one load. At another the slip may lie where the mesh is coarser, or finer.
        shift = np.zeros(len(curve.loads))
        if factor_errors:
            errors = np.interp([*curve.loads, state], list(factor_errors), list(factor_errors.values()))
            shift = account.correction * (errors[:-1] / errors[-1] - 1)
        of_interest = (curve.pf > _OF_INTEREST[0]) & (curve.pf < _OF_INTEREST[1])
        if (coarse := curve.loads[(shift < -_NOTABLE) & of_interest]).size:
            message = (
                f"The mesh suits a load of {state:.4g}. From {coarse[0]:.4g} to {coarse[-1]:.4g} the slip lies in "
                "coarser elements, and Pf may be too low. The intervals allow for that. Raise model.mesh.elements."
            )
            notices.append(Notice(code="mesh_for_one_load", message=message))
        down, up = np.maximum(-shift, 0.0), np.maximum(shift, 0.0)
        by_load = [MeshError((error.bias[0] + down, error.bias[1] + up), error.std) for error in account.errors]
        return found.widened(by_load, hazard, years), summary, notices

    def factor_errors(self, section: LoadedSection, samples: Mapping[float, Array]) -> dict[float, float]:
        """The error of ln F in each state, from one sample in each on this mesh and a finer one.

        The solver's own estimate is not enough: it can stay the same while the error doubles with the water level.
        """
        problem = replace(section.shared, counts=SolveCounts())
        if section.mesh_per_state or not (samples and problem.mesh_bias):
            return {}
        if not problem.section.factor:  # the correction is that of collapse
            problem = problem.of_collapse(problem.collapse_factors)

        def solve(here: FiniteElementProblem) -> Solves:
            loaded = LoadedSection(self._states, lambda _: here, section.usual)
            values = loaded.realise(np.array(list(samples.values())), np.array(list(samples)))
            return loaded.at(section.usual).solve(values, indicators=True)

        errors = error_of_each(problem, solve)
        self._solves += problem.counts.solves
        return {state: error for state, error in zip(samples, errors.tolist(), strict=True) if error > 0}
