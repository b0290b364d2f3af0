"""A normal density that differs from the standard one in a few directions, and its fit to weighted samples.

In many dimensions most of what a few samples suggest is noise, and each noisy parameter raises the variance of
importance sampling. So the fit keeps only what is significant.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from ..core.problem import Array

_MOST_DIMENSIONS = 256  # for a search for principal axes
_PRIOR = 4.0  # samples that the starting density counts for


@dataclass(frozen=True)
class Gaussian:
    """A normal density with its own standard deviation along a few axes, and one for all other directions."""

    mean: Array
    axes: Array  # (count, dimension), orthonormal
    spreads: Array  # (count): the standard deviation along each axis
    rest: float = 1.0  # and across all of them

    def transform(self, normals: Array) -> Array:
        return self.mean + self.rest * normals + (normals @ self.axes.T * (self.spreads - self.rest)) @ self.axes

    def widened(self) -> "Gaussian":
        """No narrower than the standard normal along any axis: without that, the weights' variance can be infinite."""
        rest = max(self.rest, 1.0) * (1 + 0.5 / len(self.mean)) if len(self.mean) <= 32 else self.rest
        return replace(self, spreads=np.maximum(1.25 * self.spreads, 1.0), rest=rest)


def centred(dimension: int, spread: float = 1.0) -> Gaussian:
    return Gaussian(np.zeros(dimension), np.zeros((0, dimension)), np.zeros(0), spread)


def beyond(design_point: Array) -> Gaussian:
    """A density with the moments of the standard normal beyond a design point's tangent plane, a little wider."""
    beta = float(np.linalg.norm(design_point))
    if beta == 0:
        return centred(len(design_point))
    depth = np.exp(-(beta**2) / 2 - log_ndtr(-beta)) / np.sqrt(2 * np.pi)
    axis = design_point / beta
    return Gaussian(depth * axis, axis[None], np.array([1.2 * np.sqrt(1 - depth * (depth - beta))]))


def fit(start: Gaussian, u: Array, weights: Array, count: float) -> Gaussian:
    """Move `start` towards the weighted samples, which are worth `count` independent ones."""
    dimension = u.shape[1]
    weights = weights / weights.sum()
    trust = count / (count + _PRIOR)
    centre = weights @ u
    mean = start.mean + trust * _significant(centre - start.mean, start.axes, start.rest**2 / count)
    deviations = (u - centre) * np.sqrt(weights * count / max(count - 1, 1.0))[:, None]
    axes, variances = np.zeros((0, dimension)), np.zeros(0)
    if mean.any():
        axes = mean[None] / np.linalg.norm(mean)
        along = deviations @ axes[0]
        deviations = deviations - np.outer(along, axes[0])
        before = start.spreads[0] if len(start.spreads) else start.rest
        variances = np.array([trust * 1.2 * (along @ along) + (1 - trust) * before**2])
    free = dimension - len(axes)
    total = float((deviations**2).sum())
    if 1 < free <= _MOST_DIMENSIONS:
        values, vectors = np.linalg.eigh(deviations.T @ deviations)
        values, vectors = values[-free:], vectors[:, -free:]
        # Marchenko and Pastur's edges: noise alone spreads the eigenvalues so far. In many dimensions the
        # heaviest sample makes an axis of its own.
        noise = np.sqrt(max((np.sqrt(free) + 0.5) ** 2 / count, 1.5 * free * weights.max()))
        keep = (values > (1 + noise) ** 2 * total / free) | (values < max(1 - noise, 0) ** 2 * total / free)
        keep &= values > 1e-9 * total
        axes = np.vstack([axes, vectors[:, keep].T])
        variances = np.r_[variances, trust * 1.1 * values[keep] + (1 - trust) * start.rest**2]
        free, total = free - int(keep.sum()), total - float(values[keep].sum())
    rest = start.rest**2
    if free:
        rest += (total / free - rest) * count * free / (count * free + 4 * _PRIOR)
    return Gaussian(mean, axes, np.sqrt(variances), float(np.sqrt(rest)))


def _significant(shift: Array, axes: Array, noise: float) -> Array:
    """The part of a shift of the mean that noise of this variance in each coordinate does not explain."""
    along = axes.T @ (axes @ shift)
    across = shift - along
    large = across**2 > noise * (2 * np.log(len(shift)) + 4)
    small = np.where(large, 0.0, across)
    free = len(shift) - len(axes)
    expected = noise * (free + np.sqrt(2 * free))
    # James and Stein's shrinkage for the many small coordinates; the few large ones stay whole.
    return along + across - small * min(expected / max(small @ small, 1e-300), 1.0)


def about(centre: Array, spread: float) -> Gaussian:
    """The standard normal moved to a centre, with another standard deviation in the direction of that centre."""
    if not centre.any():
        return centred(len(centre))
    return Gaussian(centre, centre[None] / np.linalg.norm(centre), np.array([spread]))
