"""Turns pore pressures on a mesh, from a flow calculation, into a piezometric line and level reference lines."""

import numpy as np
import shapely

from geobeta._document.water import PIEZOMETRIC_LINE, WATER_WEIGHT
from geobeta._errors import InputError
from geobeta.stix._format import WaterMesh
from geobeta.stix._lines import DIGITS, Floats, simplified, top_of
from geobeta.stix._notes import Notes
from geobeta.stix._water import Reference, Water

_VERTICALS, _LEVELS = 200, 80  # evenly spaced, at which the mesh is read
_MOST_CORNERS = 100  # of the layers, whose x and y are read too, since the head has kinks there
_MOST_LINES = 16
_TOLERANCE = 0.02  # m of head
_INSIDE = 0.002  # m from the outline, so that a point there is in the mesh


class _Mesh:
    def __init__(self, mesh: WaterMesh) -> None:
        nodes = [element.water_mesh_nodes for element in mesh.elements]
        values = np.array([[(one.point.x, one.point.z, one.total_pore_pressure) for one in own] for own in nodes])
        self._values = values[shapely.area(shapely.polygons(values[..., :2])) > 1e-9]
        self._tree = shapely.STRtree(shapely.polygons(self._values[..., :2]))

    def pressure(self, x: float, y: Floats) -> Floats:
        """On one vertical. It is NaN outside the mesh."""
        rows, elements = self._tree.query(shapely.points(x, y), "intersects")
        corners, found = self._values[elements], np.full(len(y), np.nan)
        offsets = corners[..., :2] - np.stack([np.full(len(rows), x), y[rows]], 1)[:, None]
        planes = np.linalg.solve(np.concatenate([np.ones((len(rows), 3, 1)), offsets], 2), corners[..., 2:])
        found[rows] = planes[:, 0, 0]
        return found


def of_mesh(given: WaterMesh, layers: list[shapely.Geometry], stage: str, notes: Notes) -> Water:
    """Add a line at the level where the head is furthest out, until it is near enough everywhere."""
    weight = given.unit_weight_water if given.unit_weight_water > 0 else WATER_WEIGHT["si"]
    if not given.elements:
        raise InputError("watermeshes", f"the water of {stage} is a mesh, but that has no elements")
    mesh, whole = _Mesh(given), shapely.union_all(layers)
    left, bottom, right, top = whole.bounds
    corners = shapely.get_coordinates(shapely.simplify(layers, 5 * _TOLERANCE))
    corners = corners[:: 1 + len(corners) // _MOST_CORNERS]
    x = np.unique(np.r_[np.linspace(left, right, _VERTICALS), corners[:, 0]].clip(left + _INSIDE, right - _INSIDE))
    y: Floats = np.unique(np.round(np.r_[np.linspace(bottom + _INSIDE, top, _LEVELS), corners[:, 1]], DIGITS))
    ground = top_of(whole, x)
    x, ground = x[np.isfinite(ground)], ground[np.isfinite(ground)]
    levels, heads, known = [], [], []
    for at, surface in zip(x, ground, strict=True):
        heights = np.r_[y[y < surface - _INSIDE], surface - _INSIDE]
        pressure = mesh.pressure(at, heights) / weight
        if not (inside := np.isfinite(pressure)).any():
            raise InputError("watermeshes", f"the mesh of {stage} does not reach x = {at:.6g}, as its layers do")
        heights, pressure = heights[inside], pressure[inside]
        levels.append(_water_table(heights, pressure))
        heads.append(np.interp(y, heights, heights + pressure))
        known.append(np.isin(y, heights) & (y < levels[-1]))
    head, wet = np.array(heads), np.array(known)
    water = Water(weight, {PIEZOMETRIC_LINE: simplified(np.stack([x, levels], 1), _TOLERANCE / 2)})
    while True:
        found = np.array([water.pressure(at, y, surface) for at, surface in zip(x, ground, strict=True)]) / weight
        errors = np.abs(found - np.maximum(head - y, 0.0)) * wet
        if errors.max() < _TOLERANCE or len(water.references) == _MOST_LINES:
            break
        worst, name = int((errors**2).sum(0).argmax()), f"head_{len(water.references) + 1}"
        water.heads[name] = simplified(np.stack([x, head[:, worst]], 1), _TOLERANCE / 2)
        water.references.append(Reference(np.array([[left, y[worst]], [right, y[worst]]]), name, name))
    place = np.unravel_index(errors.argmax(), errors.shape)
    notes.approximated(
        f"The water of {stage} is a mesh of pore pressures, and becomes {len(water.references)} reference lines. Their "
        f"head is out by {errors.sum() / max(wet.sum(), 1):.2f} m on average, and by at most {errors.max():.2f} m, at "
        f"({x[place[0]]:.4g}, {y[place[1]]:.4g}). Suction is left out."
    )
    return water


def _water_table(heights: Floats, pressure_head: Floats) -> float:
    """The highest level at which the pressure is zero. It lies above the ground where water stands on it."""
    if not (pressure_head > 0).any():
        return float(heights[0] + pressure_head[0])
    last = np.flatnonzero(pressure_head > 0)[-1]
    if last == len(heights) - 1:
        return float(heights[last] + pressure_head[last])
    return float(np.interp(0.0, pressure_head[[last + 1, last]], heights[[last + 1, last]]))
