"""Vertical rays from points to edges, as for the ground level above a point."""

import numpy as np

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.jit import non_allocating_kernel


def cast_vertical_rays(edges: Floats, points: Floats, upwards: bool) -> tuple[Floats, Ints]:
    """The y at which a vertical ray from each point first meets one of the edges, and the index of that edge.

    `edges` is (edges, 2, 2). Where a ray meets none, the result is the point's own y and −1.
    """
    edges, points = np.array(edges, float, order="C"), np.array(points, float, order="C")
    heights = points[:, 1].copy()
    which = np.full(len(points), -1)
    order = np.argsort(points[:, 0])
    spans = np.searchsorted(points[order, 0], np.sort(edges[..., 0]))
    _cast(edges, spans, points, order, 1.0 if upwards else -1.0, heights, which)
    return heights, which


@non_allocating_kernel
def _cast(edges: Floats, spans: Ints, points: Floats, order: Ints, sense: float, heights: Floats, which: Ints) -> None:
    """Fill `heights` and `which` with the nearest edge in the direction `sense`, which is 1 upwards and −1 downwards.

    `order` sorts the points by x, and `spans` holds the range of sorted points between the ends of each edge.
    """
    for k in range(len(edges)):
        x0, y0, x1, y1 = edges[k, 0, 0], edges[k, 0, 1], edges[k, 1, 0], edges[k, 1, 1]
        for n in range(spans[k, 0], spans[k, 1]):
            p = order[n]
            y = y0 + (y1 - y0) * (points[p, 0] - x0) / (x1 - x0)
            if sense * (y - points[p, 1]) >= 0 and (which[p] < 0 or sense * (y - heights[p]) < 0):
                heights[p], which[p] = y, k


def ground_above(outline: Floats, points: Floats) -> tuple[Floats, Ints]:
    """The top of the section above each point, and its edge. Beside the section, the point's own y and −1."""
    sky = np.stack([points[:, 0], np.full(len(points), outline[..., 1].max() + 1)], 1)
    heights, which = cast_vertical_rays(outline, sky, False)
    return np.where(which < 0, points[:, 1], heights), which


def ground_level(outline: Floats, points: Floats) -> Floats:
    """The y of the top of the section above each point."""
    return ground_above(outline, points)[0]
