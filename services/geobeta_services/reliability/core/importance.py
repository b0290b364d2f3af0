"""Importance factors: each variable's share of the uncertainty that leads to failure."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, softmax

from .estimates import DesignPoint, Probability
from .problem import Array, Traits

_NEGLIGIBLE = 0.01  # fixing variables that share so much raises β by half a percent


class Normals:
    """Splits a vector in standard normal space between the variables.

    With correlations, it is first transformed to the correlated normals (Der Kiureghian's importance vector γ), so
    that the order of the variables does not matter.
    """

    def __init__(self, traits: Traits) -> None:
        blocks = list(traits.variables.values())
        self._starts = [block.start for block in blocks]
        self.sizes = np.array([block.stop - block.start for block in blocks])
        self.expected = self.sizes.astype(float)  # by variable: the mean of its `squares` in a random sample
        self._groups: list[tuple[np.ndarray, Array]] = []
        self._mixings: list[Array] = []  # of each group
        mixing = traits.mixing
        if mixing is None and traits.correlation is not None:
            mixing = np.linalg.cholesky(traits.correlation + 1e-9 * np.eye(len(blocks))).astype(float)
        if mixing is None:
            return
        for size in np.unique(self.sizes):  # only blocks of one size can be mixed
            group = np.flatnonzero(self.sizes == size)
            unmixing = np.linalg.pinv(mixing[np.ix_(group, group)].T).astype(float)
            self._groups.append((np.array(self._starts)[group, None] + np.arange(size), unmixing))
            self._mixings.append(mixing[np.ix_(group, group)])
            self.expected[group] = size * (unmixing**2).sum(axis=1)

    def unmixed(self, u: Array) -> Array:
        """Transform the last axis to the correlated normals."""
        out = np.array(u, dtype=float)
        for columns, unmixing in self._groups:
            out[..., columns] = unmixing @ out[..., columns]
        return out

    def variances(self, u: Array) -> Array:
        """By variable, its part in the variance of a margin with the gradient u, with half of each covariance."""
        mixed = np.array(u, dtype=float)
        for (columns, _), mixing in zip(self._groups, self._mixings, strict=True):
            mixed[..., columns] = mixing @ mixed[..., columns]
        return np.add.reduceat(self.unmixed(u) * mixed, self._starts, axis=-1)

    def squares(self, unmixed: Array) -> Array:
        """By variable, summed over a field's block."""
        return np.add.reduceat(unmixed**2, self._starts, axis=-1)


def shares(directions: Array, traits: Traits) -> Array:
    """By variable, the squares of each direction in u, (directions, dimension), as shares of their sum."""
    normals = Normals(traits)
    squares = normals.squares(normals.unmixed(directions))
    return squares / squares.sum(axis=-1, keepdims=True)


def with_importance(probability: Probability, factors: Array, traits: Traits) -> Probability:
    importance = dict(zip(traits.variables, map(float, factors / factors.sum()), strict=True))
    return replace(probability, importance=importance, negligible=_negligible(importance))


def with_design_points(
    probability: Probability, points: Sequence[DesignPoint], traits: Traits, directions: Sequence[Array] | None = None
) -> Probability:
    """Add the design points, and their importance factors weighted by their first-order probabilities."""
    directions = [point.u for point in points] if directions is None else directions
    if not points or not all(direction.any() for direction in directions):
        return probability
    weights = softmax(log_ndtr([-abs(point.beta) for point in points]))
    factors = weights @ shares(np.array(directions), traits)
    ordered = tuple(sorted(points, key=lambda point: abs(point.beta)))
    return with_importance(replace(probability, design_points=ordered), factors, traits)


def of_series(system: Probability, parts: Sequence[Probability], traits: Traits) -> Probability:
    """A series system with the importance of its limit states, weighted by their probabilities.

    It gets no design points, and no negligible variables, that would speak for only a part of its Pf.
    """
    total = sum(part.pf or 0.0 for part in parts)
    if len(parts) < 2 or not (total and system.pf):
        return system

    def share(has: Callable[[Probability], object]) -> float:
        return sum(part.pf or 0.0 for part in parts if has(part)) / total

    if share(lambda part: part.design_points) < 0.5:
        system = replace(system, design_points=())
    if share(lambda part: not part.importance) > _NEGLIGIBLE:
        return replace(system, importance=None, negligible=None)
    factors = sum((part.pf or 0.0) * np.array([*part.importance.values()]) for part in parts if part.importance)
    system = with_importance(system, np.array(factors), traits)
    return replace(system, negligible=None) if share(lambda part: part.negligible is None) > _NEGLIGIBLE else system


def _negligible(importance: Mapping[str, float]) -> tuple[str, ...]:
    names = sorted(importance, key=importance.__getitem__)
    count = int(np.searchsorted(np.cumsum([importance[name] for name in names]), _NEGLIGIBLE))
    return tuple(names[:count])
