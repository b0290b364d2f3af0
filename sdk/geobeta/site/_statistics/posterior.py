"""The posterior distribution of a field's parameters.

The mean's coefficients β (flat prior) and σ (prior 1 / σ) integrate out in closed form, which leaves the restricted
likelihood on the grid of θ, η and τ. So the uncertainty of each widens the intervals of all the others.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geobeta.site._statistics.likelihood import NOISE_SHARES, SHIFT_VARIANCES, LikelihoodTerms
from geobeta.site._types import Floats

_DRAWS = 40_000
_LIKELIHOOD_DROP = 1.92  # half the 95% point of χ² with one degree of freedom
# Each share of noise on the grid is equally likely. A shift larger than the scatter within a sounding is rare.
_PRIOR = 1 / (1 + SHIFT_VARIANCES) ** 2


class VarianceInflation(NamedTuple):
    """The factors by which the variances of two estimates grow, because nearby soundings are correlated."""

    of_mean: float = 1.0
    of_spread: float = 1.0


class Draws(NamedTuple):
    """Random draws from a posterior, one array for each parameter."""

    scale: Floats  # θ
    noise: Floats  # η
    shift: Floats  # τ
    variance: Floats  # σ²
    intercept: Floats  # β0
    gradient: Floats  # β1
    at_section: Floats  # β0 plus the shift of a place where no sounding stands


@dataclass(frozen=True, eq=False)
class Posterior:
    """The posterior over the grid (scales, NOISE_SHARES, SHIFT_VARIANCES)."""

    scales: Floats
    weights: Floats
    coefficients: Floats  # (..., 1 or 2)
    covariance: Floats  # of the coefficients, for σ = 1
    squares: Floats  # σ² is this over a χ²
    degrees_of_freedom: float
    power: float  # to which the likelihood is raised
    by_scale: Floats  # the log of the likelihood of each scale
    log_evidence: float
    log_likelihood: float  # at its maximum

    @property
    def variance(self) -> float:
        """The expected σ²."""
        return float((self.weights * self.squares).sum() / (self.degrees_of_freedom - 2))

    def allows(self, index: int) -> bool:
        """Whether the scale at this index lies in the 95% likelihood interval, with no help from its prior."""
        return bool(self.by_scale[index] > self.by_scale.max() - _LIKELIHOOD_DROP)

    def draws(self, count: int = _DRAWS) -> Draws:
        """Draw from the posterior. The seed is fixed, so that the same data give the same draws."""
        repeats = np.diff(np.rint(np.cumsum(self.weights) * count), prepend=0).astype(np.intp)

        def drawn(on_grid: Floats) -> Floats:
            return np.repeat(np.broadcast_to(on_grid, self.weights.shape), repeats)

        random = np.random.default_rng(0)
        variance, shift = drawn(self.squares) / random.chisquare(self.degrees_of_freedom, count), drawn(SHIFT_VARIANCES)
        normals = random.standard_normal((3, count)) * np.sqrt(variance)
        root = np.sqrt(self.covariance[..., 0, 0])
        intercept, gradient = drawn(self.coefficients[..., 0]) + drawn(root) * normals[0], np.zeros(count)
        if self.coefficients.shape[-1] == 2:
            shared = self.covariance[..., 0, 1] / root
            own = np.sqrt(np.maximum(self.covariance[..., 1, 1] - shared**2, 0))
            gradient = drawn(self.coefficients[..., 1]) + drawn(shared) * normals[0] + drawn(own) * normals[1]
        step = np.log(self.scales[1] / self.scales[0])
        return Draws(
            scale=drawn(self.scales[:, None, None]) * np.exp(step * random.uniform(-0.5, 0.5, count)),
            noise=drawn(NOISE_SHARES[:, None]),
            shift=shift,
            variance=variance,
            intercept=intercept,
            gradient=gradient,
            at_section=intercept + np.sqrt(shift) * normals[2],
        )


def _inverse(matrices: Floats) -> tuple[Floats, Floats]:
    """The inverses and the determinants of a stack of symmetric matrices of size 1 or 2."""
    if matrices.shape[-1] == 1:
        return 1 / matrices, matrices[..., 0, 0]
    determinants = matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] ** 2
    return matrices[..., ::-1, ::-1] * [[1, -1], [-1, 1]] / determinants[..., None, None], determinants


def posterior(
    likelihood_terms: LikelihoodTerms,
    terms: list[int],
    score: int,
    count: int,
    longest: float,
    inflation: VarianceInflation,
) -> Posterior:
    """The posterior for one model of the mean, whose `terms` and `score` are columns of the likelihood's terms.

    Correlated soundings hold less information, so the likelihood is then raised to a power below 1.
    """
    right = likelihood_terms.gram[..., terms, score]
    inverse, determinant = _inverse(likelihood_terms.gram[..., terms, :][..., terms])
    coefficients = np.einsum("...ij,...j->...i", inverse, right)
    power = min(1.0, max(1 / inflation.of_spread, (len(terms) + 3) / count))
    squares = power * np.maximum(likelihood_terms.gram[..., score, score] - (coefficients * right).sum(axis=-1), 1e-12)
    degrees_of_freedom = power * count - len(terms)
    restricted = -0.5 * (
        power * likelihood_terms.log_determinant + np.log(determinant) + degrees_of_freedom * np.log(squares)
    )
    likelihood = np.exp(restricted - restricted.max()) * _PRIOR
    # Flat in ln θ, and fading beyond the longest sounding, where the likelihood is flat for ever.
    weights = likelihood * np.minimum(1, longest / likelihood_terms.scales)[:, None, None]
    return Posterior(
        scales=likelihood_terms.scales,
        weights=weights / weights.sum(),
        coefficients=coefficients,
        covariance=inverse * inflation.of_mean,
        squares=squares,
        degrees_of_freedom=degrees_of_freedom,
        power=power,
        by_scale=np.log(likelihood.sum(axis=(1, 2)) + 1e-300),
        log_evidence=float(
            restricted.max() + np.log(weights.sum() * np.log(likelihood_terms.scales[1] / likelihood_terms.scales[0]))
        ),
        log_likelihood=float(-0.5 * power * (likelihood_terms.log_determinant + count * np.log(squares / power)).min()),
    )
