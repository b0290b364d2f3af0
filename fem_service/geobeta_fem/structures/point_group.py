"""The interface of every kind of structural point."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, scatter, take
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.structures.adjacent_soil import AdjacentSoil

# The compliance of what is meant to be rigid, against that of the soil beside it.
RIGID_COMPLIANCE = 1e-3


@dataclass(frozen=True)
class Kinematics:
    """How the strains of some structural points follow from the velocities of nodes.

    A point joins up to three nodes. One that needs fewer repeats a node.
    """

    nodes: Ints  # (points, 3)
    operator: Floats  # (points, 3 stresses, 3 nodes, 2), by velocities along x and y; a rotation takes the place of x
    keys: list[Hashable]  # the same for the same point in every stage

    def __len__(self) -> int:
        return len(self.nodes)


def build_kinematics(nodes: list[Ints], stresses: list[list[Floats | float]], keys: list[Hashable]) -> Kinematics:
    """Kinematics from each point's three nodes.

    `stresses` holds, for the first stress and maybe the second, a vector for each node: the force on it from a unit
    stress.
    """
    operator = np.zeros((len(keys), 3, 3, 2))
    for stress, vectors in enumerate(stresses):
        for node, vector in enumerate(vectors):
            operator[:, stress, node] = vector
    return Kinematics(
        np.stack([np.broadcast_to(node, len(keys)) for node in nodes], 1).astype(np.int64), operator, keys
    )


class Bounds(NamedTuple):
    """The limits of structural points: |σ₁| ≤ fixed + reduced / F + passive · Kp + bearing · (Nq − 1) + (steep −
    sliding · tan φ / F) σ₀.

    Kp and Nq are those of the reduced friction angle.
    """

    fixed: Traced = 0.0
    reduced: Traced = 0.0
    passive: Traced = 0.0
    bearing: Traced = 0.0
    steep: Traced = 0.0
    sliding: Traced = 0.0
    friction: Traced = 0.0  # tan φ
    dilation: Traced = 0.0  # tan ψ

    def at(self, points: Ints) -> "Bounds":
        """The limits of these points. A field that is one number for all stays so."""
        return Bounds(*(take(column, points) if np.ndim(getval(column)) else column for column in self))

    def table(self, count: int) -> Traced:
        """(fields, count): the fields, broadcast to this many cones."""
        return scatter((len(self), count), list(enumerate(self)))


class PointGroup:
    """Structural points of one kind, such as those of one beam's bending.

    By default they cannot yield, and carry no water pressure.
    """

    kinematics: Kinematics
    adjacent_soil: AdjacentSoil | None = None  # the soil, if they can slip on it
    # Whether that slip is one of the soil when a slip's depth and size are judged, and not the failure of a structure.
    counts_as_soil = False
    cone_points: tuple[Ints, ...] = ()  # for each kind of cone, the points that have one
    # Where nodes 1 and 2 are the ends of a member's segment: the member, and each point's segment.
    acts_on: tuple[str, Ints] | None = None

    def bounds(self, sample: StageSample) -> list[Bounds]:
        """The limits of each kind of cone, with a number for each of its points."""
        return []

    def compliance(self, sample: StageSample) -> tuple[Traced, Traced]:
        """The compliances of the first two stresses: twice the elastic energy of a unit of each."""
        raise NotImplementedError

    def pressure(self, sample: StageSample) -> Traced:
        """The pore pressure that makes the first stress an effective one."""
        return 0.0

    def work_beside(self, work: Floats) -> Floats:
        """The work at the points of `adjacent_soil`, from that at these points."""
        return work

    def at_installation(self, sample: StageSample) -> tuple[Traced, float]:
        """The second stress at installation, and the factor on its compliance in that stage."""
        return 0.0, 1.0
