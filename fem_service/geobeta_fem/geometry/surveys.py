"""Surveyed lines, which have hundreds of short edges: their overall shape, and the points that add nothing to it."""

import numpy as np
import shapely

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.geometry.frame import Frame
from geobeta_fem.geometry.snapping import ring_segments

_FEWEST_POINTS = 20
_WIDEST_SPACING = 0.01  # of the section's size, for the median edge
# Times the upper quartile of the points' offsets from their neighbours: 5.6 standard deviations of white noise.
_NOISE_BAND = 4.0
# In tolerances. Edges are a tolerance apart after snapping, so two that move by less than half of it cannot cross.
_STRAIGHT = 0.4
_SAME_SLOPE = 0.5  # a slope extends as far as the ground keeps this share of its gradient


def is_surveyed(line: Floats, size: float) -> bool:
    """Whether a line has many points that are close together, for a section of this size."""
    return len(line) >= _FEWEST_POINTS and bool(np.median(np.hypot(*np.diff(line, axis=0).T)) < _WIDEST_SPACING * size)


def thinned(vertices: Floats, rings: list[Ints], outline: shapely.Geometry, frame: Frame) -> list[Ints]:
    """The rings without those points of surveyed boundaries between regions that lie on a straight line anyway.

    Junctions stay, and so does every point of the section's `outline`.
    """
    lines = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(vertices[ring_segments(rings)])))
    numbers, kept = {point: k for k, point in enumerate(map(tuple, vertices.tolist()))}, np.ones(len(vertices), bool)
    for line in shapely.get_parts(lines):
        points = shapely.get_coordinates(line)
        if is_surveyed(points, frame.size) and not line.is_closed and not outline.intersects(shapely.Point(points[1])):
            needed = line.simplify(_STRAIGHT * frame.tolerance)
            kept[[numbers[point] for point in set(line.coords) - set(needed.coords)]] = False
    return [ring[kept[ring]] for ring in rings]


def noise_band(line: Floats) -> float:
    """How far the scatter of its points alone can take a surveyed line from a chord."""
    chords = shapely.linestrings(np.stack([line[:-2], line[2:]], 1))
    return _NOISE_BAND * float(np.quantile(shapely.distance(shapely.points(line[1:-1]), chords), 0.75))


def whole_slopes(line: Floats) -> Floats:
    """(edges, 2): for each edge of a line, the length and the height of the slope that it is part of.

    The gentle foot of a curved slope belongs to all of that slope, while a scarp in it stands alone.
    """
    steps = np.diff(line, axis=0)
    run, rise = np.abs(steps[:, 0]), steps[:, 1]
    passed = np.cumsum([[0, 0], *np.stack([np.hypot(run, rise), np.abs(rise)], 1)], axis=0)
    slopes = np.empty((len(steps), 2))
    for edge in range(len(steps)):
        along = np.sign(rise[edge]) * rise
        breaks = np.flatnonzero((along <= 0) | (along * run[edge] < _SAME_SLOPE * abs(rise[edge]) * run))
        first, end = breaks[breaks < edge].max(initial=-1) + 1, breaks[breaks > edge].min(initial=len(steps))
        slopes[edge] = passed[end] - passed[first]
    return slopes
