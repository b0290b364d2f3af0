"""The chance that a linearised margin fails anywhere along a length, from Rice's rate of outcrossings.

The load less the resistance, standardised, is √c U + √(1 − c) Y(x), and fails above β. U is common to all
cross-sections. Y is a stationary Gaussian process with the correlation Σ wᵢ exp(−π (d / θᵢ)²). Given U, it fails above
b = (β − √c U) / √(1 − c), which it crosses upwards at the rate √λ exp(−b² / 2) / 2π, where λ = Σ wᵢ 2π / θᵢ².
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri

from ..core.problem import Array

_NODES = 161  # of the integral over U
_NEGLIGIBLE = 1e-9  # a share of the variance


class Conditional(NamedTuple):
    """At each node of the integral over U: (probabilities, nodes)."""

    weight: Array
    level: Array  # b
    crossings: Array  # their expected count over the length

    @property
    def added(self) -> Array:
        """The chance that the start stands and some other place fails, if the crossings are a Poisson process."""
        stands = ndtr(self.level)
        return -stands * np.expm1(-self.crossings / np.maximum(stands, 1e-300))


@dataclass(frozen=True)
class Margin:
    """How a margin varies along the structure. Distances are in units of its length."""

    common: float  # c
    shares: Array  # wᵢ, which sum to 1; empty if nothing varies
    scales: Array  # θᵢ

    @classmethod
    def of(cls, shares: Array, scales: Array) -> Self:
        """From each variable's share of the variance, and its scale of fluctuation, which may be infinite.

        A covariance can make a share negative, but not the sum of those that are correlated with each other.
        """
        scales, classes = np.unique(scales, return_inverse=True)
        shares = np.bincount(classes, shares).clip(min=0.0)
        shares = shares / (shares.sum() or 1.0)
        varies = np.isfinite(scales) & (shares > _NEGLIGIBLE)
        total = float(shares[varies].sum())
        return cls(max(1 - total, 0.0), shares[varies] / (total or 1.0), scales[varies])

    @property
    def slope_variance(self) -> float:
        """λ."""
        return float(2 * np.pi * self.shares @ self.scales**-2.0)

    def anywhere(self, pf: Array) -> Array:
        """From the Pf of a cross-section. Outcrossings are taken as independent; see `clustering`."""
        if not len(self.shares):
            return pf
        given = self.conditional(pf)
        return np.where(pf > 0, np.minimum(pf + (given.weight * given.added).sum(axis=1), 1.0), 0.0)

    def conditional(self, pf: Array) -> Conditional:
        """The nodes cover the U that are not remote, and for which b is neither far below 0 nor far above β."""
        beta, common = -ndtri(np.clip(pf, 1e-300, 1 - 1e-16))[:, None], np.sqrt(max(self.common, 1e-12))
        varying, reach = np.sqrt(1 - self.common), np.maximum(beta, 0.0) + 8
        low = np.maximum((beta - reach * varying) / common, -8.0)
        high = np.maximum(np.minimum((beta + 7 * varying) / common, reach), low)
        u = low + (high - low) * np.linspace(0.0, 1.0, _NODES)
        weight = np.exp(-(u**2) / 2) / np.sqrt(2 * np.pi) * (high - low) / (_NODES - 1)
        level = (beta - common * u) / varying
        return Conditional(weight, level, np.sqrt(self.slope_variance) / (2 * np.pi) * np.exp(-(level**2) / 2))
