"""Steady seepage as a model of pore pressure: the pressures, ponds and column weights that follow from a flow."""

from functools import cached_property
from typing import NamedTuple

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.autodiff import Traced, bounded, choose, take
from geobeta_fem.elements.wet_integrals import WetIntegrals, wet_edge
from geobeta_fem.geometry.rays import ground_above
from geobeta_fem.materials.properties import MaterialZones
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.mesh.places import Place
from geobeta_fem.model.case import SampleError, Values, names_in
from geobeta_fem.model.stages import Stage
from geobeta_fem.water.columns import Columns
from geobeta_fem.water.interface import PorePressure, PoreWater, PreviousWater, UnitWeights
from geobeta_fem.water.seepage.aquifer_tops import AquiferTops
from geobeta_fem.water.seepage.flow import Flow, FlowField
from geobeta_fem.water.seepage.ponds import PondLocator
from geobeta_fem.water.seepage.problem import SeepageProblem
from geobeta_fem.water.uplift import LIFT_OFF, Uplift, where_water_rises

# An edge's three shape functions at the ends and the middle of each of its halves.
_HALVES = np.array([[8, 0, 0], [3, 6, -1], [0, 8, 0], [0, 8, 0], [-1, 6, 3], [0, 0, 8]]) / 8
# Of the fall of the head: where no level is further from that at the means, the errors are much the same.
_NEAR_MEANS = 0.05
# Memory by element, as tracemalloc counts it on 3,000 elements: the flow, and its error estimate's finer flow.
_BYTES, _FINER_FLOW_BYTES = 6_000, 21_000


class _Verticals(NamedTuple):
    """Points at which the weight of the column is wanted, with the ground and the pond above each."""

    ground: Floats
    pond: Ints  # the head that stands on that ground, or −1
    columns: Columns


class SteadySeepage(PorePressure):
    """The model of a stage whose water has `seepage`, and the base of that for flow in time."""

    def __init__(self, domain: Domain, zones: MaterialZones) -> None:
        super().__init__(domain, zones)
        self.problem = SeepageProblem(domain, zones)
        self._verticals: dict[bytes, _Verticals] = {}

    @staticmethod
    def applies(stage: Stage) -> bool:
        return stage.water.seepage is not None

    @cached_property
    def names(self) -> frozenset[str]:
        return self.problem.names | names_in(self.stage.water.unit_weight)

    def at(self, values: Values, weights: UnitWeights, previous: PreviousWater | None) -> "SeepageWater":
        return SeepageWater(self, values, weights)

    @property
    def bytes_per_element(self) -> int:
        return _BYTES + _FINER_FLOW_BYTES * ("finer" in vars(self.problem))

    @cached_property
    def _at_means(self) -> Flow:
        return Flow(self.problem, {})

    @cached_property
    def _solved_means(self) -> Flow | None:
        """The flow at the means, or None if it has no answer, which must not fail a sample that has one."""
        try:
            return self._at_means
        except SampleError:
            return None

    def flow(self, values: Values) -> Flow:
        """The flow of a sample. If none of its variables changes the flow, that at the means is shared.

        If they change only permeabilities, the solve starts from it. No answer depends on the samples before it.
        """
        if self.problem.names.isdisjoint(values):
            return self._at_means
        means = self._solved_means if self.problem.head_names.isdisjoint(values) else None
        return Flow(self.problem, values, means.head if means else None)

    def flow_for_errors(self, flow: Flow) -> Flow:
        """The flow at the means if this one is near it, so that samples share its solve on the finer mesh.

        A random field of permeability has errors of its own, however near it is.
        """
        if any(np.ndim(getval(flow.values[name])) for name in self.problem.names & flow.values.keys()):
            return flow
        if (means := self._solved_means) is None:
            return flow
        levels, of_means = (getval(one.levels)[~self.problem.in_solid] for one in (flow, means))
        return means if np.abs(levels - of_means).max() <= _NEAR_MEANS * np.ptp(of_means) else flow

    def release_work_arrays(self) -> None:
        vars(self.problem).pop("finer", None)
        if "_at_means" in vars(self):
            vars(self._at_means).pop("finer", None)

    @cached_property
    def ponds(self) -> PondLocator:
        return PondLocator(self.problem)

    @cached_property
    def aquifer_tops(self) -> AquiferTops:
        return AquiferTops(self.problem)

    def verticals(self, points: Floats) -> _Verticals:
        """The verticals above some points. They are kept, since every sample asks about the same points."""
        if (key := points.tobytes()) not in self._verticals:
            quarters = self.problem.network.mesh
            ground, edges = ground_above(self.problem.domain.outline.ends, points)
            columns = Columns(quarters, np.zeros(len(quarters), np.int64), points)
            self._verticals[key] = _Verticals(ground, np.append(self.problem.pond, -1)[edges], columns)
        return self._verticals[key]

    @cached_property
    def stress_points(self) -> _Verticals:
        return self.verticals(self.problem.domain.mesh.points.reshape(-1, 2))

    @cached_property
    def aquifer_top_points(self) -> _Verticals:
        return self.verticals(self.aquifer_tops.points)


