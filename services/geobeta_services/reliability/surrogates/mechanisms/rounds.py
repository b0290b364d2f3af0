"""One unbiased estimate from each round of solves, and their mean.

With likelihood ratios w, the surrogate's probability p that a sample fails, and the solver's verdict I,

    Pf = (Σ over the pool of w p  +  Σ over the solved of w (I - p) / π) / M,

where π is a sample's chance of being solved and M the size of the pool. The second sum is Horvitz and Thompson's
estimate of what the first gets wrong, so the whole is unbiased however poor the surrogate is.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from ...core.estimates import Probability
from ...core.events import margins
from ...core.intervals import bound_without_failures, from_error, reliability_index, with_lower_end
from ...core.problem import Array, Traits
from .model import Rows
from .pool import Pool

_QUANTILE = 2.05  # Student's, for a variance that rests on a few dozen solves


@dataclass(frozen=True)
class Round:
    """Each array has one entry an event: the limit states, then their system."""

    pool: Pool
    pf: Array
    certain: Array  # with undefined samples counted as safe
    rough: Array  # the surrogate's alone
    pool_variance: Array
    expected_variance: Array  # of the correction, if the surrogate is as good as it thinks
    seen_variance: Array  # of the correction, from the solves

    @classmethod
    def of(cls, traits: Traits, pool: Pool, rows: Rows, chance: Array, g: Array) -> Self:
        weight, size = pool.weight[:, None], len(chance)

        def estimate(undefined: float) -> tuple[Array, Array, Array, Array]:
            p = ndtr(-margins(pool.safety, traits, undefined=undefined))
            misses = weight[rows] * ((margins(g, traits, undefined=undefined) <= 0) - p[rows]) / chance[rows, None]
            # Where failure is the rule, the samples lie about its exception, and count the safe ones better.
            fails, stands = (weight * p).mean(axis=0), (weight * (1 - p)).mean(axis=0)
            flipped = (fails > 0.5) & (stands < 0.5) | (stands < 0.2)
            counted, mean = np.where(flipped, 1 - p, p), np.where(flipped, stands, fails)
            variance = np.maximum((weight**2 * counted).mean(axis=0) - mean**2, 0.0) / size
            return np.where(flipped, 1 - stands, fails), variance, p, misses / size

        rough, pool_variance, p, misses = estimate(-np.inf)
        sure, _, _, sure_misses = estimate(np.inf)
        expected = (1 / chance - 1) @ (weight**2 * p * (1 - p)) / size**2
        seen = (1 - chance[rows]) @ misses**2
        return cls(
            pool, rough + misses.sum(axis=0), sure + sure_misses.sum(axis=0), rough, pool_variance, expected, seen
        )


def combine(rounds: Sequence[Round]) -> list[Probability]:
    """The mean of the rounds, weighted by what was expected of each before its solves: that keeps it unbiased."""

    def stack(name: str) -> Array:
        return np.array([getattr(one, name) for one in rounds])

    rough, pooled, expected = stack("rough"), stack("pool_variance"), stack("expected_variance")
    # A round that saw nothing of an event claims no variance, and must not outweigh those that did.
    rarer = np.maximum(np.minimum(rough, 1 - rough), 1e-150)
    relative = np.where(pooled > 0, (pooled + expected) / rarer**2, 1.0)
    share = 1 / np.maximum(relative, np.median(relative, axis=0) / 2)
    share /= share.sum(axis=0)
    pf, certain, rough = ((share * stack(name)).sum(axis=0) for name in ("pf", "certain", "rough"))
    pooled, expected, seen = ((share**2 * part).sum(axis=0) for part in (pooled, expected, stack("seen_variance")))
    # A run that happens to see few misses is no more precise for it.
    error = np.sqrt(pooled + np.maximum(seen, (seen + expected) / 2))
    plain = sum(one.pool.weight.sum() ** 2 / (one.pool.weight**2).sum() for one in rounds)
    return [_probability(float(plain), *numbers) for numbers in np.column_stack([pf, certain, rough, error]).tolist()]


def _probability(plain_samples: float, pf: float, certain: float, rough: float, error: float) -> Probability:
    if not 0 < pf < 1 and 0 < rough < 1:  # a correction can overshoot
        reach = _QUANTILE * error + abs(pf - rough)
        interval = (max(rough - reach, 0.0), min(rough + reach, 1.0))
        return Probability(pf=rough, beta=reliability_index(rough), cov=reach / _QUANTILE / rough, interval=interval)
    bound = bound_without_failures(plain_samples)
    if pf <= 0:
        return Probability(pf=0.0, beta=None, interval=(0.0, bound))
    if pf >= 1:
        error = max(error, bound / _QUANTILE)
    lower = from_error(certain, error, _QUANTILE) if certain > 0 else Probability(pf=0.0, beta=None, interval=(0, 0))
    return with_lower_end(from_error(pf, error, _QUANTILE), lower)
