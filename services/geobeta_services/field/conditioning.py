"""Conditions Gaussian fields on their observations, without adding any standard normal variables.

With C the covariance of the observed cells, R that of the errors and C + R = L Lᵀ, the field
z + cov(z, observed) [(C + R)⁻¹ scores − L⁻ᵀ (L + √R)⁻¹ z(observed)] has the mean and covariance of simple kriging.
The covariances are those of all modes, so that many observations do not use up the few normals that drive them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from geobeta_services.field._types import Floats
from geobeta_services.field.gaussian import GaussianField, chunks, unit_rows
from geobeta_services.field.observations import Likelihoods, as_gaussian, inverse_factor
from geobeta_services.field.sites import ObservationSites

_LEAST_NUGGET = 1e-7


@dataclass(frozen=True, eq=False)
class Conditioning:
    """The kriging weights of a group's observations, which for one sample are `offset` − normals · `response`."""

    offset: Floats  # (observations)
    response: Floats  # (fields × dimension, observations)
    whitening: Floats  # L⁻¹
    misfit: float  # χ², with a degree of freedom for each observation

    def moments(self, field: GaussianField) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of one of the group's fields, in each cell of the grid."""
        if field not in self._moments:
            parts = (field.of_weights(self.whitening[part]) for part in chunks(len(self.offset)))
            explained = sum(np.einsum("ij,ij->j", part, part) for part in parts)
            self._moments[field] = field.of_weights(self.offset[None])[0], np.sqrt(np.maximum(1 - explained, 0))
        return self._moments[field]

    @cached_property
    def _moments(self) -> dict[GaussianField, tuple[Floats, Floats]]:
        return {}


def condition(fields: Sequence[GaussianField], sites: ObservationSites, likelihoods: list[Likelihoods]) -> Conditioning:
    """Work out the kriging weights for the observations of a group of correlated fields."""
    dimension, count = fields[0].dimension, sites.count
    covariance, observed = np.empty((count, count)), np.zeros((len(fields), dimension, count))
    nugget = np.empty(count)
    for cells in sites.observed:
        field, own = fields[cells.member], cells.observations
        for part in chunks(dimension):
            observed[cells.member, part, own] = field.of_normals(part, cells.window)[:, cells.in_window]
        for part in chunks(count):
            covariance[part, own] = field.of_weights(unit_rows(part, count), cells.window)[:, cells.in_window]
        # An observation is of a point, which differs from the average of its cell.
        nugget[own] = max(1 - cells.root.cell_variance, _LEAST_NUGGET)
    scores, noise = as_gaussian(likelihoods, covariance + np.diag(nugget))
    factor = linalg.cholesky(covariance + np.diag(nugget + noise), lower=True)
    factor_with_noise = factor + np.diag(np.sqrt(nugget + noise))  # L + √R
    half_solved = linalg.solve_triangular(factor_with_noise, observed.reshape(-1, count).T, lower=True)
    response = linalg.solve_triangular(factor.T, half_solved).T
    offset = linalg.cho_solve((factor, True), scores)
    return Conditioning(offset, response, inverse_factor(factor), misfit=float(scores @ offset))
