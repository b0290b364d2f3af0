"""Hydrostatic pore pressure below lines of water.

An *aquifer* is a material with a head line of its own. A *blanket* is a material whose pressure is interpolated between
those above and below it. All other soil follows the piezometric line.
"""

from dataclasses import dataclass
from functools import cached_property

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, bounded, choose, scatter, take
from geobeta_fem.elements.quadratic_triangle import EDGE_ENDS, STRESS_POINTS
from geobeta_fem.elements.wet_integrals import WetIntegrals, wet_edge, wet_part
from geobeta_fem.geometry.rays import cast_vertical_rays, ground_level
from geobeta_fem.model.case import Values, names_in
from geobeta_fem.model.stages import Stage
from geobeta_fem.water.columns import Columns
from geobeta_fem.water.interface import PorePressure, PoreWater, PreviousWater, UnitWeights
from geobeta_fem.water.lines.water_line import WaterLine
from geobeta_fem.water.uplift import LIFT_OFF, Uplift, where_water_rises


@dataclass(frozen=True)
class _Verticals:
    """Points at which the weight of the column is wanted, with the level of the ground above each."""

    points: Floats
    ground: Floats
    columns: Columns


@dataclass(frozen=True)
class _Layer:
    """Where the verticals through an aquifer's or blanket's stress points leave it, and into which water table."""

    top: _Verticals
    bottom: _Verticals
    above: Ints
    below: Ints


class WaterLines(PorePressure):
    """The model of a stage without seepage, which may also have no water at all.

    Each element has a water table. Table 0 is the piezometric line, the next are the aquifers' lines, and the last
    saturates blankets throughout.
    """

    @staticmethod
    def applies(stage: Stage) -> bool:
        return True

    def at(self, values: Values, weights: UnitWeights, previous: PreviousWater | None) -> "LineWater":
        return LineWater(self, values, weights)

    @cached_property
    def aquifers(self) -> list[str]:
        return [name for name, head in self.stage.water.heads.items() if head != "interpolate" and self._used(name)]

    @cached_property
    def blankets(self) -> list[str]:
        return [name for name, head in self.stage.water.heads.items() if head == "interpolate" and self._used(name)]

    def _used(self, name: str) -> bool:
        return name in self.stage.materials

    @cached_property
    def names(self) -> frozenset[str]:
        water = self.stage.water
        return names_in(water.unit_weight, water.piezometric_line, [water.heads[name] for name in self.aquifers])

    @cached_property
    def table_of_element(self) -> Ints:
        """(elements): the index of each element's water table."""
        tables = np.zeros(len(self.zones.mesh), np.int64)
        for name in self.aquifers + self.blankets:
            tables[self.zones.elements[name]] = 1 + [*self.aquifers, name].index(name)
        return tables

    @cached_property
    def corners(self) -> Floats:
        """The elements' corners, moved just inside them, so that a step in a line is seen from the right side."""
        corners = self.zones.mesh.corners
        return corners + 1e-7 * (corners.mean(1, keepdims=True) - corners)

    def verticals(self, points: Floats) -> _Verticals:
        points = np.ascontiguousarray(points).reshape(-1, 2)
        return _Verticals(
            points,
            ground_level(self.domain.outline.ends, points),
            Columns(self.zones.mesh, self.table_of_element, points),
        )

    @cached_property
    def stress_points(self) -> _Verticals:
        return self.verticals(self.zones.mesh.points)

    def _border(self, inside: list[str]) -> tuple[Floats, Ints]:
        """The edges around these materials, with them on the left, and the element beyond each, or −1."""
        mesh, member = self.zones.mesh, self.zones.where(dict.fromkeys(inside, True))
        beyond = mesh.across // 3
        elements, edges = np.nonzero(member[:, None] & ((beyond < 0) | ~member[beyond]))
        return mesh.corners[elements[:, None], EDGE_ENDS[edges]], beyond[elements, edges]

    @cached_property
    def layers(self) -> dict[str, _Layer]:
        """The top and the bottom of each aquifer and blanket, by material."""
        layers = {}
        for name in self.aquifers + self.blankets:
            # Blankets that lie on each other are one blanket.
            edges, beyond = self._border(self.blankets if name in self.blankets else [name])
            tables = np.where(beyond < 0, 0, self.table_of_element[beyond])
            points = self.zones.mesh.points[self.zones.elements[name]].reshape(-1, 2)
            top, above = cast_vertical_rays(edges, points, True)
            bottom, below = cast_vertical_rays(edges, points, False)
            ends = [self.verticals(np.stack([points[:, 0], y], 1)) for y in (top, bottom)]
            layers[name] = _Layer(ends[0], ends[1], tables[above], tables[below])
        return layers

    @cached_property
    def aquifer_tops(self) -> list[_Verticals]:
        """For each aquifer, points on its top where soil covers it: under every corner of the mesh and the lines."""
        tolerance, aquifer_tops = self.stage.section.frame.tolerance, []
        kinks = [line.x for line in _lines_of(self, {}) if line]
        breaks = np.unique(np.concatenate([self.stage.section.vertices[:, 0], *kinks]))
        breaks = np.concatenate([breaks - 1e-3 * tolerance, breaks + 1e-3 * tolerance])
        for name in self.aquifers:
            edges, beyond = self._border([name])
            points = [np.empty((0, 2))]
            for (x1, y1), (x0, y0) in edges[(beyond >= 0) & (edges[:, 1, 0] < edges[:, 0, 0] - 1e-3 * tolerance)]:
                x = np.concatenate([x0 + (x1 - x0) * np.array([1e-4, 0.5]), breaks[(breaks > x0) & (breaks < x1)]])
                points.append(np.stack([x, np.interp(x, [x0, x1], [y0, y1])], 1))
            aquifer_tops.append(self.verticals(np.concatenate(points)))
        return aquifer_tops


