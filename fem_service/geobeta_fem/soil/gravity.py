"""What follows from the soil's weight and the water alone. It is worked out once if neither is random."""

from collections.abc import Collection
from functools import cached_property

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem._jit import Floats
from geobeta_fem.body import Body
from geobeta_fem.case import SampleError, Values
from geobeta_fem.mesh.triangles import STRESS_POINTS
from geobeta_fem.seepage import error
from geobeta_fem.seepage.site import Site
from geobeta_fem.seepage.water import Basin, Seeping
from geobeta_fem.soil.properties import Zones
from geobeta_fem.soil.suction import suction_names, suction_stress, with_suction
from geobeta_fem.soil.tracing import Traced, bounded, choose
from geobeta_fem.soil.water import NO_UPLIFT, Groundwater, Tables
from geobeta_fem.soil.wet import shape_functions

WATER_RESPONSES = "uplift_factor", "discharge", "exit_gradient"
_WEIGHTS = "unit_weight", "saturated_unit_weight", "ru"
_SHARES = shape_functions(STRESS_POINTS) / 3


class Soil:
    """One stage's soil on its mesh. `values` hold a field's numbers for the elements that stand."""

    def __init__(self, body: Body) -> None:
        self.stage, self.body, self.zones = body.stage, body, Zones(body.stage, body.mesh)

    @cached_property
    def waters(self) -> Tables | Basin:
        if self.stage.water.seepage:
            return Basin(Site(self.body, self.zones))
        return Tables(self.stage, self.zones, self.body.outline)

    @cached_property
    def _weighing(self) -> frozenset[str]:
        return self.zones.names(*_WEIGHTS) | self.waters.names | suction_names(self.stage)

    @cached_property
    def _at_means(self) -> "Gravity":
        return Gravity(self, {})

    @property
    def has_finer_flow(self) -> bool:
        """Whether it holds the finer mesh on which the error of seepage is estimated."""
        return isinstance(waters := vars(self).get("waters"), Basin) and "finer" in vars(waters.site)

    def release_finer_flow(self) -> None:
        if isinstance(waters := vars(self).get("waters"), Basin):
            waters.release_finer_flow()

    def gravity(self, values: Values) -> "Gravity":
        return Gravity(self, values) if self._weighing & values.keys() else self._at_means


class Gravity:
    """Arrays are (elements, 3), at the stress points, unless they say otherwise."""

    def __init__(self, soil: Soil, values: Values) -> None:
        self.soil, self.values, self.clipped = soil, values, set[str]()
        self.dry = soil.zones.property("unit_weight", values, self.clipped)
        self.extra = np.zeros(len(soil.body.mesh))
        if soil.zones.has("saturated_unit_weight").any():
            saturated = soil.zones.property("saturated_unit_weight", values, self.clipped)
            self.extra = anp.mean(saturated - self.dry, axis=1)
        given = values, anp.mean(self.dry, axis=1), self.extra
        self.water: Groundwater | Seeping
        if isinstance(soil.waters, Basin):
            self.water = Seeping(soil.waters, *given)
            self.clipped |= self.water.flow.clipped
        else:
            self.water = Groundwater(soil.waters, *given)

    def _pressure(self, pointwise: bool) -> Traced:
        pressure, by_share = self.water.pressure(pointwise), self.soil.zones.has("ru")
        if not by_share.any():
            return pressure
        ru = self.soil.zones.property("ru", self.values, self.clipped)
        return choose(np.repeat(by_share[:, None], 3, 1), ru * self.water.overburden, pressure)

    @cached_property
    def weights(self) -> Traced:
        """(elements, 6): each node's share."""
        return (anp.dot(self.dry, _SHARES) + self.extra[:, None] * self.water.wet[0]) * self.soil.body.mesh.areas[
            :, None
        ]

    @cached_property
    def pressure(self) -> Traced:
        """The pore pressure that loads the soil: effective less total stress, tension positive."""
        return self._pressure(False)

    @cached_property
    def suction(self) -> Traced:
        """χψ, which Bishop adds to the effective stress. It is no load, and no part of `pressure`."""
        zones, water = self.soil.zones, self.water
        if not with_suction(self.soil.stage):
            return np.zeros((len(zones.mesh), 3))
        hydrostatic = water.unit_weight * water.heights
        stress = suction_stress(zones, self.values, hydrostatic, self.dry, water.unit_weight, self.clipped)
        # By the element's dry share, so that nothing jumps as the water passes a stress point.
        return stress * bounded(1 - anp.sum(water.wet[0], axis=1, keepdims=True), 0.0, 1.0)

    @cached_property
    def pond_forces(self) -> Traced:
        """(edges of the outline, 3, 2)."""
        return self.water.pond_forces()

    @cached_property
    def stresses(self) -> dict[str, Traced]:
        """What a material's expressions can use."""
        pressure = self._pressure(True)
        # Not quite zero, where a power below 1 would have no derivative.
        return {"sigma_v_eff": bounded(self.water.overburden - pressure, 1e-9, np.inf), "pore_pressure": pressure}

    def free_water(self, points: Floats) -> Traced:
        """(points): the level of the free water beside each; far below if there is none."""
        return self.water.free_water(points)

    def response(self, name: str) -> Traced:
        """One of WATER_RESPONSES."""
        if name == "uplift_factor":
            return self.water.uplift_factor()
        if not isinstance(self.water, Seeping):
            raise SampleError(f"{self.soil.stage.water_path}: has no `seepage`, which {name} needs")
        return self.water.flow.discharge() if name == "discharge" else self.water.flow.exit_gradient()

    def location(self, name: str) -> Floats | None:
        """Where one of WATER_RESPONSES occurs; None for a total, and where no water lifts or leaves the soil."""
        if name == "uplift_factor" and self.response(name) < NO_UPLIFT:
            return self.water.uplift_location()
        if name == "exit_gradient" and isinstance(self.water, Seeping) and self.response(name) > 0:
            return self.water.flow.exit_location()
        return None

    def indicators(self, names: Collection[str] = ()) -> Floats:
        """(elements): their sum estimates the relative error of the mean pore pressure, and of these responses."""
        if not isinstance(self.water, Seeping):
            return np.zeros(len(self.soil.body.mesh))
        flow, areas = self.water.flow, np.repeat(self.soil.body.mesh.areas[:, None], 3, 1)
        least = 0.01 * flow.network.size * areas.sum()  # soil that is all but dry needs no finer mesh
        errors = [error.of_pressure(flow, areas / max((areas * getval(flow.wet[1])).sum(), least))]
        estimates = {"discharge": error.of_discharge, "exit_gradient": error.of_exit_gradient}
        errors += [estimate(flow) for name, estimate in estimates.items() if name in names]
        if "uplift_factor" in names:
            errors.append(self.water.uplift_errors())
        # The worst of them says how much to refine, and all say where.
        sums = np.sum(errors, axis=1)
        return sums @ errors * sums.max() / max(sums @ sums, 1e-300)

    def pressure_errors(self, weights: Floats) -> Floats:
        """(elements): their sum estimates what the flow's error adds to a sum of `pressure` with these weights."""
        if not isinstance(self.water, Seeping):
            return np.zeros(len(weights))
        return error.of_pressure(self.water.flow, weights * getval(self.water.unit_weight))
