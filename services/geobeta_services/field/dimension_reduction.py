"""Drives the many modes of a field with few standard normals, without losing the variance of any mode.

Truncating the expansion of a rough field takes variance from thin slip bands and small elements, which always errs on
the unsafe side. Here the strong modes get a normal each, and all others share the remaining normals, each with a fixed
pseudo-random sign (a count sketch). Every average of the field then keeps its variance, except for cross terms of
either sign between modes that share a normal.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from geobeta_services.field._types import Floats, Indices

MOST_DIMENSIONS = 1536
_NEGLIGIBLE_VARIANCE = 1e-3  # a share of the variance that may simply be cut off: it moves β by 0.05%
_FEWEST_FOR_SHARING = 32  # with fewer normals, modes are only ever cut off
_CANDIDATE_DIMENSIONS = np.unique(np.round(np.geomspace(1, MOST_DIMENSIONS, 100)).astype(int))


@dataclass(frozen=True, eq=False)
class DimensionReduction:
    """The linear map from a field's `dimension` standard normals to the weights of its modes."""

    dimension: int
    normals: Indices  # (modes): which normal drives each mode
    signs: Floats  # (modes): ±1, or 0 for a mode that is cut off
    variance_error: float  # root mean square of the relative error in the variance at a point

    def to_modes(self, u: Floats) -> Floats:
        """(rows, dimension) to (rows, modes)."""
        return np.take(u, self.normals, axis=1) * self.signs

    def from_modes(self, by_mode: Floats) -> Floats:
        """The transpose of `to_modes`."""
        return by_mode @ self._matrix

    @cached_property
    def driven_by(self) -> list[Indices]:
        """For each normal, the modes that it drives."""
        by_normal = self._matrix.tocsc()
        by_normal.eliminate_zeros()
        return np.split(by_normal.indices, by_normal.indptr[1:-1])

    @cached_property
    def _matrix(self) -> sparse.csr_array:
        modes = len(self.signs)
        return sparse.csr_array((self.signs, self.normals, np.arange(modes + 1)), shape=(modes, self.dimension))


def reduce_dimension(shares: Floats, order: Indices, tolerance: float) -> DimensionReduction:
    """Choose the fewest normals that keep the error of the variance within `tolerance`, or else the most allowed.

    `shares` (fields, modes) is each mode's share of each field's variance. `order` lists the modes, strongest first.
    """
    ranked, rank = shares[:, order], np.argsort(order)
    for dimension in np.minimum(_CANDIDATE_DIMENSIONS, len(order)).tolist():
        lost = float(ranked[:, dimension:].sum(axis=1).max())
        if lost <= _NEGLIGIBLE_VARIANCE:
            return DimensionReduction(dimension, np.minimum(rank, dimension - 1), 1.0 * (rank < dimension), lost)
        unshared = dimension // 2
        variance_error = 1.0
        if dimension >= _FEWEST_FOR_SHARING:
            variance_error = max(_variance_error(field[unshared:], dimension - unshared) for field in ranked)
        if variance_error <= tolerance:
            break
    # A bit generator's raw stream, unlike a Generator's methods, is fixed across NumPy's versions.
    signs = np.where(np.random.PCG64(0).random_raw(len(order)) % 2 == 0, 1.0, -1.0)
    normals = np.where(rank < unshared, rank, unshared + (rank - unshared) % (dimension - unshared))
    return DimensionReduction(dimension, normals, np.where(rank < dimension, 1.0, signs[rank]), variance_error)


def _variance_error(shares: Floats, normals: int) -> float:
    """The standard deviation of the cross terms, when modes with these shares are given to the normals in turn."""
    by_normal = np.pad(shares, (0, -len(shares) % normals)).reshape(-1, normals)
    return float(np.sqrt(2 * max((by_normal.sum(axis=0) ** 2).sum() - (shares**2).sum(), 0)))
