"""The covariance between the averages of a unit Gaussian field over the cells of a grid."""

import numpy as np
from scipy import sparse

from geobeta_services.field._types import Floats
from geobeta_services.field.correlation_models import CorrelationModel

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_LAGS_AT_ONCE = 2**17  # pairs of a lag along x and one along y


def cell_covariance(model: CorrelationModel, shape: tuple[int, int], step: Floats) -> Floats:
    """The covariance of two cells that lie (i, j) cells apart, as an array of the grid's `shape`.

    `step` is a cell's size divided by the scales of fluctuation.
    """
    (x, along_x), (y, along_y) = (_lag_rule(count, size) for count, size in zip(shape, step, strict=True))
    chunks = np.array_split(y, 1 + len(x) * len(y) // _LAGS_AT_ONCE)
    columns = [along_x @ model(x[:, None], chunk) for chunk in chunks]
    return np.hstack(columns) @ along_y.T


def axis_covariance(model: CorrelationModel, axis: int, count: int, step: float) -> Floats:
    """The same for `count` equal segments of a line along one axis, by the number of segments between the two."""
    lags, rule = _lag_rule(count, step)
    zero = np.zeros(1)
    return rule @ (model(zero, lags) if axis else model(lags, zero))


def band_loss(model: CorrelationModel, axis: int, step: float, cells: int) -> float:
    """The share of its variance that an average over `cells` cells loses, at worst, because a cell is uniform.

    The worst case is a band that begins and ends in the middle of a cell.
    """
    weights = np.r_[0.5, np.ones(cells - 1), 0.5] / cells
    apart = np.abs(np.subtract.outer(np.arange(cells + 1), np.arange(cells + 1)))
    kept = weights @ axis_covariance(model, axis, cells + 1, step)[apart] @ weights
    return float(1 - kept / axis_covariance(model, axis, 1, cells * step)[0])


def _lag_rule(count: int, step: float) -> tuple[Floats, sparse.csr_array]:
    """Lags s, and a rule that turns ρ(s) into ∫ max(0, 1 − |s/step − k|) ρ(|s|) ds / step for k = 0, 1, ...

    Gauss points lie in every cell, and ever closer towards 0, where all of ρ sits if its scale is small.
    """
    closer = 2.0 ** (-np.arange(1, 4 * np.log2(16 * max(step, 1)) + 1) / 4)
    edges = np.r_[0, closer[::-1], np.arange(1, count + 1)]
    half = np.diff(edges)[:, None] / 2
    lags = (edges[:-1, None] + half * (1 + _POINTS)).ravel()
    weights = (half * _WEIGHTS).ravel()
    # Each lag counts for the whole numbers k below and above it.
    below, place = lags.astype(np.intp), np.arange(len(lags))
    share = lags - below
    mirrored = np.where(below == 0, 2, 1)  # negative lags count for k = 0 only
    entries = np.r_[weights * (1 - share) * mirrored, weights * share]
    rule = sparse.csr_array((entries, (np.r_[below, below + 1], np.r_[place, place])), shape=(count + 1, len(lags)))
    return lags * step, rule[:count]
