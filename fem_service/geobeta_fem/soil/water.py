"""Pore pressure from lines of water, and the weight of the column above a point."""

from dataclasses import dataclass
from functools import cached_property

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem._jit import Floats, Ints
from geobeta_fem.body import Outline
from geobeta_fem.case import Values, names_in
from geobeta_fem.mesh.triangles import EDGE_ENDS, STRESS_POINTS
from geobeta_fem.soil.columns import Columns, first_met, ground_level
from geobeta_fem.soil.lines import WaterLine
from geobeta_fem.soil.properties import Zones
from geobeta_fem.soil.tracing import Traced, bounded, choose, placed, take
from geobeta_fem.soil.wet import wet_edge, wet_part
from geobeta_fem.stages import Stage

# An aquifer cannot hold more pressure than lifts its cover. The rest keeps cohesionless soil solvable.
LIFT_OFF = 0.999
NO_UPLIFT = 100.0


@dataclass(frozen=True)
class Probe:
    """Points at which the column's weight is wanted."""

    points: Floats
    ground: Floats
    columns: Columns


@dataclass(frozen=True)
class Layer:
    """Where the verticals through a material's stress points leave it, and into which water table."""

    top: Probe
    bottom: Probe
    above: Ints
    below: Ints


@dataclass(frozen=True)
class Tables:
    """The geometry of the water. Table 0 is the piezometric line, the next are the aquifers', and the last
    saturates blankets throughout."""

    stage: Stage
    zones: Zones
    outline: Outline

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
    def of_element(self) -> Ints:
        tables = np.zeros(len(self.zones.mesh), np.int64)
        for name in self.aquifers + self.blankets:
            tables[self.zones.elements[name]] = 1 + [*self.aquifers, name].index(name)
        return tables

    @cached_property
    def corners(self) -> Floats:
        """A hair inside their elements, so that a step in a line is seen from the right side."""
        corners = self.zones.mesh.corners
        return corners + 1e-7 * (corners.mean(1, keepdims=True) - corners)

    def probe(self, points: Floats) -> Probe:
        points = np.ascontiguousarray(points).reshape(-1, 2)
        return Probe(points, ground_level(self.outline.ends, points), Columns(self.zones.mesh, self.of_element, points))

    @cached_property
    def stress_points(self) -> Probe:
        return self.probe(self.zones.mesh.points)

    def _border(self, inside: list[str]) -> tuple[Floats, Ints]:
        """The edges around these materials, with them on the left, and the element beyond each, or −1."""
        mesh, member = self.zones.mesh, self.zones.where(dict.fromkeys(inside, True))
        beyond = mesh.across // 3
        elements, edges = np.nonzero(member[:, None] & ((beyond < 0) | ~member[beyond]))
        return mesh.corners[elements[:, None], EDGE_ENDS[edges]], beyond[elements, edges]

    @cached_property
    def layers(self) -> dict[str, Layer]:
        layers = {}
        for name in self.aquifers + self.blankets:
            # Blankets that lie on each other are one blanket.
            edges, beyond = self._border(self.blankets if name in self.blankets else [name])
            tables = np.where(beyond < 0, 0, self.of_element[beyond])
            points = self.zones.mesh.points[self.zones.elements[name]].reshape(-1, 2)
            (top, above), (bottom, below) = first_met(edges, points, True), first_met(edges, points, False)
            ends = [self.probe(np.stack([points[:, 0], y], 1)) for y in (top, bottom)]
            layers[name] = Layer(ends[0], ends[1], tables[above], tables[below])
        return layers

    @cached_property
    def roofs(self) -> list[Probe]:
        """For each aquifer, points on its top where soil covers it: under every corner of the mesh and the lines."""
        tolerance, roofs = self.stage.section.frame.tolerance, []
        kinks = [line.x for line in lines_of(self, {}) if line]
        breaks = np.unique(np.concatenate([self.stage.section.vertices[:, 0], *kinks]))
        breaks = np.concatenate([breaks - 1e-3 * tolerance, breaks + 1e-3 * tolerance])
        for name in self.aquifers:
            edges, beyond = self._border([name])
            points = [np.empty((0, 2))]
            for (x1, y1), (x0, y0) in edges[(beyond >= 0) & (edges[:, 1, 0] < edges[:, 0, 0] - 1e-3 * tolerance)]:
                x = np.concatenate([x0 + (x1 - x0) * np.array([1e-4, 0.5]), breaks[(breaks > x0) & (breaks < x1)]])
                points.append(np.stack([x, np.interp(x, [x0, x1], [y0, y1])], 1))
            roofs.append(self.probe(np.concatenate(points)))
        return roofs


def lines_of(tables: Tables, values: Values) -> list[WaterLine | None]:
    stage, line = tables.stage, tables.stage.water.piezometric_line
    own = [
        WaterLine.of(stage.water.heads[name], f"{stage.water_path}.heads.{name}", stage, values)
        for name in tables.aquifers
    ]
    return [WaterLine.of(line, f"{stage.water_path}.piezometric_line", stage, values) if line else None, *own]


