"""Guides that are made of tangent planes, and a formula as its own guide."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..core.estimates import Notice
from ..core.problem import Array, Problem
from ..core.run import Run
from ..design_points.surface import BudgetSpent, LimitSurface
from ..methods.form import form
from ..methods.fosm import fosm
from .calibration import UNTESTED, calibrate
from .faces import Faces
from .guide import FARTHEST, Guide
from .interpolation import Sheet, each_in_own, interpolated
from .loaded import LoadedProblem

_ITERATIONS, _STRIDE = 8, 4.0
_SEARCH = {True: 150, False: 200_000}  # evaluations for each limit state, by whether they are solves
_LEFT_OUT = Notice(
    "modes_left_out",
    "At some loads there are more ways to fail than the search counts, so Pf may be too low, by more than its "
    "interval shows. Check one load with method.type subset.",
)
_ADRIFT = Notice(
    "not_converged",
    "At some loads no design point was found, or its search did not converge: g may jump, be flat or be undefined "
    "there. Use method.type auto.",
)


class Planes(Guide):
    """The planes at the design points. How far off they are is fitted to the solves."""

    method = "importance_sampling"

    def __init__(self, loaded: LoadedProblem, run: Run) -> None:
        super().__init__(loaded, run)
        self._count = len(self.traits.limit_states)
        self._bias, self._scatter = np.zeros(self._count), np.full(self._count, UNTESTED)
        self._met: list[tuple[Array, Array]] = []  # distances from the planes, and g
        self._cliffs: dict[float, Faces] = {}  # of collapse, whose columns are its own

    def sheet(self, u: Array) -> Sheet:
        distance = interpolated(self.load_levels, lambda state: self.faces[state].safety(u, self._count))
        return lambda states: (distance(states) + self._bias) / self._scatter

    def safety(self, u: Array, states: Array) -> Array:
        return self._distance(u, states) + self._bias

    def solve(self, u: Array, states: Array) -> Array:
        self._met.append((self._distance(u, states), g := super().solve(u, states)))
        return g

    def absorb(self) -> None:
        distance, g = (np.concatenate(part) for part in zip(*self._met, strict=True))
        self._bias, self._scatter = np.array([calibrate(*pair) for pair in zip(distance.T, g.T, strict=True)]).T

    def _distance(self, u: Array, states: Array) -> Array:
        return each_in_own(self.load_levels, lambda state: self.faces[state].safety(u, self._count), states)

    def _search(self, state: float) -> None:
        self._add(state, self._form(self.loaded.at(state)))
        if collapse := self.loaded.collapse(state):
            self._add_cliffs(state, self._form(collapse[0]))

    def _follow(self, state: float, starts: Faces) -> None:
        problem, new = self.loaded.at(state), state not in self._cliffs
        self._add(state, self._descend(problem, starts[starts.column < self._count]))
        if new and (collapse := self.loaded.collapse(state)):
            nearest = min(self._cliffs, key=lambda other: abs(other - state), default=None)
            known = self._cliffs[nearest].modes(2) if nearest is not None else self._origin(collapse[0])
            self._add_cliffs(state, self._descend(collapse[0], known))

    def learn(self, state: float, starts: Faces | None = None, *, thorough: bool = False) -> None:
        super().learn(state, starts, thorough=thorough)
        problem = self.loaded.at(state)
        if lacking := self.faces[state].lacking(self._count):
            self._add(state, self._descend(problem, self._origin(problem)[np.array(lacking)]))
        if self.faces[state].lacking(self._count) and not (thorough or self.traits.costly):
            self._search(state)
        if lacking := self.faces[state].lacking(self._count):
            self.run.charge(1)
            g = problem.evaluate(np.zeros((1, self.traits.dimension))).g[0]
            self._add(state, Faces.level(lacking, g, self.traits.dimension))

    def _origin(self, problem: Problem) -> Faces:
        count = len(problem.traits.limit_states)
        return Faces(np.arange(count), np.zeros((count, self.traits.dimension)), np.zeros(count))

    def _add(self, state: float, found: Faces) -> None:
        known = self.faces.get(state, found[:0])
        self.faces[state] = known + found.modes(len(found)) + found[~found.sloped]

    def _add_cliffs(self, state: float, found: Faces) -> None:
        collapse = self.loaded.collapse(state)
        assert collapse
        self._cliffs[state] = found
        for column in np.flatnonzero(collapse[1]):
            self._add(state, replace(found, column=np.full(len(found), column)))

    def _form(self, problem: Problem) -> Faces:
        run = self._part(problem, _SEARCH[self.traits.costly] * len(problem.traits.limit_states))
        found, faces = form(run), Faces.none(self.traits.dimension)
        self.run.charge(run.evaluations)
        codes = {notice.code for notice in found.notices}
        self.notices += [_LEFT_OUT] * ("modes_left_out" in codes)
        self.notices += [_ADRIFT] * ("not_converged" in codes and not self.sampled)
        for column, probability in enumerate(found.limit_states.values()):
            # If the origin fails, the points bound a safe region, of which the nearest tells most.
            points = [p for i, p in enumerate(probability.design_points) if p.beta > 0 or (p.beta < 0 and not i)]
            if points:
                faces += Faces.at(column, np.array([p.u for p in points]), np.array([p.beta for p in points]))
        return faces

    def _descend(self, problem: Problem, starts: Faces) -> Faces:
        """Hasofer and Lind's iteration from each start, whichever side of the limit the origin is on."""
        close = (0.4 if self.sampled else 0.15) if self.traits.costly else 0.02
        u, rows = starts.points(FARTHEST), np.arange(len(starts))
        direction, beta, miss = starts.direction.copy(), starts.beta.copy(), np.full(len(starts), np.inf)
        for iteration in range(_ITERATIONS if self.traits.costly else 3 * _ITERATIONS):
            if not len(rows):
                break
            g, gradient = self._tangents(problem, u, starts.column[rows])
            slope = np.linalg.norm(gradient, axis=1)
            usable = np.isfinite(g) & np.isfinite(slope) & (slope > 0)
            normal = -np.where(usable[:, None], gradient, 0.0) / np.where(usable, slope, 1.0)[:, None]
            offset = np.where(usable, g, 0.0) / np.where(usable, slope, 1.0) + (normal * u).sum(axis=1)
            step = offset.clip(-FARTHEST, FARTHEST)[:, None] * normal - u
            length = np.linalg.norm(step, axis=1)
            better = usable & (length < miss[rows])
            direction[rows[better]], beta[rows[better]], miss[rows[better]] = (
                normal[better],
                offset[better],
                length[better],
            )
            # Half steps calm a search that swings; they also lead back from where g is flat or undefined.
            share = np.where(usable & (iteration < _ITERATIONS // 2), 1.0, 0.5)
            u = u + step * np.minimum(share, _STRIDE / np.maximum(length, 1e-9))[:, None]
            going = (length > close) & (usable | (iteration < 2))
            u, rows = u[going], rows[going]
        found = miss < 2.0
        self.notices += [_ADRIFT] * bool(not self.sampled and ((miss > 0.5) & (abs(beta) < 6))[found].any())
        return Faces(starts.column, direction, beta)[found]

    def _tangents(self, problem: Problem, u: Array, columns: NDArray[np.intp]) -> tuple[Array, Array]:
        rows, (count, dimension) = np.arange(len(u)), u.shape
        if problem.traits.gradient_cost is None and count * dimension**2 <= 2**22:
            shifted = u[:, None] + np.vstack([np.zeros(dimension), 1e-5 * np.eye(dimension)])
            g = problem.evaluate(shifted.reshape(-1, dimension)).g.reshape(count, dimension + 1, -1)[rows, :, columns]
            self.run.charge(g.size)
            with np.errstate(invalid="ignore"):
                return g[:, 0], (g[:, 1:] - g[:, :1]) / 1e-5
        found = problem.evaluate(u, gradient=True)
        self.run.charge(count)
        g = found.g[rows, columns]
        gradient = np.full(u.shape, np.nan) if found.gradient is None else found.gradient[rows, columns]
        for row in np.flatnonzero(np.isfinite(g) & ~np.isfinite(gradient).all(axis=1)):
            run = self._part(problem, 4 * dimension + 4)
            try:
                gradient[row] = LimitSurface(run, (int(columns[row]),), run.budget).tangent(u[row]).gradient[0]
            except BudgetSpent:
                gradient[row] = np.nan
            self.run.charge(run.evaluations)
        return g, gradient


class Form(Planes):
    """The planes as they are."""

    method, sharp, sampled = "form", True, False


class Fosm(Form):
    """Each limit state's one plane, in the space of the variables: a field keeps only its first normal."""

    method = "fosm"

    def learn(self, state: float, starts: Faces | None = None, *, thorough: bool = False) -> None:
        if state in self.faces:
            return
        traits, problem = self.traits, self.loaded.at(state)
        run = Run(problem, self.run.options, 2 * len(traits.variables) + 1, lambda _: None)
        found = fosm(run)
        self.run.charge(run.evaluations)
        assert found.sensitivities is not None
        correlation = problem.traits.correlation
        root = np.eye(len(traits.variables)) if correlation is None else np.linalg.cholesky(correlation)
        direction = np.zeros((self._count, traits.dimension))
        direction[:, [block.start for block in traits.variables.values()]] = -found.sensitivities @ root
        beta = np.array([np.nan if p.beta is None else p.beta for p in found.limit_states.values()])
        self.faces[state] = Faces(np.arange(self._count), direction, beta)[np.isfinite(beta)]
        if lacking := self.faces[state].lacking(self._count):
            g = problem.evaluate_shifted(np.zeros((1, len(traits.variables)))).g[0]
            self.run.charge(1)
            self.faces[state] += Faces.level(lacking, g, traits.dimension)
        self.run.report("placing loads")


class Formula(Planes):
    """It is cheap enough to be evaluated at every load. Its planes only say where to sample."""

    sharp = True

    def sheet(self, u: Array) -> Sheet:
        at: Callable[[float], Array] = self.loaded.across(u)

        def sheet(states: Array) -> Array:
            self.run.charge(len(u) * len(states))
            return np.stack([at(state) for state in states.tolist()], axis=1)

        return sheet

    def safety(self, u: Array, states: Array) -> Array:
        self.run.charge(len(u))
        return self.loaded.margins(u, states)
