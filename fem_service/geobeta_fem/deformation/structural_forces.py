"""The forces and deflections of beams, piles, anchors and reinforcement at the end of a stage."""

from typing import NamedTuple

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, linear_map, take
from geobeta_fem.deformation.state import DeformedStage
from geobeta_fem.model.members import left_of


class MemberForces(NamedTuple):
    """The internal forces at both ends of each segment, (segments, 2): per unit length of a beam, or in one pile."""

    axial: Traced
    shear: Traced
    moment: Traced


def member_forces(deformed: DeformedStage, name: str) -> MemberForces:
    """The internal forces along a beam or pile."""
    assembly = deformed.meshed_stage.assembly
    bending = assembly.bending[name]
    stress = deformed.stress[assembly.points_of[bending]]
    return MemberForces(*bending.forces(stress, _distributed_forces(deformed, name)))


def member_deflections(deformed: DeformedStage, name: str) -> Traced:
    """(segments, 2 ends): the displacement across the axis, positive to its left, since the member's installation."""
    member = deformed.meshed_stage.assembly.bending[name].member
    at_stations = deformed.member_displacements[name]
    at_ends = anp.stack([at_stations[:-1], at_stations[1:]], 1)
    return anp.sum(at_ends * left_of(member.tangents)[:, None], axis=2)


def anchor_force(deformed: DeformedStage, name: str) -> Traced:
    """The force in one anchor, tension positive."""
    assembly = deformed.meshed_stage.assembly
    rod = assembly.rods[name]
    return deformed.stress[assembly.points_of[rod][0], 1] * rod.unit * rod.spacing


def reinforcement_tension(deformed: DeformedStage, name: str) -> tuple[Floats, Traced]:
    """Both ends of each segment of a geogrid or nail, (segments, 2, 2), and the tension there, (segments, 2).

    It is per unit width of a geogrid, or in one nail. There are no segments while no layer lies in the soil.
    """
    assembly = deformed.meshed_stage.assembly
    if (reinforced := assembly.reinforced.get(name)) is None:
        return np.zeros((0, 2, 2)), np.zeros((0, 2))
    segments, connections = reinforced.segments, reinforced.connections
    groups = [group for group in (segments, connections) if group in assembly.points_of]
    tensions = anp.concatenate([group.tension(deformed.stress[assembly.points_of[group]]) for group in groups])
    # A segment has one tension. An end that is held has that of its connection, which includes the last of the bond.
    count, ends = len(segments.starts), connections.ends
    source, is_last = np.repeat(np.arange(count)[:, None], 2, 1), (ends.outward > 0).astype(int)
    source[2 * ends.edges + is_last, is_last] = count + np.arange(len(is_last))
    return reinforced.layout.places[segments.starts[:, None] + np.arange(2)], take(tensions, source)


def _distributed_forces(deformed: DeformedStage, name: str) -> Traced:
    """(segments, 2 ends, 2): the forces that act along a member's segments, the soil's among them."""
    assembly, sample = deformed.meshed_stage.assembly, deformed.sample
    distributed = assembly.member_loads[name].forces(sample)[1]
    shape = np.shape(getval(distributed))
    for group in assembly.groups:
        if group.acts_on and group.acts_on[0] == name:
            total = deformed.stress[assembly.points_of[group]] - anp.outer(group.pressure(sample), np.eye(3)[0])
            forces = -anp.einsum("ps,psnd->pnd", total, group.kinematics.operator[:, :, 1:])
            distributed = distributed + _summed(forces, group.acts_on[1], shape)
    return distributed


def _summed(forces: Traced, segments: Ints, shape: tuple[int, ...]) -> Traced:
    """Add up forces by point into an array by segment."""

    def forward(x: Floats) -> Floats:
        out = np.zeros(shape)
        np.add.at(out, segments, x)
        return out

    return linear_map(forces, forward, lambda g: g[segments])
