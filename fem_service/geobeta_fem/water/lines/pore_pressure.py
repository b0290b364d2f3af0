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
from geobeta_fem.materials.properties import MaterialZones
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.mesh.places import Place
from geobeta_fem.model.case import Values, names_in
from geobeta_fem.model.stages import Stage
from geobeta_fem.model.zones import inner_ends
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
class _Border:
    """Where the verticals through some stress points leave their aquifer or blanket, upwards or downwards."""

    places: Ints  # of the stress points, flattened
    y: Floats
    tables: Ints  # of the soil beyond
    lifting: Ints  # those of the `places` at which the weight of the cover limits the pressure, and their verticals:
    verticals: _Verticals


class WaterLines(PorePressure):
    """The model of a stage without seepage, which may also have no water at all.

    Each element has a water table. Table 0 is the piezometric line, the next are the aquifers' lines, and the last
    saturates blankets throughout.
    """

    def __init__(self, domain: Domain, zones: MaterialZones) -> None:
        super().__init__(domain, zones)
        self._verticals: dict[bytes, _Verticals] = {}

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

    @cached_property
    def points(self) -> Floats:
        """The stress points, flattened."""
        return self.zones.mesh.points.reshape(-1, 2)

    def verticals(self, points: Floats) -> _Verticals:
        """The verticals above some points. They are kept, since every sample asks about the same points."""
        points = np.ascontiguousarray(points).reshape(-1, 2)
        if (key := points.tobytes()) not in self._verticals:
            columns = Columns(self.zones.mesh, self.table_of_element, points)
            self._verticals[key] = _Verticals(points, ground_level(self.domain.outline.ends, points), columns)
        return self._verticals[key]

    @cached_property
    def stress_points(self) -> _Verticals:
        return self.verticals(self.points)

    def _border(self, inside: list[str]) -> tuple[Floats, Ints]:
        """The edges around these materials, with them on the left, and the element beyond each, or −1."""
        mesh, member = self.zones.mesh, self.zones.where(dict.fromkeys(inside, True))
        beyond = mesh.across // 3
        elements, edges = np.nonzero(member[:, None] & ((beyond < 0) | ~member[beyond]))
        return mesh.corners[elements[:, None], EDGE_ENDS[edges]], beyond[elements, edges]

    @cached_property
    def _blanket_border(self) -> tuple[Floats, Ints]:
        return self._border(self.blankets)

    def blanket_around(self, point: Floats) -> tuple[Floats, Ints]:
        """The y of the top and the bottom of the blanket that holds a point, and the tables of the soil beyond them."""
        edges, beyond = self._blanket_border
        y, met = np.concatenate([cast_vertical_rays(edges, point[None], upwards) for upwards in (True, False)], 1)
        return y, np.where(beyond < 0, 0, self.table_of_element[beyond])[met.astype(np.int64)]

    def _exits(self, layers: list[list[str]], upwards: bool) -> tuple[Ints, Floats, Ints]:
        """The stress points of these layers of materials, where their verticals leave them, and into which table."""
        found = []
        for inside in layers:
            edges, beyond = self._border(inside)
            places = np.flatnonzero(np.repeat(self.zones.where(dict.fromkeys(inside, True)), 3))
            y, met = cast_vertical_rays(edges, self.points[places], upwards)
            found.append((places, y, np.where(beyond < 0, 0, self.table_of_element[beyond])[met]))
        places, y, tables = map(np.concatenate, zip(*found, strict=True))
        return places, y, tables

    def _border_at(self, places: Ints, y: Floats, tables: Ints, lifting: Ints) -> _Border:
        verticals = self.verticals(np.stack([self.points[places, 0], y], 1)[lifting])
        return _Border(places, y, tables, lifting, verticals)

    @cached_property
    def over_aquifers(self) -> _Border:
        places, y, tables = self._exits([[name] for name in self.aquifers], upwards=True)
        return self._border_at(places, y, tables, np.arange(len(places)))

    @cached_property
    def around_blankets(self) -> list[_Border]:
        """Their tops, and their bottoms. Blankets that lie on each other are one blanket."""
        exits = (self._exits([self.blankets], upwards) for upwards in (True, False))
        return [self._border_at(places, y, tables, np.flatnonzero(tables)) for places, y, tables in exits]

    @cached_property
    def aquifer_tops(self) -> list[_Verticals]:
        """For each aquifer, points on its top where soil covers it: under every corner of the mesh and the lines."""
        tolerance, aquifer_tops = self.stage.section.frame.tolerance, []
        kinks = [line.x for line in _lines_of(self, {}) if line]
        breaks = np.unique(np.concatenate([self.stage.section.vertices[:, 0], *kinks]))
        breaks = np.concatenate([breaks - 1e-3 * tolerance, breaks + 1e-3 * tolerance, inner_ends(self.stage.case)])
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
        super().__init__(tables, values, weights)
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

    @cached_property
    def _levels_at_points(self) -> Traced:
        return self.levels(self.tables.points[:, 0])

    def _column(self, verticals: _Verticals, levels: Traced) -> tuple[Traced, Traced]:
        """The weights of the soil above the points, and of the water that stands on it. `levels` are those there."""
        piezometric_level = take(levels, np.arange(len(verticals.points)))
        pond = self.unit_weight * bounded(piezometric_level - verticals.ground, 0.0, np.inf)
        return verticals.columns.weight(*self.weights, levels, np.zeros(len(self.tables.table_of_element))), pond

    @cached_property
    def overburden(self) -> Traced:
        soil, pond = self._column(self.tables.stress_points, self._levels_at_points)
        return anp.reshape(soil + pond, (-1, 3))

    def overburden_at(self, points: Floats) -> Traced:
        return sum(self._column(self.tables.verticals(points), self.levels(points[:, 0])))

    def pressure_head_at(self, place: Place) -> Traced:
        tables, (x, y) = self.tables, place.point
        levels, table = anp.ravel(self.levels(np.array([x]))), tables.table_of_element[place.element]
        if table <= len(tables.aquifers):
            return bounded(levels[table] - y, 0.0, np.inf)
        ends, beyond = tables.blanket_around(place.point)
        depths = bounded(take(levels, beyond) - ends, 0.0, np.inf)
        return depths[0] + (depths[1] - depths[0]) * (ends[0] - y) / (ends[0] - ends[1])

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
        pressure = self.unit_weight * head
        if self.tables.aquifers:
            pressure = bounded(pressure, -np.inf, self._most_in_aquifers)
        if self.tables.blankets:
            in_blanket = self.tables.table_of_element > len(self.tables.aquifers)
            pressure = choose(in_blanket[:, None], self._in_blankets, pressure)
        return pressure

    @cached_property
    def _most_in_aquifers(self) -> Traced:
        """The pressure that lifts the cover of an aquifer. It is infinite in other soil."""
        top = self.tables.over_aquifers
        most = self._lift_off_pressure(top) + self.unit_weight * (top.y - self.tables.points[top.places, 1])
        return anp.reshape(scatter((len(self.tables.points),), [(top.places, most)], np.inf), (-1, 3))

    @cached_property
    def _in_blankets(self) -> Traced:
        """The pressure that is interpolated between a blanket's top and its bottom. It is 0 in other soil."""
        top, bottom = self.tables.around_blankets
        upper, lower = self._pressure_at_border(top), self._pressure_at_border(bottom)
        pressure = upper + (lower - upper) * ((top.y - self.tables.points[top.places, 1]) / (top.y - bottom.y))
        return anp.reshape(scatter((len(self.tables.points),), [(top.places, pressure)]), (-1, 3))

    def _lift_off_pressure(self, border: _Border) -> Traced:
        """The largest pressure that the cover above the border's `lifting` points can hold."""
        rows = len(self.tables.points) * np.arange(len(self.lines) + 1)[:, None]
        soil, pond = self._column(border.verticals, take(self._levels_at_points, rows + border.places[border.lifting]))
        return pond + LIFT_OFF * soil

    def _pressure_at_border(self, border: _Border) -> Traced:
        """The pressure just outside a blanket, from the water table of the soil there."""
        levels = take(self._levels_at_points, border.tables * len(self.tables.points) + border.places)
        pressure = self.unit_weight * bounded(levels - border.y, 0.0, np.inf)
        if not len(border.lifting):
            return pressure
        most = scatter(border.y.shape, [(border.lifting, self._lift_off_pressure(border))], np.inf)
        return bounded(pressure, 0.0, most)

    @cached_property
    def uplift(self) -> Uplift:
        factors, points = [np.zeros(0)], [np.zeros((0, 2))]
        for table, top in enumerate(self.tables.aquifer_tops, 1):
            if len(top.points):
                levels = self.levels(top.points[:, 0])
                depth = levels[table] - top.points[:, 1]
                ratios = sum(self._column(top, levels)) / bounded(self.unit_weight * depth, 1e-100, np.inf)
                head = getval(depth) + top.points[:, 1]
                pond = getval(levels)[0]
                factors.append(where_water_rises(ratios, head, pond, top.ground, self.tables.stage))
                points.append(top.points)
        places = np.concatenate(points)
        return Uplift(anp.concatenate(factors), places, places[:, 0])
