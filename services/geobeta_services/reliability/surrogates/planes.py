"""The surrogate of tangent planes, which serves any response; and a formula as its own surrogate."""

from functools import partial

import numpy as np

from ..core.estimates import Notice
from ..core.loaded import LoadedProblem
from ..core.problem import Array, ByCost, Problem, Rows
from ..core.run import Run
from ..design_points.first_order import linearise
from ..design_points.points import DesignPoints
from ..design_points.search import SearchLimits, search_together
from ..design_points.surface import BudgetSpent, LimitSurface, Tangent
from .base import SEARCH_RADIUS, Observations, Prediction, Predictor, Surrogate
from .calibration import UNTESTED, calibrate
from .interpolation import each_in_own, interpolated

_SEARCH = ByCost(solves=150, formulas=200_000)  # evaluations for each limit state, in a thorough search
_FOLLOWING = ByCost(SearchLimits(0.4, 8, 4.0, SEARCH_RADIUS, 2), SearchLimits(0.02, 32, 4.0, SEARCH_RADIUS))
_UNCORRECTED_TOLERANCE = 0.15  # of a design point whose plane no solve will correct
_USABLE, _CONVERGED = 2.0, 0.5  # the step that may be left at the end of a search
_REFIT = 1.3  # the error is fitted again once the solves have grown by this factor, since each fit reads them all
_STEP = 1e-5  # of finite differences on a formula
_NUMBERS = 2**22  # in one batch of those
_LEFT_OUT = Notice(
    "modes_left_out",
    "At some loads there are more ways to fail than the search counts, so Pf may be too low, by more than its "
    "interval shows. Check one load with method.type subset.",
)
_NOT_CONVERGED = Notice(
    "not_converged",
    "At some loads no design point was found, or its search did not converge: g may jump, be flat or be undefined "
    "there. Use method.type auto.",
)


