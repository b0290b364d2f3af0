"""The numerical factorisation K = UᵀU of K = Σ AᵀA over the elements, by the multifrontal method (Duff and Reid 1983).

No front is ever stored. Each tile of it is gathered from the two children, loses what the front's pivots take from it,
and goes straight to U or to the Schur complement. Only the upper triangle means anything.

U is kept in panels: for two columns of nodes, a vector for each pivot. Its blocks are stored by rows, and those of
fronts by columns.
"""

from typing import NamedTuple, Self

import numpy as np

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.jit import inline, non_allocating_kernel
from geobeta_fem.linalg.cholesky.blocks import (
    bottom_entries,
    highs,
    left_column,
    low_and_high,
    lows,
    right_column,
    subtract_product,
    top_entries,
    transposed_times,
)
from geobeta_fem.linalg.cholesky.symbolic import Fronts, Pattern
from geobeta_fem.linalg.element_batches import add_dot, get_row, lower_times, put_row, to_blocks
from geobeta_fem.linalg.simd import Lanes, add_block, aligned, blocks, entry, lane, load, load_halves, splat, store

# A pivot that has lost all but this share of its diagonal is rounding noise. Its unknown is held at zero,
# which is also how supported unknowns, whose columns are empty, drop out.
_LOST_PIVOT = 1e-15
_MATRICES = 36 * 24  # in `local`, a batch's A comes first and its AᵀA here


class Factor(NamedTuple):
    """The memory of one factorisation, which is used again and again."""

    panels: Floats  # zero in place of the diagonal blocks
    inverse: Floats  # of those blocks, by slot
    stack: Floats
    local: Floats

    @classmethod
    def allocate(cls, pattern: Pattern) -> Self:
        local = max(_MATRICES + 36 * 32, 8 * int(pattern.fronts.table[:, 2].max()) + 8)
        return cls(*map(aligned, (pattern.panel_size, 2 * pattern.unknowns, pattern.stack_size, local)))


