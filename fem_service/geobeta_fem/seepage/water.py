"""What a flow does to the soil: pore pressure, ponds, and the weight of the column above a point."""

from functools import cached_property
from typing import NamedTuple

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem._jit import Floats, Ints
from geobeta_fem.case import Values, names_in
from geobeta_fem.seepage import error
from geobeta_fem.seepage.flow import Flow
from geobeta_fem.seepage.ponds import Ponds
from geobeta_fem.seepage.roofs import Roofs
from geobeta_fem.seepage.site import Site
from geobeta_fem.soil.columns import Columns, ground_above
from geobeta_fem.soil.tracing import Traced, bounded, choose, take
from geobeta_fem.soil.water import LIFT_OFF, NO_UPLIFT, where_water_rises
from geobeta_fem.soil.wet import wet_edge

# An edge's three shape functions at the ends and the middle of each of its halves.
_HALVES = np.array([[8, 0, 0], [3, 6, -1], [0, 8, 0], [0, 8, 0], [-1, 6, 3], [0, 0, 8]]) / 8


class Probe(NamedTuple):
    """Points at which the column's weight is wanted."""

    ground: Floats
    pond: Ints  # the head that stands on that ground, or −1
    columns: Columns


class Basin:
    """The geometry of a stage's seeping water."""

    def __init__(self, site: Site) -> None:
        self.site, self.names = site, site.names | names_in(site.stage.water.unit_weight)

    @cached_property
    def _at_means(self) -> Flow:
        return Flow(self.site, {})

    def flow(self, values: Values) -> Flow:
        return Flow(self.site, values) if self.site.names & values.keys() else self._at_means

    def release_finer_flow(self) -> None:
        vars(self.site).pop("finer", None)
        if "_at_means" in vars(self):
            vars(self._at_means).pop("finer", None)

    @cached_property
    def ponds(self) -> Ponds:
        return Ponds(self.site)

    @cached_property
    def roofs(self) -> Roofs:
        return Roofs(self.site)

    def _probe(self, points: Floats) -> Probe:
        quarters, (ground, edges) = self.site.network.mesh, ground_above(self.site.body.outline.ends, points)
        columns = Columns(quarters, np.zeros(len(quarters), np.int64), points)
        return Probe(ground, np.append(self.site.pond, -1)[edges], columns)

    @cached_property
    def stress_points(self) -> Probe:
        return self._probe(self.site.body.mesh.points.reshape(-1, 2))

    @cached_property
    def roof_points(self) -> Probe:
        return self._probe(self.roofs.points)


