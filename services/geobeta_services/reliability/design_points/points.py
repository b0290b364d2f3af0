"""Many design points in arrays."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, softmax

from ..core.problem import Array, Mask, Rows, Traits

REMOTE = 12.0  # the β of a limit state that never fails; its negative, of one that always does
_SAME_MODE = 0.9  # the cosine above which two design points belong to one failure mode
SAME_WAY = 0.8  # the cosine above which a result counts two design points as one way of failing
_FLATTENING = 0.4  # the power of their probabilities by which an even share of samples is divided between modes


@dataclass(frozen=True)
class DesignPoints:
    """One in each row. Each stands for the half-space direction·u ≥ beta, in which its event fails."""

    event: Rows  # the place in `searched_events`: a limit state, or after the last of those a parallel system
    direction: Array  # (points, dimension), of unit length; zero for a limit state that has no slope
    beta: Array  # negative if the origin fails
    slope: Array  # how fast g falls along the direction
    leverage: Array  # ∂β/∂ ln F, where that is known

    @classmethod
    def of(cls, event: Rows | int, direction: Array, beta: Array) -> Self:
        return cls(np.full(len(beta), event, dtype=np.intp), direction, beta, np.ones(len(beta)), np.zeros(len(beta)))

    @classmethod
    def none(cls, dimension: int) -> Self:
        return cls.of(0, np.zeros((0, dimension)), np.zeros(0))

    @classmethod
    def at(cls, event: int, u: Array, sign: Array | float = 1.0) -> Self:
        """The design points at the rows of u, of which none is the origin."""
        beta = sign * np.linalg.norm(u, axis=1)
        return cls.of(event, u / beta[:, None], beta)

    @classmethod
    def constant(cls, limit_states: Iterable[int], g: Array, dimension: int) -> Self:
        """Limit states without a design point are taken to fail always or never, as their g at the origin does."""
        event = np.fromiter(limit_states, dtype=np.intp)
        return cls.of(event, np.zeros((len(event), dimension)), np.where(g[event] > 0, REMOTE, -REMOTE))

    def __len__(self) -> int:
        return len(self.beta)

    def __add__(self, other: Self) -> Self:
        return type(self)(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))

    def __getitem__(self, rows: Rows | slice | list[int]) -> Self:
        return type(self)(*(array[rows] for array in vars(self).values()))

    @property
    def sloped(self) -> Mask:
        return np.asarray(self.direction.any(axis=1))

    def u(self, radius: float = np.inf) -> Array:
        """The points themselves, moved in to this radius if they lie beyond it."""
        return self.beta.clip(-radius, radius)[:, None] * self.direction

    def relabelled(self, event: int) -> Self:
        return replace(self, event=np.full(len(self), event))

    def of_event(self, event: int, traits: Traits) -> Self:
        """Those with a slope, of one limit state, or of the system if `event` is the count of limit states."""
        count = len(traits.limit_states)
        whole = event == count and (traits.system == "series" or count == 1)
        return self[self.sloped & ((self.event == event) | whole)]

    def lacking(self, count: int) -> list[int]:
        """Which of so many limit states have no row."""
        return [event for event in range(count) if event not in self.event]

    def unlike(self, known: Self) -> Self:
        """Those that belong to none of the known failure modes."""
        alike = (self.direction @ known.direction.T > _SAME_MODE) & (self.event[:, None] == known.event)
        return self[~alike.any(axis=1)]

    def modes(self, most: int, within: float = np.inf, alike: float = _SAME_MODE) -> Self:
        """For each event, the likeliest point of each of its likeliest modes, whose β is `within` the least."""
        kept: list[int] = []
        for row in np.argsort(self.beta, kind="stable").tolist():
            rivals = [other for other in kept if self.event[other] == self.event[row]]
            wanted = len(rivals) < most and self.beta[row] <= self.beta[rivals].min(initial=np.inf) + within
            if wanted and self.direction[row].any() and (self.direction[rivals] @ self.direction[row] <= alike).all():
                kept.append(row)
        return self[kept]

    def distance(self, u: Array, count: int) -> Array:
        """From the nearest half-space of each limit state, (samples, limit states); negative inside it."""
        distance = self.beta.clip(-REMOTE, REMOTE) - u @ self.direction.T
        return np.column_stack([distance[:, self.event == i].min(axis=1, initial=REMOTE) for i in range(count)])

    def system_beta(self, traits: Traits) -> float:
        """Roughly, the β of the system."""
        own = self.distance(np.zeros((1, traits.dimension)), len(traits.limit_states))[0]
        joint = self.beta[self.event == len(own)]
        return float(own.min() if traits.system == "series" else min(joint.min(initial=own.max()), REMOTE))

    def log_probabilities(self) -> Array:
        """ln of each point's part in the probability of its event.

        Many points are near copies. They share one probability, so that a mode counts by how likely it is and not
        by how often it was found.
        """
        beta, cosine = self.beta, np.clip(self.direction @ self.direction.T, -1.0, 1.0)
        depth = np.exp(-(beta**2) / 2 - log_ndtr(-beta)) / np.sqrt(2 * np.pi)  # the mean of direction·u in a failure
        variance = 1 - cosine**2 * (depth * (depth - beta))[:, None]
        also_fails = ndtr((cosine * depth[:, None] - beta) / np.sqrt(np.maximum(variance, 1e-6)))
        np.fill_diagonal(also_fails, 1.0)
        return log_ndtr(-beta) - np.log((also_fails * (self.event[:, None] == self.event)).sum(axis=1))

    def sample_shares(self, even: float) -> Array:
        """How to divide samples between the points. An event far less likely than the likeliest gets fewer.

        The share `even` of each event's samples is spread more evenly over its modes, in case one is underrated.
        """
        parts, shares = self.log_probabilities(), np.zeros(len(self))
        totals = {event: logsumexp(parts[self.event == event]) for event in np.unique(self.event)}
        for event, total in totals.items():
            own = self.event == event
            flattened = softmax(parts[own] - (1 - _FLATTENING) * log_ndtr(-self.beta[own]))
            shares[own] = (1 - even) * softmax(parts[own]) + even * flattened
            shares[own] *= np.clip(5 * np.exp(total - max(totals.values())), 0.4, 1.0)
        return shares / shares.sum()
