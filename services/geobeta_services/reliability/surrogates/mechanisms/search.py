"""The search for every failure mode that matters.

The mechanism at the medians shows one mode and hides the rest. So each part of the soil, and each load, is pushed to an
extreme in turn while the known mode is made safer. Every mechanism that this brings out is then solved at its own
design point, until the points stop moving.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp, ndtri_exp

from ...core.problem import Array
from .atlas import Atlas
from .features import Features
from .mixture import log_probabilities, near_failure
from .model import Model, Solved

_BATCH = 8
_MATTERS = 1.5  # a mode whose β is this much above the least is still followed: its first mechanism may flatter it
_SAME = 0.97  # the cosine above which two directions are one


class Search:
    """Finds the modes of a model in at most `budget` solves, and tells `record` the g of each."""

    def __init__(self, model: Model, random: np.random.Generator, budget: int, record: Callable[[Array], None]) -> None:
        self._model, self._random, self._left, self._record = model, random, budget - 1, record
        self._dimension = model.traits.dimension
        self._visited = np.zeros((1, self._dimension))
        self._failed = np.zeros((0, self._dimension))  # probes that failed
        self.cut_short = False
        features = Features.of(model, model.realise(random.standard_normal((64, self._dimension))))
        solved = model.solve(self._visited, sampled=False)
        record(model.margins({**solved.values, **solved.responses}))
        self.atlas = Atlas.of(model, features, self._visited, solved)

    def explore(self) -> None:
        self._polish(2)
        self._probe()
        if self.atlas.features.fields:
            self._solve(self._wild())
        self._polish(4)

    def rehearse(self) -> None:
        """Solve samples like those to come, so that the surrogate knows its error before it steers any."""
        self._solve(self._random.standard_normal((_BATCH, self._dimension)), sampled=True)
        if len(self.atlas.points.beta):
            self._solve(near_failure(self.atlas.settled, self._random, 2 * _BATCH), sampled=True)

    def learn(self, u: Array, solved: Solved) -> None:
        """Take in random samples that were solved elsewhere."""
        self.atlas = self.atlas.extended(u, solved, sampled=True)

    @property
    def explains_all_failures(self) -> bool:
        """False if a probe failed where no mechanism leads, as behind a jump in a property."""
        points = self.atlas.points
        return bool((self._failed @ points.direction.T >= points.beta - 1.0).any(axis=1).all())

    @property
    def _radius(self) -> float:
        """Far enough out to meet any mode that matters."""
        points = self.atlas.of_system
        if not len(points.beta):
            return 6.0
        beta = -ndtri_exp(min(logsumexp(log_probabilities(points)), -1.0))
        return float(np.clip(beta + _MATTERS, 3.5, 8.0))

    @property
    def _known(self) -> Array:
        points = self.atlas.settled
        return points.direction[points.beta.argmin()] if len(points.beta) else np.zeros(self._dimension)

    def _probe(self) -> None:
        known, directions = self._known, [self._known]
        for change in self._model.pull_back(self._visited[:1], self._model.probes()):
            length = np.linalg.norm(change)
            if length > 0 and (np.array(directions) @ change).max() < _SAME * length:
                directions.append(change / length)
        push = np.array(directions)[1:]
        u = self._radius * (push - 0.5 * (known - (push @ known)[:, None] * push))
        for _ in range(3):
            u, solved = self._solve(u)
            if solved is None:
                return
            g = self._model.margins({**solved.values, **solved.responses})
            self._failed = np.concatenate([self._failed, u[~(g > 0).all(axis=1)]])
            # Soil that no strength can hold has no mechanism. Nearer the medians it has.
            lost = np.zeros(len(u), dtype=bool)
            for factor in solved.responses.values():
                lost |= ~(factor > 0)
            u = 0.6 * u[lost]

    def _wild(self) -> Array:
        """Soil that varies twice as much as it should, in which the known mode is safe."""
        u, known = 2 * self._random.standard_normal((_BATCH, self._dimension)), self._known
        return u - (u @ known + self._radius / 2)[:, None] * known

    def _polish(self, rounds: int) -> None:
        for _ in range(rounds):
            u, _ = self._solve(self._unvisited())
            if not len(u):
                return

    def _unvisited(self) -> Array:
        """The likeliest design points that matter, and near which nothing was solved yet."""
        points, seen = self.atlas.points, self._visited
        # The mechanism's own β, as the surrogate is least sure of just those that are new.
        points = replace(points, beta=np.clip(points.beta, -8.0, 12.0))
        settled, excess = self.atlas.settled.beta, np.empty(len(points.beta))
        for event in np.unique(points.event):
            own = points.event == event
            excess[own] = points.beta[own] - settled[own].min()
        order = np.argsort(excess, kind="stable")
        for row in order[excess[order] < _MATTERS]:
            u = points.beta[row] * points.direction[row]
            near = 0.15 * max(abs(points.beta[row]), 2.0) * (1 + max(excess[row], 0.0))
            if np.linalg.norm(seen - u, axis=1).min() > near and len(seen) < len(self._visited) + _BATCH:
                seen = np.vstack([seen, u])
        return seen[len(self._visited) :]

    def _solve(self, u: Array, *, sampled: bool = False) -> tuple[Array, Solved | None]:
        self.cut_short |= len(u) > self._left and not sampled
        u = u[: max(self._left, 0)]
        if not len(u):
            return u, None
        solved = self._model.solve(u, sampled=sampled)
        self._left -= len(u)
        self._visited = np.concatenate([self._visited, u])
        self.atlas = self.atlas.extended(u, solved, sampled=sampled)
        self._record(self._model.margins({**solved.values, **solved.responses}))
        return u, solved