class PlaneSurrogate(Surrogate):
    """Each limit state is replaced by the tangent planes at its design points. Their error is fitted to the solves."""

    method = "importance_sampling"

    def __init__(self, loaded: LoadedProblem, run: Run, states: Array) -> None:
        super().__init__(loaded, run, states)
        self._count = len(self.traits.limit_states)
        self._bias, self.scatter = np.zeros(self._count), np.full(self._count, UNTESTED)
        self._observed: list[tuple[Array, Array]] = []  # distances from the planes, and g
        self._fitted = 0  # how many of those the bias and scatter rest on
        self._collapses: dict[float, DesignPoints] = {}  # by state; their events are those of the collapse problem

    def predict(self, u: Array) -> Predictor:
        distance = interpolated(self.load_levels, lambda state: self.points[state].distance(u, self._count))
        return lambda states: Prediction((distance(states) + self._bias) / self.scatter)

    def margins(self, u: Array, states: Array) -> Array:
        return self._distance(u, states) + self._bias

    def update(self, observations: Observations) -> None:
        self._observed.append((self._distance(observations.u, observations.states), observations.g))
        distance, g = map(np.concatenate, zip(*self._observed, strict=True))
        if len(g) >= _REFIT * self._fitted:
            self._bias, self.scatter = np.array([calibrate(*pair) for pair in zip(distance.T, g.T, strict=True)]).T
            self._fitted = len(g)

    def explore(self, state: float, starts: DesignPoints | None = None, *, thorough: bool = False) -> None:
        """A limit state that is still without a design point gets ever broader searches, and then a constant."""
        super().explore(state, starts, thorough=thorough)
        problem = self.loaded.at(state)
        if lacking := self.points[state].lacking(self._count):
            self._add(state, self._search_from(problem, self._origins(problem)[lacking]))
        if self.points[state].lacking(self._count) and not (thorough or self.traits.costly):
            self._search(state)
        if lacking := self.points[state].lacking(self._count):
            self.run.charge(1)
            g = problem.evaluate(np.zeros((1, self.traits.dimension))).g[0]
            self._add(state, DesignPoints.constant(lacking, g, self.traits.dimension))

    def _distance(self, u: Array, states: Array) -> Array:
        return each_in_own(self.load_levels, lambda state: self.points[state].distance(u, self._count), states)

    def _search(self, state: float) -> None:
        self._add(state, self._search_all(self.loaded.at(state)))
        if collapse := self.loaded.collapse(state):
            self._add_collapses(state, self._search_all(collapse[0]), collapse[1])

    def _follow(self, state: float, starts: DesignPoints) -> None:
        self._add(state, self._search_from(self.loaded.at(state), starts[starts.event < self._count]))
        if not (collapse := self.loaded.collapse(state)):
            return
        # A way to fail in another state, or on another mesh, may be a collapse here.
        (problem, affected), known = collapse, self._collapses.get(state, self._none)
        nearest = min(self._collapses, key=lambda other: abs(other - state), default=None)
        tries = self._origins(problem) if nearest is None else self._collapses[nearest].modes(2).unlike(known)
        suspected = starts[np.isin(starts.event, np.flatnonzero(affected))]
        for event in range(len(problem.traits.limit_states)):
            tries += suspected.relabelled(event).modes(len(suspected)).unlike(tries + known)
        self._add_collapses(state, self._search_from(problem, tries), affected)

    def _origins(self, problem: Problem) -> DesignPoints:
        """A start at the origin for each limit state."""
        count = len(problem.traits.limit_states)
        return DesignPoints.of(np.arange(count), np.zeros((count, self.traits.dimension)), np.zeros(count))

    def _add(self, state: float, found: DesignPoints) -> None:
        self.points[state] = self.points.get(state, self._none) + found.modes(len(found)) + found[~found.sloped]

    def _add_collapses(self, state: float, found: DesignPoints, affected: Rows) -> None:
        self._collapses[state] = self._collapses.get(state, self._none) + found
        for limit_state in np.flatnonzero(affected).tolist():
            self._add(state, found.relabelled(limit_state))

    def _side_run(self, problem: Problem, most: int) -> Run:
        """A run of its own for a search, which the caller charges for. Solves get at most a sixth of the budget."""
        allowance = min(most, max(self.run.remaining // 6, 8)) if self.traits.costly else most
        return Run(problem, self.run.options, allowance, lambda _: self.run.report("searching"))

    def _search_all(self, problem: Problem) -> DesignPoints:
        count, found = len(problem.traits.limit_states), self._none
        run = self._side_run(problem, _SEARCH.of(self.traits) * count)
        for column in range(count):
            planes = linearise(run, column, run.remaining // (count - column))
            codes = {notice.code for notice in planes.notices}
            self.notices += [_LEFT_OUT] * ("modes_left_out" in codes)
            self.notices += [_NOT_CONVERGED] * ("not_converged" in codes and not self.has_interval)
            beta = np.array([point.beta for point in planes.points])
            own = DesignPoints.of(column, np.reshape(planes.directions, (len(beta), self.traits.dimension)), beta)
            # If the origin fails, the points bound a safe region, of which the nearest says most.
            found += own if (beta > 0).all() else own[:1]
        self.run.charge(run.evaluations)
        return found

    def _search_from(self, problem: Problem, starts: DesignPoints) -> DesignPoints:
        limits = _FOLLOWING.of(self.traits)
        if not self.has_interval:
            limits = limits._replace(tolerance=min(limits.tolerance, _UNCORRECTED_TOLERANCE))
        tangents = partial(self._tangents, problem, starts.event)
        found, step = search_together(tangents, starts.u(SEARCH_RADIUS), starts.event, limits)
        if not self.has_interval and ((step > _CONVERGED) & (step < _USABLE) & (abs(found.beta) < 6)).any():
            self.notices.append(_NOT_CONVERGED)
        return found[step < _USABLE]

    def _tangents(self, problem: Problem, events: Rows, u: Array, searches: Rows) -> list[Tangent]:
        """At each row of u, the tangent of its search's limit state."""
        rows, columns, (count, dimension) = np.arange(len(u)), events[searches], u.shape
        if problem.traits.gradient_cost is None and count * dimension**2 <= _NUMBERS:
            shifted = u[:, None] + np.vstack([np.zeros(dimension), _STEP * np.eye(dimension)])
            g = problem.evaluate(shifted.reshape(-1, dimension)).g.reshape(count, dimension + 1, -1)[rows, :, columns]
            self.run.charge(g.size)
            with np.errstate(invalid="ignore"):
                g, gradient = g[:, 0], (g[:, 1:] - g[:, :1]) / _STEP
        else:
            found = problem.evaluate(u, gradient=True)
            self.run.charge(count)
            g = found.g[rows, columns]
            gradient = np.full(u.shape, np.nan) if found.gradient is None else found.gradient[rows, columns]
            for row in np.flatnonzero(np.isfinite(g) & ~np.isfinite(gradient).all(axis=1)):
                gradient[row] = self._by_differences(problem, int(columns[row]), u[row])
        return [Tangent(u[row], g[row, None], gradient[row, None]) for row in rows]

    def _by_differences(self, problem: Problem, column: int, u: Array) -> Array | float:
        run = self._side_run(problem, 4 * len(u) + 4)
        try:
            return LimitSurface(run, (column,), run.budget).tangent(u).gradient[0]
        except BudgetSpent:
            return np.nan
        finally:
            self.run.charge(run.evaluations)


class FormulaSurrogate(PlaneSurrogate):
    """A formula is cheap enough to be evaluated at every load. Its planes only say where to sample."""

    corrected = False

    def predict(self, u: Array) -> Predictor:
        at = self.loaded.across(u)

        def predictor(states: Array) -> Prediction:
            self.run.charge(len(u) * len(states))
            return Prediction(np.stack([at(state) for state in states.tolist()], axis=1))

        return predictor

    def margins(self, u: Array, states: Array) -> Array:
        self.run.charge(len(u))
        return self.loaded.margins(u, states)
