"""The symbolic factorisation, which depends on the mesh alone: the order of elimination, and where every number of
every front lies.
"""

from typing import NamedTuple

import numpy as np

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.jit import non_allocating_kernel
from geobeta_fem.linalg.cholesky.dissection import LEAF_SIZE, dissect
from geobeta_fem.linalg.simd import aligned

# The stack starts with zeros, for the rows that a child lacks. Then comes the matrix in which a leaf is assembled.
_LEAF_MATRIX_SIZE = 4 * 6 * LEAF_SIZE * (6 * LEAF_SIZE + 2)


class Fronts(NamedTuple):
    """The layout of all fronts, in postorder. A front's columns are its pivots and then its border, each padded to an
    even number of nodes.

    Places are counted in doubles. A node takes four of a row, and four of a vector: two unknowns by two right sides.
    """

    table: Ints  # (fronts, 6): its first column, columns, true pivots, first panel, Schur complement, end of elements
    columns: Ints  # the place of each in a vector
    sources: Ints  # (columns, 4): in the stack, its row in each child, and then its place within such a row
    in_leaf: Ints  # (elements in order, 2, 6): its nodes' rows in the stack, and their places within a row
    corners: Ints  # (batches, 6, 8): the places of the elements' nodes in a vector, ascending
    leaf_matrix: int  # where in the stack a leaf is assembled


class Pattern(NamedTuple):
    """The symbolic factorisation of one mesh.

    A node's two unknowns are entries 2 · slot and 2 · slot + 1 of a vector. Some slots belong to no node.
    """

    slots: Ints  # (nodes)
    unknowns: int  # a multiple of 4
    elements: Ints  # in the order in which they are assembled, and packed
    fronts: Fronts
    panel_size: int
    stack_size: int

    def pack(self, cells: Ints, operator: Floats) -> Floats:
        """Arrange B for the kernels: from (elements, 9, 12) to (batches, 3 points, 12 unknowns, 3 stresses, 8).

        The unknowns are in the order of `corners`.
        """
        packed = aligned(len(self.fronts.corners), 3, 12, 3, 8)
        _pack(self.elements, 4 * self.slots[cells], self.fronts.corners, np.ascontiguousarray(operator), packed)
        return packed


