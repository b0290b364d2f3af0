"""A sparse LU factorisation for many matrices of one symmetric pattern.

It does not pivot: the columns of a flow's Jacobian are dominated by their diagonals, or come from a positive definite
matrix. SuperLU would repeat its ordering and symbolic work at every step of Newton's method. Those steps change
few entries, so only the columns that they reach are factorised again.
"""

from typing import NamedTuple

import numpy as np
import qdldl
import scipy.sparse

from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.autodiff import Traced, linear_map
from geobeta_fem.jit import inline, kernel, non_allocating_kernel
from geobeta_fem.linalg.simd import entry, load, shuffle, splat, store
from geobeta_fem.linalg.simd import pairs as load_pair

_PADDING = 8  # rows after the last entry, which vectors read but do not use
_swapped = shuffle(1, 0, 3, 2, 5, 4, 7, 6)


class LuFactors(NamedTuple):
    """The factors of one matrix."""

    lu_pattern: "LuPattern"
    matrix: tuple[Floats, Floats, Floats]  # as it was given to `factorise`
    pivots: Floats
    entries: Floats  # (fill, 2): L by columns, with a unit diagonal, and U by rows

    def copy(self) -> "LuFactors":
        return self._replace(pivots=self.pivots.copy(), entries=self.entries.copy())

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
        first, second = self.rank[pairs.T]
        self._by_row = _by_row(self.starts, self.rows)
        self._pairs = _by_column(self.starts, self.rows, first, second)

    def factorise(self, diagonal: Floats, upper: Floats, lower: Floats, like: LuFactors | None = None) -> LuFactors:
        """Factorise one matrix. `upper` holds the entry (i, j) of each pair, and `lower` the entry (j, i).

        `like`, the factors of a matrix that differs in few entries, saves time and changes no bit of the result. Its
        arrays are overwritten.
        """
        matrix, count = (diagonal, upper, lower), len(diagonal)
        if like is None:
            pivots, entries, stale = np.empty(count), np.zeros((len(self.rows) + _PADDING, 2)), np.ones(count, bool)
        else:
            pivots, entries = like.pivots, like.entries
            stale = _changed_columns(self.order, self._pairs, matrix, like.matrix)
        if stale.any():
            columns = _enter(self.starts, self.rows, self.order, self._pairs, matrix, stale, pivots, entries.ravel())
            work = np.zeros((count, 2)), np.empty(2 * (count + _PADDING))
            _factorise(self.starts, self.rows, self._by_row, columns, pivots, entries, *work)
        return LuFactors(self, matrix, pivots, entries)


