"""The vertical stress that loads cause at depth.

It is Flamant's solution for a line load on a half-plane, summed over the load and over its mirror images in both sides
of the section. So a load over the whole width is felt in full at any depth. Horizontal forces are left out.
"""

import autograd.numpy as anp
import numpy as np
import shapely

from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.loads.surface import PlacedLoad, changing_loads
from geobeta_fem.model.case import Values
from geobeta_fem.model.stages import Stage

_STRIPS = 32  # of uniform pressure, into which a load is divided so that it may slope and vary


class LoadStress:
    """The vertical stress from the loads of one stage, at fixed points."""

    def __init__(self, stage: Stage, points: Floats) -> None:
        self._stage, self._count = stage, len(points)
        self._terms = [
            (load, *term)
            for load in changing_loads(stage)
            for term in zip(load.numbers, _unit(load, stage, points), strict=True)
        ]

    def at(self, values: Values, elapsed: float = 1.0) -> Traced:
        """(points): the stress in one sample when this share of the stage has passed. Compression is positive."""
        parts = (
            load.at(elapsed, self._stage.evaluate(number, values, anp)) * unit for load, number, unit in self._terms
        )
        return sum(parts, np.zeros(self._count))


def _unit(load: PlacedLoad, stage: Stage, points: Floats) -> Floats:
    """(2, points): the stress for a unit of each of the load's numbers."""
    lines = load.lines
    if load.member:
        lines = [lines[0] + stage.units.load_width * np.array([[-0.5, 0.0], [0.5, 0.0]])]
    stress, width = np.zeros((2, len(points))), 0.0
    for line in lines:
        shares = np.linspace(0, 1, _STRIPS + 1)
        ends = shapely.get_coordinates(
            shapely.line_interpolate_point(shapely.LineString(line), shares, normalized=True)
        )
        for first, last, share in zip(ends, ends[1:], (shares[1:] + shares[:-1]) / 2, strict=False):
            stress += np.outer([1 - share, share], _under_strip(stage, points, first, last))
            width += abs(last[0] - first[0])
    if load.is_pressure:
        return stress
    return np.outer([0.0, -1.0], stress.sum(0) / max(width, stage.section.frame.tolerance))


def _under_strip(stage: Stage, points: Floats, first: Floats, last: Floats) -> Floats:
    """(points): the stress under a unit pressure between two points. It is 0 above them."""
    (left, _, right, _), frame = stage.section.whole.bounds, stage.section.frame
    (low, high), heights = zip(*sorted([tuple(first), tuple(last)]), strict=True)
    x, period = points[:, 0], 2 * (right - left)
    depth = np.interp(x, [low, high], heights) - points[:, 1]
    decay = 2 * np.pi / period * np.maximum(depth, 1e-12 * frame.size)
    ratio, rest = np.exp(-decay), -np.expm1(-decay)

    def integral(offset: Floats) -> Floats:
        """Of the stresses of a row of line loads, one period apart, up to this offset."""
        angle = 2 * np.pi / period * offset
        sine, versine = ratio * np.sin(angle), 2 * ratio * np.sin(angle / 2) ** 2
        return offset / period + (np.arctan2(sine, rest + versine) + decay * sine / (rest**2 + 2 * versine)) / np.pi

    own = integral(x - low) - integral(x - high)
    mirrored = integral(x - 2 * left + high) - integral(x - 2 * left + low)
    return (own + mirrored) * (depth > -frame.snap_distance)