def analyse(cells: Ints, centres: Floats) -> Pattern:
    """Plan the factorisation for elements that join the nodes `cells`, (elements, 6), and lie near `centres`."""
    distinct = np.sort(cells)
    distinct[:, 1:][distinct[:, 1:] == distinct[:, :-1]] = -1
    tree = dissect(distinct, centres)
    pivots, borders = tree.pivot_counts, tree.node_counts - tree.pivot_counts
    even, count = _even(pivots), len(pivots)
    slot_start, widths = _starts(even), even + _even(borders)
    column_start, spare = _starts(widths), int(slot_start[-1])  # the last slot stands for every missing node

    used = np.flatnonzero(np.bincount(cells.ravel()))
    slots = np.full(len(tree.homes) + 1, spare)
    by_home = used[np.argsort(tree.homes[used], kind="stable")]
    slots[by_home] = np.arange(len(used)) + np.repeat(slot_start[:-1] - _starts(pivots)[:-1], pivots)
    owner = np.repeat(np.arange(count), tree.node_counts)
    rank = np.arange(len(owner)) - _starts(tree.node_counts)[owner]
    columns = np.full(column_start[-1] + 2, spare, np.int32)
    padding = (rank >= pivots[owner]) * (even - pivots)[owner]  # between a front's pivots and its border
    columns[column_start[owner] + rank + padding] = np.sort(owner * spare + slots[tree.nodes]) - owner * spare

    panel_start, leaf_matrix = _starts(4 * pivots * widths), 4 * int(widths.max()) + 8
    groups = (widths - even + 3) // 4
    schur_at, stack_size = _stack(tree.depths, 16 * groups * (widths - even + 4 - 2 * groups))
    schur_start = leaf_matrix + _LEAF_MATRIX_SIZE + schur_at
    table = np.stack([column_start[:-1], widths, pivots, panel_start[:-1], schur_start, tree.ends], 1)
    corners = np.full((-(-len(cells) // 8) * 8, 6), spare, np.int32)
    corners[: len(cells)] = np.sort(slots[distinct[tree.elements]])
    sources = np.zeros((len(columns), 4), np.int32)
    in_leaf = np.empty((len(cells), 2, 6), np.int32)
    _link(
        table, columns, corners, leaf_matrix, np.zeros(spare + 1, np.int64), np.zeros(count, np.int64), sources, in_leaf
    )
    by_batch = np.ascontiguousarray(4 * corners.reshape(-1, 8, 6).transpose(0, 2, 1))
    fronts = Fronts(table, 4 * columns, sources, in_leaf, by_batch, leaf_matrix)
    # A tile may reach two rows past its front, and so one panel and one row of the stack past the last.
    panel_size = int(panel_start[-1] + 8 * pivots.max())
    return Pattern(
        slots[:-1], 2 * spare + 4, tree.elements, fronts, panel_size, 2 * leaf_matrix + _LEAF_MATRIX_SIZE + stack_size
    )


def _even(counts: Ints) -> Ints:
    """The counts, rounded up to even numbers."""
    return counts + counts % 2


def _starts(counts: Ints) -> Ints:
    """Where each of these consecutive ranges starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def _stack(depths: Ints, sizes: Ints) -> tuple[Ints, int]:
    """Where each Schur complement waits for its parent, and the size of the stack.

    A front reads its children's while it writes its own, so there are two stacks, for even and for odd depths. What a
    front's parent will find below it stays for as long as it does.
    """
    at, waiting = np.empty((2, len(depths)), np.int64)
    heights, most = np.zeros((2, 2), np.int64)
    _assign_stack_places(np.ascontiguousarray(depths), sizes, at, waiting, heights, most)
    return at + depths % 2 * most[0], int(most.sum())


@non_allocating_kernel
def _assign_stack_places(depths: Ints, sizes: Ints, at: Ints, waiting: Ints, heights: Ints, most: Ints) -> None:
    """Run through the pushes and pops of the factorisation. Fills `at` with each front's place, and `most` with the two
    stacks' greatest heights.
    """
    count = 0
    for f in range(len(depths)):
        side = depths[f] & 1
        while count and depths[waiting[count - 1]] > depths[f]:
            count -= 1
            heights[1 - side] = at[waiting[count]]
        at[f], waiting[count], count = heights[side], f, count + 1
        heights[side] += sizes[f]
        most[side] = max(most[side], heights[side])


@non_allocating_kernel
def _link(
    table: Ints,
    columns: Ints,
    corners: Ints,
    leaf_matrix: int,
    place: Ints,
    waiting: Ints,
    sources: Ints,
    in_leaf: Ints,
) -> None:
    """Fill `sources` and `in_leaf`, which say where each front finds its numbers.

    The rows of a Schur complement lie in fours, which start at the diagonal of the first and end in two blocks of
    zeros. The spare slot reads zeros, and adds its own to a block that is never read.
    """
    spare, done, height = len(place) - 1, 0, 0
    for f in range(len(table)):
        first, width, end = table[f, 0], table[f, 1], table[f, 5]
        for j in range(width):
            place[columns[first + j]] = j
        if end > done:
            stride = 4 * width + 8
            for j in range(width):
                sources[first + j, 0], sources[first + j, 2] = leaf_matrix + j * stride, 4 * j
            for e in range(done, end):
                for a in range(6):
                    j = place[corners[e, a]] if corners[e, a] < spare else -1
                    in_leaf[e, 0, a] = leaf_matrix + max(j, 0) * stride
                    in_leaf[e, 1, a] = 4 * j if j >= 0 else 4 * width
        for side in range(0 if end > done else 2):
            height -= 1
            child = waiting[height]
            even = (table[child, 2] + 1) & ~1
            size = table[child, 1] - even
            for j in range(width):
                sources[first + j, 2 + side] = 4 * size
            for b in range(size):
                slot, group = columns[table[child, 0] + even + b], b // 4
                if slot < spare:
                    row = 16 * group * (size + 3 - 2 * group) + 4 * (b % 4) * (size + 2 - 4 * group)
                    sources[first + place[slot], side] = table[child, 4] + row
                    sources[first + place[slot], 2 + side] = 4 * b
        waiting[height], height, done = f, height + 1, end


@non_allocating_kernel
def _pack(elements: Ints, places: Ints, corners: Ints, operator: Floats, packed: Floats) -> None:
    """Copy B into `packed`. Where an element names a node twice, the two columns are added."""
    for n in range(len(elements)):
        e, batch, lane = elements[n], n // 8, n % 8
        for a in range(6):
            b = 0
            while corners[batch, b, lane] != places[e, a]:
                b += 1
            for point in range(3):
                for stress in range(3):
                    for axis in range(2):
                        value = operator[e, 3 * point + stress, 2 * a + axis]
                        packed[batch, point, 2 * b + axis, stress, lane] += value
