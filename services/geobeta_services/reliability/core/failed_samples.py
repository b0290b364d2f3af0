"""Importance factors and the share of collapse, from the samples that failed.

A variable matters as far as its standard normal is distributed differently in the failed samples than in all. Its
importance is the square of its mean in them, plus the size of the change in its variance. For a linear limit state both
are proportional to α². The second term also finds a variable that causes failure at both ends, whose mean stays 0.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from .estimates import Probability
from .events import margins
from .importance import Normals, with_importance
from .problem import Array, Mask, Traits

_ENOUGH = 4_000  # samples of an event, after which further batches are passed over
_SIGNIFICANT = 3.0  # standard errors; a smaller change counts as none, or many idle variables would seem to matter
_SMALL = 0.1  # the largest share that may be lost so
_FEWEST = 3.0  # effective samples for an importance
_ROUGHEST = 0.4  # the standard error of a field's share, beyond which there is none either
# The design points have missed a variable if its share in the samples is significantly above twice its share in
# them, plus this.
_OVERLOOKED = 0.02


class _Sums:
    """Weighted sums over the failed, or the safe, samples of one event.

    A variable's `excess` is the sum of its squared normals, less the mean of that sum in random samples.
    """

    def __init__(self, normals: Normals) -> None:
        self._normals, self.count, variables = normals, 0, len(normals.sizes)
        # Σ w, then Σ w [g = −inf], then Σ w · excess by variable, then Σ w · normal.
        self.first = np.zeros(2 + variables + normals.sizes.sum())
        self.second = np.zeros((3, variables))  # Σ w² · excess to the powers 0, 1 and 2

    @property
    def weight(self) -> float:
        return float(self.first[0])

    @property
    def effective_count(self) -> float:
        return self.weight**2 / float(self.second[0, 0]) if self.second[0, 0] > 0 else 0.0

    def add(self, u: Array, weights: Array, infinite: Mask) -> None:
        if self.count < _ENOUGH and len(rows := np.flatnonzero(weights)):
            weights, unmixed = weights[rows], self._normals.unmixed(u[rows])
            excess = self._normals.squares(unmixed) - self._normals.expected
            self.first += np.r_[weights.sum(), weights @ infinite[rows], weights @ excess, weights @ unmixed]
            self.second += weights**2 @ np.array([np.ones_like(excess), excess, excess**2])
            self.count += len(rows)

    def merge(self, other: "_Sums", scale: float) -> None:
        self.first += scale * other.first
        self.second += scale**2 * other.second

    def factors(self) -> tuple[Array, Array]:
        """By variable: how far its normals have changed, and the standard error of that."""
        normals, count = self._normals, self.effective_count
        excess, mean = np.split(self.first[2:] / self.weight, [len(normals.sizes)])
        plain, linear, square = self.second / self.weight**2
        # Without each sample's product with itself, the squared mean is unbiased.
        shift = (normals.squares(mean) - linear - plain * normals.expected) / (1 - plain)
        noise = normals.expected * np.sqrt(2 / normals.sizes) / count  # of that, where a variable does not matter
        seen_error = np.sqrt(np.maximum(square - 2 * excess * linear + excess**2 * plain, 0.0))
        spread, spread_error = np.abs(excess - shift), np.maximum(seen_error, noise * np.sqrt(count))
        changed = spread > _SIGNIFICANT * spread_error
        # A field's noise can be too large to tell a fair share from none. Its estimate then stands as it is.
        rough = (normals.sizes > 1) & (_SIGNIFICANT * noise > _SMALL * np.maximum(shift, 0.0).sum())
        shift = shift * (shift > np.where(rough, 0.0, _SIGNIFICANT * noise))
        variance = noise**2 + 4 * shift * normals.expected / normals.sizes / count + changed * spread_error**2
        return shift + changed * spread, np.sqrt(variance)


class FailedSamples:
    """Sums over weighted samples, for each limit state and then their system. The samples themselves are not kept."""

    def __init__(self, traits: Traits, normals: Normals | None = None) -> None:
        self._traits, self._normals = traits, normals or Normals(traits)
        events = range(len(traits.limit_states) + 1)
        self._failed, self._safe = ([_Sums(self._normals) for _ in events] for _ in range(2))

    def add(self, u: Array, g: Array, weights: Array | None = None, events: Iterable[int] | None = None) -> None:
        """Weights are likelihood ratios. With `events`, the samples describe only those."""
        weights = np.ones(len(u)) if weights is None else weights
        failed = margins(g, self._traits) <= 0
        infinite = np.isneginf(margins(g, self._traits, undefined=np.inf))
        for event in range(failed.shape[1]) if events is None else events:
            self._failed[event].add(u, weights * failed[:, event], infinite[:, event])
            self._safe[event].add(u, weights * ~failed[:, event], infinite[:, event])

    def add_chances(self, u: Array, weights: Array, failing: Array, safe: Array) -> None:
        """Add samples with their predicted chances of failing and of being safe, (samples, events)."""
        for sums, chances in zip(self._failed + self._safe, [*failing.T, *safe.T], strict=True):
            sums.add(u, weights * chances, np.zeros(len(u), bool))

    def merge(self, other: "FailedSamples", failed: Array, safe: Array) -> None:
        """Add the samples of a stratum, scaled to its probabilities of failing and of being safe, by event."""
        for own, theirs, chances in (self._failed, other._failed, failed), (self._safe, other._safe, safe):
            for sums, part, chance in zip(own, theirs, chances, strict=True):
                if part.weight:
                    sums.merge(part, chance / part.weight)

    def explain(self, probabilities: Sequence[Probability], *, collapses: bool = True) -> list[Probability]:
        """Add importance factors where the design points give none, or miss a variable that leads to failure.

        With `collapses`, add the share of collapse too. A surrogate cannot give that.
        """
        explained = []
        for probability, failed, safe in zip(probabilities, self._failed, self._safe, strict=True):
            if probability.pf and failed.weight:
                rarer = safe if probability.pf > 0.5 and safe.effective_count >= _FEWEST else failed
                share = float(failed.first[1] / failed.weight) if collapses else None
                probability = replace(self._with_importance(probability, rarer), collapse_share=share)
            explained.append(probability)
        return explained

    def _with_importance(self, probability: Probability, sums: _Sums) -> Probability:
        # A surrogate can predict many failed samples and still know little of Pf, which its COV then shows.
        if sums.effective_count < _FEWEST or (probability.cov or 0.0) ** 2 > 1 / _FEWEST:
            return probability
        factors, errors = sums.factors()
        if known := probability.importance:
            least = (factors - _SIGNIFICANT * errors) / (factors.sum() + _SIGNIFICANT * np.linalg.norm(errors))
            if not (least > 2 * np.array([*known.values()]) + _OVERLOOKED).any():
                return probability
        elif len(factors) == 1:
            factors = np.ones(1)
        elif not factors.any() or errors[self._normals.sizes > 1].max(initial=0.0) > _ROUGHEST * factors.sum():
            return probability
        # Samples are too rough to show that a share is below one percent.
        return replace(with_importance(probability, factors, self._traits), negligible=None)