class SeepageWater(PoreWater):
    """The water of one sample in steady seepage. Its flow is solved when it is first needed."""

    def __init__(self, model: SteadySeepage, values: Values, weights: UnitWeights) -> None:
        super().__init__(model, values, weights)
        self.model, self.problem = model, model.problem

    @cached_property
    def flow(self) -> FlowField:
        return self.model.flow(self.values)

    @property
    def is_solved(self) -> bool:
        return "flow" in vars(self)

    @property
    def clipped(self) -> set[str]:
        return self.own_clipped | (self.steady_flow.clipped if self.is_solved else set())

    @cached_property
    def flow_for_errors(self) -> Flow:
        return self.model.flow_for_errors(self.steady_flow)

    @property
    def wet(self) -> WetIntegrals:
        return self.flow.wet

    def _levels(self, ponds: Ints) -> Traced:
        """The level of the water of these heads, and far below the section for −1."""
        return choose(ponds < 0, -10 * self.problem.network.size, take(self.flow.heads, np.maximum(ponds, 0)))

    def free_water_level(self, points: Floats) -> Traced:
        return self._levels(self.model.ponds.at(points))

    def pond_forces(self) -> Traced:
        """The forces of the free water on the outline.

        On open soil the water presses as the pore pressure does. Its own level would differ from that within the pipe
        that the shore crosses, and cohesionless soil would fail there on any mesh.
        """
        problem, nodes = self.problem, self.problem.edge_nodes[:, [0, 1, 1, 2]]
        outside = self._levels(problem.pond)[:, None] - problem.network.y[nodes]
        pressure_heads = choose(
            np.repeat(self._open_edges[:, None], 4, 1), take(self.flow.pressure_heads, nodes), outside
        )
        shares = anp.dot(anp.reshape(wet_edge(anp.reshape(pressure_heads, (-1, 2))), (-1, 6)), _HALVES / 2)
        return self.unit_weight * shares[:, :, None] * problem.domain.outline.inward[:, None]

    @property
    def _open_edges(self) -> Bools:
        """The edges of the outline at which the flow's pressure is that of the water outside."""
        return self.problem.pervious

    def _at_quarter_centres(self, by_node: Traced) -> Traced:
        """(elements, 4): values at the centres of the quarters, of which the first three are the stress points."""
        return anp.reshape(anp.mean(take(by_node, self.problem.network.mesh.triangles), axis=1), (-1, 4))

    @cached_property
    def heights(self) -> Traced:
        return self._at_quarter_centres(self.problem.network.y - self.flow.levels)[:, :3]

    def _column(self, verticals: _Verticals) -> tuple[Traced, Traced]:
        """The weights of the soil above the points, and of the water that stands on it."""
        network = self.problem.network
        levels = anp.ravel(self._at_quarter_centres(network.y + self.flow.pressure_heads))
        parents = np.arange(len(network.mesh)) // 4
        weights = take(self.weights.dry, parents), take(self.weights.extra, parents)
        soil = verticals.columns.weight(*weights, np.zeros((1, len(verticals.ground))), levels)
        return soil, self.unit_weight * bounded(self._levels(verticals.pond) - verticals.ground, 0.0, np.inf)

    @cached_property
    def _above_points(self) -> tuple[Traced, Traced]:
        return self._column(self.model.stress_points)

    @cached_property
    def overburden(self) -> Traced:
        return anp.reshape(sum(self._above_points), (-1, 3))

    def overburden_at(self, points: Floats) -> Traced:
        return sum(self._column(self.model.verticals(points)))

    def pressure_head_at(self, place: Place) -> Traced:
        nodes, weights = self.problem.network.interpolation(place)
        return bounded(anp.dot(take(self.flow.pressure_heads, nodes), weights), 0.0, np.inf)

    @cached_property
    def _on_aquifer_tops(self) -> tuple[Traced, Traced, Traced]:
        """On the tops of the aquifers: the weights of the soil and of the pond, and the pore pressure."""
        soil, pond = self._column(self.model.aquifer_top_points)
        return soil, pond, self.unit_weight * self._heads_on_aquifer_tops()

    def _heads_on_aquifer_tops(self) -> Traced:
        return self.model.aquifer_tops.at_points(self.flow.pressure_heads)

    @cached_property
    def uplift(self) -> Uplift:
        tops = self.model.aquifer_tops
        if not len(tops.points):
            return Uplift(np.zeros(0), tops.places, tops.points[:, 0], tops.nodes)
        soil, pond, pressure = self._on_aquifer_tops
        verticals = self.model.aquifer_top_points
        head = getval(pressure / self.unit_weight) + tops.points[:, 1]
        ratios = (soil + pond) / bounded(pressure, 1e-100, np.inf)
        pond_level = getval(self._levels(verticals.pond))
        factors = where_water_rises(ratios, head, pond_level, verticals.ground, self.problem.stage)
        return Uplift(factors, tops.places, tops.points[:, 0], tops.nodes)

    def pressure(self, pointwise: bool) -> Traced:
        if pointwise:
            head = bounded(self._at_quarter_centres(self.flow.pressure_heads)[:, :3], 0.0, np.inf)
        else:
            head = self.wet.head
        pressure = self.unit_weight * head
        return pressure - self._relief(anp.ravel(pressure)) if len(self.model.aquifer_tops.points) else pressure

    def _relief(self, pressure: Traced) -> Traced:
        """What must be taken off the pressure at the stress points where a blanket lifts.

        An aquifer cannot hold more pressure than lifts its blanket, nor the blanket more than lifts itself.
        """
        soil, pond, on_aquifer = self._on_aquifer_tops
        excess = bounded(on_aquifer - pond - LIFT_OFF * soil, 0.0, np.inf)
        if not getval(excess).any():
            return 0.0
        (soil, pond), aquifer_tops = self._above_points, self.model.aquifer_tops
        in_blanket = bounded(pressure - pond - LIFT_OFF * soil, 0.0, aquifer_tops.on_nearest_top(excess, upwards=False))
        relief = bounded(in_blanket, aquifer_tops.on_nearest_top(excess, upwards=True), np.inf)
        return anp.reshape(bounded(relief, 0.0, bounded(pressure, 0.0, np.inf)), (-1, 3))
