"""The density that samples are drawn from: normals about the design points, and about the origin."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, softmax

from ...core.problem import Array
from .design_points import Points

_PLAIN = 0.12  # the origin's share, which bounds every likelihood ratio
_SPREAD = 1.15  # along a point's direction, as its β is only roughly known
_EVEN = 0.2  # of an event's samples, spread more evenly over its modes in case one is underrated


def log_probabilities(points: Points) -> Array:
    """ln of each point's part in the probability of its event.

    Many mechanisms are near copies. They share one probability, so that a mode counts by how likely it is and not
    by how often it was met.
    """
    beta = points.beta
    cosine = np.clip(points.direction @ points.direction.T, -1.0, 1.0)
    depth = np.exp(-(beta**2) / 2 - log_ndtr(-beta)) / np.sqrt(2 * np.pi)  # the mean of direction·u in a failure
    variance = 1 - cosine**2 * (depth * (depth - beta))[:, None]
    also_fails = ndtr((cosine * depth[:, None] - beta) / np.sqrt(np.maximum(variance, 1e-6)))
    np.fill_diagonal(also_fails, 1.0)
    return log_ndtr(-beta) - np.log((also_fails * (points.event[:, None] == points.event)).sum(axis=1))


def shares(points: Points, even: float = _EVEN) -> Array:
    """How to divide samples between the points. An event far less likely than the first gets fewer."""
    parts, found = log_probabilities(points), np.zeros(len(points.beta))
    copies = log_ndtr(-points.beta) - parts
    totals = {event: logsumexp(parts[points.event == event]) for event in np.unique(points.event)}
    for event, total in totals.items():
        own = points.event == event
        flattened = softmax(0.4 * log_ndtr(-points.beta[own]) - copies[own])
        found[own] = (1 - even) * softmax(parts[own]) + even * flattened
        found[own] *= np.clip(5 * np.exp(total - max(totals.values())), 0.4, 1.0)
    return found / found.sum()


def near_failure(points: Points, random: np.random.Generator, count: int, even: float = _EVEN) -> Array:
    """Likely samples at the verge of failure."""
    order = np.lexsort((points.direction @ points.direction[points.beta.argmin()], points.event))
    # Evenly spaced picks over points in order of likeness give each mode its share even of a few samples.
    picks = np.searchsorted(np.cumsum(shares(points, even)[order]), (np.arange(count) + random.random()) / count)
    chosen = points.select(order[np.minimum(picks, len(order) - 1)])
    u = random.standard_normal(chosen.direction.shape)
    return u + (chosen.beta - (u * chosen.direction).sum(axis=1))[:, None] * chosen.direction


@dataclass(frozen=True)
class Mixture:
    points: Points
    shares: Array

    @classmethod
    def about(cls, points: Points) -> Self:
        share = shares(points)
        kept = share > 1e-3 / len(share)
        return cls(points.select(kept), share[kept] / share[kept].sum())

    def draw(self, random: np.random.Generator, count: int) -> Array:
        direction, beta = self.points.direction, self.points.beta
        chosen = random.choice(len(beta), count, p=self.shares)
        shifted = random.random(count) >= _PLAIN
        u = random.standard_normal((count, direction.shape[1]))
        along = np.einsum("nd,nd->n", u, direction[chosen])
        u += (shifted * (beta[chosen] + (_SPREAD - 1) * along))[:, None] * direction[chosen]
        return u

    def likelihood_ratio(self, u: Array) -> Array:
        """The standard normal density over the mixture's."""
        along = u @ self.points.direction.T
        exponent = (along**2 - ((along - self.points.beta) / _SPREAD) ** 2) / 2
        shifted = logsumexp(exponent + np.log(self.shares * (1 - _PLAIN) / _SPREAD), axis=1)
        return np.exp(-np.logaddexp(shifted, np.log(_PLAIN)))

    def missed_by(self, earlier: Self) -> float:
        """The share of this mixture that lies where the earlier one hardly drew a sample."""
        u, known = self.points.u, earlier.points.u
        squared = (u**2).sum(axis=1)[:, None] + (known**2).sum(axis=1) - 2 * u @ known.T
        return float(self.shares[np.exp(-squared / 2) @ earlier.shares < 0.01 * self.shares].sum())
