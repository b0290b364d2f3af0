"""Longest-edge bisection (Rivara 1984): nested meshes whose angles stay bounded."""

import numpy as np

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.jit import inline, non_allocating_kernel
from geobeta_fem.mesh.triangles import Mesh

_SHARE_OF_HALF = 0.35  # what each half is expected to keep of an element's error
_SHORTEST = 1e-6  # of the section's size; a singular point would otherwise be split for ever


def refine(mesh: Mesh, indicator: Floats, elements: int) -> Mesh:
    """Split the elements whose error indicator is largest, until there are about that many elements."""
    shortest = _SHORTEST * np.ptp(mesh.nodes, axis=0).max()
    # Area breaks ties, so that an indicator of zero refines evenly.
    indicator = indicator + 1e-9 * max(indicator.sum(), 1e-200) * mesh.areas / mesh.areas.sum()
    while (missing := elements - len(mesh)) > 0.01 * elements:
        lengths = np.hypot(*mesh.edge_vectors.T).T
        wanted = np.where(lengths.max(1) > shortest, indicator, 0.0)
        # Keeping the mesh conforming splits about two more elements for each that is chosen.
        chosen = np.argsort(-wanted, kind="stable")[: max(1, min(missing // 4, len(mesh) // 8))]
        finer, parents = bisect(mesh, chosen, lengths.argmax(1))
        halvings = np.log2(mesh.areas[parents] / finer.areas).round()
        mesh, indicator = finer, indicator[parents] * _SHARE_OF_HALF**halvings
    return mesh


def bisect(mesh: Mesh, chosen: Ints, longest: Ints) -> tuple[Mesh, Ints]:
    """Bisect the chosen elements, and as many others as keep the mesh conforming.

    `longest` is the index of each element's longest edge. Returns the finer mesh, and each new element's parent.
    """
    longest, middles = np.ascontiguousarray(longest), np.full(len(mesh.edges), -1)
    middles[mesh.edge_numbers[chosen, longest[chosen]]] = 0
    triangles = np.empty((4 * len(mesh), 3), np.int64)
    parents = np.empty(4 * len(mesh), np.int64)
    given = np.ascontiguousarray(mesh.triangles, np.int64), mesh.edge_numbers, longest, len(mesh.nodes)
    count, ends = _bisect(*given, middles, triangles, parents), mesh.edges[middles >= 0]
    nodes = np.concatenate([mesh.nodes, (mesh.nodes[ends[:, 0]] + mesh.nodes[ends[:, 1]]) / 2])
    return Mesh(nodes, triangles[:count].copy(), mesh.regions[parents[:count]]), parents[:count]


@non_allocating_kernel
def _bisect(corners: Ints, edges: Ints, longest: Ints, nodes: int, middles: Ints, out: Ints, parents: Ints) -> int:
    """Write the new triangles to `out` and their parents to `parents`, and return how many there are.

    `middles` is 0 for an edge that must be cut and −1 for the others, and ends as the node at each cut. An element with
    a cut edge has its longest edge cut first (Rivara 1984).
    """
    spreading = True
    while spreading:
        spreading = False
        for e in range(len(edges)):
            most = max(middles[edges[e, 0]], middles[edges[e, 1]], middles[edges[e, 2]])
            if most > middles[edges[e, longest[e]]]:
                middles[edges[e, longest[e]]], spreading = 0, True
    for edge in range(len(middles)):
        if middles[edge] == 0:
            middles[edge], nodes = nodes, nodes + 1
    count = 0
    for e in range(len(edges)):  # in order, so that neighbours stay close in memory
        i, j, k = longest[e], (longest[e] + 1) % 3, (longest[e] + 2) % 3
        a = corners[e, i]
        b = corners[e, j]
        c = corners[e, k]
        m = middles[edges[e, i]]
        first = count
        if m < 0:
            count = _put(out, count, a, b, c)
        else:
            halves = (a, b, middles[edges[e, k]]), (c, a, middles[edges[e, j]])
            for start, end, middle in halves:
                if middle < 0:
                    count = _put(out, count, m, start, end)
            for start, _, middle in halves:
                if middle >= 0:
                    count = _put(out, count, middle, m, start)
            for _, end, middle in halves:
                if middle >= 0:
                    count = _put(out, count, middle, end, m)
        for child in range(first, count):
            parents[child] = e
    return count


@inline
def _put(triangles: Ints, count: int, a: int, b: int, c: int) -> int:
    triangles[count, 0], triangles[count, 1], triangles[count, 2] = a, b, c
    return count + 1