def _lines_of(tables: WaterLines, values: Values) -> list[WaterLine | None]:
    """The piezometric line, or None if there is none, and then each aquifer's line."""
    stage, line = tables.stage, tables.stage.water.piezometric_line
    own = [
        WaterLine.of(stage.water.heads[name], f"{stage.water_path}.heads.{name}", stage, values)
        for name in tables.aquifers
    ]
    return [WaterLine.of(line, f"{stage.water_path}.piezometric_line", stage, values) if line else None, *own]


class LineWater(PoreWater):
    """The water of one sample under lines."""

    def __init__(self, tables: WaterLines, values: Values, weights: UnitWeights) -> None:
        super().__init__(tables.domain, values, weights)
        self.tables, self.lines = tables, _lines_of(tables, values)

    def levels(self, x: Floats) -> Traced:
        """(tables, points): the level of each water table at each x."""
        far = 10 * self.tables.stage.section.frame.size
        rows = [*(line.level(x) if line else -far for line in self.lines), far]
        return scatter((len(rows), len(x)), list(enumerate(rows)))

    def _piezometric_level(self, x: Floats) -> Traced:
        return self.lines[0].level(x) if self.lines[0] else np.full(len(x), -10 * self.tables.stage.section.frame.size)

    def _depth(self, table: Ints, points: Floats) -> Traced:
        """The depth of each point below the water table that is given for it."""
        return take(self.levels(points[:, 0]), table * len(points) + np.arange(len(points))) - points[:, 1]

    def column(self, verticals: _Verticals) -> Traced:
        """The total vertical stress at the points, including that of the water that stands on the ground."""
        levels = self.levels(verticals.points[:, 0])
        pond = self.unit_weight * bounded(levels[0] - verticals.ground, 0.0, np.inf)
        return verticals.columns.weight(*self.weights, levels, np.zeros(len(self.tables.table_of_element))) + pond

    @cached_property
    def overburden(self) -> Traced:
        return anp.reshape(self.column(self.tables.stress_points), (-1, 3))

    @cached_property
    def _corner_depths(self) -> Traced:
        """(elements, 3): the depth of each corner below its element's water table."""
        tables = self.tables
        points = np.stack([tables.corners[..., 0].ravel(), tables.zones.mesh.corners[..., 1].ravel()], 1)
        return anp.reshape(self._depth(np.repeat(tables.table_of_element, 3), points), (-1, 3))

    @cached_property
    def wet(self) -> WetIntegrals:
        return wet_part(self._corner_depths)

    @cached_property
    def heights(self) -> Traced:
        """The height of each stress point above its water table, or 0 if it has none."""
        known = np.array([line is not None for line in self.lines] + [True])[self.tables.table_of_element]
        return -anp.dot(self._corner_depths, STRESS_POINTS) * known[:, None]

    def free_water_level(self, points: Floats) -> Traced:
        return self._piezometric_level(points[:, 0])

    def pond_forces(self) -> Traced:
        outline = self.domain.outline
        x = self.tables.corners[outline.elements[:, None], outline.places[:, ::2], 0]
        depth = anp.reshape(self._piezometric_level(x.ravel()), (-1, 2)) - outline.ends[..., 1]
        return self.unit_weight * wet_edge(depth)[:, :, None] * outline.inward[:, None]

    def pressure(self, pointwise: bool) -> Traced:
        head = bounded(anp.dot(self._corner_depths, STRESS_POINTS), 0.0, np.inf) if pointwise else self.wet.head
        zones, pressure = self.tables.zones, self.unit_weight * head
        if not self.tables.layers:
            return pressure
        return zones.join([self._in_layer(name, zones.part(name, pressure)) for name in zones.elements])

    def _in_layer(self, name: str, hydrostatic: Traced) -> Traced:
        """The pressure in one material: limited by lift-off in an aquifer, and interpolated in a blanket."""
        if (layer := self.tables.layers.get(name)) is None:
            return hydrostatic
        y = self.tables.zones.mesh.points[self.tables.zones.elements[name], :, 1].ravel()
        top, bottom = layer.top.points[:, 1], layer.bottom.points[:, 1]
        if name in self.tables.aquifers:
            most = self._lift_off_pressure(layer.top) + self.unit_weight * (top - y)
            return bounded(hydrostatic, -np.inf, anp.reshape(most, (-1, 3)))
        upper = self._pressure_at_border(layer.above, layer.top)
        lower = self._pressure_at_border(layer.below, layer.bottom)
        return anp.reshape(upper + (lower - upper) * (top - y) / (top - bottom), (-1, 3))

    def _lift_off_pressure(self, verticals: _Verticals) -> Traced:
        """The largest pressure that the cover above these points can hold."""
        pond_depth = bounded(self._piezometric_level(verticals.points[:, 0]) - verticals.ground, 0.0, np.inf)
        pond = self.unit_weight * pond_depth
        return pond + LIFT_OFF * (self.column(verticals) - pond)

    def _pressure_at_border(self, tables: Ints, verticals: _Verticals) -> Traced:
        """The pressure just outside a blanket, from the water table of the soil there."""
        pressure = self.unit_weight * bounded(self._depth(tables, verticals.points), 0.0, np.inf)
        return choose(tables > 0, bounded(pressure, 0.0, self._lift_off_pressure(verticals)), pressure)

    @cached_property
    def uplift(self) -> Uplift:
        factors, points = [np.zeros(0)], [np.zeros((0, 2))]
        for table, top in enumerate(self.tables.aquifer_tops, 1):
            if len(top.points):
                depth = self._depth(np.full(len(top.points), table), top.points)
                ratios = self.column(top) / bounded(self.unit_weight * depth, 1e-100, np.inf)
                head = getval(depth) + top.points[:, 1]
                pond = getval(self.free_water_level(top.points))
                factors.append(where_water_rises(ratios, head, pond, top.ground, self.tables.stage))
                points.append(top.points)
        return Uplift(anp.concatenate(factors), np.concatenate(points))
