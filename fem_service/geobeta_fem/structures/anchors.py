"""Anchors, which are ties or props: one axial force between two ends."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely

from geobeta import Anchor
from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.loads.surface import ground_around
from geobeta_fem.model.members import drawn_line, members_of
from geobeta_fem.model.stages import Stage
from geobeta_fem.model.supports import support_kinds
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.structures.nodes import Nodes
from geobeta_fem.structures.point_group import Bounds, PointGroup, build_kinematics
from geobeta_fem.structures.rigid_links import RigidLinks, concrete_at, touched_regions

_BONDED = 1 / 3  # of its length, by default
_MAX_BONDED, _MIN_FREE = 0.9, 0.1  # of its length
_JACK_SOFTENING = 1e4  # while it is being stressed, an anchor is this many times softer, and so keeps its force


@dataclass(frozen=True)
class AnchorEnd:
    """How one end of an anchor is held.

    Soil cannot hold a force on a point, so an end in the soil has a grout body, and an end on it has a plate.
    """

    kind: Literal["member", "concrete", "grout", "plate", "fixed"]
    point: Floats
    lines: list[Floats]  # of the grout body or the plate
    holder: str | int | None = None  # the member, or the region


def anchor_ends(stage: Stage, name: str) -> list[AnchorEnd]:
    """How the two ends of an anchor are held in a stage."""
    anchor = stage.structures[name]
    section = stage.section
    line = drawn_line(stage.case, name)
    assert isinstance(anchor, Anchor)
    snap_distance = section.frame.snap_distance
    kinds = support_kinds(stage.case.model.supports)
    held = shapely.linestrings(section.outline[[kinds[side] != "free" for side in section.sides]])
    members = [member for key, member in members_of(stage.case).items() if key in stage.structures]

    def end(point: Floats, other: Floats) -> AnchorEnd:
        spot = shapely.Point(point)
        for member in members:
            if shapely.dwithin(member.line, spot, snap_distance):
                return AnchorEnd("member", point, [], member.name)
        if not touched_regions(stage, point, snap_distance) or shapely.dwithin(held, spot, snap_distance).any():
            return AnchorEnd("fixed", point, [])
        if (region := concrete_at(stage, point, snap_distance)) is not None:
            return AnchorEnd("concrete", point, [point[None]], region)
        if shapely.dwithin(section.whole.boundary, spot, snap_distance):
            return AnchorEnd("plate", point, ground_around(stage, point, stage.units.load_width))
        length = float(np.hypot(*(other - point)))
        bonded = stage.number(anchor.bond_length or _BONDED * length, f"model.structures.{name}.bond_length")
        return AnchorEnd(
            "grout", point, [np.array([point, point + (other - point) * min(bonded / length, _MAX_BONDED)])]
        )

    return [end(line[0], line[1]), end(line[1], line[0])]


class AnchorRod(PointGroup):
    """The free length of an anchor, as one structural point.

    Its second stress is the axial force per unit length of wall, tension positive, in units of `unit`.
    """

    def __init__(self, nodes: Nodes, name: str) -> None:
        domain, anchor = nodes.domain, nodes.domain.stage.structures[name]
        assert isinstance(anchor, Anchor)
        self.anchor = anchor
        self.path = f"model.structures.{name}"
        ends = anchor_ends(domain.stage, name)
        span = ends[1].point - ends[0].point
        self.unit = float(domain.plan.section.frame.extent[1]) / 10
        along = span / np.hypot(*span)
        self.spacing = domain.stage.number(anchor.spacing, f"{self.path}.spacing")
        grouted = sum(np.hypot(*np.diff(end.lines[0], axis=0)[0]) for end in ends if end.kind == "grout")
        self.length = max(np.hypot(*span) - grouted, _MIN_FREE * np.hypot(*span))
        self.rigid_links: list[RigidLinks] = []
        (first, before), (second, after) = (self._attach(nodes, end, along, (name, i)) for i, end in enumerate(ends))
        joins = [np.array([node]) for node in (first, second, second)]
        self.kinematics = build_kinematics(joins, [[], [-self.unit * before, self.unit * after]], [(name, "own", 0)])
        self.cone_points = () if anchor.capacity is None else (np.arange(1),)

    def _attach(self, nodes: Nodes, end: AnchorEnd, along: Floats, key: tuple[str, int]) -> tuple[int, Floats]:
        """Attach one end. Returns its node, and the vector that gives its displacement along the anchor."""
        domain = nodes.domain
        if isinstance(end.holder, str):
            return int(nodes.translations[end.holder][nodes.members[end.holder].station_at(end.point)]), along
        if end.kind == "concrete":
            return nodes.nearest_soil(end.point, np.flatnonzero(domain.mesh.regions == end.holder)), along
        node, axial = nodes.add(free=end.kind != "fixed"), np.array([1.0, 0.0])
        if end.kind != "fixed":
            edges = domain.edges(domain.edges_on(end.lines))
            soil = np.unique(domain.numbers(edges))
            self.rigid_links.append(
                RigidLinks(key, [soil, np.array(node), soil], [along, -axial], self.unit, edges.elements)
            )
        return node, axial

    def bounds(self, sample: StageSample) -> list[Bounds]:
        if self.anchor.capacity is None:
            return []
        return [
            Bounds(fixed=sample.positive(self.anchor.capacity, f"{self.path}.capacity") / (self.spacing * self.unit))
        ]

    def compliance(self, sample: StageSample) -> tuple[Traced, Traced]:
        stiffness = sample.positive(self.anchor.axial_stiffness, f"{self.path}.axial_stiffness")
        return (self.unit**2 * self.length * self.spacing / stiffness,) * 2

    def at_installation(self, sample: StageSample) -> tuple[Traced, float]:
        force = sample.clip(self.anchor.prestress, f"{self.path}.prestress", -np.inf, np.inf)
        return force / (self.spacing * self.unit), _JACK_SOFTENING if self.anchor.prestress else 1.0
