"""A rough answer to where a section fails, for choosing and checking its mesh."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import softmax

from ...core.problem import Array, Traits
from ...core.section_model import SectionModel, Solved
from ...design_points.points import DesignPoints
from .search import ModeSearch
from .store import Mechanisms

_BUDGET = 160  # solves
_STARTS, _WITHIN, _ALIKE = 4, 1.5, 0.8  # start points of each limit state: see `DesignPoints.modes`
_BEYOND = 0.7  # how far a start point lies beyond its design point
_FARTHEST = 7.0  # no decision depends on a β beyond this, and the soil out there is absurd


@dataclass(frozen=True)
class FailureModes:
    """The design points of a section's mechanisms on one mesh."""

    traits: Traits
    points: DesignPoints
    near_means: bool = False  # the estimator solves no soil near failure, so neither do its samples

    @classmethod
    def search(cls, traits: Traits, model: SectionModel, random: np.random.Generator, tick: Callable[[], None]) -> Self:
        mechanisms = Mechanisms(traits, model, random, {})
        search = ModeSearch(mechanisms, model, random, _BUDGET if model.inputs else 1, lambda _: tick())
        search.explore()
        return cls(traits, search.points)

    @classmethod
    def at_medians(cls, traits: Traits, model: SectionModel, random: np.random.Generator) -> Self:
        """With the mechanism at the medians alone, for an estimator that stays near those."""
        search = ModeSearch(Mechanisms(traits, model, random, {}), model, random, 1, lambda _: None)
        return cls(traits, search.points, near_means=True)

    def revised(self, model: SectionModel, u: Array, solved: Solved) -> Self:
        """The modes on another mesh, from `samples` that were solved on it."""
        mechanisms = Mechanisms(self.traits, model, np.random.default_rng(0), {})
        points = mechanisms.adjusted(model, mechanisms.learn(model, solved, u))
        # An event for which these samples give no point keeps the points that it had.
        return replace(self, points=points + self.points[~np.isin(self.points.event, points.event)])

    def samples(self, random: np.random.Generator, count: int, even: float) -> Array:
        """Likely samples on the verge of a failure that depends on F; plain samples if there is no such failure.

        See `DesignPoints.sample_shares` for `even`.
        """
        if self.near_means:
            return self._single_steps(count)
        if not (points := self.points[self.points.leverage != 0]):
            return random.standard_normal((count, self.traits.dimension))
        points = replace(points, beta=points.beta.clip(-_FARTHEST, _FARTHEST))
        # Systematic sampling over the points in order of likeness gives each mode its share even of a few samples.
        order = np.lexsort((points.direction @ points.direction[points.beta.argmin()], points.event))
        cumulative = np.cumsum(points.sample_shares(even)[order])
        picks = np.searchsorted(cumulative, (np.arange(count) + random.random()) / count)
        chosen = points[order[np.minimum(picks, len(order) - 1)]]
        u = random.standard_normal(chosen.direction.shape)
        return u + (chosen.beta - (u * chosen.direction).sum(axis=1))[:, None] * chosen.direction

    def _single_steps(self, count: int) -> Array:
        """Samples in which one variable has moved by a standard deviation: first the one that matters most."""
        starts = np.array([block.start for block in self.traits.variables.values()], dtype=np.intp)
        u = np.zeros((count, self.traits.dimension))
        if len(starts):
            order = np.argsort(-abs(self.points.direction[:, starts]).sum(axis=0), kind="stable")
            rows = np.arange(count)
            u[rows, starts[order[rows // 2 % len(starts)]]] = (-1.0) ** rows
        return u

    def start_points(self) -> dict[str, Array]:
        """By limit state: points a little beyond its likeliest distinct design points."""
        modes = self.points[self.points.beta > 0].modes(_STARTS, _WITHIN, _ALIKE)
        u = modes.u() + _BEYOND * modes.direction
        return {name: u[modes.event == place] for place, name in enumerate(self.traits.limit_states)}

    @property
    def least_beta(self) -> float:
        return float(self.points.beta.min(initial=np.inf))

    def remote(self, doubt: float = 0.0) -> bool:
        """Whether every failure is too unlikely for a decision to depend on its β, even if that is so much lower."""
        return _FARTHEST < self.least_beta - doubt < np.inf

    def leverages(self) -> dict[str | None, float]:
        """∂β/∂ ln F of each limit state, and under None of the system."""
        names = [*self.traits.limit_states, None]
        own = {name: self.points.of_event(place, self.traits) for place, name in enumerate(names)}
        return {name: float(softmax(p.log_probabilities()) @ p.leverage) if p else 0.0 for name, p in own.items()}

    def sensitivity(self) -> float:
        """Roughly −∂ ln Pf/∂ ln F of the system."""
        return float(np.clip(self.least_beta, 0.0, _FARTHEST)) * abs(self.leverages()[None])

    def greatest_sensitivity(self, least_beta: float) -> float:
        """The same of the limit state for which it is greatest, with a small β taken as `least_beta`."""
        leverages = self.leverages()
        betas = (self.points.beta[self.points.event == place] for place in range(len(self.traits.limit_states)))
        return max(
            float(np.clip(beta.min(initial=np.inf), least_beta, _FARTHEST)) * abs(leverages[name])
            for name, beta in zip(self.traits.limit_states, betas, strict=True)
        )