@kernel
def _by_row(starts: Ints, rows: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """The entries of L, row by row.

    Returns the index at which each row starts, and for each entry: its place in `rows`, the end of its column there,
    and how many entries in a run from this one have the same rows below them (they belong to one supernode).
    """
    count = len(starts) - 1
    row_starts = np.zeros(count + 1, np.uint32)
    for row in rows:
        row_starts[row + 1] += 1
    row_starts = np.cumsum(row_starts).astype(np.uint32)
    free = row_starts[1:].copy()
    places, ends, runs = np.empty_like(rows), np.empty_like(rows), np.ones(len(rows), np.uint32)
    for k in range(count - 1, -1, -1):
        length = starts[k + 1] - starts[k]
        like_next = length > 1 and rows[starts[k]] == k + 1 and starts[k + 2] - starts[k + 1] == length - 1
        for q in range(starts[k], starts[k + 1]):
            free[rows[q]] -= 1
            n = free[rows[q]]
            places[n], ends[n] = q, starts[k + 1]
            if like_next and q > starts[k]:
                runs[n] = runs[n + 1] + 1
    return row_starts, places, ends, runs


@kernel
def _by_column(starts: Ints, rows: Ints, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """For each pair of ranks: its column of L, and the place of its `upper` entry among the flattened entries."""
    columns, places = np.minimum(first, second), np.empty(len(first), np.int64)
    for n, j in enumerate(columns):
        place = starts[j] + np.searchsorted(rows[starts[j] : starts[j + 1]], max(first[n], second[n]))
        places[n] = 2 * place + (first[n] < second[n])
    return columns, places


@kernel
def _changed_columns(order: Ints, pairs: tuple[Ints, Ints], new: tuple[Floats, ...], old: tuple[Floats, ...]) -> Bools:
    """The columns of L, with their rows of U, in which two matrices differ."""
    changed = np.empty(len(order), np.bool_)
    for j in range(len(order)):
        changed[j] = new[0][order[j]] != old[0][order[j]]
    for n, j in enumerate(pairs[0]):
        if new[1][n] != old[1][n] or new[2][n] != old[2][n]:
            changed[j] = True
    return changed


@kernel
def _enter(
    starts: Ints, rows: Ints, order: Ints, pairs: tuple[Ints, Ints], matrix: tuple[Floats, ...], stale: Bools,
    pivots: Floats, flat_entries: Floats,
) -> Ints:  # fmt: skip
    """Write the matrix into the `stale` columns and all that depend on them, and return those columns."""
    diagonal, upper, lower = matrix
    for j in range(len(pivots)):
        if stale[j]:
            pivots[j], flat_entries[2 * starts[j] : 2 * starts[j + 1]] = diagonal[order[j]], 0.0
            if starts[j] < starts[j + 1]:
                stale[rows[starts[j]]] = True  # its parent in the elimination tree
    for n, place in enumerate(pairs[1]):
        if stale[pairs[0][n]]:
            flat_entries[place], flat_entries[place ^ 1] = upper[n], lower[n]
    return np.flatnonzero(stale)


@non_allocating_kernel
def _factorise(
    starts: Ints, rows: Ints, by_row: tuple[Ints, ...], columns: Ints, pivots: Floats, entries: Floats, work: Floats,
    sums: Floats,
) -> None:  # fmt: skip
    """A = LU in place for these columns, in Crout's order: column j of L and row j of U together.

    Uⱼᵢ = Aⱼᵢ − Σₖ Lⱼₖ Uₖᵢ and Lᵢⱼ = (Aᵢⱼ − Σₖ Lᵢₖ Uₖⱼ) / Uⱼⱼ, for k < j. `work` holds the sums by i, the pivot's too.
    """
    row_starts, places, ends, runs = by_row
    for j in columns:
        n, last = entry(row_starts, j), entry(row_starts, j + 1)
        while n < last:
            at, end, run = np.uint64(entry(places, n)), np.uint64(entry(ends, n)), entry(runs, n)
            if run > 1:
                _sum_supernode(places, n, run, entry(ends, n) - entry(places, n), entries, sums)
                for q in range(at, end):
                    i, place = rows[q], np.uint64(2) * (q - at)
                    low, high = sums[place], sums[place + np.uint64(1)]
                    work[i, 0], work[i, 1] = work[i, 0] + low, work[i, 1] + high
            elif entries[at, 0] != 0 or entries[at, 1] != 0:  # in dry soil, and beside held nodes, most are zero
                left, above = entries[at, 0], entries[at, 1]
                for q in range(at, end):
                    i, low, high = rows[q], entries[q, 0], entries[q, 1]
                    work[i, 0], work[i, 1] = work[i, 0] + low * above, work[i, 1] + high * left
            n += run
        pivots[j] = pivot = pivots[j] - work[j, 0]
        for q in range(starts[j], starts[j + 1]):
            i = rows[q]
            entries[q, 0], entries[q, 1] = (entries[q, 0] - work[i, 0]) / pivot, entries[q, 1] - work[i, 1]
            work[i, 0] = work[i, 1] = 0.0


@inline
def _sum_supernode(places: Ints, first: int, run: int, length: int, entries: Floats, sums: Floats) -> None:
    """The sums of `_factorise` over a run of columns with the same `length` rows, eight rows at a time."""
    for offset in range(0, 2 * length, 16):
        low = high = splat(0.0)
        for n in range(first, first + run):
            at = 2 * entry(places, n)
            factors = _swapped(load_pair(entries, at))
            low, high = low + load(entries, at + offset) * factors, high + load(entries, at + offset + 8) * factors
        store(sums, offset, low)
        store(sums, offset + 8, high)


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
