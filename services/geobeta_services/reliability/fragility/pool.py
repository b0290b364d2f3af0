"""Samples that only the guide has seen, and what they add up to."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from ..core.cached import cached_property
from ..core.events import margins
from ..core.problem import Array, Traits
from .guide import Guide
from .interpolation import Sheet
from .loaded import in_survived_event


def of_events(safety: Array, traits: Traits, undefined: float = -np.inf) -> Array:
    """With the system as a last column."""
    flat = margins(safety.reshape(-1, safety.shape[-1]), traits, undefined=undefined)
    return flat.reshape(*safety.shape[:-1], flat.shape[1])


@dataclass(frozen=True)
class Verdicts:
    """The chance of each outcome, which is 0 or 1 where nothing is in doubt. The last axis is that of events."""

    prior: Array  # it fails
    joint: Array  # it fails, and had survived
    certain: Array  # the same, if what is undefined counts against that
    fell: Array  # it had not survived

    @classmethod
    def of(cls, now: Array, then: Array | None, traits: Traits, doubt: float) -> Self:
        """From safeties, or from g with no doubt. `then` must broadcast against `now`.

        An undefined g fails now. In the past it stands, since a sample that fell then would be dropped.
        """

        def fails(safety: Array, undefined: float) -> Array:
            safety = of_events(safety, traits, undefined)
            return ndtr(-safety / doubt) if doubt else (safety <= 0).astype(float)

        def after(fails_now: Array, undefined: float) -> tuple[Array, Array]:
            if then is None:
                return fails_now, np.zeros((len(now),) + (1,) * (now.ndim - 1))
            fell = fails(then, undefined)[..., -1:]
            return np.maximum(fails_now - fell, 0.0), fell  # a guide errs alike in both states

        prior = fails(now, -np.inf)
        joint, fell = after(prior, np.inf)
        defined = not (np.isnan(now).any() or (then is not None and np.isnan(then).any()))
        return cls(prior, joint, joint if defined else after(fails(now, np.inf), -np.inf)[0], fell)


@dataclass(frozen=True)
class Pool:
    guide: Guide
    x: Array
    weight: Array  # likelihood ratios

    @cached_property
    def u(self) -> Array:
        return self.x[:, : self.guide.traits.dimension]

    @cached_property
    def sheet(self) -> Sheet:
        return self.guide.sheet(self.u)

    @cached_property
    def then(self) -> Array | None:
        """The safety in the state that was survived, (samples, 1, limit states)."""
        loaded = self.guide.loaded
        if loaded.survived_state is None:
            return None
        sheet = (
            self.guide.sheet(in_survived_event(self.x, loaded.redrawn_yearly))
            if loaded.redrawn_yearly.any()
            else self.sheet
        )
        return sheet(np.array([loaded.survived_state]))

    def verdicts(self, safety: Array, doubt: float = 1.0) -> Verdicts:
        """Of a part of the sheet, (samples, loads, events)."""
        return Verdicts.of(safety, self.then, self.guide.traits, 0.0 if self.guide.sharp else doubt)


class Sums:
    """Means under importance sampling, with the likelihood ratio as a control variate.

    That leaves a small probability as it is, and makes one near 1 as precise as its complement.
    """

    def __init__(self) -> None:
        self.count, self._ratios = 0, np.zeros(2)
        self._sums: dict[str, Array] = {}

    def add(self, weight: Array, series: Mapping[str, Array]) -> None:
        self.count += len(weight)
        self._ratios += weight.sum(), weight @ weight
        done: dict[int, Array] = {}
        for name, y in series.items():
            if id(y) not in done:
                flat = y.reshape(len(y), -1)
                sums = np.vstack([np.array([weight, weight**2]) @ flat, weight**2 @ flat**2])
                done[id(y)] = sums.reshape(3, *y.shape[1:])
            self._sums[name] = self._sums.get(name, 0.0) + done[id(y)]

    def __getitem__(self, name: str) -> tuple[Array, Array]:
        """The mean and its variance."""
        (ratio, square), (mean, cross, power) = self._ratios / self.count, self._sums[name] / self.count
        covariance = cross - mean * ratio
        slope = covariance / max(square - ratio**2, 1e-12)
        return mean - slope * (ratio - 1), np.maximum(power - mean**2 - slope * covariance, 0.0) / self.count

    def worth(self, name: str) -> Array:
        """How many equal samples those are worth that added to a mean."""
        mean, _, power = self._sums[name]
        return mean**2 / np.maximum(power, 1e-300)
