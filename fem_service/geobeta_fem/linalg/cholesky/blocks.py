"""Products of 2 × 2 blocks, two in a vector. A block couples two nodes, or one node with two right sides."""

from geobeta_fem.arrays import Floats
from geobeta_fem.jit import inline
from geobeta_fem.linalg.simd import Lanes, pairs, shuffle

# Of blocks that are stored by rows: a row or a column, with each entry twice or with the whole twice.
top_entries, bottom_entries = shuffle(0, 0, 1, 1, 4, 4, 5, 5), shuffle(2, 2, 3, 3, 6, 6, 7, 7)
top_row, bottom_row = shuffle(0, 1, 0, 1, 4, 5, 4, 5), shuffle(2, 3, 2, 3, 6, 7, 6, 7)
left_entries, right_entries = shuffle(0, 0, 2, 2, 4, 4, 6, 6), shuffle(1, 1, 3, 3, 5, 5, 7, 7)
left_column, right_column = shuffle(0, 2, 0, 2, 4, 6, 4, 6), shuffle(1, 3, 1, 3, 5, 7, 5, 7)
swapped = shuffle(4, 5, 6, 7, 0, 1, 2, 3)
lows, highs = shuffle(0, 1, 2, 3, 8, 9, 10, 11), shuffle(4, 5, 6, 7, 12, 13, 14, 15)
low_and_high = shuffle(0, 1, 2, 3, 12, 13, 14, 15)


@inline
def times(a: Lanes, b: Lanes) -> Lanes:
    """ab."""
    return left_entries(a) * top_row(b) + right_entries(a) * bottom_row(b)


@inline
def transposed_times(a: Lanes, b: Lanes) -> Lanes:
    """aᵀb."""
    return top_entries(a) * top_row(b) + bottom_entries(a) * bottom_row(b)


@inline
def subtract_product(c: Lanes, a: Lanes, array: Floats, at: int) -> Lanes:
    """c − aᵀb, with the one block b from an array."""
    return c - top_entries(a) * pairs(array, at) - bottom_entries(a) * pairs(array, at + 2)
