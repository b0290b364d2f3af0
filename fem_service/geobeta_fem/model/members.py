"""The geometry of beams and pile rows, together called members.

A member is a chain of straight segments, which bends at the stations between them. The stations do not follow the mesh.
Bending stiffness grows with the inverse cube of a segment's length, so segments as short as the smallest elements would
cost the factorisation all its digits.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import shapely

from geobeta import Beam, InputError, PileRow, PointLoad
from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.geometry import SectionGeometry
from geobeta_fem.geometry.frame import SNAP_TOLERANCES
from geobeta_fem.model.case import Case
from geobeta_fem.model.layers import layers_of

_SEGMENTS = 60  # of a member, before stations are added at its corners and marks
_AROUND_BORDER = np.array([-0.25, 0.25])  # in segments: further stations on either side of a region's border
_MIN_SEGMENT = 0.15  # of the usual length: a mark that is closer to a station gets none of its own


@dataclass(frozen=True, eq=False)
class Member:
    """One beam or pile row, divided into segments."""

    name: str
    spec: Beam | PileRow
    corners: Floats  # as drawn, in the section's frame; a pile's run from its head down
    stations: Floats
    spacing: float  # 1 for a beam
    within: tuple[str, ...] = ()  # the beams that a pile runs along, and whose stations it has there

    @property
    def path(self) -> str:
        return f"model.structures.{self.name}"

    @cached_property
    def line(self) -> shapely.LineString:
        return shapely.LineString(self.stations)

    @cached_property
    def lengths(self) -> Floats:
        """The length of each segment."""
        return np.hypot(*np.diff(self.stations, axis=0).T)

    @cached_property
    def tangents(self) -> Floats:
        """(segments, 2): the unit vector along each segment."""
        return np.diff(self.stations, axis=0) / self.lengths[:, None]

    def locate(self, points: Floats) -> tuple[Ints, Floats]:
        """The segment nearest to each point, and how far along it the point lies, from 0 to 1."""
        along = shapely.line_locate_point(self.line, shapely.points(points))
        starts = np.cumsum(self.lengths) - self.lengths
        segments = np.clip(np.searchsorted(starts, along, side="right") - 1, 0, len(starts) - 1)
        return segments, (along - starts[segments]) / self.lengths[segments]

    def station_at(self, point: Floats) -> int:
        """The index of the station that is nearest to the point."""
        return int(np.hypot(*(self.stations - point).T).argmin())


def left_of(tangents: Floats) -> Floats:
    """The vectors, turned anticlockwise by a right angle."""
    return np.stack([-tangents[..., 1], tangents[..., 0]], -1)


def drawn_line(case: Case, name: str) -> Floats:
    """The corners of a structure in the section's frame, without repeats. Raises InputError for an unusable line."""
    path, frame = f"model.structures.{name}.line", case.section.frame
    corners = case.line(case.model.structures[name].line, path)
    corners = corners[np.concatenate([[True], np.hypot(*np.diff(corners, axis=0).T) > frame.tolerance])]
    if len(corners) < 2 or shapely.LineString(corners).length < 2 * SNAP_TOLERANCES * frame.tolerance:
        raise InputError(path, f"is shorter than {2 * SNAP_TOLERANCES * frame.tolerance:.3g}")
    if not shapely.LineString(corners).is_simple:
        raise InputError(path, "crosses itself or runs back; draw each branch as a structure of its own")
    return corners


def drawn_lines(case: Case, name: str) -> list[Floats]:
    """All lines of a structure: the layers of reinforcement, or else its one line."""
    return list(layers_of(case)[name]) if name in layers_of(case) else [drawn_line(case, name)]


@lru_cache(maxsize=32)
def members_of(case: Case) -> dict[str, Member]:
    """All beams and pile rows of a case, by name.

    Each has a station wherever a load, another structure or the border of a region meets it.
    """
    section, members = case.section, {}
    lines = {name: drawn_lines(case, name) for name in case.model.structures}
    attachments = [line[[0, -1]] for own in lines.values() for line in own]
    for index, load in enumerate(case.model.loads):
        attachments.append(case.line([load.at] if isinstance(load, PointLoad) else load.line, f"model.loads[{index}]"))
    for name, spec in sorted(case.model.structures.items(), key=lambda item: isinstance(item[1], PileRow)):
        if not isinstance(spec, Beam | PileRow):
            continue
        corners, spacing = lines[name][0], 1.0
        if isinstance(spec, PileRow):
            spacing = case.number(spec.spacing, f"model.structures.{name}.spacing")
            corners = corners if corners[0, 1] >= corners[-1, 1] else corners[::-1]
        line = shapely.LineString(corners)
        others = [shapely.LineString(other) for key, own in lines.items() if key != name for other in own]
        joints = shapely.get_coordinates(shapely.intersection(others, line))
        borders = shapely.get_coordinates(shapely.intersection(shapely.boundary(section.shapes), line))
        marks = shapely.points(np.concatenate([*attachments, joints, borders]))
        marks = marks[shapely.dwithin(line, marks, section.frame.snap_distance)]
        # Where a member enters rock, its moment dies away within a segment, whose length then adds to its bending.
        at_borders = shapely.line_locate_point(line, shapely.points(borders))
        around_borders = np.clip(at_borders[:, None] + line.length / _SEGMENTS * _AROUND_BORDER, 0, line.length)
        along = np.concatenate([shapely.line_locate_point(line, marks), around_borders.ravel()])
        members[name] = Member(name, spec, corners, _stations(line, along), spacing)
        for other in list(members.values()):
            if isinstance(spec, PileRow) and isinstance(other.spec, Beam) and overlap(other, members[name], section):
                members[name] = _built_into(members[name], other, section.frame.tolerance)
    return {name: members[name] for name in case.model.structures if name in members}


def overlap(a: Member, b: Member, section: SectionGeometry) -> bool:
    """Whether two members run along each other, and do not merely cross."""
    tolerance = section.frame.tolerance
    return a.line.intersection(b.line.buffer(tolerance)).length > 5 * SNAP_TOLERANCES * tolerance


def _built_into(pile: Member, beam: Member, tolerance: float) -> Member:
    """The pile, with the beam's stations where it runs along the beam."""
    shared = beam.stations[shapely.dwithin(pile.line, shapely.points(beam.stations), tolerance)]
    theirs, own = (shapely.line_locate_point(pile.line, shapely.points(points)) for points in (shared, pile.stations))
    clear = _MIN_SEGMENT * pile.line.length / _SEGMENTS
    apart = (own < theirs.min(initial=np.inf) - clear) | (own > theirs.max(initial=-np.inf) + clear)
    stations = np.concatenate([shared, pile.stations[apart]])[np.argsort(np.concatenate([theirs, own[apart]]))]
    return replace(pile, stations=stations, within=(*pile.within, beam.name))


def _stations(line: shapely.LineString, marks: Floats) -> Floats:
    """The stations of a line: at every corner, at the marks unless they crowd, and evenly in between.

    `marks` are distances along the line.
    """
    usual_length = line.length / _SEGMENTS
    kept = [0.0, *np.cumsum(np.hypot(*np.diff(shapely.get_coordinates(line), axis=0).T))]
    for mark in marks:
        if np.abs(np.subtract(kept, mark)).min() > _MIN_SEGMENT * usual_length:
            kept.append(mark)
    ends = np.sort(kept)
    stretches = [np.linspace(a, b, max(1, round((b - a) / usual_length)) + 1)[1:] for a, b in itertools.pairwise(ends)]
    return shapely.get_coordinates(shapely.line_interpolate_point(line, np.concatenate([[0.0], *stretches])))
