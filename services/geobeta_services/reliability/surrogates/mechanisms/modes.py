"""A rough answer to where a model fails, for choosing and checking its mesh."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import softmax

from ...core.problem import Array, Traits
from .atlas import Atlas
from .design_points import Points, events
from .features import Features
from .mixture import log_probabilities, near_failure
from .model import Model, Solved
from .search import Search

_BUDGET = 160  # solves
_SUSPECTS, _ALIKE, _WITHIN, _BEYOND = 4, 0.8, 1.5, 0.7  # how many; a cosine; and two distances in β
_FARTHEST = 7.0  # no decision turns on a β beyond this, and the soil out there is absurd


@dataclass(frozen=True)
class Modes:
    traits: Traits
    points: Points

    @classmethod
    def search(cls, model: Model, random: np.random.Generator, tick: Callable[[], None]) -> Self:
        search = Search(model, random, _BUDGET if model.inputs else 1, lambda _: tick())
        search.explore()
        return cls(model.traits, search.atlas.settled)

    def revised(self, model: Model, u: Array, solved: Solved) -> Self:
        """The modes on another mesh, from `samples` that were solved on it."""
        features = Features.of(model, model.realise(np.random.default_rng(0).standard_normal((64, u.shape[1]))))
        points = Atlas.of(model, features, u, solved).settled
        # An event that these samples have lost keeps the points it had.
        return replace(self, points=points.joined(self.points.select(~np.isin(self.points.event, points.event))))

    def samples(self, random: np.random.Generator, count: int, even: float) -> Array:
        """At the verge of a failure that depends on F; ordinary ones if there is none. See `shares` for `even`."""
        points = self.points.select(self.points.leverage != 0)
        if not len(points.beta):
            return random.standard_normal((count, self.traits.dimension))
        return near_failure(replace(points, beta=points.beta.clip(-_FARTHEST, _FARTHEST)), random, count, even)

    def start_points(self) -> dict[str, Array]:
        """By limit state: points a little beyond its likeliest distinct design points."""
        found = {}
        for place, name in enumerate(self.traits.limit_states):
            points = self.points.select((self.points.event == place) & (self.points.beta > 0))
            kept: list[int] = []
            for row in np.argsort(points.beta, kind="stable").tolist():
                distinct = (points.direction[kept] @ points.direction[row] < _ALIKE).all()
                if distinct and len(kept) < _SUSPECTS and points.beta[row] < points.beta.min() + _WITHIN:
                    kept.append(row)
            found[name] = (points.beta[kept, None] + _BEYOND) * points.direction[kept]
        return found

    @property
    def least_beta(self) -> float:
        return float(self.points.beta.min(initial=np.inf))

    def leverages(self) -> dict[str | None, float]:
        """∂β/∂ ln F of each limit state, and under None of the system."""

        def mean(points: Points) -> float:
            return float(softmax(log_probabilities(points)) @ points.leverage) if len(points.beta) else 0.0

        parts = [self.points.select(self.points.event == place) for place in range(len(events(self.traits)))]
        found: dict[str | None, float] = {name: mean(parts[i]) for i, name in enumerate(self.traits.limit_states)}
        return found | {None: mean(self.points if self.traits.system == "series" else parts[-1])}

    def sensitivity(self) -> float:
        """Roughly -∂ ln Pf/∂ ln F of the system."""
        beta = float(self.points.beta.min(initial=_FARTHEST))
        return max(beta, 0.0) * abs(self.leverages()[None])
