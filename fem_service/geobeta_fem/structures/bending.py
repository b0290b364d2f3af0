"""The internal forces of a member: in each segment an axial force, and at either end a moment that works on the kink
there.
"""

import autograd.numpy as anp
import numpy as np

from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.model.members import Member, left_of
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.structures.nodes import Nodes
from geobeta_fem.structures.point_group import Bounds, Kinematics, PointGroup, build_kinematics


class Bending(PointGroup):
    """The structural points of a member, two for each segment: (N, M at its start) and (0, M at its end), per unit
    length of wall.

    N is in units of `unit` and M of its square, so that both are stresses of the size of the soil's.
    """

    def __init__(self, member: Member, nodes: Nodes) -> None:
        self.member, self.unit = member, member.line.length / 10
        translations = nodes.translations[member.name]
        rotations = nodes.rotations[member.name]
        count = len(member.lengths)
        along = self.unit * member.tangents
        across = self.unit**2 * left_of(member.tangents) / member.lengths[:, None]
        turn = np.array([self.unit**2 / rotation_unit(nodes), 0.0])
        keys = [(member.name, index) for index in range(count)]
        first = build_kinematics(
            [translations[:-1], translations[1:], rotations[:-1]], [[-along, along], [-across, across, -turn]], [*keys]
        )
        last = build_kinematics(
            [translations[:-1], translations[1:], rotations[1:]], [[], [across, -across, turn]], [*keys]
        )
        self.kinematics = Kinematics(
            np.stack([first.nodes, last.nodes], 1).reshape(-1, 3),
            np.stack([first.operator, last.operator], 1).reshape(-1, 3, 3, 2),
            [(member.name, "own", index) for index in range(2 * count)],
        )
        self.cone_points = () if member.spec.plastic_moment is None else (np.arange(2 * count),)

    def _number(self, key: str, sample: StageSample) -> Traced:
        return sample.positive(getattr(self.member.spec, key), f"{self.member.path}.{key}")

    def bounds(self, sample: StageSample) -> list[Bounds]:
        if not self.cone_points:
            return []
        return [Bounds(fixed=self._number("plastic_moment", sample) / (self.member.spacing * self.unit**2))]

    def compliance(self, sample: StageSample) -> tuple[Traced, Traced]:
        lengths = np.repeat(self.member.lengths, 2) * self.member.spacing * self.unit**2
        bending = lengths * self.unit**2 / (2 * self._number("bending_stiffness", sample))
        return lengths / self._number("axial_stiffness", sample), bending

    def forces(self, stress: Traced, distributed: Traced) -> tuple[Traced, Traced, Traced]:
        """N, V and M of one member, at both ends of each segment: (segments, 2).

        `distributed`, (segments, 2 ends, 2), are the ends' shares of all that acts along each segment.
        """
        member = self.member
        moment = anp.reshape(stress[:, 1], (-1, 2)) * self.unit**2
        inner: Floats = np.array([1.0, -1.0])
        axial = stress[::2, :1] * self.unit + inner * anp.sum(distributed * member.tangents[:, None], axis=2)
        shear = (moment[:, 1:] - moment[:, :1]) / member.lengths[:, None]
        shear = shear - inner * anp.sum(distributed * left_of(member.tangents)[:, None], axis=2)
        return axial * member.spacing, shear * member.spacing, moment * member.spacing


def rotation_unit(nodes: Nodes) -> float:
    """A rotation's unknown is the angle times this length, so that it is of the size of a displacement."""
    return float(nodes.domain.plan.section.frame.extent[1]) / 10
