"""What says, without a solve, at which loads a sample fails."""

from abc import ABC, abstractmethod

import numpy as np

from ..core.estimates import Notice
from ..core.problem import Array, Problem
from ..core.run import Run
from .faces import Faces
from .interpolation import Sheet
from .loaded import SURVIVED_STATE, LoadedProblem

FARTHEST = 8.0  # no search goes beyond this β, where the soil is absurd


class Guide(ABC):
    """It learns in a few states, its anchors, and interpolates between them."""

    method: str
    sharp = False  # only the sign of its safety means anything, and no solve corrects it
    sampled = True  # its estimate has an error bar

    def __init__(self, loaded: LoadedProblem, run: Run) -> None:
        self.loaded, self.run, self.traits = loaded, run, loaded.traits
        self.faces: dict[float, Faces] = {}
        self.notices: list[Notice] = []
        self._tried: dict[float, Faces] = {}

    @property
    def load_levels(self) -> Array:
        """The loads among them, in rising order."""
        return np.array(sorted(self.faces.keys() - {SURVIVED_STATE}))

    def learn(self, state: float, starts: Faces | None = None, *, thorough: bool = False) -> None:
        """Follow the modes of another state into this one. A `thorough` search also looks for new ones."""
        none = Faces.none(self.traits.dimension)
        if thorough:
            self._search(state)
        tried = self._tried.get(state, none)
        fresh = (starts or none).unlike(self.faces.get(state, none) + tried)
        self._tried[state] = tried + fresh
        if len(fresh) or state not in self.faces:
            self._follow(state, fresh)
        self.run.report("placing loads")

    def modes(self, state: float) -> Faces:
        """Those that are worth following into another state."""
        return self.faces[state].modes(3, within=2.0) if self.traits.costly else self.faces[state].modes(16)

    @abstractmethod
    def _search(self, state: float) -> None: ...

    @abstractmethod
    def _follow(self, state: float, starts: Faces) -> None:
        """Afterwards every limit state has a face."""

    @abstractmethod
    def sheet(self, u: Array) -> Sheet:
        """The safety of each limit state: g in standard deviations of its error, and NaN where g is undefined."""

    @abstractmethod
    def safety(self, u: Array, states: Array) -> Array:
        """Of each sample in its own state, (samples, limit states). Only its sign need be right."""

    def solve(self, u: Array, states: Array) -> Array:
        """The true g of each sample in its own state."""
        g = self._between_anchors(u, states) if self.loaded.mesh_per_state else self.loaded.margins(u, states)
        self.run.record(g)
        return g

    def absorb(self) -> None:  # noqa: B027
        """Learn from what `solve` has met. Sheets that were made before then are out of date."""

    def _between_anchors(self, u: Array, states: Array) -> Array:
        load_levels = np.r_[SURVIVED_STATE, self.load_levels]
        above = np.searchsorted(load_levels, states)
        g = self.loaded.margins(u, load_levels[above])
        if (inside := states < load_levels[above]).any():
            low, high = load_levels[above[inside] - 1], load_levels[above[inside]]
            along = ((states[inside] - low) / (high - low))[:, None]
            g[inside] = along * g[inside] + (1 - along) * self.loaded.margins(u[inside], low)
            self.run.charge(int(inside.sum()))
        return g

    def _part(self, problem: Problem, most: int) -> Run:
        """A run of its own for a search. The caller charges for it."""
        allowance = min(most, max(self.run.remaining // 6, 8)) if self.traits.costly else most
        return Run(problem, self.run.options, allowance, lambda _: self.run.report("searching"))
