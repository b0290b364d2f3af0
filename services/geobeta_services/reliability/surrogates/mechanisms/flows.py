"""Predicts a result of the flow, such as the head at a gauge, from its values and gradients in the solves so far.

It is smooth, may have either sign, and is no least value of mechanisms. So each solve gives a tangent plane, and the
planes are averaged by their inverse distances (Shepard 1968).
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...core.problem import Array, Mask
from .features import Features
from .tangents import Tangents

_UNSEEN = 0.01  # the least weight of a plain variable in a distance, as a share of all weights
_UNTESTED = 0.2  # the scatter until there are samples to measure it on, as a share of the spread of the response
_LEAST_SCATTER = 0.01  # likewise, so that samples near the limit keep a chance of being solved
_FEWEST, _RECENT = 6, 128  # samples that the scatter is measured on


class FlowTangents(Tangents):
    """`log_factor` is the response itself, and `resisting` its whole gradient."""

    @classmethod
    def of(cls, features: Features, z: Array, factor: Array, gradient: Array) -> Self:
        usable = np.isfinite(factor) & np.isfinite(gradient).all(axis=1)
        slope = np.where(usable[:, None], gradient, 0.0)
        weight = np.abs(slope) / np.maximum(np.abs(slope).sum(axis=1, keepdims=True), 1e-300)
        for name in features.columns.keys() - features.fields:
            weight[:, features.columns[name]] += _UNSEEN
        arrays: list[Any] = [a.astype(np.float32) for a in (z, slope, 0 * slope, weight)]
        return cls(np.where(usable, factor, np.nan), *arrays)

    def follow(self, z: Array) -> tuple[Array, Array]:
        return self.log_factor + (self.resisting * (z - self.point)).sum(axis=1), self.resisting.astype(float)


@dataclass(frozen=True)
class FlowRegression:
    """As `Regression`, but it predicts the response itself and not its logarithm."""

    tangents: Tangents
    scatter: float

    @classmethod
    def fit(cls, tangents: Tangents, sampled: Mask) -> Self:
        """The scatter is that of the latest samples, each predicted from the other solves alone."""
        solved = np.isfinite(tangents.log_factor)
        rows = np.flatnonzero(sampled[solved])[-_RECENT:]
        tangents = tangents.select(solved if solved.any() else ~solved)
        spread = float(np.linalg.norm(tangents.resisting, axis=1).mean())
        if len(rows) < _FEWEST:
            return cls(tangents, _UNTESTED * spread)
        sums = tangents.sums(tangents.point[rows], exponential=True)
        sums[2, np.arange(len(rows)), rows] = np.inf
        errors = cls(tangents, 0.0).predict(sums) - tangents.log_factor[rows]
        return cls(tangents, max(float(np.sqrt(np.mean(errors**2))), _LEAST_SCATTER * spread))

    def sums(self, z: Array, columns: slice = slice(None)) -> Array:
        return self.tangents.sums(z, columns, exponential=True)

    def predict(self, sums: Array) -> Array:
        """A plane errs by the square of the distance, so it is weighted by the inverse of the square of that."""
        weights = (np.maximum(sums[2], 0.0) + 1e-4) ** -2
        return (weights * (self.tangents.log_factor + sums[0])).sum(axis=1) / weights.sum(axis=1)

    def response(self, predicted: Array) -> Array:
        return predicted

    def off_by(self, response: Array, errors: float) -> Array:
        return response + errors * self.scatter
