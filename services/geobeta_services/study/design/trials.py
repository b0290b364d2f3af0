"""A quick, first-order β of each limit state for one design, from its design point in the nearest design so far.

With a hazard the load's normal score is one more coordinate of that point, so that β is that of a year.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geobeta.spec.refinement import Refinement, refine_adaptively
from geobeta_services.reliability.core.problem import Array, Rows
from geobeta_services.reliability.design_points.search import SearchLimits, search_together
from geobeta_services.reliability.design_points.surface import Tangent
from geobeta_services.reliability.fragility import Hazard

from ..finite_element import FiniteElementProblem
from ..formula import FormulaProblem
from ..hazard import tabulated
from ..load_states import LoadStates
from ..loaded import LoadedFormula, LoadedSection
from ..mesh import JoinedMesh, Mesh
from ..responses import refines
from ..section import FINE_TOLERANCE, Solves
from ..sweep_case import SweepCase

LEAST, MOST = -4.0, 9.0  # β beyond these says nothing more of a design
_RADIUS = 7.0  # no search solves further out, where the soil is absurd
_OF_FORMULA, _OF_SOLVES = SearchLimits(0.005, 60, 4.0, MOST), SearchLimits(0.25, 7, 3.0, _RADIUS, 3)
_ONE_STEP = SearchLimits(0.0, 1, radius=_RADIUS)
_USABLE = 2.0  # the step that may be left at the end of a search
_ELEMENTS, _GROWTH = 800, 1.8  # of the mesh on which a search ends, and on the way to it
_STEP, _LOAD_STEP = 1e-5, 0.05  # of finite differences: on a formula, and in the load's score on a model


@dataclass(frozen=True)
class Mode:
    """A way to fail that is followed from design to design."""

    scenario: int
    limit_states: tuple[str, ...]  # one, or all of a parallel system, which must fail together
    collapse: bool = False  # it is the collapse behind a limit state on a displacement or force


def modes_of(case: SweepCase) -> list[Mode]:
    names, found = tuple(case.usage.sides), []
    groups = [names] if case.analysis.system == "parallel" else [(name,) for name in names]
    for scenario in range(len(case.scenarios())):
        for group in groups:
            deforms = len(group) == 1 and case.usage.of_limit_states(group).deforms
            found += [Mode(scenario, group, collapse) for collapse in (False, True)[: 1 + deforms]]
    return found


def first_order(
    case: SweepCase, mode: Mode, start: Array | None, tick: Callable[[], None]
) -> tuple[float, Array | None]:
    """β, and the design point to start from next time. A mode without a slope is taken to fail always or never."""
    margin = _Margin(case, mode, tick)
    point = np.zeros(margin.dimension) if start is None else start
    if (found := margin.search(point)) is None and point.any():
        found = margin.search(0 * point)
    if found is None:
        return (MOST if margin.at_medians() > 0 else LEAST), None
    beta, point = margin.refined(*found)
    return float(np.clip(beta, LEAST, MOST)), point


class _Margin:
    """The limit states of one mode, as a function of u and then the load's score."""

    def __init__(self, case: SweepCase, mode: Mode, tick: Callable[[], None]) -> None:
        analysis, self._mode, self._tick = case.analysis, mode, tick
        own = case.scenarios()[mode.scenario]
        own = replace(
            own,
            analysis=analysis.model_copy(update={"survived": None}),
            usage=case.usage.of_limit_states(mode.limit_states),
        )
        self._hazard: Hazard | None = None
        load = next(iter(analysis.hazard or ()), None)
        if analysis.hazard and load:
            self._hazard = tabulated(load, analysis.hazard[load], own.parameters, own.services)
        self._usual = own.parameters[load] if load else 0.0
        self._states = LoadStates.of(own, load, self._usual)
        self._loaded: LoadedFormula | LoadedSection = (
            self._on(None) if own.usage.responses else LoadedFormula(self._states)
        )
        self._normals = self._loaded.traits.dimension
        self.dimension = self._normals + (self._hazard is not None)
        self._by_score: Array | None = None  # ∂g/∂(the load's score), which finer meshes take from the first
        self._solves: Solves | None = None  # the latest with indicators

    def at_medians(self) -> float:
        return float(self._g(np.zeros((1, self._normals)), np.zeros(1)).max())

    def search(self, start: Array, limits: SearchLimits | None = None) -> tuple[float, Array] | None:
        limits = limits or (_OF_SOLVES if isinstance(self._loaded, LoadedSection) else _OF_FORMULA)
        points, step = search_together(self._linearise, start[None], np.array(0), limits)
        if not points.sloped[0] or (step[0] > _USABLE and abs(points.beta[0]) < _RADIUS and limits.iterations > 1):
            return None
        return float(points.beta[0]), points.u(_RADIUS)[0]

    def refined(self, beta: float, point: Array) -> tuple[float, Array]:
        """Take one more step of the search on each of some finer meshes, with F corrected by its estimated error."""
        loaded, model = self._loaded, self._states.base.analysis.model
        if not (isinstance(loaded, LoadedSection) and model) or loaded.mesh_per_state or abs(beta) > MOST:
            return beta, point
        first = loaded.shared
        if isinstance(first.mesh, JoinedMesh) or not (model.mesh.adapt and any(map(refines, first.responses))):
            return beta, point

        def assess(mesh: Mesh) -> Refinement | None:
            nonlocal beta, point
            self._loaded, self._solves = self._on(mesh), Solves.none()
            beta, point = self.search(point, _ONE_STEP) or (beta, point)
            if len(mesh) * 1.2 > _ELEMENTS or not self._solves.errors.any():
                return None
            return Refinement(self._solves.indicator, min(int(_GROWTH * len(mesh)), _ELEMENTS))

        refine_adaptively(first.mesh, assess, lambda *how: first.solver.refine(first.section, *how))
        return beta, point

    def _on(self, mesh: Mesh | None) -> LoadedSection:
        def meshed(state: float) -> FiniteElementProblem:
            problem = replace(FiniteElementProblem.at(self._states.case(state), mesh), tolerance=FINE_TOLERANCE)
            return problem.of_collapse(problem.collapse_factors) if self._mode.collapse else problem

        return LoadedSection(self._states, meshed, self._usual)

    def _state(self, score: float) -> float:
        return self._hazard.load(score) if self._hazard else self._usual

    def _g(self, u: Array, scores: Array) -> Array:
        states = np.array([self._state(score) for score in scores.tolist()])
        if not all(map(self._states.admits, states.tolist())):
            return np.full((len(u), len(self._loaded.traits.limit_states)), np.nan)
        return self._loaded.margins(u, states)

    def _linearise(self, points: Array, _: Rows) -> Sequence[Tangent]:
        self._tick()
        (point,), count = points, self._normals
        score = float(point[count:].sum())
        if not self._states.admits(self._state(score)):
            return [Tangent(point, np.full(1, np.nan), np.zeros((1, len(point))))]
        problem = self._loaded.at(self._state(score))
        if isinstance(problem, FormulaProblem):
            shifted = point + np.vstack([np.zeros(len(point)), _STEP * np.eye(len(point))])
            g = self._g(shifted[:, :count], shifted[:, count:].sum(axis=1))
            with np.errstate(invalid="ignore"):
                return [Tangent(point, g[0], (g[1:] - g[0]).T / _STEP)]
        u = point[None, :count]
        solves = problem.solve(values := problem.realise(u), gradients=True, indicators=self._solves is not None)
        if self._solves is not None:
            self._solves, solves = solves, solves.lowered(lambda _: solves.errors)
        found = problem.evaluation(u, values, solves)
        assert found.gradient is not None
        if self._hazard and self._solves is None:
            with np.errstate(invalid="ignore"):
                self._by_score = (self._g(u, np.array([score + _LOAD_STEP])) - found.g).T / _LOAD_STEP
        by_score = [] if self._by_score is None else [self._by_score]
        return [Tangent(point, found.g[0], np.hstack([found.gradient[0], *by_score]))]
