"""Means and their variances under importance sampling."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.problem import Array


@dataclass(frozen=True)
class Sums:
    """Weighted means of named quantities y, with the likelihood ratio w as a control variate.

    The control variate leaves a small probability as it is, and makes one near 1 as precise as its complement.
    """

    count: float  # of samples; for pools that are combined with unequal shares, the effective count
    moments: Mapping[str, Array]  # the means of w y, w² y and w² y². Under the empty name, y is 1.

    @classmethod
    def of(cls, weight: Array, series: Mapping[str, Array]) -> Self:
        """Each series has a first axis of samples."""
        series, moments = {"": np.ones(len(weight)), **series}, {}
        for key, y in {id(y): y for y in series.values()}.items():  # several names may stand for one array
            flat = y.reshape(len(y), -1)
            sums = np.vstack([np.array([weight, weight**2]) @ flat, weight**2 @ flat**2])
            moments[key] = sums.reshape(3, *y.shape[1:]) / len(weight)
        return cls(len(weight), {name: moments[id(y)] for name, y in series.items()})

    @classmethod
    def combined(cls, parts: Sequence[Self], shares: Array) -> Self:
        """The mean of independent pools, with these shares."""
        squared = shares**2 / [part.count for part in parts]
        factors = np.array([shares, squared / squared.sum(), squared / squared.sum()])
        stacked = {name: np.array([part.moments[name] for part in parts]) for name in parts[0].moments}
        return cls(1 / squared.sum(), {name: np.einsum("kp,pk...->k...", factors, x) for name, x in stacked.items()})

    def __getitem__(self, name: str) -> tuple[Array, Array]:
        """The mean and its variance."""
        (ratio, square, _), (mean, cross, power) = self.moments[""], self.moments[name]
        covariance = cross - mean * ratio
        slope = covariance / max(square - ratio**2, 1e-12)
        return mean - slope * (ratio - 1), np.maximum(power - mean**2 - slope * covariance, 0.0) / self.count

    def effective_count(self, name: str) -> Array:
        """How many equally weighted samples would give a mean as well as those that added to it."""
        mean, _, power = self.moments[name]
        return self.count * mean**2 / np.maximum(power, 1e-300)
