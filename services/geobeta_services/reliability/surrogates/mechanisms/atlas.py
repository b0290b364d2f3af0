"""All that the solves so far have shown: mechanisms, their design points, and the surrogate that they make."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...core.cached import cached_property
from ...core.problem import Array, Mask
from .design_points import Points, events, locate
from .features import Features
from .model import Model, Solved, Values
from .surrogate import Surrogate
from .tangents import Tangents

_SECANT_STEPS = 5
_MOST = 400  # mechanisms; more would cost time and memory, and teach little


@dataclass(frozen=True)
class Atlas:
    model: Model
    features: Features
    tangents: Mapping[str, Tangents]  # by response
    sampled: Mask  # by mechanism: found at a random sample, not at a chosen point
    points: Points

    @classmethod
    def of(cls, model: Model, features: Features, u: Array, solved: Solved, *, sampled: bool = False) -> Self:
        z = features.encode(solved.values)
        tangents = {
            name: Tangents.of(features, z, solved.responses[name], features.encode_gradients(solved.values, gradients))
            for name, gradients in solved.gradients.items()
        }
        return cls(model, features, tangents, np.full(len(u), sampled), locate(model, features, tangents, u))

    def extended(self, u: Array, solved: Solved, *, sampled: bool = False) -> Self:
        if len(self.sampled) >= _MOST:
            return self
        new = self.of(self.model, self.features, u, solved, sampled=sampled)
        return replace(
            self,
            tangents={name: known.joined(new.tangents[name]) for name, known in self.tangents.items()},
            sampled=np.concatenate([self.sampled, new.sampled]),
            points=self.points.joined(new.points),
        )

    @cached_property
    def surrogates(self) -> dict[str, Surrogate]:
        return {name: Surrogate.fit(tangents, self.sampled) for name, tangents in self.tangents.items()}

    def predict(self, values: Values) -> dict[str, Array]:
        z = self.features.encode(values)
        return {name: np.exp(surrogate.predict(z)) for name, surrogate in self.surrogates.items()}

    def doubt(self, scope: Values) -> Array:
        """One standard deviation of each predicted g, (samples, limit states)."""
        variance = np.zeros_like(self.model.margins(scope))
        for name, surrogate in self.surrogates.items():
            high, low = (
                self.model.margins({**scope, name: scope[name] * np.exp(sign * surrogate.scatter)}) for sign in (1, -1)
            )
            variance += np.nan_to_num((high - low) / 2, posinf=0.0, neginf=0.0) ** 2
        return np.sqrt(variance)

    @cached_property
    def settled(self) -> Points:
        """The design points, each moved along its direction to where the whole surrogate fails."""
        points = self.points
        beta, rate = points.beta.copy(), np.ones(len(points.beta))
        rows, last = np.arange(len(beta)), None
        for _ in range(_SECANT_STEPS):
            if not len(rows):
                break
            values = self.model.realise(beta[rows, None] * points.direction[rows])
            g = self.model.margins({**values, **self.predict(values)})
            gap = np.nan_to_num(np.fmax.reduce(g / points.steepness[rows], axis=1), posinf=3.0, neginf=-3.0)
            if last is not None:
                rate[rows] = np.clip((last[0] - gap) / last[1], 0.1, 5.0)
            # Deep inside another mode's failure a point says nothing of its own, so it moves inwards only a little.
            step = np.maximum(np.clip(gap / rate[rows], -2.0, 2.0), points.beta[rows] - 0.5 - beta[rows])
            beta[rows] += step
            moving = np.abs(step) > 0.05
            rows, last = rows[moving], (gap[moving], step[moving])
        return replace(points, beta=beta)

    def of_event(self, limit_states: tuple[int, ...]) -> Points:
        return self.settled.select(self.settled.event == events(self.model.traits).index(limit_states))

    @property
    def of_system(self) -> Points:
        traits = self.model.traits
        return self.settled if traits.system == "series" else self.of_event(events(traits)[-1])
