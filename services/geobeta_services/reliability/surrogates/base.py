"""The interface of a surrogate: it says, without a solve, at which loads a sample fails."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.estimates import Notice
from ..core.loaded import SURVIVED_STATE, LoadedProblem
from ..core.problem import Array, Evaluation
from ..core.run import Run
from ..core.section_model import Solved
from ..design_points.points import DesignPoints

SEARCH_RADIUS = 8.0  # no search solves beyond this β, where the soil is absurd


class Prediction(NamedTuple):
    # (samples, states, limit states): the predicted g over its standard error. It is NaN where g is undefined.
    score: Array
    # The predicted g and responses, with a row for each pair of a sample and a state. Not every surrogate has them.
    evaluation: Evaluation | None = None


Predictor = Callable[[Array], Prediction]
"""Predicts a batch of samples in each of the given states. `SURVIVED_STATE` must be given alone."""


class Observations(NamedTuple):
    """Samples that were solved, each in its own state."""

    u: Array
    states: Array
    g: Array
    solved: Solved | None = None  # with the gradients, for a surrogate that learns from those
    gradient: Array | None = None  # or ∂g/∂u, as in an `Evaluation`


class Surrogate(ABC):
    """It is built from design points in a few states, its load levels, and interpolates between them."""

    method: str  # how a result names it
    corrected = True  # whether solves correct it. If not, only the sign of its score counts.
    has_interval = True
    has_design_points = True
    pool_size = 4000  # samples that are worth predicting for one round of solves
    warm_up_rounds = 2  # of solves that only measure its error, and are left out of the estimate
    width = 0  # numbers that a prediction keeps for each sample

    def __init__(self, loaded: LoadedProblem, run: Run, states: Array) -> None:
        """`states` show how far the load ranges."""
        self.loaded, self.run, self.traits = loaded, run, loaded.traits
        self.points: dict[float, DesignPoints] = {}  # by state; each limit state has at least one row
        self.notices: list[Notice] = []
        self._none = DesignPoints.none(self.traits.dimension)
        self._tried: dict[float, DesignPoints] = {}

    @property
    def load_levels(self) -> Array:
        """The loads at which it has design points, in rising order."""
        return np.array(sorted(self.points.keys() - {SURVIVED_STATE}))

    def explore(self, state: float, starts: DesignPoints | None = None, *, thorough: bool = False) -> None:
        """Find design points in this state, starting from those of another. A `thorough` search looks for new modes."""
        if thorough:
            self._search(state)
        tried = self._tried.get(state, self._none)
        fresh = (starts or self._none).unlike(self.points.get(state, self._none) + tried)
        self._tried[state] = tried + fresh
        if len(fresh) or state not in self.points:
            self._follow(state, fresh)
        self.run.report("finding design points")

    def modes(self, state: float) -> DesignPoints:
        """The design points that are worth following into another state."""
        return self.points[state].modes(3, within=2.0) if self.traits.costly else self.points[state].modes(16)

    @abstractmethod
    def predict(self, u: Array) -> Predictor:
        """Do the work on these samples that all loads share."""

    @abstractmethod
    def margins(self, u: Array, states: Array) -> Array:
        """The predicted g of each sample in its own state, (samples, limit states). Only its sign need be right."""

    def solve(self, u: Array, states: Array) -> Observations:
        """Evaluate the true problem, with each sample in its own state."""
        g = self._between_levels(u, states) if self.loaded.mesh_per_state else self.loaded.margins(u, states)
        self.run.record(g)
        return Observations(u, states, g)

    @abstractmethod
    def update(self, observations: Observations) -> None:
        """Learn from random samples that were solved. Earlier predictors are then out of date."""

    @abstractmethod
    def _search(self, state: float) -> None:
        """Look for all failure modes in this state."""

    @abstractmethod
    def _follow(self, state: float, starts: DesignPoints) -> None:
        """Search this state from these points."""

    def _between_levels(self, u: Array, states: Array) -> Array:
        """Only the load levels have meshes, so g is taken as linear between two of them."""
        levels = np.r_[SURVIVED_STATE, self.load_levels]
        above = np.searchsorted(levels, states)
        g = self.loaded.margins(u, levels[above])
        if (inside := states < levels[above]).any():
            low, high = levels[above[inside] - 1], levels[above[inside]]
            along = ((states[inside] - low) / (high - low))[:, None]
            g[inside] = along * g[inside] + (1 - along) * self.loaded.margins(u[inside], low)
            self.run.charge(int(inside.sum()))
        return g
