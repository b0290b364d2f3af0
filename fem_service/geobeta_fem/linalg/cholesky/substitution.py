"""Forward and back substitution with Uᵀ and U, for two right sides at once. Each pass reads the panels in the order of
memory.
"""

from geobeta_fem.arrays import Floats
from geobeta_fem.jit import non_allocating_kernel
from geobeta_fem.linalg.cholesky.blocks import highs, lows, subtract_product, swapped, times, transposed_times
from geobeta_fem.linalg.cholesky.frontal import Factor
from geobeta_fem.linalg.cholesky.symbolic import Fronts
from geobeta_fem.linalg.simd import entry, load, load_halves, splat, store, store_halves


@non_allocating_kernel
def solve(fronts: Fronts, factor: Factor, x: Floats) -> None:
    """Overwrite x, of shape (unknowns, 2), with K⁻¹x. Its slots that belong to no node must be zero."""
    table = fronts.table
    columns = fronts.columns
    panels, inverse, _, sums = factor
    own = 0
    for f in range(len(table)):
        first = entry(table, 6 * f)
        width = entry(table, 6 * f + 1)
        pivots = entry(table, 6 * f + 2)
        at, even = entry(table, 6 * f + 3), (pivots + 1) & ~1
        for j in range(0, even, 2):
            rest, more = load(x, own + 4 * j), splat(0.0)
            for p in range(0, j, 2):
                rest = subtract_product(rest, load(panels, at + 8 * p), x, own + 4 * p)
                more = subtract_product(more, load(panels, at + 8 * p + 8), x, own + 4 * p + 4)
            rest, v = rest + more, load(inverse, own + 4 * j)
            rest -= transposed_times(load(panels, at + 8 * j), swapped(transposed_times(v, rest)))
            store(x, own + 4 * j, transposed_times(v, rest))
            at += 8 * pivots
        for j in range(first + even, first + width, 2):
            low, high = entry(columns, j), entry(columns, j + 1)
            rest = load_halves(x, low, high)
            for p in range(pivots):
                rest = subtract_product(rest, load(panels, at + 8 * p), x, own + 4 * p)
            store_halves(x, low, high, rest)
            at += 8 * pivots
        own += 4 * even
    for f in range(len(table) - 1, -1, -1):
        first = entry(table, 6 * f)
        width = entry(table, 6 * f + 1)
        pivots = entry(table, 6 * f + 2)
        at, even = entry(table, 6 * f + 3) + 4 * pivots * width, (pivots + 1) & ~1
        own -= 4 * even
        for p in range(0, even, 2):  # what each row owes to the even columns of nodes, and to the odd
            store(sums, 8 * p, splat(0.0))
            store(sums, 8 * p + 8, splat(0.0))
        for j in range(width - 2, -1, -2):
            at -= 8 * pivots
            if j < even:
                first_sum = load(sums, 8 * j)
                second_sum = load(sums, 8 * j + 8)
                v = load(inverse, own + 4 * j)
                rest = load(x, own + 4 * j) - lows(first_sum, second_sum) - highs(first_sum, second_sum)
                known = times(v, rest - swapped(times(load(panels, at + 8 * j), times(v, rest))))
                store(x, own + 4 * j, known)
            else:
                known = load_halves(x, entry(columns, first + j), entry(columns, first + j + 1))
            for p in range(min(j, pivots) - 1, -1, -1):
                store(sums, 8 * p, load(sums, 8 * p) + times(load(panels, at + 8 * p), known))
