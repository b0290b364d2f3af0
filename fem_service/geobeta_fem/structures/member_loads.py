"""The loads that act directly on a beam or pile: its weight, free water on its bare faces, and the document's loads."""

import autograd.numpy as anp
import numpy as np
import shapely

from geobeta import Beam
from geobeta_fem.arrays import Bools, Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.elements.quadratic_triangle import SIMPSON
from geobeta_fem.elements.wet_integrals import wet_edge
from geobeta_fem.loads.surface import PlacedLoad
from geobeta_fem.model.members import Member, left_of
from geobeta_fem.model.stages import Stage
from geobeta_fem.soil.sample import StageSample

_TO_ENDS = np.array([[1.0, 0.0], [0.5, 0.5], [0.0, 1.0]])  # from the three nodes of a quadratic edge


class MemberLoads:
    """The loads on one member in one stage."""

    def __init__(self, stage: Stage, member: Member, loads: list[PlacedLoad]) -> None:
        self.member, self.seismic = member, stage.seismic
        self.ends = np.stack([member.stations[:-1], member.stations[1:]], 1)
        self.left = left_of(member.tangents)
        self.reach = 3 * stage.section.frame.tolerance * self.left * np.array([1.0, -1.0])[:, None, None]
        buried: Bools = shapely.contains_xy(stage.section.whole, *(self.ends.mean(1) + self.reach).T).T  # (left, right)
        # Water passes a permeable beam, and presses only on the soil behind it.
        self.bare = ~buried & (member.spec.impermeable or buried[::-1]) if isinstance(member.spec, Beam) else None
        # A pressure pushes towards the soil; where there is none, downwards, or else to the right of the line.
        sense = np.where(np.abs(self.left[:, 1]) > 1e-3, -np.sign(self.left[:, 1]), 0.0)
        self.inward = np.where(buried[0] != buried[1], np.where(buried[0], 1.0, -1.0), sense)
        self.loads = [pair for load in loads for pair in self._unit_forces(load)]

    def _unit_forces(self, load: PlacedLoad) -> list[tuple[PlacedLoad, float | str, Floats]]:
        """The load with each number, and the forces at the segments' ends for a unit of it. Empty if none act here."""
        forces = np.zeros((2, len(self.ends), 2, 2))
        if load.member == self.member.name:
            station = self.member.station_at(load.lines[0][0])
            segment = min(station, len(self.ends) - 1)
            forces[:, segment, station - segment] = np.eye(2)
        elif load.is_pressure and self.bare is not None:
            covered, share = load.covers(np.einsum("ne,sed->snd", _TO_ENDS, self.ends))
            inward = np.where(self.inward, self.inward, np.sign(share[:, 0] - share[:, 2]))[:, None] * self.left
            weights = covered[:, None] * self.member.lengths[:, None] * SIMPSON
            forces = ((weights * [1 - share, share]) @ _TO_ENDS)[..., None] * inward[:, None]
        return list(zip((load, load), load.numbers, forces, strict=True)) if forces.any() else []

    def forces(self, sample: StageSample) -> tuple[Traced, Traced]:
        """All forces on the member, and those of them that are distributed along its segments.

        Both are (segments, 2 ends, 2), per unit length of wall.
        """
        member, (kh, kv) = self.member, sample.accelerations
        weight = sample.clip(member.spec.weight, f"{member.path}.weight", 0.0, np.inf) / member.spacing
        direction = kh * np.array([1.0, 0.0]) - (1 + kv) * np.array([0.0, 1.0])
        distributed = weight * direction * np.repeat(member.lengths[:, None, None] / 2, 2, 1)
        if self.bare is not None and self.bare.any():
            levels = sample.water.free_water_level((self.ends + self.reach[:, :, None]).reshape(-1, 2))
            heads = anp.dot(wet_edge(anp.reshape(levels, (-1, 2)) - np.tile(self.ends[..., 1], (2, 1))), _TO_ENDS)
            heads = anp.reshape(heads, (2, -1, 2)) * self.bare[:, :, None]
            push = sample.water_weight * (heads[1] - heads[0]) * member.lengths[:, None]
            distributed = distributed + push[:, :, None] * self.left[:, None]
        at_points = 0.0
        for load, number, forces in self.loads:
            force = load.at(sample.elapsed, sample.evaluate(number)) * forces
            if np.count_nonzero(forces) == 1:
                at_points = at_points + force
            else:
                distributed = distributed + force
        return distributed + at_points, distributed
