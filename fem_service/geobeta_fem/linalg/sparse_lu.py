"""A sparse LU factorisation for many matrices of one symmetric pattern.

It does not pivot: the columns of a flow's Jacobian are dominated by their diagonals, or come from a positive definite
matrix. SuperLU would repeat its ordering and symbolic work at every step of Newton's method.
"""

from typing import NamedTuple

import numpy as np
import qdldl
import scipy.sparse

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, linear_map
from geobeta_fem.jit import kernel


class LuFactors(NamedTuple):
    """The factors of one matrix."""

    lu_pattern: "LuPattern"
    pivots: Floats
    entries: Floats  # (fill, 2): L by columns, with a unit diagonal, and U by rows

    def solve(self, right: Floats, transposed: bool = False) -> Floats:
        """Solve A x = right, or Aᵀx = right."""
        lu_pattern, x = self.lu_pattern, right[self.lu_pattern.order]
        _substitute(lu_pattern.starts, lu_pattern.rows, self.pivots, self.entries, x, int(transposed))
        return x[lu_pattern.rank]


def implicit_solution(solution: Floats, residual: Traced, factors: LuFactors) -> Traced:
    """Trace the solution of residual = 0 by the implicit function theorem, at the cost of one adjoint solve.

    `factors` are those of the residual's Jacobian by the solution.
    """
    return solution - linear_map(residual, np.zeros_like, lambda g: factors.solve(g, transposed=True))


class LuPattern:
    """The ordering and the fill of all matrices with one pattern of entries. QDLDL works them out."""

    def __init__(self, count: int, pairs: Ints) -> None:
        """`pairs`, (pairs, 2), are the distinct (i, j) with i < j where the matrices have entries."""
        diagonal = scipy.sparse.diags(np.bincount(pairs.ravel(), minlength=count) + 1.0)
        graph = scipy.sparse.csc_matrix((-np.ones(len(pairs)), tuple(pairs.T)), (count, count)) + diagonal
        fill, _, self.order = qdldl.Solver(graph.tocsc(), upper=True).factors()
        fill = fill.tocsc()
        fill.sort_indices()
        self.rank = np.argsort(self.order)
        self.starts = fill.indptr.astype(np.uint32)
        self.rows = fill.indices.astype(np.uint32)
        columns = np.repeat(np.arange(count), np.diff(fill.indptr))
        by_row = np.argsort(self.rows, kind="stable")
        row_starts = np.searchsorted(self.rows[by_row], np.arange(count + 1))
        self._by_row = row_starts, columns[by_row].astype(np.uint32), by_row.astype(np.uint32)
        first, second = self.rank[pairs.T]
        place = np.searchsorted(
            columns * count + self.rows, np.minimum(first, second) * count + np.maximum(first, second)
        )
        self._places = 2 * place + (first < second), 2 * place + (first > second)

    def factorise(self, diagonal: Floats, upper: Floats, lower: Floats) -> LuFactors:
        """Factorise one matrix. `upper` holds the entry (i, j) of each pair, and `lower` the entry (j, i)."""
        pivots, entries = diagonal[self.order], np.zeros(2 * len(self.rows))
        entries[self._places[0]], entries[self._places[1]] = upper, lower
        factors = LuFactors(self, pivots, entries.reshape(-1, 2))
        _factorise(self.starts, self.rows, *self._by_row, pivots, factors.entries)
        return factors


@kernel
def _factorise(
    starts: Ints, rows: Ints, row_starts: Ints, columns: Ints, places: Ints, pivots: Floats, entries: Floats
) -> None:
    """A = LU in place, in Crout's order: column j of L and row j of U together.

    Uⱼᵢ = Aⱼᵢ − Σₖ Lⱼₖ Uₖᵢ and Lᵢⱼ = (Aᵢⱼ − Σₖ Lᵢₖ Uₖⱼ) / Uⱼⱼ, for k < j.
    """
    flat, work, one = entries.reshape(-1), np.zeros(2 * len(pivots)), np.uint64(1)
    for j in range(len(pivots)):
        for n in range(row_starts[j], row_starts[j + 1]):
            at = np.uint64(places[n])
            left, above = entries[at, 0], entries[at, 1]
            pivots[j] -= left * above
            for q in range(at + one, np.uint64(starts[columns[n] + 1])):
                i = np.uint64(rows[q]) << one
                low, high = flat[q + q], flat[q + q + one]
                work[i], work[i + one] = work[i] + low * above, work[i + one] + high * left
        for q in range(starts[j], starts[j + 1]):
            i = 2 * rows[q]
            entries[q, 0], entries[q, 1] = (entries[q, 0] - work[i]) / pivots[j], entries[q, 1] - work[i + 1]
            work[i] = work[i + 1] = 0.0


@kernel
def _substitute(starts: Ints, rows: Ints, pivots: Floats, entries: Floats, x: Floats, transposed: int) -> None:
    """Overwrite x with A⁻¹x, or with A⁻ᵀx, by forward and back substitution."""
    for j in range(len(x)):
        if transposed:
            x[j] /= pivots[j]
        for q in range(starts[j], starts[j + 1]):
            x[rows[q]] -= entries[q, transposed] * x[j]
    for j in range(len(x) - 1, -1, -1):
        rest = x[j]
        for q in range(starts[j], starts[j + 1]):
            rest -= entries[q, 1 - transposed] * x[rows[q]]
        x[j] = rest if transposed else rest / pivots[j]
