"""Arithmetic on a *batch* of eight elements, one in each SIMD lane.

Their arrays have the shape (rows, 3, 8): three numbers, such as the stresses of a point, for each of the eight.
"""

from geobeta_fem.arrays import Floats
from geobeta_fem.jit import inline
from geobeta_fem.linalg.simd import Lanes, load, shuffle, store

Triple = tuple[Lanes, Lanes, Lanes]
Quad = tuple[Lanes, Lanes, Lanes, Lanes]

_zip_low, _zip_high = shuffle(0, 8, 1, 9, 2, 10, 3, 11), shuffle(4, 12, 5, 13, 6, 14, 7, 15)
_zip_pairs_low, _zip_pairs_high = shuffle(0, 1, 8, 9, 2, 3, 10, 11), shuffle(4, 5, 12, 13, 6, 7, 14, 15)
_evens, _odds = shuffle(0, 2, 4, 6, 8, 10, 12, 14), shuffle(1, 3, 5, 7, 9, 11, 13, 15)
_even_pairs, _odd_pairs = shuffle(0, 1, 4, 5, 8, 9, 12, 13), shuffle(2, 3, 6, 7, 10, 11, 14, 15)


@inline
def get_row(array: Floats, row: int) -> Triple:
    """A row of an array of shape (rows, 3, 8)."""
    return load(array, 24 * row), load(array, 24 * row + 8), load(array, 24 * row + 16)


@inline
def put_row(array: Floats, row: int, x: Triple) -> None:
    """Write a row of such an array."""
    store(array, 24 * row, x[0])
    store(array, 24 * row + 8, x[1])
    store(array, 24 * row + 16, x[2])


@inline
def to_blocks(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Quad:
    """Transpose four vectors into blocks (a, b, c, d): those of lanes 0 and 1, of lanes 2 and 3, and so on."""
    ab = _zip_low(a, b)
    cd = _zip_low(c, d)
    later_ab = _zip_high(a, b)
    later_cd = _zip_high(c, d)
    return (
        _zip_pairs_low(ab, cd),
        _zip_pairs_high(ab, cd),
        _zip_pairs_low(later_ab, later_cd),
        _zip_pairs_high(later_ab, later_cd),
    )


@inline
def from_blocks(first: Lanes, second: Lanes, third: Lanes, fourth: Lanes) -> Quad:
    """The inverse of `to_blocks`."""
    ab, cd = _even_pairs(first, second), _odd_pairs(first, second)
    later_ab, later_cd = _even_pairs(third, fourth), _odd_pairs(third, fourth)
    return _evens(ab, later_ab), _odds(ab, later_ab), _evens(cd, later_cd), _odds(cd, later_cd)


@inline
def lower_times(weights: Floats, point: int, x: Triple) -> Triple:
    """M x, for a lower triangular M whose six entries, by rows, are two rows of `weights`."""
    a, b = get_row(weights, 2 * point), get_row(weights, 2 * point + 1)
    return a[0] * x[0], a[1] * x[0] + a[2] * x[1], b[0] * x[0] + b[1] * x[1] + b[2] * x[2]


@inline
def upper_times(weights: Floats, point: int, x: Triple) -> Triple:
    """Mᵀx, for the same M."""
    a, b = get_row(weights, 2 * point), get_row(weights, 2 * point + 1)
    return a[0] * x[0] + a[1] * x[1] + b[0] * x[2], a[2] * x[1] + b[1] * x[2], b[2] * x[2]


@inline
def add_dot(to: Lanes, x: Triple, y: Triple) -> Lanes:
    """to + x · y."""
    return to + x[0] * y[0] + x[1] * y[1] + x[2] * y[2]
