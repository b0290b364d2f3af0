"""The distribution of a year's largest load, as a table against its normal score."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import log_ndtr

from ..core.problem import Array

SCORES = np.linspace(-8.5, 8.5, 3401)  # beyond them lies 1e-17


@dataclass(frozen=True)
class Hazard:
    """The load with the score z is exceeded in a year with probability Φ(−z)."""

    scores: Array
    loads: Array  # both rise strictly

    @classmethod
    def of(cls, loads: Array) -> Self:
        """From the loads at `SCORES`. Near a bound, several of those round to one number."""
        distinct, first = np.unique(np.maximum.accumulate(loads), return_index=True)
        return cls(SCORES[first], distinct)

    @classmethod
    def of_return_periods(cls, rows: Iterable[tuple[float, float]]) -> Self:
        """Linear in log(years) between the rows, and beyond the first and the last two."""
        years, values = np.array(sorted(rows)).T
        known, wanted = np.log(years), -log_ndtr(-SCORES)
        row = np.clip(np.searchsorted(known, wanted) - 1, 0, len(known) - 2)
        return cls.of(values[row] + (wanted - known[row]) * (np.diff(values) / np.diff(known))[row])

    def load(self, score: float) -> float:
        return float(np.interp(score, self.scores, self.loads))

    def score(self, load: Array | float) -> Array:
        return np.interp(load, self.loads, self.scores, left=SCORES[0], right=SCORES[-1])

    def exceedance(self, load: Array | float, years: float = 1.0) -> Array:
        """The chance that the largest load in so many years exceeds this one."""
        return -np.expm1(years * log_ndtr(self.score(load)))

    def between(self, low: float, high: float) -> float:
        """A load halfway between two: in score, which suits a long tail, or else in size."""
        middle = self.load(float(self.score(np.array([low, high])).mean()))
        return middle if 0.1 < (middle - low) / (high - low) < 0.9 else (low + high) / 2

    def slices(self, loads: Array, years: float = 1.0) -> tuple[Array, Array]:
        """The range of these loads, cut finely: the edges, and the probability between each two."""
        edges = np.union1d(loads, self.loads[(self.loads > loads[0]) & (self.loads < loads[-1])])
        return edges, -np.diff(self.exceedance(edges, years))

    def weights(self, loads: Array, years: float = 1.0) -> Array:
        """Weights such that `weights @ pf` integrates a curve that is linear between the loads, and level below them.

        What lies above the last load is left out.
        """
        edges, masses = self.slices(loads, years)
        cell = np.searchsorted(loads, edges[:-1], side="right") - 1
        along = ((edges[:-1] + edges[1:]) / 2 - loads[cell]) / np.diff(loads)[cell]
        weights = np.bincount(np.r_[cell, cell + 1], np.r_[masses * (1 - along), masses * along], len(loads))
        return weights + np.eye(1, len(loads))[0] * (1 - self.exceedance(loads[0], years))
