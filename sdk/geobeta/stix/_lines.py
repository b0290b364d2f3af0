"""Lines that have one level for each x, such as the ground or a water line."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from geobeta.stix._format import Point

Floats = NDArray[np.float64]
DIGITS = 3  # D-Stability keeps coordinates to the millimetre


def from_left_to_right(points: Iterable[Point]) -> Floats:
    """(points, 2), without repeats. Two points at one x, a step, keep their order."""
    line = np.array(list(dict.fromkeys((point.x, point.z) for point in points))).reshape(-1, 2)
    line = line[::-1] if len(line) and line[0, 0] > line[-1, 0] else line
    return line[np.argsort(line[:, 0], kind="stable")]


def level(line: Floats, x: ArrayLike) -> Floats:
    """The line runs level beyond its ends."""
    return np.asarray(np.interp(np.asarray(x, float), line[:, 0], line[:, 1]))


def spanning(line: Floats, left: float, right: float) -> Floats:
    """The line, extended where it does not reach these x."""
    before = [[left, line[0, 1]]] if line[0, 0] > left else []
    after = [[right, line[-1, 1]]] if line[-1, 0] < right else []
    return np.array([*before, *line, *after])


def simplified(line: Floats, tolerance: float) -> Floats:
    return shapely.get_coordinates(shapely.LineString(line).simplify(tolerance))


def top_of(area: shapely.Geometry, x: ArrayLike) -> Floats:
    """The highest level of an area at each x, or NaN beside it."""
    return _bounds_on_verticals(area, x)[..., 3]


def bottom_of(area: shapely.Geometry, x: ArrayLike) -> Floats:
    """Likewise, the lowest."""
    return _bounds_on_verticals(area, x)[..., 1]


def _bounds_on_verticals(area: shapely.Geometry, x: ArrayLike) -> Floats:
    _, bottom, _, top = area.bounds
    x = np.asarray(x, float)
    lines = shapely.linestrings(np.stack([x, x], -1), np.broadcast_to([bottom - 1, top + 1], (*x.shape, 2)))
    return np.asarray(shapely.bounds(shapely.intersection(lines, area)))


def written(points: ArrayLike) -> Any:
    """Coordinates as a document holds them."""
    return (np.round(np.asarray(points, float), DIGITS) + 0.0).tolist()
