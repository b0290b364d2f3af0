"""The search for every failure mode that matters.

The solve at the medians shows only the weakest mechanism there. So each part of the soil, and each load, is pushed to
an extreme in turn, while the known mode is made safer. Every mechanism that this brings out is then solved at its own
design point, until the design points stop moving.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import logsumexp, ndtri_exp

from ...core.cached import cached_property
from ...core.problem import Array, Rows
from ...core.section_model import SectionModel, Solved
from ...design_points.points import DesignPoints
from .store import Mechanisms

_BATCH = 8  # solves
_MATTERS = 1.5  # a mode whose β is this much above the least is still followed: its first mechanism may be too strong
_SAME = 0.97  # the cosine above which two probes are one
_RADIUS, _BLIND_RADIUS = (3.5, 8.0), 6.0  # the range of the probes' distance, and that distance if no mode is known
_RETREATS, _RETREAT = 3, 0.6  # solves of a probe, each at this share of the last one's distance


class ModeSearch:
    """Adds the modes of a model to `mechanisms` in at most `budget` solves, and tells `record` the g of each."""

    def __init__(
        self,
        mechanisms: Mechanisms,
        model: SectionModel,
        random: np.random.Generator,
        budget: int,
        record: Callable[[Array], None],
    ) -> None:
        """This makes the first solve, at the medians."""
        self._mechanisms, self._model, self._random, self._left, self._record = (
            mechanisms,
            model,
            random,
            budget,
            record,
        )
        self._traits, dimension = mechanisms.traits, mechanisms.traits.dimension
        self._visited = self._failed = np.zeros((0, dimension))  # all points that were solved, and probes that failed
        self.located = DesignPoints.none(dimension)  # each by its own mechanism
        self.cut_short = False
        at_medians = self._solve(np.zeros((1, dimension)))
        assert at_medians
        self.at_medians = at_medians

    def explore(self) -> None:
        self._solve_at_design_points(rounds=2)
        self._probe()
        if self._mechanisms.features.fields:
            self._solve(self._rough_soil())
        self._solve_at_design_points(rounds=4)

    @cached_property
    def points(self) -> DesignPoints:
        """The design points by all mechanisms together."""
        return self._mechanisms.adjusted(self._model, self.located)

    @property
    def explains_all_failures(self) -> bool:
        """False if a probe failed where no mechanism leads, as behind a jump in a property."""
        return bool((self._failed @ self.located.direction.T >= self.located.beta - 1.0).any(axis=1).all())

    @property
    def _radius(self) -> float:
        """A distance that is far enough out to meet any mode that matters."""
        if not (points := self.points.of_event(len(self._traits.limit_states), self._traits)):
            return _BLIND_RADIUS
        beta = -ndtri_exp(min(logsumexp(points.log_probabilities()), -1.0))
        return float(np.clip(beta + _MATTERS, *_RADIUS))

    @property
    def _known(self) -> Array:
        """The direction of the likeliest mode."""
        return self.points.direction[self.points.beta.argmin()] if self.points else self._visited[0]

    def _probe(self) -> None:
        known, directions = self._known, [self._known]
        for change in self._model.pull_back(self._visited[:1], self._model.probes()):
            length = np.linalg.norm(change)
            if length > 0 and (np.array(directions) @ change).max() < _SAME * length:
                directions.append(change / length)
        push = np.array(directions)[1:]
        safer = known - (push @ known)[:, None] * push  # the part of the known mode that the probe leaves alone
        u = self._radius * (push - 0.5 * safer)
        for _ in range(_RETREATS):
            if not (solved := self._solve(u)):
                return
            g = self._model.margins_of(solved)
            u = u[: len(g)]
            self._failed = np.concatenate([self._failed, u[~(g > 0).all(axis=1)]])
            # Soil that fails at any strength has no mechanism. Nearer the medians it has one.
            u = _RETREAT * u[~(solved.factors > 0).all(axis=1)]

    def _rough_soil(self) -> Array:
        """Soil that varies twice as much as it should, in which the known mode is safe."""
        u, known = 2 * self._random.standard_normal((_BATCH, self._traits.dimension)), self._known
        return u - (u @ known + self._radius / 2)[:, None] * known

    def _solve_at_design_points(self, rounds: int) -> None:
        for _ in range(rounds):
            if not self._solve(*self._unvisited()):
                return

    def _unvisited(self) -> tuple[Array, Rows]:
        """The likeliest design points that matter, and near which nothing was solved yet; and their events."""
        # Take each mechanism's own β, since the regression is least sure of just those that are new.
        points, seen, events = self.located, self._visited, []
        beta = points.beta.clip(-8.0, 12.0)
        excess = beta - np.array([self.points.beta[points.event == event].min() for event in points.event])
        order = np.argsort(excess, kind="stable")
        for row in order[excess[order] < _MATTERS]:
            u = beta[row] * points.direction[row]
            near = 0.15 * max(abs(beta[row]), 2.0) * (1 + max(excess[row], 0.0))
            if np.linalg.norm(seen - u, axis=1).min() > near and len(seen) < len(self._visited) + _BATCH:
                seen = np.vstack([seen, u])
                events.append(points.event[row])
        return seen[len(self._visited) :], np.array(events, dtype=np.intp)

    def _solve(self, u: Array, events: Rows | None = None) -> Solved | None:
        """Solve as many of the points as the budget allows. None if that is none. See `solve_for` for `events`."""
        self.cut_short |= len(u) > self._left
        if not len(u := u[: self._left]):
            return None
        solved = self._model.solve_for(u, np.full(len(u), -1) if events is None else events[: len(u)])
        self._left -= len(u)
        self._visited = np.concatenate([self._visited, u])
        self.located += self._mechanisms.learn(self._model, solved, u)
        vars(self).pop("points", None)
        self._record(self._model.margins_of(solved))
        return solved
