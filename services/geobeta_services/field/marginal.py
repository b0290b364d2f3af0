"""A distribution with its truncation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from geobeta_services.field._types import Floats
from geobeta_services.field.distributions import Distribution, log_density

LARGEST_SCORE = 37.0  # Φ(−37) is about the least double; values stay constant beyond

_VALUES_AT_ONCE = 2000

# E f(z) ≈ WEIGHTS · f(NODES). For smooth f under a Gaussian the trapezoidal rule converges faster than any power.
NODES = np.linspace(-16, 16, 257)
WEIGHTS = np.exp(log_density(NODES)) * (NODES[1] - NODES[0])
# Gauss and Hermite's rule needs a tenth of the values, and is good to 1e-6 up to a coefficient of variation of 1.
_FEW_NODES, _FEW_WEIGHTS = np.polynomial.hermite_e.hermegauss(24)


@dataclass(frozen=True)
class Marginal:
    """A distribution, truncated to [lower, upper].

    Truncating a variable is truncating its normal score, so one map serves every distribution.
    """

    distribution: Distribution
    lower: float = -np.inf
    upper: float = np.inf

    @property
    def truncated(self) -> bool:
        return self.lower > -np.inf or self.upper < np.inf

    @cached_property
    def _score_bounds(self) -> tuple[Floats, Floats]:
        return self._untruncated_score(np.asarray(self.lower)), self._untruncated_score(np.asarray(self.upper))

    @cached_property
    def log_mass(self) -> Floats:
        """The logarithm of the probability that truncation keeps."""
        return _log_between(*self._score_bounds)

    def value(self, z: Floats) -> Floats:
        """The value at the standard normal score z."""
        if not self.truncated:
            return self.distribution.value(_clip_score(z))
        return np.clip(self.distribution.value(self._truncated_score(z)), self.lower, self.upper)

    def slope(self, z: Floats) -> Floats:
        """The derivative of `value`. It is constant beyond `LARGEST_SCORE`, so that a search can find its way back."""
        z = _clip_score(z)
        if not self.truncated:
            return self.distribution.slope(z)
        inner = self._truncated_score(z)
        return self.distribution.slope(inner) * np.exp(self.log_mass + log_density(z) - log_density(inner))

    def score(self, value: Floats) -> Floats:
        """The inverse of `value`; infinite at and beyond the ends of the range."""
        inner = self._untruncated_score(value)
        if not self.truncated:
            return inner
        a, b = self._score_bounds
        inner = np.clip(inner, a, b)
        return _quantile(_log_between(a, inner) - self.log_mass, _log_between(inner, b) - self.log_mass)

    def moments(self, centre: Floats | None = None, spread: Floats | None = None) -> tuple[Floats, Floats]:
        """The mean and standard deviation of value(z), where z is standard normal or has this centre and spread."""
        if centre is None and not self.truncated:
            return np.asarray(self.distribution.mean, float), np.asarray(self.distribution.std, float)
        nodes, weights, kind = NODES, WEIGHTS, self.distribution
        if centre is None or spread is None:
            centre, spread = np.zeros(()), np.ones(())
        elif not kind.positive or np.all(kind.std <= kind.mean):
            nodes, weights = _FEW_NODES, _FEW_WEIGHTS / _FEW_WEIGHTS.sum()
        median = self.value(centre)
        first, second = np.zeros_like(median), np.zeros_like(median)
        nodes = nodes.reshape(-1, *[1] * median.ndim)
        for part in np.array_split(np.arange(len(nodes)), min(1 + median.size // _VALUES_AT_ONCE, len(nodes))):
            excess = self.value(centre + spread * nodes[part]) - median
            first, second = first + weights[part] @ excess, second + weights[part] @ excess**2
        return median + first, np.sqrt(np.maximum(second - first**2, 0))

    def _untruncated_score(self, value: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return self.distribution.score(value)

    def _truncated_score(self, z: Floats) -> Floats:
        """The t with Φ(t) = Φ(a) Φ(−z) + Φ(b) Φ(z). Both tails are sums of positive terms, so nothing cancels."""
        a, b = self._score_bounds
        z = _clip_score(z)
        up, down = special.log_ndtr(z), special.log_ndtr(-z)
        below = np.logaddexp(special.log_ndtr(a) + down, special.log_ndtr(b) + up)
        above = np.logaddexp(special.log_ndtr(-a) + down, special.log_ndtr(-b) + up)
        return _clip_score(_quantile(below, above))


def _clip_score(z: Floats) -> Floats:
    # np.clip takes longer to call than a small batch takes to compute.
    return np.minimum(np.maximum(z, -LARGEST_SCORE), LARGEST_SCORE)


def _quantile(log_below: Floats, log_above: Floats) -> Floats:
    """Φ⁻¹, from whichever tail is the smaller."""
    z = special.ndtri_exp(np.minimum(log_below, log_above))
    return np.where(log_below < log_above, z, -z)


def _log_between(a: Floats, b: Floats) -> Floats:
    """ln(Φ(b) − Φ(a)), mirrored into the lower tail."""
    mirror = a > 0
    low, high = special.log_ndtr(np.where(mirror, -b, a)), special.log_ndtr(np.where(mirror, -a, b))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(low < high, high + np.log(-np.expm1(low - high)), -np.inf)
