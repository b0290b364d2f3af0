"""The loads and stresses that follow from the soil's weight and the water alone."""

from dataclasses import dataclass
from functools import cached_property

import autograd.numpy as anp
import numpy as np

from geobeta_fem.autodiff import Traced, bounded, choose
from geobeta_fem.elements.quadratic_triangle import STRESS_POINTS, shape_functions
from geobeta_fem.materials.properties import MaterialZones
from geobeta_fem.materials.suction import suction_stress, with_suction
from geobeta_fem.model.case import Values
from geobeta_fem.water.interface import PoreWater

_NODAL_SHARES = shape_functions(STRESS_POINTS) / 3  # (3 points, 6 nodes): of an element's area
LEAST_EFFECTIVE_STRESS = 1e-9  # not quite zero, where a power below 1 would have no derivative


@dataclass(eq=False)
class GeostaticState:
    """The weights and pore pressures of one sample. Arrays are (elements, 3) unless they say otherwise."""

    zones: MaterialZones
    values: Values
    unit_weight: Traced  # above the water table
    water: PoreWater
    clipped: set[str]  # the paths of the numbers that left their physical range

    @cached_property
    def weights(self) -> Traced:
        """(elements, 6): each node's share of its element's weight."""
        per_area = anp.dot(self.unit_weight, _NODAL_SHARES) + self.water.weights.extra[:, None] * self.water.wet.shares
        return per_area * self.zones.mesh.areas[:, None]

    @cached_property
    def pressure(self) -> Traced:
        """The pore pressure that loads the soil. With tension positive, it is the effective less the total stress."""
        return self._pressure(pointwise=False)

    @cached_property
    def pointwise_pressure(self) -> Traced:
        """The pore pressure at the stress points themselves."""
        return self._pressure(pointwise=True)

    @cached_property
    def suction(self) -> Traced:
        """χψ, which Bishop adds to the effective stress. It is no load, and no part of `pressure`."""
        zones, water = self.zones, self.water
        if not with_suction(zones.stage):
            return np.zeros((len(zones.mesh), 3))
        hydrostatic = water.unit_weight * water.heights
        stress = suction_stress(zones, self.values, hydrostatic, self.unit_weight, water.unit_weight, self.clipped)
        # Scaled by the element's dry share, so that nothing jumps as the water passes a stress point.
        return stress * bounded(1 - anp.sum(water.wet.shares, axis=1, keepdims=True), 0.0, 1.0)

    @cached_property
    def pond_forces(self) -> Traced:
        """(edges of the outline, 3 nodes, 2): the forces of the free water that stands on the soil."""
        return self.water.pond_forces()

    @cached_property
    def stresses(self) -> dict[str, Traced]:
        """The stresses that a material's expressions can use, by their names in the document."""
        pressure = self.pointwise_pressure
        effective = bounded(self.water.overburden - pressure, LEAST_EFFECTIVE_STRESS, np.inf)
        return {"sigma_v_eff": effective, "pore_pressure": pressure}

    def pressure_at(self, gauge: str) -> Traced:
        """The pore pressure that a gauge reads. It is not limited to what lifts the soil above."""
        water, place = self.water, self.water.domain.gauge(gauge, reads_water=True)
        if not self.zones.has("ru")[place.element]:
            steady = water.unit_weight * water.pressure_head_at(place)
            return steady if water.excess is None else steady + water.acting_excess[water.source.probes.index(gauge)]
        ru = anp.dot(self.zones.property("ru", self.values, self.clipped)[place.element], place.from_stress_points)
        return ru * self.water.overburden_at(place.point[None])[0]

    def _pressure(self, pointwise: bool) -> Traced:
        """The water's pressure, except in materials that give theirs as the ratio `ru` to the overburden."""
        pressure, has_ru = self.water.pressure(pointwise), self.zones.has("ru")
        if self.water.excess is not None:
            pressure = pressure + _at_stress_points(self.water.acting_excess, self.water)
        if not has_ru.any():
            return pressure
        ru = self.zones.property("ru", self.values, self.clipped)
        return choose(np.repeat(has_ru[:, None], 3, 1), ru * self.water.overburden, pressure)

    def stress_with_loads(self, loading: Traced) -> Traced:
        """σ'v with the stress from loads. An excess counts in full, so an undrained load leaves it as it was."""
        water = self.water
        stress = water.overburden - self.pointwise_pressure + loading
        if water.excess is not None:
            stress = stress - _at_stress_points(water.excess - water.acting_excess, water)
        if water.excess_above_table is not None:
            stress = stress - _at_stress_points(water.excess_above_table, water)
        return bounded(stress, LEAST_EFFECTIVE_STRESS, np.inf)


def _at_stress_points(at_probes: Traced, water: PoreWater) -> Traced:
    return anp.reshape(at_probes[: 3 * len(water.domain.mesh)], (-1, 3))
