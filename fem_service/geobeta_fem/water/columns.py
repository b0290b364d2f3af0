"""The weight of the vertical column of soil above given points."""

import numpy as np
from autograd.tracer import getval, isbox

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, with_adjoints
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
        self._dry: tuple[Floats, Floats] | None = None  # the latest dry unit weights, and the weights from them

    def weight(self, dry: Traced, extra: Traced, levels: Traced, rises: Traced) -> Traced:
        """(points): the weight per unit area. `dry` and `extra`, which is added below the water, are unit weights by
        element.

        The water stands at its table's level above the point, (tables, points), plus the element's own rise.
        """
        plain = getval(dry), getval(extra), getval(levels), getval(rises)
        everywhere = np.arange(len(plain[0]))
        if (known := self._dry) is None or not np.array_equal(known[0], plain[0]):  # most samples have the same
            known = self._dry = plain[0], self._sweep(everywhere, plain[0], 0 * plain[1], *plain[2:])[0]
        heavier = np.flatnonzero(plain[1])
        weight = known[1] + self._sweep(heavier, 0 * plain[0], *plain[1:])[0] if len(heavier) else known[1]
        elements = everywhere if isbox(dry) or isbox(extra) else heavier
        if not len(elements):
            return weight
        latest: list[tuple[Floats, tuple[Floats, ...]]] = []

        def adjoints(g: Floats) -> tuple[Floats, ...]:
            if not latest or latest[0][0] is not g:  # one sweep serves all four arguments
                latest[:] = [(g, self._sweep(elements, *plain, g)[1:])]
            return latest[0][1]

        arguments = enumerate((dry, extra, levels, rises))
        return with_adjoints(weight, *((part, lambda g, i=i: adjoints(g)[i]) for i, part in arguments))

    def _sweep(
        self, elements: Ints, dry: Floats, extra: Floats, levels: Floats, rises: Floats, seed: Floats | None = None
    ) -> tuple[Floats, ...]:
        """The weights of these elements, and the derivatives of seed · weights by the other arguments."""
        levels = levels.take(self._order, 1)
        weight, by_level = np.zeros(levels.shape[1]), np.zeros(levels.shape)
        by_dry, by_extra, by_rise = np.zeros((3, len(dry)))
        seed = np.zeros(len(weight)) if seed is None else seed[self._order]
        _sweep(elements, *self._layout, dry, extra, levels, rises, seed, (weight, by_dry, by_extra, by_level, by_rise))
        return weight[self._back], by_dry, by_extra, by_level.take(self._back, 1), by_rise


@non_allocating_kernel
def _sweep(
    elements: Ints, corners: Floats, spans: Ints, tables: Ints, x: Floats, y: Floats, dry: Floats, extra: Floats,
    levels: Floats, rises: Floats, seed: Floats, sums: tuple[Floats, ...],
) -> None:  # fmt: skip
    """Add up the weights, and the derivatives of seed · weights. Corners and points are sorted by x.

    Each element adds dry · length + extra · wet length to every point below it, where the lengths are those of the
    point's vertical inside the element. `spans` holds the ranges of points between the element's corners.
    """
    weight, by_dry, by_extra, by_level, by_rise = sums
    for e in elements:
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
