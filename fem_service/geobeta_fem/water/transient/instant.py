"""The water of one sample at one time."""

from dataclasses import dataclass
from functools import cached_property

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Bools, Floats
from geobeta_fem.autodiff import Traced, bounded, take
from geobeta_fem.model.case import Values
from geobeta_fem.water.interface import UnitWeights
from geobeta_fem.water.seepage.flow import FlowField
from geobeta_fem.water.seepage.network import QUARTERS, in_quarter
from geobeta_fem.water.seepage.pore_pressure import SeepageWater, SteadySeepage
from geobeta_fem.water.seepage.problem import SeepageProblem


class FlowAtTime(FlowField):
    def __init__(
        self, problem: SeepageProblem, permeability: Traced, heads: Traced, head: Traced, inflow: Traced
    ) -> None:
        self.problem, self.network, self.permeability = problem, problem.network, permeability
        self.heads, self.head, self.levels, self.inflow = heads, head, head, inflow
        self.pressure_heads = head - problem.network.y


@dataclass(frozen=True)
class Undrained:
    """What has changed since the heads were last solved, with no time for the water to flow."""

    at_probes: Traced  # the excess pore pressure, if the soil is saturated
    saturation: Traced  # (probes)
    at_nodes: Traced  # the rise of the head, which the next time step starts from
    outside: Floats  # (nodes): the level of the water outside when the heads were solved


class WaterAtTime(SeepageWater):
    """The pressures that follow from the heads at one time, and from any undrained change since."""

    def __init__(
        self, model: SteadySeepage, values: Values, weights: UnitWeights, flow: FlowField, undrained: Undrained | None
    ) -> None:
        super().__init__(model, values, weights)
        self.flow, self.undrained, self.excess = flow, undrained, undrained and undrained.at_probes

    @property
    def clipped(self) -> set[str]:
        return self.own_clipped

    @cached_property
    def outside(self) -> Floats:
        """(nodes): the level of the water outside, and far below the section where there is none."""
        levels = np.full(self.problem.network.count, -10 * self.problem.network.size)
        np.maximum.at(levels, self.problem.edge_nodes, getval(self._levels(self.problem.pond))[:, None])
        return levels

    @property
    def _open_edges(self) -> Bools:
        if self.undrained is None:
            return self.problem.pervious
        middles, size = self.problem.edge_nodes[:, 1], self.problem.network.size
        return self.problem.pervious & (np.abs(self.outside - self.undrained.outside)[middles] < 1e-9 * size)

    @cached_property
    def signed_pressure(self) -> Traced:
        """(probes): the pressure that follows from the heads, which is negative above the water table."""
        return self.unit_weight * at_probes(self.model, take(self.flow.pressure_heads, self.problem.network.cells))

    @cached_property
    def acting_excess(self) -> Traced:
        """Above the water table, an excess first makes up for the suction."""
        assert self.undrained
        steady = self.signed_pressure
        return bounded(steady + self.undrained.saturation * self.excess, 0.0, np.inf) - bounded(steady, 0.0, np.inf)

    def _heads_on_aquifer_tops(self) -> Traced:
        heads = super()._heads_on_aquifer_tops()
        if self.undrained is None:
            return heads
        return heads + take(self.acting_excess, self.model.aquifer_tops.stress_points) / self.unit_weight


def at_probes(model: SteadySeepage, at_nodes: Traced) -> Traced:
    """Interpolate from the nodes of each element, (elements, 6), to the probes."""
    parts = [anp.ravel(anp.dot(at_nodes, np.eye(6)[QUARTERS[:3]].mean(1).T))]
    for place in model.probes.gauges.values():
        quarter = in_quarter(place)
        nodes = 6 * place.element + QUARTERS[quarter.element % 4]
        parts.append(anp.dot(quarter.coordinates[None], take(at_nodes, nodes)))
    return anp.concatenate(parts)
