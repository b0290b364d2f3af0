"""What the linearisation of a margin costs, from profiles on which the margin itself is evaluated.

Where several conditions must fail together, as in piping, a stretch that fails is shorter than the tangent plane
says, and so there are more such stretches. The profiles are importance samples: each is shifted to the design point
at a random place, and is weighted by the mixture over all places.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from ..core.events import cumulative_hazard
from ..core.problem import Array, Mask

_PROFILES, _NUMBERS = 6_000, 4_000_000  # the most profiles, and the most normals in all of them
_SCALES, _PER_SCALE = 4, 48  # the profiles span at most so many of the shortest scale, with so many points in each
_SLIGHT = 0.01  # a variable that has less of the slope's variance does not set that scale
_NEAR = 1.2  # the margin is evaluated at points that are at most this far before the plane; others stand
_FEWEST = 100  # profiles that must fail for the factor to be used
_GROUPS = 20  # of profiles, whose scatter gives the error


class LocalMargin(NamedTuple):
    """A margin near its design point, as a cheap function of one standard normal for each variable."""

    point: Array  # the design point
    beta: float  # its distance, negative if the origin fails
    margin: Callable[[Array], Array]  # from (samples, variables)


class Nonlinearity(NamedTuple):
    factor: float = 1.0  # on what the length adds to the cumulative hazard of a cross-section
    cov: float = 0.0


def nonlinearity(local: LocalMargin, shares: Array | None, scales: Array, random: np.random.Generator) -> Nonlinearity:
    """Against the plane with these shares of the variance; by default the tangent, for which a linear margin gives 1.

    `shares` and `scales` are by variable, the latter over the length.
    """
    direction, beta = local.point / local.beta, max(local.beta, 0.0)
    normal = direction if shares is None else np.copysign(np.sqrt(shares), direction)
    if not (of_slope := (normal / scales) ** 2).any():
        return Nonlinearity()
    shortest = scales[of_slope >= _SLIGHT * of_slope.max()].min()
    span = min(1.0, _SCALES * shortest)
    x = np.linspace(0.0, span, max(round(_PER_SCALE * span / shortest), _PER_SCALE))
    normals = _profiles(x, scales, beta * direction, random)
    along = normals @ direction
    weights = len(x) * np.exp(beta**2 / 2 - logsumexp(beta * along, axis=1))
    fails, near = np.zeros(along.shape, dtype=bool), along > local.beta - _NEAR
    fails[near] = ~(local.margin(normals[near]) > 0)
    if fails.any(axis=1).sum() < _FEWEST:
        return Nonlinearity()
    true, plane = (_added(weights, one) for one in (fails, _plane_as_likely(normals @ normal, weights, fails)))
    if not (true.sum() > 0 and plane.sum() > 0):
        return Nonlinearity()
    factor = true.sum() / plane.sum()
    return Nonlinearity(float(factor), float(np.std(true - factor * plane, ddof=1) * np.sqrt(_GROUPS) / true.sum()))


def _profiles(x: Array, scales: Array, shift: Array, random: np.random.Generator) -> Array:
    """(profiles, points, variables)."""
    count = max(min(_PROFILES, _NUMBERS // (len(x) * len(scales))) // _GROUPS, 1) * _GROUPS
    places, found = random.integers(0, len(x), count), np.empty((count, len(x), len(scales)))
    for column, scale in enumerate(scales):
        correlation = np.exp(-np.pi * ((x[:, None] - x) / scale) ** 2)
        values, vectors = np.linalg.eigh(correlation)
        root = (vectors[:, values > 1e-8] * np.sqrt(values[values > 1e-8])).T
        found[..., column] = random.standard_normal((count, len(root))) @ root + shift[column] * correlation[places]
    return found


def _plane_as_likely(along: Array, weights: Array, fails: Mask) -> Mask:
    """Where the plane fails, if it is moved until a cross-section fails as often as by the margin itself."""
    order = np.argsort(-along, axis=None)
    reached = np.cumsum(weights[order // along.shape[1]])
    last = min(np.searchsorted(reached, weights @ fails.sum(axis=1) * (1 - 1e-12)), len(order) - 1)
    return along >= along.flat[order[last]]


def _added(weights: Array, fails: Mask) -> Array:
    """In each group of profiles, the cumulative hazard of their span less that of a cross-section."""
    anywhere, section = (weights * part for part in (fails.any(axis=1), fails.mean(axis=1)))
    in_groups = [part.reshape(_GROUPS, -1).mean(axis=1) for part in (anywhere, section)]
    return cumulative_hazard(in_groups[0].clip(max=0.99)) - cumulative_hazard(in_groups[1].clip(max=0.99))
