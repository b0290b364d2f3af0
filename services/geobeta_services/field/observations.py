"""Turns observed values of a field into observations of its underlying Gaussian field, with normal errors."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from geobeta import InputError
from geobeta_services.field._types import Floats
from geobeta_services.field.distributions import log_density
from geobeta_services.field.marginal import Marginal
from geobeta_services.field.variables import Variable

MOST_OBSERVATIONS = 2000  # of fields that are correlated with each other
_FARTHEST = 8.0  # standard deviations from the median, beyond which an observation is taken for a mistake
_QUADRATURE = np.linspace(0, 1, 201)[:, None]
_LEAST_PRECISION = 1e-4
_EXACT_WIDTH = 1e-4  # an observation that confines its score to less than this counts as exact
_DAMPING = 0.6  # all observations are updated at once, which can overshoot
_QUICK = 0.5  # updates are not damped as long as each is below this share of the last
_CONVERGED = 1e-3
_MOST_ITERATIONS = 30


@dataclass(frozen=True, eq=False)
class Likelihoods:
    """The observations of one field, as ranges of its normal score and the likelihood within them."""

    marginal: Marginal  # at each observation
    values: Floats
    errors: Floats
    low: Floats  # equal to `high` for an exact observation
    high: Floats

    def posterior_moments(self, centre: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of each score, given its observation and a normal prior."""
        reach = 9 * np.sqrt(variance)
        low = np.maximum(self.low, np.minimum(centre, self.high) - reach)
        high = np.minimum(self.high, np.maximum(centre, self.low) + reach)
        z = low + (high - low) * _QUADRATURE
        misfit = (self.marginal.value(z) - self.values) / np.where(self.errors > 0, self.errors, np.inf)
        log_weights = log_density(misfit) + log_density((z - centre) / np.sqrt(variance))
        weights = np.exp(log_weights - log_weights.max(axis=0))
        weights /= weights.sum(axis=0)
        mean = (weights * z).sum(axis=0)
        return mean, (weights * (z - mean) ** 2).sum(axis=0)


def likelihoods_of(variable: Variable, observations: Floats) -> Likelihoods:
    """Check a field's observations, and find the range of scores that each allows. Raises `InputError`."""
    x, y, values, errors = observations.T
    marginal, path = variable.marginal_at(y), f"variables.{variable.name}.field.observations"
    least, most = (marginal.value(np.full(len(y), z)) for z in (-_FARTHEST, _FARTHEST))
    for k in np.flatnonzero((values + 4 * errors <= least) | (values - 4 * errors >= most))[:1]:
        raise InputError(
            f"{path}[{k}]",
            f"{variable.name} lies between {least[k]:.4g} and {most[k]:.4g} there, so {values[k]:g} cannot have been "
            "observed; check its unit, or give the std of its error as a fourth number",
        )
    exact: dict[tuple[float, float], int] = {}
    for k in np.flatnonzero(errors == 0).tolist():
        if values[first := exact.setdefault((x[k], y[k]), k)] != values[k]:
            raise InputError(
                f"{path}[{k}]",
                f"is at the same point as observations[{first}], with another value; "
                "give each the std of its error as a fourth number",
            )
    low, high = (np.clip(marginal.score(values + k * errors), -_FARTHEST - 1, _FARTHEST + 1) for k in (-8, 8))
    return Likelihoods(marginal, values, errors, low, high)


def as_gaussian(parts: list[Likelihoods], prior: Floats) -> tuple[Floats, Floats]:
    """The scores and error variances that have the same effect as the observations, given the prior covariance.

    An error is normal in the value, and so not in the score unless the variable is normal. Expectation propagation
    replaces each by the normal that leaves the posterior's mean and variance the same.
    """
    ends = np.cumsum([len(part.values) for part in parts])[:-1]
    width = np.concatenate([part.high - part.low for part in parts])
    exact = width < _EXACT_WIDTH
    centre, variance = np.zeros(len(prior)), np.diag(prior)
    # The natural parameters of each observation's normal: 1 / variance, and mean / variance.
    precision, weighted_mean = np.zeros(len(prior)), np.zeros(len(prior))
    share, last_change = 1.0, np.inf
    for iteration in range(_MOST_ITERATIONS):
        priors = zip(parts, np.split(centre, ends), np.split(variance, ends), strict=True)
        mean, posterior_variance = np.hstack([part.posterior_moments(at, by) for part, at, by in priors])
        new_precision = np.where(
            exact, 1, np.maximum(1 / np.maximum(posterior_variance, 1e-30) - 1 / variance, _LEAST_PRECISION)
        )
        new_weighted_mean = np.where(exact, mean, mean * new_precision + (mean - centre) / variance)
        change = (np.abs(new_precision - precision) + np.abs(new_weighted_mean - weighted_mean)) / (
            new_precision + 1 / variance
        )
        if change.max() > _QUICK * last_change:
            share = _DAMPING
        last_change = change.max() if iteration else np.inf
        precision = precision + share * (new_precision - precision)
        weighted_mean = weighted_mean + share * (new_weighted_mean - weighted_mean)
        scores, noise = weighted_mean / precision, np.where(exact, 0, 1 / precision)
        if exact.all() or change.max() < _CONVERGED:
            break
        # The cavity distribution: what all other observations say about each score.
        total = prior.copy()
        total[np.diag_indices_from(total)] += noise
        whitening = inverse_factor(linalg.cholesky(total.T, lower=True, overwrite_a=True, check_finite=False))
        inverse_diagonal = np.einsum("ij,ij->j", whitening, whitening)
        centre = scores - whitening @ scores @ whitening / inverse_diagonal
        variance = np.maximum(1 / inverse_diagonal - noise, 1e-9)
    return scores, noise


def inverse_factor(factor: Floats) -> Floats:
    """The inverse of a lower Cholesky factor, which it may overwrite."""
    return linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
