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
    """Each holds one combination of three nodes' displacements at zero."""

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
    return [
        index
        for index in stage.regions
        if shapely.dwithin(stage.section.shapes[index], shapely.Point(point), snap_distance)
    ]


def concrete_at(stage: Stage, point: Floats, snap_distance: float) -> int | None:
    return next(
        (i for i in touched_regions(stage, point, snap_distance) if stage.materials[stage.regions[i]].elastic), None
    )


def end_links(nodes: Nodes, member: Member) -> Iterator[RigidLinks]:
    """An end on concrete is clamped to it, and pinned to rock, which is an elastic region that reaches the base.

    A smooth beam's end in soil bears on it, since nothing else holds it along its axis.
    A fixed head that touches nothing cannot turn.
    """
    domain, section, unit = nodes.domain, nodes.domain.stage.section, member.line.length / 10
    is_pile, head = isinstance(member.spec, PileRow), getattr(member.spec, "head", None)
    for end in (0, -1):
        point, key = member.stations[end], (member.name, "end", end)
        translations, rotations = nodes.translations[member.name][[end]], nodes.rotations[member.name][[end]]
        if (region := concrete_at(domain.stage, point, nodes.snap_distance)) is not None:
            elements = np.flatnonzero(domain.mesh.regions == region)
            anchor = np.array([nodes.nearest_soil(point, elements)])
            yield RigidLinks(
                key, [anchor.repeat(2), translations, translations], [np.eye(2), -np.eye(2)], unit, elements
            )
            base = shapely.linestrings(section.outline[section.sides == Side.BASE])
            is_rock = shapely.dwithin(base, section.shapes[region], nodes.snap_distance).any()
            if not is_rock and not (is_pile and (end == -1 or head == "pinned")):
                corners = np.setdiff1d(domain.cells[elements, :3], anchor)
                arms = domain.places[corners] - domain.places[anchor]
                pick = np.abs(np.log(np.hypot(*arms.T) / (_LEVER * member.line.length) + 1e-300)).argmin()
                swing = unit * left_of(arms[pick]) / (arms[pick] @ arms[pick])
                turn = np.array([-unit / rotation_unit(nodes), 0.0])
                yield RigidLinks(
                    (*key, "turn"), [corners[[pick]], anchor, rotations], [swing, -swing, turn], unit, elements
                )
        elif not is_pile and member.spec.interface == 0:
            if section.whole.buffer(-nodes.snap_distance).contains(shapely.Point(point)) and _is_alone(
                nodes, translations[0]
            ):
                elements = np.flatnonzero(
                    np.isin(domain.mesh.regions, touched_regions(domain.stage, point, nodes.snap_distance))
                )
                anchor, along = np.array([nodes.nearest_soil(point, elements)]), member.tangents[end]
                yield RigidLinks(key, [anchor, translations, translations], [along, -along], unit, elements)
        elif end == 0 and head == "fixed" and _is_alone(nodes, translations[0]):
            nodes.hold(rotations)


def _is_alone(nodes: Nodes, node: int) -> bool:
    return sum(np.count_nonzero(numbers == node) for numbers in nodes.translations.values()) == 1
