"""Beams and piles as chains of straight segments that bend at their stations.

The stations do not follow the mesh. Bending stiffness grows with the inverse cube of a segment's length, so segments
as short as the smallest elements would cost the factorisation all its digits.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import shapely

from geobeta import Anchor, Beam, InputError, PileRow, PointLoad
from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.geometry import SectionGeometry
from geobeta_fem.geometry.frame import SNAP_TOLERANCES
from geobeta_fem.model.case import Case

_SEGMENTS = 60
_BESIDE = np.array([-0.25, 0.25])  # segments


@dataclass(frozen=True, eq=False)
class Member:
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
        return np.hypot(*np.diff(self.stations, axis=0).T)

    @cached_property
    def tangents(self) -> Floats:
        return np.diff(self.stations, axis=0) / self.lengths[:, None]

    def locate(self, points: Floats) -> tuple[Ints, Floats]:
        """The segment nearest to each point, and how far along it the point lies, from 0 to 1."""
        along, starts = (
            shapely.line_locate_point(self.line, shapely.points(points)),
            np.cumsum(self.lengths) - self.lengths,
        )
        segments = np.clip(np.searchsorted(starts, along, side="right") - 1, 0, len(starts) - 1)
        return segments, (along - starts[segments]) / self.lengths[segments]

    def station_at(self, point: Floats) -> int:
        return int(np.hypot(*(self.stations - point).T).argmin())


def left_of(tangents: Floats) -> Floats:
    return np.stack([-tangents[..., 1], tangents[..., 0]], -1)


def drawn_line(case: Case, name: str) -> Floats:
    path, frame = f"model.structures.{name}.line", case.section.frame
    corners = case.line(case.model.structures[name].line, path)
    corners = corners[np.concatenate([[True], np.hypot(*np.diff(corners, axis=0).T) > frame.tolerance])]
    if len(corners) < 2 or shapely.LineString(corners).length < 2 * SNAP_TOLERANCES * frame.tolerance:
        raise InputError(path, f"is shorter than {2 * SNAP_TOLERANCES * frame.tolerance:.3g}")
    if not shapely.LineString(corners).is_simple:
        raise InputError(path, "crosses itself or runs back; draw each branch as a structure of its own")
    return corners


@lru_cache(maxsize=32)
def members_of(case: Case) -> dict[str, Member]:
    section, members = case.section, {}
    lines = {name: drawn_line(case, name) for name in case.model.structures}
    spots = [line[[0, -1]] for line in lines.values()]
    for index, load in enumerate(case.model.loads):
        spots.append(case.line([load.at] if isinstance(load, PointLoad) else load.line, f"model.loads[{index}]"))
    for name, spec in sorted(case.model.structures.items(), key=lambda item: isinstance(item[1], PileRow)):
        if isinstance(spec, Anchor):
            continue
        corners, spacing = lines[name], 1.0
        if isinstance(spec, PileRow):
            spacing = case.number(spec.spacing, f"model.structures.{name}.spacing")
            corners = corners if corners[0, 1] >= corners[-1, 1] else corners[::-1]
        line = shapely.LineString(corners)
        others = [shapely.LineString(other) for key, other in lines.items() if key != name]
        joints, borders = (
            shapely.get_coordinates(shapely.intersection(shapes, line))
            for shapes in (others, shapely.boundary(section.shapes))
        )
        marks = shapely.points(np.concatenate([*spots, joints, borders]))
        marks = marks[shapely.dwithin(line, marks, section.frame.snap_distance)]
        # Where a member enters rock, its moment dies away within a segment, whose length then adds to its bending.
        near = shapely.line_locate_point(line, shapely.points(borders))[:, None] + line.length / _SEGMENTS * _BESIDE
        along = np.concatenate([shapely.line_locate_point(line, marks), np.clip(near.ravel(), 0, line.length)])
        members[name] = Member(name, spec, corners, _stations(line, along), spacing)
        for other in list(members.values()):
            if isinstance(spec, PileRow) and isinstance(other.spec, Beam) and overlap(other, members[name], section):
                members[name] = _built_into(members[name], other, section.frame.tolerance)
    return {name: members[name] for name in case.model.structures if name in members}


def overlap(a: Member, b: Member, section: SectionGeometry) -> bool:
    tolerance = section.frame.tolerance
    return a.line.intersection(b.line.buffer(tolerance)).length > 5 * SNAP_TOLERANCES * tolerance


def _built_into(pile: Member, beam: Member, tolerance: float) -> Member:
    shared = beam.stations[shapely.dwithin(pile.line, shapely.points(beam.stations), tolerance)]
    theirs, own = (shapely.line_locate_point(pile.line, shapely.points(points)) for points in (shared, pile.stations))
    clear = 0.15 * pile.line.length / _SEGMENTS
    apart = (own < theirs.min(initial=np.inf) - clear) | (own > theirs.max(initial=-np.inf) + clear)
    stations = np.concatenate([shared, pile.stations[apart]])[np.argsort(np.concatenate([theirs, own[apart]]))]
    return replace(pile, stations=stations, within=(*pile.within, beam.name))


def _stations(line: shapely.LineString, marks: Floats) -> Floats:
    """At every corner, at the marks unless they crowd, and evenly in between."""
    usual = line.length / _SEGMENTS
    kept = [0.0, *np.cumsum(np.hypot(*np.diff(shapely.get_coordinates(line), axis=0).T))]
    for mark in marks:
        if np.abs(np.subtract(kept, mark)).min() > 0.15 * usual:
            kept.append(mark)
    ends = np.sort(kept)
    stretches = [np.linspace(a, b, max(1, round((b - a) / usual)) + 1)[1:] for a, b in itertools.pairwise(ends)]
    return shapely.get_coordinates(shapely.line_interpolate_point(line, np.concatenate([[0.0], *stretches])))
