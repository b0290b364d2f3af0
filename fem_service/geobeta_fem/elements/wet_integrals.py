"""Exact integrals over the part of an element, or of an edge, where a linear pressure head is positive.

They are exact so that still water is in exact equilibrium on any mesh. Sampling the pressure at the stress points
leaves a residual at the water line, under which cohesionless soil fails.
"""

from typing import Any, NamedTuple

import numpy as np
from autograd.tracer import getval

from geobeta_fem.autodiff import Traced, complex_step, linear_map, scatter, take
from geobeta_fem.elements.quadratic_triangle import STRESS_POINTS, shape_functions

_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_WHOLE = np.array([0, 0, 0, 1, 1, 1]) / 3


class WetIntegrals(NamedTuple):
    """Integrals over the part of each element that lies below the water table, per unit of the element's area."""

    shares: Traced  # (elements, 6): of each shape function. Their sum is the wet share of the element
    head: Traced  # (elements, 3): the linear function that is nearest to the pressure head, at the stress points


def wet_part(depth: Traced) -> WetIntegrals:
    """The integrals of each element, from the pressure heads at its corners, (elements, 3)."""
    wet = getval(depth) > 0
    wet_corners = wet @ np.ones(3)
    mostly_wet = (wet_corners >= 2)[:, None]
    cut = np.flatnonzero((wet_corners > 0) & (wet_corners < 3))
    shares = mostly_wet * _WHOLE
    head = linear_map(depth, lambda x: mostly_wet * (x @ STRESS_POINTS), lambda g: (mostly_wet * g) @ STRESS_POINTS.T)
    if not len(cut):
        return WetIntegrals(shares, head)
    # The water line cuts a small triangle off one corner, which is then added or taken away.
    corner_order = ((wet[cut] != mostly_wet[cut]).argmax(1)[:, None] + np.arange(3)) % 3
    units, sign = np.eye(3)[corner_order], np.where(mostly_wet[cut], -1.0, 1.0)

    def integrals_of_corner(depths_in_order: Any) -> Any:
        reach = depths_in_order[..., :1] / (depths_in_order[..., :1] - depths_in_order[..., 1:])
        sides = reach[..., None] * (units[:, 1:] - units[:, :1])
        at = units[:, :1] + STRESS_POINTS[:, 1:2] * sides[..., :1, :] + STRESS_POINTS[:, 2:] * sides[..., 1:, :]
        depths = depths_in_order[..., :1, None] * STRESS_POINTS[:, :1]  # the cut's own ends are at no depth
        integrands = np.concatenate([shape_functions(at) / 3, depths * (2 * at - 1 / 3)], -1)
        return sign * reach[..., :1] * reach[..., 1:] * integrands.sum(-2)

    found = complex_step(integrals_of_corner, take(depth, 3 * cut[:, None] + corner_order))
    places = 9 * np.arange(len(cut))[:, None]
    return WetIntegrals(
        shares + scatter(shares.shape, [(cut, take(found, places + np.arange(6)))]),
        head + scatter(wet.shape, [(cut, take(found, places + np.arange(6, 9)))]),
    )


def wet_edge(depth: Traced) -> Traced:
    """(edges, 3): each node's share of an edge's mean positive pressure head, from the heads at its two ends."""
    return complex_step(_wet_edge, depth)


def _wet_edge(depth: Any) -> Any:
    """Two-point Gauss quadrature over the wet stretch of each edge. The heads may be complex."""
    start, end = depth[..., :1], depth[..., 1:]
    first_wet, last_wet = start.real > 0, end.real > 0
    crosses = first_wet != last_wet
    shore = start / np.where(crosses, start - end, 1.0) * crosses
    low, high = np.where(first_wet, 0.0, shore), np.where(last_wet, 1.0, shore)
    at = low + (high - low) * _GAUSS
    weight = (start + (end - start) * at) * (high - low) / 2
    functions = (1 - at) * (1 - 2 * at), 4 * at * (1 - at), at * (2 * at - 1)
    return np.stack([(weight * function).sum(-1) for function in functions], axis=-1)
