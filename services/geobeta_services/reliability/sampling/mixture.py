"""A mixture of normal densities, from which every importance sample is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.problem import Array
from .gaussian import Gaussian

_LARGEST_LOG_WEIGHT = 100.0  # so that the fourth power of a weight is still a number


@dataclass(frozen=True)
class Mixture:
    """Each sample comes from one of the parts, which is chosen with the probability of its share."""

    parts: tuple[Gaussian, ...]
    shares: Array  # sum to 1

    @property
    def means(self) -> Array:
        """(parts, dimension)."""
        return np.array([part.mean for part in self.parts])

    def draw(self, count: int, random: np.random.Generator) -> Array:
        u = random.standard_normal((count, len(self.parts[0].mean)))
        chosen = random.choice(len(self.parts), count, p=self.shares)
        for index in np.unique(chosen):
            u[chosen == index] = self.parts[index].transform(u[chosen == index])
        return u

    def log_ratios(self, u: Array) -> Array:
        """ln(share × density / standard normal density) of each part: (parts, samples)."""
        means, squares = self.means, np.einsum("ij,ij->i", u, u)
        rest = np.array([part.rest for part in self.parts])
        # The squared Mahalanobis distance: first as if each part had its `rest` in all directions, then axis by axis.
        distance = (squares - 2 * means @ u.T + (means**2).sum(axis=1)[:, None]) / rest[:, None] ** 2
        log_volume = u.shape[1] * np.log(rest)
        for axis in range(max(len(part.spreads) for part in self.parts)):
            own = [index for index, part in enumerate(self.parts) if len(part.spreads) > axis]
            axes = np.array([self.parts[index].axes[axis] for index in own])
            spreads = np.array([self.parts[index].spreads[axis] for index in own])
            along = axes @ u.T - (axes * means[own]).sum(axis=1)[:, None]
            distance[own] += along**2 * (spreads**-2 - rest[own] ** -2)[:, None]
            log_volume[own] += np.log(spreads / rest[own])
        return (squares - distance) / 2 + (np.log(self.shares) - log_volume)[:, None]

    def weights(self, u: Array) -> Array:
        """The likelihood ratios of samples drawn from this mixture."""
        ratios = self.log_ratios(u)
        largest = ratios.max(axis=0)
        return np.exp(np.minimum(-largest, _LARGEST_LOG_WEIGHT)) / np.exp(ratios - largest).sum(axis=0)


def blend(mixtures: Sequence[Mixture], shares: Sequence[float] | Array) -> Mixture:
    """A mixture of mixtures."""
    weights = np.concatenate([share * mixture.shares for mixture, share in zip(mixtures, shares, strict=True)])
    return Mixture(tuple(part for mixture in mixtures for part in mixture.parts), weights / weights.sum())


def single(part: Gaussian) -> Mixture:
    return Mixture((part,), np.ones(1))
