"""The weight of the vertical column of soil above given points."""

from typing import Any

import numpy as np
from autograd.extend import defvjp, primitive

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced
from geobeta_fem.jit import non_allocating_kernel
from geobeta_fem.mesh import Mesh


class Columns:
    """Integrates unit weights along the verticals above fixed points, with derivatives."""

    def __init__(self, mesh: Mesh, tables: Ints, points: Floats) -> None:
        """`tables` gives, for each element, the index of the water table that saturates it."""
        self._order = np.argsort(points[:, 0], kind="stable")
        self._back = np.argsort(self._order)
        x, y = np.ascontiguousarray(points[self._order].T)
        corners = np.take_along_axis(mesh.corners, np.argsort(mesh.corners[..., :1], axis=1), axis=1)
        self._layout = corners, np.searchsorted(x, corners[..., 0]), tables, x, y

    def weight(self, dry: Traced, extra: Traced, levels: Traced, rises: Traced) -> Traced:
        """(points): the weight per unit area. `dry` and `extra`, which is added below the water, are unit weights by
        element.

        The water stands at its table's level above the point, (tables, points), plus the element's own rise.
        """
        return _weight(dry, extra, levels, rises, self)

    def _sweep(self, dry: Floats, extra: Floats, levels: Floats, rises: Floats, seed: Floats) -> tuple[Floats, ...]:
        """The weights, and the derivatives of seed · weights by `dry`, `extra`, `levels` and `rises`."""
        levels = np.ascontiguousarray(levels[:, self._order])
        weight = np.zeros(len(seed))
        by_level = np.zeros(levels.shape)
        by_dry, by_extra, by_rise = np.zeros((3, len(dry)))
        _sweep(
            *self._layout, dry, extra, levels, rises, seed[self._order], (weight, by_dry, by_extra, by_level, by_rise)
        )
        return weight[self._back], by_dry, by_extra, by_level[:, self._back], by_rise


@primitive
def _weight(dry: Floats, extra: Floats, levels: Floats, rises: Floats, columns: Columns) -> Floats:
    return columns._sweep(dry, extra, levels, rises, np.zeros(levels.shape[1]))[0]


def _adjoint(place: int) -> Any:
    return lambda _, *given: lambda g: given[-1]._sweep(*given[:-1], g)[place]


defvjp(_weight, _adjoint(1), _adjoint(2), _adjoint(3), _adjoint(4))


@non_allocating_kernel
def _sweep(
    corners: Floats, spans: Ints, tables: Ints, x: Floats, y: Floats, dry: Floats, extra: Floats, levels: Floats,
    rises: Floats, seed: Floats, sums: tuple[Floats, ...],
) -> None:  # fmt: skip
    """Add up the weights, and the derivatives of seed · weights. Corners and points are sorted by x.

    Each element adds dry · length + extra · wet length to every point below it, where the lengths are those of the
    point's vertical inside the element. `spans` holds the ranges of points between the element's corners.
    """
    weight, by_dry, by_extra, by_level, by_rise = sums
    for e in range(len(corners)):
        left, table = corners[e, 0], tables[e]
        long_slope = (corners[e, 2, 1] - left[1]) / (corners[e, 2, 0] - left[0])
        for half in range(2):
            start, end = corners[e, half], corners[e, half + 1]
            short_slope = (end[1] - start[1]) / (end[0] - start[0])
            for p in range(spans[e, half], spans[e, half + 1]):
                a = left[1] + long_slope * (x[p] - left[0])
                b = start[1] + short_slope * (x[p] - start[0])
                low, high, level = max(min(a, b), y[p]), max(a, b), levels[table, p] + rises[e]
                if high > low:
                    wet = max(min(high, level) - low, 0.0)
                    weight[p] += dry[e] * (high - low) + extra[e] * wet
                    by_dry[e] += seed[p] * (high - low)
                    by_extra[e] += seed[p] * wet
                    if low < level <= high:
                        by_level[table, p] += seed[p] * extra[e]
                        by_rise[e] += seed[p] * extra[e]
