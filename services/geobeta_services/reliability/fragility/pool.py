"""A pool: importance samples that only the surrogate has evaluated."""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from ..core.events import margins
from ..core.loaded import in_survived_event
from ..core.problem import Array, Traits
from ..surrogates.base import Surrogate


def of_events(score: Array, traits: Traits, undefined: float = -np.inf) -> Array:
    """Add the system as a last column. See `margins`."""
    flat = margins(score.reshape(-1, score.shape[-1]), traits, undefined=undefined)
    return flat.reshape(*score.shape[:-1], flat.shape[1])


class Outcomes(NamedTuple):
    """The chance of each outcome of a sample, which is 0 or 1 if it was solved. The last axis is that of events.

    Without a survived load, `joint` equals `prior`, and `fell` is 0.
    """

    prior: Array  # it fails
    joint: Array  # it fails, and had survived
    certain: Array  # the same, if an undefined g counts against that
    fell: Array  # it had not survived; one number for each sample

    @classmethod
    def of(cls, now: Array, past: Array | None, traits: Traits, std: float) -> Self:
        """From scores with this standard deviation, or from g with none. `past` is in the state that was survived.

        An undefined g fails now. In the past it stands, since a sample that failed then would be dropped.
        """

        def fails(score: Array, undefined: float) -> Array:
            score = of_events(score, traits, undefined)
            return ndtr(-score / std) if std else (score <= 0).astype(float)

        prior = fails(now, -np.inf)
        undefined = np.isnan(now).any() or (past is not None and np.isnan(past).any())
        surely = fails(now, np.inf) if undefined else prior
        if past is None:
            return cls(prior, prior, surely, np.zeros(len(now)))
        # The surrogate's error is taken to be the same in both states, so the chances subtract.
        fell = fails(past, np.inf)[..., -1:]
        joint = np.maximum(prior - fell, 0.0)
        certain = np.maximum(surely - fails(past, -np.inf)[..., -1:], 0.0) if undefined else joint
        return cls(prior, joint, certain, fell.reshape(len(now)))


KINDS = Outcomes._fields[:3]  # the outcomes that have a value for each load and event


class Pool:
    """Samples x, with their likelihood ratios, and the surrogate's predictions as they were when it was made."""

    def __init__(self, surrogate: Surrogate, x: Array, weight: Array) -> None:
        self.surrogate, self.x, self.weight, loaded = surrogate, x, weight, surrogate.loaded
        self.u = x[:, : surrogate.traits.dimension]
        self.predict = surrogate.predict(self.u)
        self._past = None  # the scores in the state that was survived
        if loaded.survived_state is not None:
            redrawn = loaded.redrawn_yearly
            predict = surrogate.predict(in_survived_event(x, redrawn)) if redrawn.any() else self.predict
            self._past = predict(np.array([loaded.survived_state])).score

    def outcomes(self, score: Array, std: float = 1.0) -> Outcomes:
        """From the scores at some loads, (samples, loads, limit states)."""
        return Outcomes.of(score, self._past, self.surrogate.traits, std * self.surrogate.corrected)
