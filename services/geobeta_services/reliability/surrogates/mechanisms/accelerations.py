"""Predicts a yield acceleration ky from the mechanisms so far.

Like a factor of safety it is the least value of all mechanisms, each of which is linear in the cohesions. But it falls
to 0 in soil that is not rare, where its logarithm is no use. So 1 + ky is predicted as a factor would be.
"""

from typing import Self

import numpy as np

from ...core.problem import Array
from .features import Features
from .regression import Regression
from .tangents import Tangents


class AccelerationTangents(Tangents):
    """`log_factor` is ln (1 + ky). A section that does not stand at rest shows no mechanism."""

    @classmethod
    def of(cls, features: Features, z: Array, factor: Array, gradient: Array) -> Self:
        return super().of(features, z, np.where(factor > 0, 1 + factor, np.nan), gradient)

    def follow(self, z: Array) -> tuple[Array, Array]:
        """It goes on below 0, so that a search which oversteps has a slope to come back by."""
        factor, slope = super().follow(z)
        return factor - 1, slope


class AccelerationRegression(Regression):
    def response(self, predicted: Array) -> Array:
        return np.maximum(np.expm1(predicted), 0.0)

    def off_by(self, response: Array, errors: float) -> Array:
        return self.response(np.log1p(response) + errors * self.scatter)
