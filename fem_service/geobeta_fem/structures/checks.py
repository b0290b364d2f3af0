"""Refuses structures that cannot work, and warns of ones that look unintended."""

import itertools
from collections.abc import Iterator

import numpy as np
import shapely

from geobeta import Anchor, InputError, Notice
from geobeta_fem.mesh.triangles import connected_components
from geobeta_fem.model.members import drawn_lines, members_of, overlap
from geobeta_fem.model.stages import Stage, timeline
from geobeta_fem.structures.anchors import anchor_ends
from geobeta_fem.structures.reinforcement.checks import check_reinforcement

_NEAR_MISS = 0.5  # metres: about the thickness of a wall, whose face is easily typed for its axis


def check_structures(stage: Stage) -> list[Notice]:
    """Raise InputError for a structure that cannot work in this stage, or return the warnings."""
    when = f" in stage {stage.name}" if stage.name else " before the first stage" if stage.case.model.stages else ""
    _check_members(stage, when)
    frame, notices = stage.section.frame, check_reinforcement(stage.case) if stage is timeline(stage.case)[-1] else []
    for name in (name for name, structure in stage.structures.items() if isinstance(structure, Anchor)):
        path, ends = f"model.structures.{name}", anchor_ends(stage, name)
        if all(end.kind == "fixed" for end in ends):
            raise InputError(f"{path}.line", f"touches nothing{when}; one end must lie on a structure or in the soil")
        for end in ends:
            if end.kind == "grout" and getattr(stage.structures[name], "bond_length", None) is None:
                message = (
                    f"The end of {path} at {frame.name(end.point)} lies in soil, so its last third is taken as grouted."
                )
                notices.append(Notice(code="anchor_bond", message=f"{message} Give it a `bond_length` to choose."))
    return [*notices, *_near_misses(stage)]


def _near_misses(stage: Stage) -> Iterator[Notice]:
    """Warn of free ends that lie close to a beam, a pile or concrete. Nothing is held by an anchor or by
    reinforcement, so those do not count.
    """
    if not stage.structures:
        return
    section, snap_distance = stage.section, stage.section.frame.snap_distance
    members = {name: member for name, member in members_of(stage.case).items() if name in stage.structures}
    holders = {member.path: member.line for member in members.values()}
    holders |= {
        f"model.regions[{i}]": section.shapes[i] for i, m in stage.regions.items() if stage.materials[m].elastic
    }
    for name in stage.structures:
        path, lines = f"model.structures.{name}", drawn_lines(stage.case, name)
        line, ends = shapely.LineString(lines[0]), np.concatenate([corners[[0, -1]] for corners in lines])
        others = {key: shape for key, shape in holders.items() if key != path}
        # A beam or pile is joined wherever it touches another, but an anchor only at its ends.
        apart = {
            key: shape for key, shape in others.items() if name not in members or line.distance(shape) > snap_distance
        }
        for end in shapely.points(ends) if apart else ():
            nearest = min(apart, key=lambda key: end.distance(apart[key]))
            gap = end.distance(apart[nearest])
            is_joined = shapely.dwithin(end, list(others.values()), snap_distance).any()
            if not is_joined and gap < min(_NEAR_MISS * stage.units.metre, line.length / 4):
                yield Notice(
                    code="near_miss",
                    message=f"The end of {path} at {section.frame.name(end.coords[0])} is {gap:.2g} "
                    f"{stage.units.length} from {nearest}, and is not joined to it. Move it there if it should be.",
                )
                if len(lines) > 1:  # the other layers would repeat it
                    break


def _check_members(stage: Stage, when: str) -> None:
    """Refuse members that overlap, or that nothing holds.

    A member must have soil along it or concrete at an end, or be joined to a member that has.
    """
    members = [item for name, item in members_of(stage.case).items() if name in stage.structures]
    section = stage.section
    if not members:
        return
    for a, b in itertools.combinations(members, 2):
        if type(a.spec) is type(b.spec) and overlap(a, b, section):
            raise InputError(f"{b.path}.line", f"runs along {a.path}{when}; give one of them the section of both")
    snap_distance = section.frame.snap_distance
    lines = np.array([member.line for member in members])
    concrete = [section.shapes[index] for index, name in stage.regions.items() if stage.materials[name].elastic]
    in_soil = shapely.intersection(lines, section.whole.buffer(section.frame.tolerance))
    along = shapely.length(in_soil) > 2 * snap_distance
    held = along | shapely.dwithin(lines, shapely.GeometryCollection(concrete), snap_distance)
    groups = connected_components(len(members), *np.nonzero(shapely.dwithin(lines[:, None], lines, snap_distance)))
    for member, group in zip(members, groups, strict=True):
        if not held[groups == group].any():
            link = shapely.shortest_line(member.line, section.whole)
            place = section.frame.name(link.coords[0])
            how = (
                f"it is {link.length:.3g} from the soil at {place}"
                if link.length > snap_distance
                else f"it meets the soil only at {place}"
            )
            raise InputError(f"{member.path}.line", f"touches nothing that can hold it{when}: {how}")
