"""Orders the unknowns by nested dissection (George 1973): it halves the elements again and again, by cuts through few
nodes.

A cut starts as the best straight line of four directions, and is then improved by moving single elements across it
(Fiduccia and Mattheyses 1982). The centres only guide that search: any values give a correct factorisation.
"""

from typing import NamedTuple

import numpy as np

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.jit import inline, non_allocating_kernel
from geobeta_fem.linalg.simd import entry

LEAF_SIZE = 6  # elements: so few are assembled into one front
_DIRECTIONS = np.array([[1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [-1.0, 1.0]])
_MAX_DEPTH = 100  # no half has more than 4/5 of its part, and there are fewer than 2³¹ elements
_MIN_SIZE_TO_IMPROVE, _IMPROVEMENT_PASSES = 24, 4  # elements; and how often


class Tree(NamedTuple):
    """The parts of the mesh in postorder: each comes straight after its two halves and all of theirs."""

    elements: Ints  # a part's are consecutive here
    ends: Ints  # (parts): where its elements end
    depths: Ints  # (parts)
    node_counts: Ints  # (parts)
    pivot_counts: Ints  # (parts): of nodes that lie within the part, but within neither half
    nodes: Ints  # of one part after another: its pivots, and the nodes that it shares with the rest of the mesh
    homes: Ints  # (nodes): the part whose pivot each is


class _Work(NamedTuple):
    """The work arrays of the dissection."""

    cells: Ints
    orders: Ints  # (directions, elements): within each part, sorted along the direction
    whole: Ints  # (nodes): how many elements meet there
    inside: Ints  # how many of the part's
    left: Ints  # how many of its first half's
    side: Ints  # (elements): 1 in the first half, else 0
    spare: Ints  # (elements)


def dissect(cells: Ints, centres: Floats) -> Tree:
    """The tree of parts. `cells`, (elements, 6), has no node twice in one element, but may have −1 for none."""
    count, size = len(cells), int(cells.max()) + 2
    shifted = (cells + 1).astype(np.int32)
    orders = np.argsort(_DIRECTIONS @ centres.T, kind="stable").astype(np.int32)
    whole = np.bincount(shifted.ravel(), minlength=size).astype(np.int32)
    work = _Work(shifted, orders, whole, *np.zeros((2, size), np.int32), *np.zeros((2, count), np.int32))
    parts = np.empty((2 * count, 4), np.int64)
    homes = np.zeros(size, np.int64)
    nodes = []
    found = 0
    waiting, height = np.tile([0, count, 0], (_MAX_DEPTH, 1)), 1
    while height:
        listed = np.empty(8 * size, np.int32)
        found, height, used = _dissect(work, waiting, height, parts, found, homes, listed)
        nodes.append(listed[:used])
    ends, depths, node_counts, pivot_counts = parts[:found][::-1].T
    return Tree(
        orders[0], ends, depths, node_counts, pivot_counts, np.concatenate(nodes)[::-1] - 1, found - 1 - homes[1:]
    )


@non_allocating_kernel
def _dissect(
    work: _Work, waiting: Ints, height: int, parts: Ints, found: int, homes: Ints, listed: Ints
) -> tuple[int, int, int]:
    """Take parts from the stack `waiting`, record and halve each, and push its halves.

    It stops when `listed` has no room for another part's nodes. Node 0 stands for none. Returns the number of parts so
    far, the height of the stack, and how much of `listed` is used.
    """
    cells, orders, whole, inside, left, side, spare = work
    used = 0
    while height and used + len(whole) <= len(listed):
        height -= 1
        low, high, depth = waiting[height, 0], waiting[height, 1], waiting[height, 2]
        for i in range(low, high):
            for a in range(6):
                inside[_node(cells, entry(orders, i), a)] += 1
        middle = low + _halve(work, low, high) if high - low > LEAF_SIZE else low
        first, pivots = used, 0
        for i in range(low, high):
            for a in range(6):
                node = _node(cells, entry(orders, i), a)
                within = inside[node] == whole[node]
                if node and inside[node] and (not within or middle == low or 0 < left[node] < inside[node]):
                    listed[used], homes[node] = node, found if within else homes[node]
                    used, pivots = used + 1, pivots + within
                inside[node] = left[node] = 0
        parts[found, 0] = high
        parts[found, 1] = depth
        parts[found, 2] = used - first
        parts[found, 3] = pivots
        found += 1
        if middle > low:
            for d in range(len(orders)):
                kept, later = low, 0
                for i in range(low, high):
                    orders[d, kept] = spare[later] = e = orders[d, i]
                    kept, later = kept + entry(side, e), later + 1 - entry(side, e)
                for i in range(later):
                    orders[d, middle + i] = spare[i]
            waiting[height, 1], waiting[height, 2] = middle, depth + 1
            waiting[height + 1, 0] = middle
            waiting[height + 1, 1] = high
            waiting[height + 1, 2] = depth + 1
            height += 2
    return found, height, used


@inline
def _node(cells: Ints, element: int, corner: int) -> np.uint64:
    return np.uint64(entry(cells, 6 * element + corner))


@inline
def _cost(cut: int, first: int, count: int) -> float:
    """The cost (cut + 1)² / (n₁ n₂) of cutting this many nodes, with halves of n₁ and n₂ elements.

    It is infinite if a half has less than a fifth of them.
    """
    return (cut + 1) ** 2 / (first * (count - first)) if count <= 5 * first <= 4 * count else np.inf


@inline
def _move(work: _Work, element: int, by: int) -> int:
    """Move an element into the first half (`by` = 1), or out of it (−1). Returns how many more nodes are then cut."""
    gain = 0
    for a in range(6):
        node = _node(work.cells, element, a)
        before, inside = work.left[node], work.inside[node]
        work.left[node] = after = before + by
        gain += int((after > 0) & (after < inside)) - int((before > 0) & (before < inside))
    return gain


@inline
def _halve(work: _Work, low: int, high: int) -> int:
    """Find a good cut through one part. Sets `side` and `left`, and returns the size of the first half."""
    orders, count = work.orders, high - low
    best, direction, first, cut = np.inf, 0, 0, 0
    for d in range(len(orders)):
        crossed = 0
        for i in range(4 * count // 5):
            crossed += _move(work, entry(orders, d * len(work.side) + low + i), 1)
            cost = _cost(crossed, i + 1, count)
            if cost < best:
                best, direction, first, cut = cost, d, i + 1, crossed
        for i in range(4 * count // 5):
            for a in range(6):
                work.left[_node(work.cells, entry(orders, d * len(work.side) + low + i), a)] = 0
    for i in range(count):
        e = orders[direction, low + i]
        work.side[e] = i < first
        if i < first:
            _move(work, e, 1)
    for _ in range(_IMPROVEMENT_PASSES if count >= _MIN_SIZE_TO_IMPROVE else 0):
        cut, first, improved = _improve(work, low, high, cut, first)
        if not improved:
            break
    return first


@inline
def _improve(work: _Work, low: int, high: int, cut: int, first: int) -> tuple[int, int, bool]:
    """One pass of Fiduccia and Mattheyses (1982). Returns the cut, the size of the first half, and whether they
    improved.

    It moves the elements along the cut one by one, the best first even if that is bad, and goes back to the best state.
    """
    cells, orders, _, inside, left, side, candidates = work
    near, best = 0, (_cost(cut, first, high - low), cut, first, 0)
    for i in range(low, high):
        touches = False
        for a in range(6):
            node = _node(cells, entry(orders, i), a)
            touches |= (left[node] > 0) & (left[node] < inside[node])
        candidates[near] = entry(orders, i)
        near += touches
    moved = 0  # they come first among the candidates
    while moved < min(near, best[3] + 3 + near // 4):
        least, chosen = np.inf, moved
        for i in range(moved, near):
            by, gain = 1 - 2 * entry(side, entry(candidates, i)), 0
            for a in range(6):
                node = _node(cells, entry(candidates, i), a)
                own = left[node] if by < 0 else inside[node] - left[node]
                gain += int(own == inside[node]) - int(own == 1)
            cost = _cost(cut + gain, first + by, high - low)
            if cost < least:
                least, chosen = cost, i
        e = candidates[chosen]
        candidates[chosen], candidates[moved] = candidates[moved], e
        cut += _move(work, e, 1 - 2 * side[e])
        first += 1 - 2 * side[e]
        side[e] = 1 - side[e]
        moved += 1
        if least < best[0]:
            best = least, cut, first, moved
    for i in range(best[3], moved):
        _move(work, candidates[i], 1 - 2 * side[candidates[i]])
        side[candidates[i]] = 1 - side[candidates[i]]
    return best[1], best[2], best[3] > 0
