"""The excess pore pressure that loading causes above the water table, where the flow does not show it.

There the soil is dry, or its excess first makes up for a suction, so its pressure rises by less than B̄ Δσv. SHANSEP
soil must still consolidate before it gains strength. So the rest of B̄ Δσv is followed apart from the flow, and lowers
SHANSEP's σ'v alone. It decays at the rate of the first term of Terzaghi's series, π² cv / 4H², with cv = kv / Ss. The
drainage path H is the whole height of the SHANSEP soil, which errs on the slow side.
"""

from typing import NamedTuple

import autograd.numpy as anp
import numpy as np

from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced, bounded, take
from geobeta_fem.water.interface import PorePressure
from geobeta_fem.water.transient.instant import WaterAtTime, at_probes
from geobeta_fem.water.transient.network import Coefficients

_FRINGE = 0.02  # m of suction head, over which a node passes above the table, so that responses do not jump
_LEAST_DECAY = 1e-6  # in one time step; below it, the mean over the step would be lost to rounding


class ExcessAboveTable(NamedTuple):
    """The excess at one time. Arrays are (probes)."""

    excess: Traced
    undrained_pressure: Traced  # the pore pressure beside it, if no water flowed

    def beside(self, pressure: Traced) -> Traced:
        """What it adds to a pore pressure. Pressure that the flow has brought takes its place.

        It is never a suction, so unloaded soil loses its strength at once.
        """
        return bounded(self.excess - bounded(pressure - self.undrained_pressure, 0.0, np.inf), 0.0, np.inf)


def decay_rates(model: PorePressure, coefficients: Coefficients) -> Traced:
    """(probes): π² cv / 4H², per second."""
    mesh = model.domain.mesh
    height = np.ptp(mesh.corners[np.isin(mesh.regions, model.stage.shansep_regions), :, 1])
    vertical = anp.dot(coefficients.permeability, np.array([0.0, 1.0]))
    return take(vertical / coefficients.storage, model.probes.stress_points // 3) * (np.pi / (2 * height)) ** 2


def through_stage(
    start: WaterAtTime, carried: Traced, loading: Traced, decay: Traced, shares: Floats
) -> list[ExcessAboveTable]:
    """The excess at the end of each time step.

    `carried` is the excess at the start. `loading`, (times, probes), is B̄ Δσv from the start on, and `decay` is the
    rate times the stage's duration.
    """
    pressure, heads = start.signed_pressure, take(start.flow.pressure_heads, start.problem.network.cells)
    below_table = at_probes(start.model, bounded(1 + heads / (_FRINGE * start.model.stage.units.metre), 0.0, 1.0))
    undrained = bounded(pressure + below_table * loading, 0.0, np.inf)
    unseen = loading - (undrained - bounded(pressure, 0.0, np.inf))
    excess, found = carried + unseen[0], []
    for step, share in enumerate(np.diff(shares), 1):
        exponent = bounded(decay * share, _LEAST_DECAY, np.inf)
        left = anp.exp(-exponent)
        excess = excess * left + (unseen[step] - unseen[step - 1]) * (1 - left) / exponent  # exact for a ramp
        found.append(ExcessAboveTable(excess, undrained[step]))
    return found
