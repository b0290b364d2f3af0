"""Finds what holds each end of a bar: a beam or pile, concrete, a plane of symmetry, or a facing on the ground."""

from typing import Literal, NamedTuple

import numpy as np
import shapely

from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.geometry import Side
from geobeta_fem.loads.surface import ground_around
from geobeta_fem.model.layers import layers_of, reinforcement_of
from geobeta_fem.model.members import members_of
from geobeta_fem.model.stages import Stage
from geobeta_fem.model.supports import support_kinds
from geobeta_fem.structures.nodes import Nodes
from geobeta_fem.structures.reinforcement.layout import Layout


class Holder(NamedTuple):
    """Something that holds the ends of bars that touch it."""

    kind: Literal["member", "concrete", "symmetry", "facing"]
    shape: shapely.Geometry
    member: str = ""


def holders_of(stage: Stage, name: str) -> list[Holder]:
    """All that can hold an end of this structure in a stage. Where an end touches several, the first does."""
    section, kinds = stage.section, support_kinds(stage.case.model.supports)
    is_free = np.array([kinds[side] == "free" for side in section.sides])
    concrete = [section.shapes[index] for index, key in stage.regions.items() if stage.materials[key].elastic]

    def outline(chosen: Bools) -> shapely.Geometry:
        return shapely.MultiLineString(list(section.outline[chosen]))

    found = [
        Holder("member", item.line, key) for key, item in members_of(stage.case).items() if key in stage.structures
    ]
    found.append(Holder("concrete", shapely.GeometryCollection(concrete)))
    found.append(Holder("symmetry", outline(~is_free & (section.sides != Side.BASE))))
    if reinforcement_of(stage.structures)[name].connection is not None:
        found.append(Holder("facing", outline(is_free)))
    return found


def plate_width(stage: Stage, name: str) -> float | None:
    """The width of the plate at each end on the ground. None where a facing spans between the layers instead."""
    given = reinforcement_of(stage.structures)[name].plate_width
    if given is None:
        return stage.units.load_width if len(layers_of(stage.case)[name]) == 1 else None
    return stage.number(given, f"model.structures.{name}.plate_width")


def plates(stage: Stage, name: str) -> list[Floats]:
    """The stretches of ground under a structure's plates, whose ends the mesh must have."""
    *others, last = holders_of(stage, name)
    if last.kind != "facing" or (width := plate_width(stage, name)) is None:
        return []
    reach = stage.section.frame.snap_distance
    lines = shapely.linestrings(layers_of(stage.case)[name])
    ends = shapely.points(shapely.get_coordinates(lines))
    heads = shapely.get_coordinates([*(lines & last.shape), *ends[shapely.dwithin(ends, last.shape, reach)]])
    bare = [head for head in heads if not shapely.dwithin([o.shape for o in others], shapely.Point(head), reach).any()]
    return [line for head in bare for line in ground_around(stage, head, width)]


class HeldEnds:
    """The ends of a structure's bars that something holds. Every array has an entry for each."""

    def __init__(self, nodes: Nodes, layout: Layout) -> None:
        domain, firsts = nodes.domain, np.flatnonzero(layout.starts_bar)
        edges = np.concatenate([firsts, np.append(firsts[1:], len(layout.starts_bar)) - 1])
        outward = np.repeat([-1, 1], len(firsts))
        stations = layout.stations[edges, 1 + outward]
        holders, points = holders_of(domain.stage, layout.name), shapely.points(layout.places[stations])
        touches = shapely.dwithin(points[:, None], [holder.shape for holder in holders], nodes.snap_distance)
        held = touches.any(1)

        self.edges: Ints = edges[held]  # of the layout
        self.outward: Ints = outward[held]  # −1 at the start of a bar, and 1 at its end
        self.stations: Ints = stations[held]
        chosen = [holders[index] for index in touches[held].argmax(1)]
        self.continues = np.array([holder.kind == "symmetry" for holder in chosen], bool)
        self.on_ground = np.array([holder.kind == "facing" for holder in chosen], bool)
        self.is_axial = self.continues | self.on_ground  # whether the holder's node has one unknown, like a bar's
        places = layout.places[self.stations]
        self.holders = np.array([_node(nodes, *pair) for pair in zip(chosen, places, strict=True)], np.int64)


def _node(nodes: Nodes, holder: Holder, place: Floats) -> int:
    """The node that holds an end at this place."""
    if holder.kind == "member":
        return int(nodes.translations[holder.member][nodes.members[holder.member].station_at(place)])
    if holder.kind == "concrete":
        return nodes.nearest_soil(place, np.flatnonzero(nodes.domain.elastic))
    return int(nodes.add_at(place[None], unknowns=1 if holder.kind == "facing" else 0)[0])
