"""The Karhunen-Loève expansion of a field on its grid: modes, and a square root of the covariance between them.

Each mode is the product of one shape along x and one along y. For a separable correlation model these are the
eigenvectors of the covariance, and its root is diagonal. For another model, or for fields with different scales on the
same modes, it is nearly diagonal, and the block between the strongest modes is computed exactly.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft, linalg

from geobeta_services.field._types import WHOLE_GRID, Floats, Indices, Window
from geobeta_services.field.correlation_models import CorrelationModel
from geobeta_services.field.covariance import axis_covariance, cell_covariance
from geobeta_services.field.dimension_reduction import DimensionReduction, reduce_dimension

_EXACT_BLOCK_MODES = 1024
_ROUNDING = 1e-10  # eigenvalues below this share of the largest are noise
_RANK_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Kernel:
    """A correlation model with its scales of fluctuation, in terms of a grid's cells."""

    model: CorrelationModel
    step: tuple[float, float]  # a cell's size over the scales of fluctuation


@dataclass(frozen=True, eq=False)
class CovarianceRoot:
    """The symmetric root S of one kernel's covariance between modes: white noise times S has that covariance."""

    cell_variance: float
    diagonal: Floats  # (modes)
    strongest: Indices
    block: Floats  # between the strongest modes, in place of their diagonal
    by_axis: tuple[Floats, Floats] | None = None  # if S is separable: `diagonal` is the outer product of these

    def times(self, rows: Floats) -> Floats:
        """Multiply (rows, modes) by S."""
        product = rows * self.diagonal
        product[:, self.strongest] = rows[:, self.strongest] @ self.block
        return product

    def overlap(self, other: "CovarianceRoot") -> float:
        """The correlation at a point, averaged over the section, of two fields made from the same white noise."""
        return 1.0 if other is self else self._dot(other) / np.sqrt(self._dot(self) * other._dot(other))

    def _dot(self, other: "CovarianceRoot") -> float:
        return float(np.delete(self.diagonal * other.diagonal, self.strongest).sum() + np.vdot(self.block, other.block))


@dataclass(frozen=True, eq=False)
class Modes:
    """The modes that a group of fields shares, with each kernel's covariance on them."""

    along_x: Floats  # (cells along x, shapes), orthonormal
    along_y: Floats
    roots: dict[Kernel, CovarianceRoot]
    reduction: DimensionReduction

    def to_cells(self, rows: Floats, window: Window = WHOLE_GRID) -> Floats:
        """(rows, modes) to (rows, cells) of a window."""
        return _kronecker(self.along_x[window[0]], self.along_y[window[1]], rows)

    def from_cells(self, rows: Floats) -> Floats:
        """The transpose of `to_cells`."""
        return _kronecker(self.along_x.T, self.along_y.T, rows)

    def of_normals(self, root: CovarianceRoot, normals: Indices, window: Window) -> Floats:
        """(normals, cells): the field in a window when one of these normals is 1, and all others are 0.

        A normal drives few modes, so adding up just those is much quicker than `to_cells`.
        """
        along_x, along_y, reduction = self.along_x[window[0]], self.along_y[window[1]], self.reduction
        sizes = reduction.signs * root.diagonal
        sizes[root.strongest] = 0
        shapes_x, shapes_y = np.ascontiguousarray(along_x.T), np.ascontiguousarray(along_y.T)
        fields = np.empty((len(normals), len(along_x), len(along_y)))
        for field, normal in zip(fields, normals, strict=True):
            driven = reduction.driven_by[normal]
            i, j = np.divmod(driven, len(shapes_y))
            np.dot(shapes_x[i].T * sizes[driven], shapes_y[j], out=field)
        if len(root.strongest):
            noise = (reduction.normals[root.strongest] == normals[:, None]) * reduction.signs[root.strongest]
            i, j = np.divmod(root.strongest, len(shapes_y))
            strong = np.zeros((len(normals), i.max() + 1, j.max() + 1))
            strong[:, i, j] = noise @ root.block
            fields += _kronecker(along_x[:, : i.max() + 1], along_y[:, : j.max() + 1], strong).reshape(fields.shape)
        return fields.reshape(len(normals), -1)


