"""Conditions Gaussian fields on their observations, without adding any standard normal variables.

With C the covariance of the observed cells, R that of the errors and C + R = L Lᵀ, the field
z + cov(z, observed) [(C + R)⁻¹ scores − L⁻ᵀ (L + √R)⁻¹ z(observed)] has the mean and covariance of simple kriging.
The covariances are those of all modes, so that many observations do not use up the few normals that drive them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from geobeta_services.field._types import Floats
from geobeta_services.field.gaussian import GaussianField, ObservationSites
from geobeta_services.field.observations import Likelihoods, as_gaussian

_LEAST_NUGGET = 1e-7


@dataclass(frozen=True, eq=False)
class Conditioning:
    """The kriging weights of a group's observations, which for one sample are `offset` − normals · `response`."""

    offset: Floats  # (observations)
    response: Floats  # (fields × dimension, observations)
    factor: Floats  # L
    misfit: float  # χ², with a degree of freedom for each observation


def condition(fields: Sequence[GaussianField], sites: ObservationSites, likelihoods: list[Likelihoods]) -> Conditioning:
    """Work out the kriging weights for the observations of a group of correlated fields."""
    dimension, count = fields[0].modes.reduction.dimension, len(sites.fields)
    covariance, observed = np.empty((count, count)), np.zeros((len(fields), dimension, count))
    for member in np.unique(sites.fields):
        own = np.flatnonzero(sites.fields == member)
        matrix = fields[member].matrix(sites.cells[own])
        observed[member][:, own], covariance[:, own] = matrix[:dimension], matrix[dimension:]
    # An observation is of a point, which differs from the average of its cell.
    nugget = np.maximum([1 - sites.roots[member].cell_variance for member in sites.fields], _LEAST_NUGGET)
    scores, noise = as_gaussian(likelihoods, covariance + np.diag(nugget))
    factor = linalg.cholesky(covariance + np.diag(nugget + noise), lower=True)
    factor_with_noise = factor + np.diag(np.sqrt(nugget + noise))  # L + √R
    half_solved = linalg.solve_triangular(factor_with_noise, observed.reshape(-1, count).T, lower=True)
    response = linalg.solve_triangular(factor.T, half_solved).T
    offset = linalg.cho_solve((factor, True), scores)
    return Conditioning(offset, response, factor, misfit=float(scores @ offset))
