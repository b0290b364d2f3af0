"""Rigid links from the ends of members to the soil and to concrete."""

from collections.abc import Hashable, Iterator

import autograd.numpy as anp
import numpy as np
import shapely

from geobeta import PileRow
from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced
from geobeta_fem.geometry import Side
from geobeta_fem.model.members import Member, left_of
from geobeta_fem.model.stages import Stage
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.structures.bending import rotation_unit
from geobeta_fem.structures.nodes import Nodes
from geobeta_fem.structures.point_group import RIGID_COMPLIANCE, PointGroup, build_kinematics

_LEVER = 0.03  # of a member's length: the stretch of concrete whose rotation a clamped end follows


class RigidLinks(PointGroup):
    """Structural points that each hold one combination of three nodes' displacements at zero."""

    def __init__(
        self, key: Hashable, joins: list[Ints], vectors: list[Floats | float], unit: float, elements: Ints
    ) -> None:
        count = len(joins[0])
        self.unit, self.elements = unit, elements
        self.kinematics = build_kinematics(
            joins, [[unit * vector for vector in vectors]], [(key, index) for index in range(count)]
        )

    def compliance(self, sample: StageSample) -> tuple[Traced, Traced]:
        return (RIGID_COMPLIANCE * self.unit**2 / anp.mean(sample.shear_modulus[self.elements]),) * 2


def touched_regions(stage: Stage, point: Floats, snap_distance: float) -> list[int]:
    """The regions of a stage that a point lies in or on."""
    return [
        index
        for index in stage.regions
        if shapely.dwithin(stage.section.shapes[index], shapely.Point(point), snap_distance)
    ]


def concrete_at(stage: Stage, point: Floats, snap_distance: float) -> int | None:
    """The first elastic region that a point touches, if any."""
    return next(
        (i for i in touched_regions(stage, point, snap_distance) if stage.materials[stage.regions[i]].elastic), None
    )


def end_links(nodes: Nodes, member: Member) -> Iterator[RigidLinks]:
    """The links that hold the two ends of a member. A pile's fixed head that touches nothing is kept from turning."""
    for end in (0, -1):
        point, node = member.stations[end], nodes.translations[member.name][end]
        if (region := concrete_at(nodes.domain.stage, point, nodes.snap_distance)) is not None:
            yield from _to_concrete(nodes, member, end, region)
        elif isinstance(member.spec, PileRow):
            if end == 0 and member.spec.head == "fixed" and _is_alone(nodes, node):
                nodes.hold(nodes.rotations[member.name][[end]])
        elif member.spec.interface == 0:
            inner_soil = nodes.domain.stage.section.whole.buffer(-nodes.snap_distance)
            if inner_soil.contains(shapely.Point(point)) and _is_alone(nodes, node):
                yield _to_soil(nodes, member, end)


def _to_concrete(nodes: Nodes, member: Member, end: int, region: int) -> Iterator[RigidLinks]:
    """Clamp an end to concrete, or pin it to rock, which is an elastic region that reaches the base."""
    domain, section = nodes.domain, nodes.domain.stage.section
    key, unit = (member.name, "end", end), member.line.length / 10
    translation = nodes.translations[member.name][[end]]
    rotation = nodes.rotations[member.name][[end]]
    elements = np.flatnonzero(domain.mesh.regions == region)
    nearest = np.array([nodes.nearest_soil(member.stations[end], elements)])
    yield RigidLinks(key, [nearest.repeat(2), translation, translation], [np.eye(2), -np.eye(2)], unit, elements)

    base = shapely.linestrings(section.outline[section.sides == Side.BASE])
    is_rock = shapely.dwithin(base, section.shapes[region], nodes.snap_distance).any()
    is_pinned_pile = isinstance(member.spec, PileRow) and (end == -1 or member.spec.head == "pinned")
    if is_rock or is_pinned_pile:
        return
    # The end turns as the line to the corner of the concrete whose distance is nearest to the lever's length.
    corners = np.setdiff1d(domain.cells[elements, :3], nearest)
    arms = domain.places[corners] - domain.places[nearest]
    best = np.abs(np.log(np.hypot(*arms.T) / (_LEVER * member.line.length) + 1e-300)).argmin()
    across = unit * left_of(arms[best]) / (arms[best] @ arms[best])
    turn = np.array([-unit / rotation_unit(nodes), 0.0])
    yield RigidLinks((*key, "turn"), [corners[[best]], nearest, rotation], [across, -across, turn], unit, elements)


def _to_soil(nodes: Nodes, member: Member, end: int) -> RigidLinks:
    """Let the end of a smooth beam bear on the soil, since nothing else holds it along its axis."""
    point, along = member.stations[end], member.tangents[end]
    regions = touched_regions(nodes.domain.stage, point, nodes.snap_distance)
    elements = np.flatnonzero(np.isin(nodes.domain.mesh.regions, regions))
    nearest = np.array([nodes.nearest_soil(point, elements)])
    translation = nodes.translations[member.name][[end]]
    key, unit = (member.name, "end", end), member.line.length / 10
    return RigidLinks(key, [nearest, translation, translation], [along, -along], unit, elements)


def _is_alone(nodes: Nodes, node: int) -> bool:
    """Whether no other member is joined at this node."""
    return sum(np.count_nonzero(numbers == node) for numbers in nodes.translations.values()) == 1