@lru_cache(maxsize=16)
def find_modes(shape: tuple[int, int], kernels: tuple[Kernel, ...], tolerance: float) -> Modes:
    """The modes for these kernels on a grid. `tolerance` is the allowed relative error of the variance at a point."""
    along_x, along_y = (_axis_eigenvectors(kernels, axis, count) for axis, count in enumerate(shape))
    tables = [cell_covariance(kernel.model, shape, np.array(kernel.step)) for kernel in kernels]
    lags_x, lags_y = _lag_products(along_x), _lag_products(along_y)
    variances = np.maximum([(lags_x.T @ table @ lags_y).ravel() for table in tables], 0)
    shares = variances / variances.sum(axis=1, keepdims=True)
    # Modes of equal strength, as in a square with equal scales, must not be ordered by rounding errors.
    order = np.argsort(-shares.sum(axis=0).astype(np.float32), kind="stable")
    roots = {}
    for kernel, table, variance in zip(kernels, tables, variances, strict=True):
        terms = _separable_terms(table)
        if len(kernels) == len(terms) == 1:
            by_mode = variance.reshape(along_x.shape[1], -1)
            x, y = np.sqrt(by_mode.sum(axis=1)), np.sqrt(by_mode.sum(axis=0) / by_mode.sum())
            diagonal = np.outer(x, y).ravel()
            roots[kernel] = CovarianceRoot(float(table[0, 0]), diagonal, order[:0], np.zeros((0, 0)), (x, y))
        else:
            strongest = order[:_EXACT_BLOCK_MODES]
            block = _block_root(terms, (along_x, along_y), strongest)
            roots[kernel] = CovarianceRoot(float(table[0, 0]), np.sqrt(variance), strongest, block)
    return Modes(along_x, along_y, roots, reduce_dimension(shares, order, tolerance))


def _kronecker(left: Floats, right: Floats, rows: Floats) -> Floats:
    """Apply the Kronecker product of two matrices to each row, without forming it."""
    half = rows.reshape(-1, right.shape[1]) @ right.T
    return (left @ half.reshape(len(rows), left.shape[1], len(right))).reshape(len(rows), -1)


def _axis_eigenvectors(kernels: tuple[Kernel, ...], axis: int, count: int) -> Floats:
    """The eigenvectors of the covariance along a line, strongest first."""
    lines = np.array([axis_covariance(kernel.model, axis, count, kernel.step[axis]) for kernel in kernels])
    values, vectors = np.linalg.eigh(linalg.toeplitz((lines / lines[:, :1]).sum(axis=0)))
    vectors = vectors[:, values > _ROUNDING * values[-1]][:, ::-1]
    # LAPACK's signs are arbitrary. These are not, and a positive first normal raises the whole field.
    weighted_sums = 1 / np.arange(1, count + 1) @ vectors
    return np.ascontiguousarray(vectors * np.where(weighted_sums < 0, -1, 1))


def _lag_products(shapes: Floats) -> Floats:
    """(lags, shapes): the sum of v[i] v[j] over |i − j| = lag."""
    count = len(shapes)
    products = fft.irfft(np.abs(fft.rfft(shapes, 2 * count, axis=0)) ** 2, axis=0)[:count]
    products[1:] *= 2
    return products


def _separable_terms(table: Floats) -> list[tuple[Floats, Floats]]:
    """Pairs (a, b) whose outer products add up to the table."""
    left, values, right = np.linalg.svd(table, full_matrices=False)
    return [(left[:, k] * values[k], right[k]) for k in np.flatnonzero(values > _RANK_TOLERANCE * values[0])]


def _block_root(terms: list[tuple[Floats, Floats]], shapes: tuple[Floats, Floats], modes: Indices) -> Floats:
    """The symmetric square root of the covariance between these modes."""
    places = np.divmod(modes, shapes[1].shape[1])

    def along(axis: int, by_lag: Floats) -> Floats:
        used = shapes[axis][:, : places[axis].max() + 1]
        return (used.T @ linalg.toeplitz(by_lag) @ used).take(places[axis], axis=1).take(places[axis], axis=0)

    values, vectors = np.linalg.eigh(sum(along(0, a) * along(1, b) for a, b in terms))
    return vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
