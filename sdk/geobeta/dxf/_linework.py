"""Lines that nearly meet, made to meet, and the areas that they enclose."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import LineString, Polygon

Layers = Mapping[str, Sequence[LineString]]
SAME_POINT = 1e-4  # of the size, as in a document


@dataclass(frozen=True)
class Stroke:
    """One line of a drawing, with its curves flattened into straight pieces."""

    layer: str
    points: NDArray[np.float64]  # (points, 3)
    is_hatch: bool = False
    is_round: bool = False  # a circle or an arc


def snapped(lines: Sequence[NDArray[np.float64]], tolerance: float) -> list[LineString]:
    """Close small gaps: each point moves to the first one near it, and each line takes in points near its edges."""
    points, inverse = np.unique(np.concatenate(lines), axis=0, return_inverse=True)
    tree = shapely.STRtree(shapely.points(points))
    target = np.full(len(points), -1)
    # A point that more lines share comes first: it is the one that the drafter aimed at.
    for index in np.argsort(-np.bincount(inverse.ravel()), kind="stable"):
        if target[index] < 0:
            near = tree.query(tree.geometries[index], "dwithin", tolerance)
            target[near[target[near] < 0]] = index
    targets = shapely.STRtree(tree.geometries[np.unique(target)])
    moved = np.split(points[target[inverse.ravel()]], np.cumsum([len(line) for line in lines])[:-1])
    result = []
    for line in map(LineString, moved):
        own = set(line.coords)
        near = targets.geometries[targets.query(line, "dwithin", tolerance)]
        others = [point for point in near if point.coords[0] not in own]
        line = shapely.remove_repeated_points(line) if line.length else line
        result.append(shapely.snap(line, shapely.MultiPoint(others), tolerance) if others and line.length else line)
    return result


def faces(lines: Sequence[LineString], tolerance: float) -> list[Polygon]:
    """The smallest areas that the lines enclose, without slivers."""
    found = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(lines))))
    return [face for face in found if face.area > 0.1 * tolerance * face.length]


def without_holes(area: Polygon) -> list[Polygon]:
    """Split an area into parts without holes, as regions must be, by an upright cut through each hole."""
    if not area.interiors:
        return [area]
    left, bottom, right, top = area.bounds
    x = area.interiors[0].centroid.x
    halves = [area & shapely.box(start, bottom - 1, end, top + 1) for start, end in ((left - 1, x), (x, right + 1))]
    parts = [part for part in shapely.get_parts(halves) if isinstance(part, Polygon) and part.area > 0]
    return [piece for part in parts for piece in without_holes(part)]
