"""Each distribution as a map from a standard normal z, so that neither tail passes through a probability near 1.

`mean` and `std` are those of the variable itself. They are numbers, or arrays that broadcast against z.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy import special

from geobeta_services.field._types import Floats

LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


def log_density(z: Floats) -> Floats:
    """The logarithm of the standard normal density."""
    return -0.5 * z * z - LOG_ROOT_2PI


def _cumulative_hazard(z: Floats) -> Floats:
    """−ln Φ(−z), which has a unit exponential distribution."""
    return -special.log_ndtr(-z)


def _log_hazard_slope(z: Floats) -> Floats:
    """The derivative of ln(_cumulative_hazard) by z."""
    hazard = _cumulative_hazard(z)
    return np.exp(log_density(z) + hazard) / hazard


def _score_of_hazard(hazard: Floats) -> Floats:
    """The inverse of `_cumulative_hazard`."""
    return -special.ndtri_exp(-hazard)


class Distribution(ABC):
    """A distribution, given by its mean and standard deviation. A new one needs an entry in `DISTRIBUTIONS`."""

    positive: ClassVar[bool] = False  # it takes no negative value, so its mean must be above 0
    elementary: ClassVar[bool] = False  # `value` is quicker than a table of quantiles

    def __init__(self, mean: Any, std: Any) -> None:
        self.mean, self.std = mean, std

    @abstractmethod
    def value(self, z: Floats) -> Floats:
        """F⁻¹(Φ(z)), for |z| up to 37."""

    @abstractmethod
    def slope(self, z: Floats) -> Floats:
        """The derivative of `value`."""

    @abstractmethod
    def score(self, value: Floats) -> Floats:
        """The inverse of `value`; infinite outside the distribution's range."""


class Normal(Distribution):
    elementary = True

    def value(self, z: Floats) -> Floats:
        return self.mean + self.std * z

    def slope(self, z: Floats) -> Floats:
        return self.std * np.ones_like(z)

    def score(self, value: Floats) -> Floats:
        return (value - self.mean) / self.std


class Lognormal(Distribution):
    positive = elementary = True

    def __init__(self, mean: Any, std: Any) -> None:
        super().__init__(mean, std)
        self.sigma = np.sqrt(np.log1p((std / mean) ** 2))
        self.mu = np.log(mean) - self.sigma**2 / 2

    def value(self, z: Floats) -> Floats:
        return np.exp(self.mu + self.sigma * z)

    def slope(self, z: Floats) -> Floats:
        return self.sigma * self.value(z)

    def score(self, value: Floats) -> Floats:
        return (np.log(np.maximum(value, 0)) - self.mu) / self.sigma


class Gumbel(Distribution):
    """The Gumbel distribution of maxima."""

    def __init__(self, mean: Any, std: Any) -> None:
        super().__init__(mean, std)
        self.scale = std * np.sqrt(6) / np.pi
        self.mode = mean - np.euler_gamma * self.scale

    def value(self, z: Floats) -> Floats:
        return self.mode - self.scale * np.log(_cumulative_hazard(-z))

    def slope(self, z: Floats) -> Floats:
        return self.scale * _log_hazard_slope(-z)

    def score(self, value: Floats) -> Floats:
        return -_score_of_hazard(np.exp((self.mode - value) / self.scale))


class Weibull(Distribution):
    """The two-parameter Weibull distribution of minima."""

    positive = True

    @cached_property
    def power(self) -> Any:
        """1 / shape: the root of Γ(1 + 2p) / Γ(1 + p)² = 1 + cov², by Newton's method on the logarithms."""
        target = np.log1p((self.std / self.mean) ** 2)
        guess = np.sqrt(6 * target) / np.pi
        p, target = np.maximum(guess, 1e-5), np.maximum(target, 1e-10)
        for _ in range(8):
            spread = special.gammaln(1 + 2 * p) - 2 * special.gammaln(1 + p)
            rate = 2 * p * (special.digamma(1 + 2 * p) - special.digamma(1 + p))
            p = p * (target / spread) ** (spread / rate)
        # For a tiny p the guess is better than the difference of the two gamma functions.
        return np.where(guess < 1e-5, guess, p)

    @cached_property
    def scale(self) -> Any:
        return self.mean / special.gamma(1 + self.power)

    def value(self, z: Floats) -> Floats:
        return self.scale * _cumulative_hazard(z) ** self.power

    def slope(self, z: Floats) -> Floats:
        return self.power * self.value(z) * _log_hazard_slope(z)

    def score(self, value: Floats) -> Floats:
        return _score_of_hazard((np.maximum(value, 0) / self.scale) ** (1 / self.power))


class Exponential(Weibull):
    power = 1.0


class Gamma(Distribution):
    """The gamma distribution. A very narrow one uses Wilson and Hilferty's approximation, the cube of a normal.

    Above a shape of 1e6, SciPy's lower tail is off by up to 0.2 std, and that approximation by under 1e-5.
    """

    positive = True

    def __init__(self, mean: Any, std: Any) -> None:
        super().__init__(mean, std)
        self.narrow = std < 1e-3 * mean
        self.shape, self.scale = np.minimum((mean / std) ** 2, 1e6), std**2 / mean
        self.cov_third = std / mean / 3

    def value(self, z: Floats) -> Floats:
        return np.where(self.narrow, self.mean * self._cube_root(z) ** 3, self.scale * self._standard(z))

    def slope(self, z: Floats) -> Floats:
        x = self._standard(z)
        safe = np.maximum(x, 1e-300)
        log_pdf = (self.shape - 1) * np.log(safe) - safe - special.gammaln(self.shape)
        standard = np.exp(np.where(x > 1e-300, log_density(z) - log_pdf, -np.inf))
        return np.where(self.narrow, self.std * self._cube_root(z) ** 2, self.scale * standard)

    def score(self, value: Floats) -> Floats:
        x = np.maximum(value, 0) / self.scale
        below, above = special.gammainc(self.shape, x), special.gammaincc(self.shape, x)
        wide = np.where(below < above, special.ndtri(below), -special.ndtri(above))
        return np.where(self.narrow, (np.cbrt(value / self.mean) - 1) / self.cov_third + self.cov_third, wide)

    def _standard(self, z: Floats) -> Floats:
        """The quantile at a scale of 1, from whichever tail is the smaller."""
        shape, z = np.broadcast_arrays(self.shape, z)
        tail, low, x = np.asarray(special.ndtr(-np.abs(z))), z < 0, np.empty(z.shape)
        x[low] = special.gammaincinv(shape[low], tail[low])
        x[~low] = special.gammainccinv(shape[~low], tail[~low])
        return x

    def _cube_root(self, z: Floats) -> Floats:
        return 1 + self.cov_third * (z - self.cov_third)


class Uniform(Distribution):
    def __init__(self, mean: Any, std: Any) -> None:
        super().__init__(mean, std)
        self.width = np.sqrt(12) * std
        self.lower, self.upper = mean - self.width / 2, mean + self.width / 2

    def value(self, z: Floats) -> Floats:
        inset = self.width * special.ndtr(-np.abs(z))
        return np.where(z < 0, self.lower + inset, self.upper - inset)

    def slope(self, z: Floats) -> Floats:
        return self.width * np.exp(log_density(z))

    def score(self, value: Floats) -> Floats:
        return special.ndtri(np.clip((value - self.lower) / self.width, 0, 1))


DISTRIBUTIONS: dict[str, type[Distribution]] = {
    kind.__name__.lower(): kind for kind in (Normal, Lognormal, Gumbel, Weibull, Gamma, Exponential, Uniform)
}