class Groundwater:
    """The water of one sample. `dry` and `extra` are unit weights by element; the second is added below the water."""

    def __init__(self, tables: Tables, values: Values, dry: Traced, extra: Traced) -> None:
        stage, self.tables, self.dry, self.extra = tables.stage, tables, dry, extra
        self.unit_weight = stage.evaluate(stage.water.unit_weight or stage.units.water_weight, values, anp)
        self.lines = lines_of(tables, values)

    def levels(self, x: Floats) -> Traced:
        """(tables, points)."""
        far = 10 * self.tables.stage.section.frame.size
        rows = [*(line.level(x) if line else -far for line in self.lines), far]
        return placed((len(rows), len(x)), list(enumerate(rows)))

    def _surface(self, x: Floats) -> Traced:
        return self.lines[0].level(x) if self.lines[0] else np.full(len(x), -10 * self.tables.stage.section.frame.size)

    def _depth(self, table: Ints, points: Floats) -> Traced:
        return take(self.levels(points[:, 0]), table * len(points) + np.arange(len(points))) - points[:, 1]

    def column(self, probe: Probe) -> Traced:
        """With the water that stands on the ground."""
        levels = self.levels(probe.points[:, 0])
        pond = self.unit_weight * bounded(levels[0] - probe.ground, 0.0, np.inf)
        return probe.columns.weight(self.dry, self.extra, levels, np.zeros(len(self.tables.of_element))) + pond

    @cached_property
    def overburden(self) -> Traced:
        """(elements, 3)."""
        return anp.reshape(self.column(self.tables.stress_points), (-1, 3))

    @cached_property
    def _corner_depths(self) -> Traced:
        tables = self.tables
        points = np.stack([tables.corners[..., 0].ravel(), tables.zones.mesh.corners[..., 1].ravel()], 1)
        return anp.reshape(self._depth(np.repeat(tables.of_element, 3), points), (-1, 3))

    @cached_property
    def wet(self) -> tuple[Traced, Traced]:
        return wet_part(self._corner_depths)

    @cached_property
    def heights(self) -> Traced:
        """(elements, 3): of the stress points above their water table; 0 if they have none."""
        known = np.array([line is not None for line in self.lines] + [True])[self.tables.of_element]
        return -anp.dot(self._corner_depths, STRESS_POINTS) * known[:, None]

    def free_water(self, points: Floats) -> Traced:
        return self._surface(points[:, 0])

    def pond_forces(self) -> Traced:
        """(edges of the outline, 3, 2)."""
        outline = self.tables.outline
        x = self.tables.corners[outline.elements[:, None], outline.places[:, ::2], 0]
        depth = anp.reshape(self._surface(x.ravel()), (-1, 2)) - outline.ends[..., 1]
        return self.unit_weight * wet_edge(depth)[:, :, None] * outline.inward[:, None]

    def pressure(self, pointwise: bool) -> Traced:
        """(elements, 3): at the stress points, or as the linear function in each element that loads the soil alike."""
        head = bounded(anp.dot(self._corner_depths, STRESS_POINTS), 0.0, np.inf) if pointwise else self.wet[1]
        zones, pressure = self.tables.zones, self.unit_weight * head
        if not self.tables.layers:
            return pressure
        return zones.join([self._in_layer(name, zones.part(name, pressure)) for name in zones.elements])

    def _in_layer(self, name: str, hydrostatic: Traced) -> Traced:
        if (layer := self.tables.layers.get(name)) is None:
            return hydrostatic
        y = self.tables.zones.mesh.points[self.tables.zones.elements[name], :, 1].ravel()
        top, bottom = layer.top.points[:, 1], layer.bottom.points[:, 1]
        if name in self.tables.aquifers:
            most = self._lifting(layer.top) + self.unit_weight * (top - y)
            return bounded(hydrostatic, -np.inf, anp.reshape(most, (-1, 3)))
        upper, lower = self._beside(layer.above, layer.top), self._beside(layer.below, layer.bottom)
        return anp.reshape(upper + (lower - upper) * (top - y) / (top - bottom), (-1, 3))

    def _lifting(self, probe: Probe) -> Traced:
        pond = self.unit_weight * bounded(self._surface(probe.points[:, 0]) - probe.ground, 0.0, np.inf)
        return pond + LIFT_OFF * (self.column(probe) - pond)

    def _beside(self, tables: Ints, probe: Probe) -> Traced:
        pressure = self.unit_weight * bounded(self._depth(tables, probe.points), 0.0, np.inf)
        return choose(tables > 0, bounded(pressure, 0.0, self._lifting(probe)), pressure)

    @cached_property
    def _uplift_factors(self) -> Traced:
        """At the points of all roofs, one after another."""
        factors = [np.zeros(0)]
        for table, roof in enumerate(self.tables.roofs, 1):
            if len(roof.points):
                depth = self._depth(np.full(len(roof.points), table), roof.points)
                ratios = self.column(roof) / bounded(self.unit_weight * depth, 1e-100, np.inf)
                head, pond = getval(depth) + roof.points[:, 1], getval(self.free_water(roof.points))
                factors.append(where_water_rises(ratios, head, pond, roof.ground, self.tables.stage))
        return anp.concatenate(factors)

    def uplift_factor(self) -> Traced:
        return anp.min(anp.concatenate([np.array([NO_UPLIFT]), self._uplift_factors]))

    def uplift_location(self) -> Floats:
        """The point on an aquifer's roof that has the least factor."""
        return np.concatenate([roof.points for roof in self.tables.roofs])[getval(self._uplift_factors).argmin()]


def where_water_rises(factors: Traced, head: Floats, pond: Floats, ground: Floats, stage: Stage) -> Traced:
    """Uplift factors, with `NO_UPLIFT` on the verticals under free water where the aquifer's head is no higher.

    No water flows up there, as in a river bed, and yet the ratio tends to 1 as the blanket thins out.
    `head`, `pond` and `ground` are elevations.
    """
    tolerance = stage.section.frame.tolerance
    return choose((pond > ground + tolerance) & (head <= pond + tolerance), NO_UPLIFT, factors)