@non_allocating_kernel
def factorise(fronts: Fronts, operator: Floats, weights: Floats, factor: Factor) -> None:
    """Assemble and factorise K, and write U to `factor`.

    For each stress point A = M B, where B is in `operator`, as `Pattern.pack` makes it, and M is lower triangular.
    `weights`, of shape (batches, 3 points, 6, 8), holds M by rows.
    """
    table, _, sources, in_leaf, corners, leaf_matrix = fronts
    _, inverse, stack, local = factor
    for at in range(0, len(inverse), 8):
        store(inverse, at, splat(0.0))  # holds the diagonal of K until a pivot's turn comes
    done = own = 0
    for f in range(len(table)):
        first = entry(table, 6 * f)
        width = entry(table, 6 * f + 1)
        pivots = entry(table, 6 * f + 2)
        base = entry(table, 6 * f + 3)
        to = entry(table, 6 * f + 4)
        end = entry(table, 6 * f + 5)
        if end > done:
            _clear(stack, leaf_matrix, width)
        for e in range(done, end):
            if e % 8 == 0:
                _multiply(operator, weights, e // 8, local)
            for a in range(6):
                at, row = _MATRICES + 192 * a + 4 * (e & 7), entry(in_leaf, 12 * e + a)
                add_block(inverse, entry(corners, 6 * (e & ~7) + 8 * a + (e & 7)), local, at + 32 * a)
                for b in range(6):
                    if b >= a:
                        add_block(stack, row + entry(in_leaf, 12 * e + 6 + b), local, at + 32 * b)
        for i in range(0, pivots, 2):
            _eliminate(factor, sources, first, width, pivots, base, i, own)
            own += 8
        for i in range((pivots + 1) & ~1, width, 4):
            _update(factor, sources, first, width, pivots, base, i, to)
            to += 16 * (width - i + 2)
        done = end


@inline
def _clear(stack: Floats, leaf_matrix: int, width: int) -> None:
    """Zero the matrix in which the elements of a leaf are assembled."""
    for at in range(leaf_matrix, leaf_matrix + width * (4 * width + 8), 16):
        store(stack, at, splat(0.0))
        store(stack, at + 8, splat(0.0))


@inline
def _multiply(operator: Floats, weights: Floats, batch: int, local: Floats) -> None:
    """Write the upper triangles of a batch's AᵀA to `local`, as (6, 6, 8) blocks."""
    for point in range(3):
        for j in range(12):
            put_row(
                local,
                3 * j + point,
                lower_times(weights, 3 * batch + point, get_row(operator, 36 * batch + 12 * point + j)),
            )
    for a in range(6):
        for b in range(a, 6):
            xx = yx = xy = yy = splat(0.0)
            for point in range(3):
                ax, ay = get_row(local, 6 * a + point), get_row(local, 6 * a + 3 + point)
                bx, by = get_row(local, 6 * b + point), get_row(local, 6 * b + 3 + point)
                xx = add_dot(xx, ax, bx)
                yx = add_dot(yx, ay, bx)
                xy = add_dot(xy, ax, by)
                yy = add_dot(yy, ay, by)
            at, found = _MATRICES + 192 * a + 32 * b, to_blocks(xx, yx, xy, yy)
            store(local, at, found[0])
            store(local, at + 8, found[1])
            store(local, at + 16, found[2])
            store(local, at + 24, found[3])


@inline
def _row(sources: Ints, node: int) -> tuple[int, int]:
    """Where a node's row lies in the Schur complement of each child."""
    return entry(sources, 4 * node), entry(sources, 4 * node + 1)


@inline
def _columns(sources: Ints, node: int) -> tuple[int, int, int, int]:
    """Where this node's column and the next lie within such a row: in the first child, and then in the second."""
    at = 4 * node
    return entry(sources, at + 2), entry(sources, at + 6), entry(sources, at + 3), entry(sources, at + 7)


@inline
def _gather(stack: Floats, row: tuple[int, int], at: tuple[int, int, int, int]) -> Lanes:
    """Two blocks of a front: the sum of what the two children hold there."""
    return load_halves(stack, row[0] + at[0], row[0] + at[1]) + load_halves(stack, row[1] + at[2], row[1] + at[3])


@inline
def _inverse(xx: float, xy: float, yy: float, first_xx: float, first_yy: float) -> Lanes:
    """The inverse of the Cholesky factor of a diagonal block. `first_xx` and `first_yy` are K's own diagonal.

    It is arranged so that the root and the quotient of a pivot do not wait for each other.
    """
    by_x = 0.0 if xx <= _LOST_PIVOT * first_xx else 1.0 / xx
    rest = yy - xy * xy * by_x
    by_y = 0.0 if rest <= _LOST_PIVOT * first_yy else 1.0 / rest
    along_y = by_y * np.sqrt(abs(rest))
    return blocks(by_x * np.sqrt(abs(xx)), -xy * by_x * along_y, 0.0, along_y)


@inline
def _divided(inverse: Lanes, c: Lanes) -> Lanes:
    """Blocks of a row of U, from those of the front and the inverse of the pivot's factor."""
    return top_entries(inverse) * left_column(c) + bottom_entries(inverse) * right_column(c)


@inline
def _eliminate(factor: Factor, sources: Ints, first: int, width: int, pivots: int, base: int, i: int, own: int) -> None:
    """Compute rows i and i + 1 of U: Uᵢⱼ = Uᵢᵢ⁻ᵀ (Fᵢⱼ − Σₚ Uₚᵢᵀ Uₚⱼ), for the front F and its pivots p < i.

    `own` is the place of these two nodes in a vector.
    """
    panels, inverse, stack, _ = factor
    first_row, second_row = _row(sources, first + i), _row(sources, first + i + 1)
    left = base + 4 * pivots * i
    v0 = v1 = between = splat(0.0)
    for j in range(i, width, 2):
        at, right = _columns(sources, first + j), base + 4 * pivots * j
        c0, c1 = _gather(stack, first_row, at), _gather(stack, second_row, at)
        d0 = d1 = splat(0.0)
        for p in range(0, 8 * i, 16):
            u, w = load(panels, right + p), load(panels, right + p + 8)
            c0 = subtract_product(c0, u, panels, left + p)
            c1 = subtract_product(c1, u, panels, left + p + 4)
            d0 = subtract_product(d0, w, panels, left + p + 8)
            d1 = subtract_product(d1, w, panels, left + p + 12)
        c0, c1 = c0 + d0, c1 + d1
        if j == i:
            diagonal = load(inverse, own)
            v0 = _inverse(lane(c0, 0), lane(c0, 2), lane(c0, 3), lane(diagonal, 0), lane(diagonal, 3))
            u = _divided(v0, c0)
            between = highs(u, u)
            c1 -= transposed_times(u, between)
            v1 = _inverse(lane(c1, 4), lane(c1, 6), lane(c1, 7), lane(diagonal, 4), lane(diagonal, 7))
            store(inverse, own, lows(v0, v1))
            store(panels, right + 8 * i, low_and_high(splat(0.0), u))
        else:
            u = _divided(v0, c0)
            store(panels, right + 8 * i, u)
            if i + 1 < pivots:
                store(panels, right + 8 * i + 8, _divided(v1, c1 - transposed_times(u, between)))


@inline
def _update(factor: Factor, sources: Ints, first: int, width: int, pivots: int, base: int, i: int, to: int) -> None:
    """Write rows i to i + 3 of the Schur complement: Sᵢⱼ = Fᵢⱼ − Σₚ Uₚᵢᵀ Uₚⱼ, over all pivots p of the front F."""
    panels, _, stack, _ = factor
    r0, r1 = _row(sources, first + i), _row(sources, first + i + 1)
    r2, r3 = _row(sources, first + i + 2), _row(sources, first + i + 3)
    left, height, stride = base + 4 * pivots * i, 8 * pivots, 4 * (width - i + 2)
    for j in range(i, width, 2):
        at, right = _columns(sources, first + j), base + 4 * pivots * j
        c0 = _gather(stack, r0, at)
        c1 = _gather(stack, r1, at)
        c2 = _gather(stack, r2, at)
        c3 = _gather(stack, r3, at)
        for p in range(0, height, 8):
            u = load(panels, right + p)
            c0 = subtract_product(c0, u, panels, left + p)
            c1 = subtract_product(c1, u, panels, left + p + 4)
            c2 = subtract_product(c2, u, panels, left + height + p)
            c3 = subtract_product(c3, u, panels, left + height + p + 4)
        store(stack, to, c0)
        store(stack, to + stride, c1)
        store(stack, to + 2 * stride, c2)
        store(stack, to + 3 * stride, c3)
        to += 8
    for r in range(4):
        store(stack, to + r * stride, splat(0.0))
