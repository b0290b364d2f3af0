"""Makes neighbouring polygons share their vertices exactly."""

import numpy as np
import shapely

from geobeta import InputError
from geobeta_fem.arrays import Floats, Ints

_MAX_PAIRS = 2_000_000


def snap(polygons: list[Floats], tolerance: float, radius: float) -> tuple[Floats, list[Ints]]:
    """Return vertices, and each polygon as an open ring of them that holds every vertex that lies on its edges.

    Corners within `radius` of each other become one, and a corner within `tolerance` of an edge lies on it.
    """
    points = np.concatenate(polygons)
    # Each point joins the first one near it. Chains are not followed, or a densely surveyed line would shrink to a dot.
    leader, neighbours = np.full(len(points), -1), shapely.STRtree(shapely.points(points))
    for index, point in enumerate(neighbours.geometries):
        if leader[index] < 0:  # asked for leaders only: a heap of points has a square number of pairs
            near = neighbours.query(point, "dwithin", distance=radius)
            leader[near[leader[near] < 0]] = index
    kept, numbers = np.unique(leader, return_inverse=True)
    vertices = points[kept]
    tree = shapely.STRtree(shapely.points(vertices))
    ends = np.cumsum([len(polygon) for polygon in polygons])
    rings = [_without_spikes(ring) for ring in np.split(numbers, ends[:-1])]
    for _ in range(4):  # an edge that bends to take in one vertex may come close to another
        before = sum(map(len, rings))
        _refuse_tangle(rings, vertices, tree, tolerance)
        rings = [_without_spikes(_with_junctions(ring, vertices, tree, tolerance)) for ring in rings]
        if sum(map(len, rings)) == before:
            break
    return vertices, rings


def ring_segments(rings: list[Ints]) -> Ints:
    """(segments, 2): every edge of the rings, once."""
    return np.unique(np.sort(np.concatenate([np.stack([ring, np.roll(ring, -1)], 1) for ring in rings])), axis=0)


def _refuse_tangle(rings: list[Ints], vertices: Floats, tree: shapely.STRtree, tolerance: float) -> None:
    """Raise InputError if the search for junctions would take too long.

    Its time and memory grow with the number of vertices in the box round each edge.
    """
    pairs = 0
    for index, ring in enumerate(rings):
        ends = np.stack([vertices[ring], vertices[np.roll(ring, -1)]])
        boxes = shapely.box(*(ends.min(0) - tolerance).T, *(ends.max(0) + tolerance).T)
        for start in range(0, len(boxes), 64):
            pairs += tree.query(boxes[start : start + 64]).shape[1]
            if pairs > _MAX_PAIRS:
                raise InputError(
                    f"model.regions[{index}].polygon",
                    f"is too tangled: the edges so far pass by corners more than {_MAX_PAIRS:,} times; "
                    "list its corners in order around the edge, or use fewer",
                )


def _with_junctions(ring: Ints, vertices: Floats, tree: shapely.STRtree, tolerance: float) -> Ints:
    """The ring, with every other vertex that lies on one of its edges inserted there."""
    if len(ring) < 3:
        return ring
    following = np.roll(ring, -1)
    start, along = vertices[ring], vertices[following] - vertices[ring]
    edges, near = tree.query(shapely.linestrings(np.stack([start, start + along], 1)), "dwithin", distance=tolerance)
    share = ((vertices[near] - start[edges]) * along[edges]).sum(1) / (along[edges] ** 2).sum(1)
    inner = (near != ring[edges]) & (near != following[edges]) & (share > 0) & (share < 1)
    places = np.concatenate([np.arange(len(ring)), (edges + share)[inner]])
    return np.concatenate([ring, near[inner]])[np.argsort(places, kind="stable")]


def _without_spikes(ring: Ints) -> Ints:
    """Drop repeated vertices, and stretches that run out and back, as where a layer thins to nothing."""
    kept: list[int] = []
    for vertex in ring.tolist():
        if len(kept) > 1 and kept[-2] == vertex:
            kept.pop()
        elif not kept or kept[-1] != vertex:
            kept.append(vertex)
    while len(kept) > 2:
        if kept[0] == kept[-1] or kept[0] == kept[-2]:
            kept.pop()
        elif kept[1] == kept[-1]:
            kept.pop(0)
        else:
            break
    return np.array(kept, np.int64)
