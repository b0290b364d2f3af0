"""Uplift of a blanket by the water in the aquifer under it."""

from dataclasses import dataclass

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, choose, take
from geobeta_fem.model.stages import Stage
from geobeta_fem.model.zones import within

# An aquifer cannot hold more pressure than lifts its cover, so its pressure is limited to this share of the cover's
# weight. The small effective stress that remains keeps cohesionless soil solvable.
LIFT_OFF = 0.999
NO_UPLIFT = 100.0  # the uplift factor where no water pushes up


@dataclass(frozen=True)
class Uplift:
    """Uplift factors at points along the tops of the aquifers: the weight of the cover over the pore pressure."""

    factors: Traced  # (points)
    points: Floats  # (points, 2)
    x: Floats  # (points): of their verticals, which lie just to one side of a step in the ground
    nodes: Ints | None = None  # (points): their nodes in the flow network, if there is one

    def within(self, ends: list[float]) -> "Uplift":
        """The part that lies in a range of x, or all of it if the range has no ends."""
        if not ends:
            return self
        kept = np.flatnonzero(within(self.x, ends))
        nodes = None if self.nodes is None else self.nodes[kept]
        return Uplift(take(self.factors, kept), self.points[kept], self.x[kept], nodes)

    @property
    def least(self) -> Traced:
        """The least factor, which is at most `NO_UPLIFT`."""
        return anp.min(anp.concatenate([np.array([NO_UPLIFT]), self.factors]))

    @property
    def critical(self) -> int:
        """The index of the point with the least factor."""
        return int(getval(self.factors).argmin())


def where_water_rises(factors: Traced, head: Floats, pond: Floats, ground: Floats, stage: Stage) -> Traced:
    """Keep the uplift factors only where water can flow up. Under free water that stands at least as high as the
    aquifer's head, they become `NO_UPLIFT`.

    No water flows up there, as in a river bed, and yet the ratio tends to 1 as the blanket thins out. `head`, `pond`
    and `ground` are elevations.
    """
    tolerance = stage.section.frame.tolerance
    return choose((pond > ground + tolerance) & (head <= pond + tolerance), NO_UPLIFT, factors)
