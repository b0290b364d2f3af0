"""How a failure surface bends away from the tangent plane at its design point, from the gradients of solved samples.

A field has hundreds of dimensions, but the gradient turns in only a few: the active subspace (Constantine 2015).
In those, the bend is fitted as a quadratic. Every sample gives a slope in each direction, so a few dozen are enough.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.problem import Array

_SAMPLES_PER_AXIS, _MOST_AXES = 5, 12
_LEAST_COSINE = 0.5  # a sample whose gradient has turned further from the plane's belongs to another mode
_RIDGE = 1.0  # the penalty of the regression, in samples


@dataclass(frozen=True)
class Curvature:
    """With z = axes · u, the surface lies slope · z + curvatures · z² / 2 beyond the plane."""

    axes: Array  # (axes, dimension): the principal directions, across that of the plane
    slope: Array
    curvatures: Array  # negative where the surface bends towards the origin

    @classmethod
    def fit(cls, direction: Array, u: Array, gradient: Array) -> Self:
        """From samples near the surface and their ∂g/∂u. The plane's `direction` points into failure."""
        along = -gradient @ direction
        usable = np.isfinite(along) & (along > _LEAST_COSINE * np.linalg.norm(gradient, axis=1))
        tilts = gradient[usable] / along[usable, None] + direction  # the slope of the surface over the plane
        if not (count := min(len(tilts) // _SAMPLES_PER_AXIS, _MOST_AXES, len(direction) - 1)):
            return cls(np.zeros((0, len(direction))), np.zeros(0), np.zeros(0))
        axes = np.linalg.svd(tilts, full_matrices=False)[2][:count]
        axes -= np.outer(axes @ direction, direction)  # where the tilts have fewer directions than there are axes
        x = np.column_stack([np.ones(len(tilts)), u[usable] @ axes.T])
        fitted = np.linalg.solve(x.T @ x + _RIDGE * np.eye(count + 1), x.T @ (tilts @ axes.T))
        curvatures, principal = np.linalg.eigh((fitted[1:] + fitted[1:].T) / 2)
        return cls(principal.T @ axes, principal.T @ fitted[0], curvatures)

    def offset(self, u: Array) -> Array:
        """By how much each sample is further from failure than the plane says."""
        z = u @ self.axes.T
        return np.asarray(z @ self.slope + z**2 @ self.curvatures / 2)
