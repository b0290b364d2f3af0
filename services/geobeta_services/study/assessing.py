"""What yearly risk and survived loads share: the method's options, and the meshes with their doubt."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from geobeta import InputError, Notice
from geobeta_services import reliability
from geobeta_services.reliability import Estimate, Probability, fragility
from geobeta_services.reliability.core.problem import Array

from . import results
from .finite_element import FiniteElementProblem
from .load_states import LoadStates
from .loaded import LoadedSection
from .means import at_means
from .mesh_error import growth, of_each
from .responses import is_factor
from .sampling_mesh import SamplingMesh, sampling_mesh
from .section import FINE_TOLERANCE
from .solve_counts import SolveCounts

Report = Callable[[reliability.Progress], None]

_NOTABLE = 0.2  # a shift of β
UNSURVIVABLE = "the model fails in that state {}, so it cannot have been survived; check the load and the model"


def assess(estimate: Callable[[], fragility.Risk]) -> fragility.Risk:
    try:
        return estimate()
    except fragility.NoSurvivor:
        raise InputError("survived", UNSURVIVABLE.format("in every sample")) from None


class Meshes:
    """A first mesh to find the loads that matter on, and then one that is refined for failure under those."""

    def __init__(self, states: LoadStates, report: Report) -> None:
        self._states, self._report = states, report
        self.chosen: dict[float, SamplingMesh] = {}
        self.notices_at_means: tuple[Notice, ...] = ()  # of the `fine` mesh's usual state
        self._tally, self._solves = SolveCounts(), 0

    def rough(self, usual: float) -> LoadedSection:
        def meshed(state: float) -> FiniteElementProblem:
            case = self._states.case(state)
            assert case.section
            means = None if all(map(is_factor, case.section.responses)) else at_means(case, advice=False)
            self._solves += means.solves if means else 0
            problem = FiniteElementProblem.at(case, means.mesh if means else None).with_linear_map()
            return replace(problem, tolerance=FINE_TOLERANCE)

        return LoadedSection(self._states, meshed, usual)

    def fine(self, usual: float) -> LoadedSection:
        def meshed(state: float) -> FiniteElementProblem:
            case = self._states.case(state)
            if state not in self.chosen:
                means = at_means(case, advice=state == usual)  # advice can cost more solves than the answer
                self.chosen[state] = sampling_mesh(case, means, self._report)
                self.notices_at_means += means.notices
            problem = replace(self.chosen[state].problem, counts=self._tally)
            smooth = case.method.smooth or not all(map(is_factor, problem.responses))
            return replace(problem, tolerance=FINE_TOLERANCE) if smooth else problem

        return LoadedSection(self._states, meshed, usual)

    def account(
        self,
        found: fragility.Risk,
        state: float,
        hazard: fragility.Hazard | None = None,
        years: float = 1.0,
        errors: Mapping[float, float] | None = None,
    ) -> tuple[fragility.Risk, dict[str, Any], list[Notice]]:
        """With the doubt of that state's mesh in all intervals; the figures for `MeshSummary`; and the warnings."""
        mesh, curve = self.chosen[state], found.curve
        names, system = mesh.problem.traits.limit_states, found.events[-1].pf or 1.0
        # Stand-ins with no doubt of their own, as likely as the events are in that state, show what the mesh adds.
        level = np.interp(state, curve.loads, curve.pf if found.prior_curve is None else found.prior_curve)
        pf = np.clip([level * (event.pf or 0.0) / system for event in found.events], 1e-15, 0.5)
        *parts, whole = (Probability(pf=p, beta=-ndtri(p), interval=(p, p)) for p in ndtr(ndtri(pf)).tolist())
        bare = Estimate(
            method=found.method, limit_states=dict(zip(names, parts, strict=True)), system=whole, evaluations=0
        )
        wide, summary = mesh.account(bare)
        shifts = ndtri(pf)[:, None] - ndtri([event.interval for event in (*wide.limit_states.values(), wide.system)])
        summary["solves"] = self._solves + sum(chosen.solves for chosen in self.chosen.values())
        notices = [*self._tally.notices(plain=False), *results.notices(wide)]
        # The correction is that of one load. At another the slip may lie where the mesh is coarser, or finer.
        extra = np.zeros(len(curve.loads))
        if errors and errors.get(state):
            relative = np.interp(curve.loads, list(errors), list(errors.values())) / errors[state]
            extra = summary.get("beta_shift", 0.0) * (relative - 1)
        if (coarse := curve.loads[(extra < -_NOTABLE) & (curve.pf > 1e-7) & (curve.pf < 0.9)]).size:
            message = (
                f"The mesh suits a load of {state:.4g}. From {coarse[0]:.4g} to {coarse[-1]:.4g} the slip lies in "
                "coarser elements, and Pf may be too low. The intervals allow for that. Raise model.mesh.elements."
            )
            notices.append(Notice(code="mesh_for_one_load", message=message))
        by_load = shifts[..., None] + np.array([np.maximum(extra, 0.0), np.minimum(extra, 0.0)])
        return found.widened(by_load, hazard, years), summary, notices

    def errors(self, section: LoadedSection, samples: Mapping[float, Array]) -> dict[float, float]:
        """The error of ln F in each state, from one sample in each on this mesh and a finer one.

        The solver's own estimate is not enough: it can stay the same while the error doubles with the water level.
        """
        problem = replace(section.at(section.usual), counts=SolveCounts())
        if section.mesh_per_state or not (samples and problem.mesh_bias and problem.section.factor):
            return {}
        self._solves += 2 * len(samples)
        u, states = np.array(list(samples.values())), np.array(list(samples))
        first = problem.solve(section.realise(u, states), indicators=True)
        if not first.errors.any():
            return {}
        mesh = problem.solver.refine(
            problem.section, problem.mesh, first.indicator, int(growth(problem) * len(problem.mesh))
        )
        refined = section.shared.with_linear_map(False).on(mesh)
        finer = LoadedSection(self._states, lambda _: replace(refined, counts=SolveCounts()), section.usual)
        last = finer.at(finer.usual).solve(finer.realise(u, states), indicators=True)
        errors = of_each(problem, first, last)
        return {state: error for state, error in zip(samples, errors.tolist(), strict=True) if error > 0}
