"""Excess pore pressure from a degree of consolidation, on top of steady water."""

from functools import cached_property

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem.autodiff import Traced, bounded, choose, scatter, take
from geobeta_fem.model.case import SampleError, Values
from geobeta_fem.model.stages import Stage
from geobeta_fem.water.interface import PorePressure, PoreWater, PreviousWater, UnitWeights
from geobeta_fem.water.lines.pore_pressure import WaterLines
from geobeta_fem.water.lines.reference_lines import ReferenceLines
from geobeta_fem.water.seepage.pore_pressure import SteadySeepage

STEADY_MODELS: list[type[PorePressure]] = [SteadySeepage, ReferenceLines, WaterLines]  # the first that applies


class PartlyDrained(PorePressure):
    """The model of a stage with `consolidation`.

    Undrained, the pressure would be that of the stage before plus B̄ Δσv. Of its difference from this stage's steady
    pressure, the share 1 − U remains.
    """

    uses_previous = True

    @staticmethod
    def applies(stage: Stage) -> bool:
        return bool(stage.consolidation)

    @cached_property
    def _steady(self) -> PorePressure:
        return next(model for model in STEADY_MODELS if model.applies(self.stage))(self.domain, self.zones)

    @property
    def names(self) -> frozenset[str]:
        return self._steady.names

    @property
    def bytes_per_element(self) -> int:
        return self._steady.bytes_per_element

    def at(self, values: Values, weights: UnitWeights, previous: PreviousWater | None) -> PoreWater:
        assert previous
        water, before = self._steady.at(values, weights, None), previous()
        probes, steady = water.source.probes, water.steady_at_probes
        places, existed = probes.among(before.source.probes)
        earlier = before.steady_at_probes + (0.0 if before.excess is None else before.excess)
        # New soil starts without effective stress, at the steady pressure.
        pressure = choose(existed, take(earlier, places), steady)
        change = _total_stress(water) - choose(existed, take(_total_stress(before), places), steady)
        undrained = pressure + probes.b_bar(values, water.own_clipped) * change
        water.excess = take(self._remaining(water), probes.stress_points // 3) * (undrained - steady)
        return water

    def _remaining(self, water: PoreWater) -> Traced:
        """(elements): 1 − U. A drained strength above the water has no excess, so only the wet share counts there."""
        parts = []
        for name, quantity in (self.stage.consolidation or {}).items():
            if name in self.zones.elements:
                degree, path = (
                    self.stage.evaluate(quantity, water.values, anp),
                    f"{self.stage.path}.consolidation.{name}",
                )
                if not np.isfinite(getval(degree)):
                    raise SampleError(f"{path}: is not a finite number")
                if not 0 <= getval(degree) <= 1:
                    water.own_clipped.add(path)
                parts.append((self.zones.elements[name], 1 - bounded(degree, 0.0, 1.0)))
        remaining = scatter((len(self.zones.mesh),), parts)
        materials = self.stage.materials.items()
        drains = self.zones.where({name: bool(m.above_water and not m.above_water.shansep) for name, m in materials})
        return remaining * choose(drains, anp.sum(water.wet.shares, axis=1), 1.0) if drains.any() else remaining


def _total_stress(water: PoreWater) -> Traced:
    """(probes): the total vertical stress, from the column and from loads."""
    probes = water.source.probes
    return water.overburden_at(probes.points) + probes.load_stress.at(water.values)