class Seeping:
    """The water of one sample, with all that `Groundwater` gives for lines."""

    def __init__(self, basin: Basin, values: Values, dry: Traced, extra: Traced) -> None:
        stage, self.basin, self.site, self.dry, self.extra = basin.site.stage, basin, basin.site, dry, extra
        self.unit_weight = stage.evaluate(stage.water.unit_weight or stage.units.water_weight, values, anp)
        self.flow = basin.flow(values)

    @property
    def wet(self) -> tuple[Traced, Traced]:
        return self.flow.wet

    def _levels(self, ponds: Ints) -> Traced:
        return choose(ponds < 0, -10 * self.site.network.size, take(self.flow.heads, np.maximum(ponds, 0)))

    def free_water(self, points: Floats) -> Traced:
        return self._levels(self.basin.ponds.at(points))

    def pond_forces(self) -> Traced:
        """(edges of the outline, 3, 2).

        On open soil the water presses as the pore pressure does. Its own level would differ from that within the
        pipe that the shore crosses, and cohesionless soil would fail there on any mesh.
        """
        site, nodes = self.site, self.site.edge_nodes[:, [0, 1, 1, 2]]
        outside = self._levels(site.pond)[:, None] - site.network.y[nodes]
        depths = choose(np.repeat(site.pervious[:, None], 4, 1), take(self.flow.depths, nodes), outside)
        shares = anp.dot(anp.reshape(wet_edge(anp.reshape(depths, (-1, 2))), (-1, 6)), _HALVES / 2)
        return self.unit_weight * shares[:, :, None] * site.body.outline.inward[:, None]

    def _in_quarters(self, by_node: Traced) -> Traced:
        """(elements, 4): at their centres, of which the first three are the stress points."""
        return anp.reshape(anp.mean(take(by_node, self.site.network.mesh.triangles), axis=1), (-1, 4))

    @cached_property
    def heights(self) -> Traced:
        """(elements, 3): of the stress points above their water table."""
        return self._in_quarters(self.site.network.y - self.flow.levels)[:, :3]

    def _column(self, probe: Probe) -> tuple[Traced, Traced]:
        """The weights of the soil and of the water that stands on it."""
        network = self.site.network
        levels, parents = anp.ravel(self._in_quarters(network.y + self.flow.depths)), np.arange(len(network.mesh)) // 4
        weights = take(self.dry, parents), take(self.extra, parents)
        soil = probe.columns.weight(*weights, np.zeros((1, len(probe.ground))), levels)
        return soil, self.unit_weight * bounded(self._levels(probe.pond) - probe.ground, 0.0, np.inf)

    @cached_property
    def _above_points(self) -> tuple[Traced, Traced]:
        return self._column(self.basin.stress_points)

    @cached_property
    def overburden(self) -> Traced:
        """(elements, 3)."""
        return anp.reshape(sum(self._above_points), (-1, 3))

    @cached_property
    def _on_roofs(self) -> tuple[Traced, Traced, Traced]:
        """The weights of soil and pond, and the pore pressure."""
        return *self._column(self.basin.roof_points), self.unit_weight * self.basin.roofs.at_points(self.flow.depths)

    @cached_property
    def _uplift_factors(self) -> Traced:
        soil, pond, pressure = self._on_roofs
        roofs, probe = self.basin.roofs, self.basin.roof_points
        head = getval(pressure / self.unit_weight) + roofs.points[:, 1]
        ratios = (soil + pond) / bounded(pressure, 1e-100, np.inf)
        return where_water_rises(ratios, head, getval(self._levels(probe.pond)), probe.ground, self.site.stage)

    def uplift_factor(self) -> Traced:
        return anp.minimum(anp.min(self._uplift_factors), NO_UPLIFT) if len(self.basin.roofs.points) else NO_UPLIFT

    def most_lifted(self) -> int:
        """The node."""
        return int(self.basin.roofs.nodes[getval(self._uplift_factors).argmin()])

    def uplift_location(self) -> Floats:
        return self.site.network.mesh.nodes[self.most_lifted()]

    def uplift_errors(self) -> Floats:
        """(elements): their sum estimates the relative error of the pressure where it lifts most."""
        if getval(self.uplift_factor()) == NO_UPLIFT:
            return np.zeros(len(self.site.body.mesh))
        return error.of_node(self.flow, self.most_lifted())

    def pressure(self, pointwise: bool) -> Traced:
        """(elements, 3): at the stress points, or as the linear function in each element that loads the soil alike."""
        head = bounded(self._in_quarters(self.flow.depths)[:, :3], 0.0, np.inf) if pointwise else self.wet[1]
        pressure = self.unit_weight * head
        return pressure - self._relief(anp.ravel(pressure)) if len(self.basin.roofs.points) else pressure

    def _relief(self, pressure: Traced) -> Traced:
        """An aquifer cannot hold more pressure than lifts its blanket, nor the blanket more than lifts itself."""
        soil, pond, on_roof = self._on_roofs
        excess = bounded(on_roof - pond - LIFT_OFF * soil, 0.0, np.inf)
        if not getval(excess).any():
            return 0.0
        (soil, pond), roofs = self._above_points, self.basin.roofs
        in_blanket = bounded(pressure - pond - LIFT_OFF * soil, 0.0, roofs.seen(excess, upwards=False))
        relief = bounded(in_blanket, roofs.seen(excess, upwards=True), np.inf)
        return anp.reshape(bounded(relief, 0.0, bounded(pressure, 0.0, np.inf)), (-1, 3))
