"""A mesh of triangles, with its geometry and its topology."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.elements.quadratic_triangle import EDGE_ENDS, EDGE_NODES, STRESS_POINTS
from geobeta_fem.jit import non_allocating_kernel


@dataclass(frozen=True)
class Mesh:
    """Triangles by their corner nodes. `split` numbers the six nodes of each as a quadratic element."""

    nodes: Floats  # (corners, 2), in the section's frame
    triangles: Ints  # (elements, 3), anticlockwise
    regions: Ints  # (elements)

    def __len__(self) -> int:
        return len(self.triangles)

    @cached_property
    def corners(self) -> Floats:
        """(elements, 3, 2): the coordinates of each element's corners."""
        return self.nodes.take(self.triangles, 0)

    @cached_property
    def edge_vectors(self) -> Floats:
        """(elements, 3, 2): the vector along each edge, anticlockwise."""
        return self.corners.take(EDGE_ENDS[:, 1], 1) - self.corners.take(EDGE_ENDS[:, 0], 1)

    @cached_property
    def areas(self) -> Floats:
        first, second = self.edge_vectors[:, 0], self.edge_vectors[:, 1]
        return (first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2

    @cached_property
    def points(self) -> Floats:
        """(elements, 3, 2): the stress points."""
        return STRESS_POINTS @ self.corners

    @cached_property
    def _edges(self) -> tuple[Ints, Ints]:
        numbers = np.empty((len(self), 3), np.int64)
        edges = np.empty((3 * len(self), 2), np.int64)
        lists = np.full(len(self.nodes), -1), np.empty(len(edges), np.int64)
        return edges[: _number_edges(np.ascontiguousarray(self.triangles, np.int64), *lists, numbers, edges)], numbers

    @property
    def edges(self) -> Ints:
        """(edges, 2): the corner nodes of each distinct edge."""
        return self._edges[0]

    @property
    def edge_numbers(self) -> Ints:
        """(elements, 3): the index in `edges` of each element's edges."""
        return self._edges[1]

    @cached_property
    def across(self) -> Ints:
        """(elements, 3): each edge as its other element sees it, as 3 · element + edge; −1 on the outline."""
        numbers, own = self.edge_numbers.ravel(), np.arange(3 * len(self))
        other = np.bincount(numbers, own)[numbers].astype(np.int64) - own
        return np.where(np.bincount(numbers)[numbers] == 2, other, -1).reshape(-1, 3)

    def split(self, cut: Bools) -> Ints:
        """(elements, 6): node numbers for the corners, and then for the middle of each edge.

        Neighbours share their nodes, except across the edges that `cut`, of shape (elements, 3), marks on both sides.
        """
        elements, edges = np.nonzero((self.across >= 0) & ~cut)
        others, facing = np.divmod(self.across[elements, edges], 3)
        here = 6 * elements[:, None] + EDGE_NODES[edges]
        there = 6 * others[:, None] + EDGE_NODES[facing, ::-1]
        return connected_components(6 * len(self), here.ravel(), there.ravel()).reshape(-1, 6)

    def part(self, elements: Ints) -> "Mesh":
        """The mesh of only these elements. It keeps all nodes."""
        return Mesh(self.nodes, self.triangles[elements], self.regions[elements])


def connected_components(count: int, first: Ints, second: Ints) -> Ints:
    """The number of each vertex's component, from 0 up, in a graph with edges from `first` to `second`."""
    numbers = np.arange(count)
    _join(np.array(first, np.int64), np.array(second, np.int64), numbers)
    return numbers


@non_allocating_kernel
def _join(first: Ints, second: Ints, parents: Ints) -> None:
    """Union-find, in which a component's lowest vertex is its root. The components are numbered in that order."""
    for k in range(len(first)):
        a, b = first[k], second[k]
        while parents[a] != a:
            parents[a] = parents[parents[a]]
            a = parents[a]
        while parents[b] != b:
            parents[b] = parents[parents[b]]
            b = parents[b]
        parents[max(a, b)] = min(a, b)
    groups = 0
    for a in range(len(parents)):
        leads = parents[a] == a
        parents[a] = groups if leads else parents[parents[a]]
        groups += leads


@non_allocating_kernel
def _number_edges(triangles: Ints, latest: Ints, earlier: Ints, numbers: Ints, edges: Ints) -> int:
    """Number the distinct edges in the order in which they are met, and return how many there are.

    Each node keeps a linked list of its edges to higher nodes: `latest` holds the heads, and `earlier` the links.
    """
    count = 0
    for e in range(len(triangles)):
        for i in range(3):
            a, b = triangles[e, (i + 1) % 3], triangles[e, (i + 2) % 3]
            low, high = min(a, b), max(a, b)
            edge = latest[low]
            while edge >= 0 and edges[edge, 1] != high:
                edge = earlier[edge]
            if edge < 0:
                edges[count, 0], edges[count, 1], earlier[count] = low, high, latest[low]
                edge = latest[low] = count
                count += 1
            numbers[e, i] = edge
    return count
