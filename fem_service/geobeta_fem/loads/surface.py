"""Places pressures and point loads on the section, and gives their nodal forces on the ground."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import shapely

from geobeta import Beam, InputError, Notice, PointLoad, PressureLoad
from geobeta_fem.arrays import Bools, Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.elements.quadratic_triangle import SIMPSON
from geobeta_fem.geometry.section import CHECKED_POINTS, MIN_ADVANCE
from geobeta_fem.mesh.edges import Outline
from geobeta_fem.model.case import Quantity
from geobeta_fem.model.members import members_of
from geobeta_fem.model.stages import Stage
from geobeta_fem.model.supports import support_kinds


@dataclass(frozen=True)
class PlacedLoad:
    """A load in its place. It is linear in two numbers: its pressures at both ends, or its force's components."""

    lines: list[Floats]  # in the section's frame
    numbers: tuple[Quantity, Quantity]
    is_pressure: bool
    snap_distance: float
    member: str | None = None  # that a point load acts on
    shares: tuple[float, float] = (1.0, 1.0)  # of it that act at the start and at the end of the stage

    def at(self, elapsed: float, value: Traced) -> Traced:
        """What acts of one of its numbers when this share of the stage's time has passed."""
        share = self.shares[0] + elapsed * (self.shares[1] - self.shares[0])
        return value if share == 1 else share * value

    def covers(self, nodes: Floats) -> tuple[Bools, Floats]:
        """Which edges, given by their three nodes, lie under it, and how far along it each node is, from 0 to 1."""
        path = shapely.multilinestrings([shapely.LineString(line) for line in self.lines])
        along = shapely.line_locate_point(path, shapely.points(nodes))
        near = shapely.dwithin(path, shapely.points(nodes), self.snap_distance).all(1)
        # An edge that only touches the line's end does not advance along it.
        advances = np.abs(np.diff(along)).min(1) > MIN_ADVANCE * np.hypot(*(nodes[:, 2] - nodes[:, 0]).T)
        return near & advances, along / path.length

    def unit_forces(self, outline: Outline, bare: Bools) -> Floats:
        """(2, edges, 3, 2): the forces on the outline for a unit of each number. `bare` marks edges without a beam."""
        if self.member:
            return np.zeros((2, len(bare), 3, 2))
        covered, share = self.covers(outline.nodes)
        if self.is_pressure:
            return (covered[:, None] * SIMPSON * [1 - share, share])[..., None] * outline.inward[:, None]
        lengths = covered * bare * outline.lengths
        if not lengths.any():
            raise ArithmeticError("the mesh has no edge under a point load")
        return (lengths[:, None] * SIMPSON / lengths.sum())[None, :, :, None] * np.eye(2)[:, None, None]


def _ground(stage: Stage) -> shapely.MultiLineString:
    """The edges of the outline that are not supported."""
    kinds = support_kinds(stage.case.model.supports)
    free = np.isin(stage.section.sides, [side for side, kind in kinds.items() if kind == "free"])
    return shapely.multilinestrings(shapely.linestrings(stage.section.outline[free]))


def ground_around(stage: Stage, point: Floats, width: float) -> list[Floats]:
    """The stretch of ground of this width around the place nearest to the point."""
    ground = _ground(stage)
    foot = shapely.Point(shapely.shortest_line(ground, shapely.Point(point)).coords[0])
    stretch = shapely.line_merge(ground.intersection(foot.buffer(width / 2, quad_segs=64)))
    return [shapely.get_coordinates(part) for part in shapely.get_parts(stretch)]


def _place(load: PressureLoad | PointLoad, path: str, stage: Stage) -> PlacedLoad:
    """Place one load. Raises InputError if it lies neither on the ground nor on a member."""
    frame, snap_distance = stage.section.frame, stage.section.frame.snap_distance
    members = [member for name, member in members_of(stage.case).items() if name in stage.structures]
    beams = [member.line for member in members if isinstance(member.spec, Beam)]
    faces = shapely.GeometryCollection([_ground(stage), *beams])
    when = f" in stage {stage.name}" if stage.name else ""

    def on_a_face(points: Floats, key: str, advice: str) -> None:
        distance = shapely.distance(faces, shapely.points(points))
        if distance.max() > snap_distance:
            place = frame.name(points[distance.argmax()])
            raise InputError(f"{path}.{key}", f"is {distance.max():.3g} from the ground at {place}{when}; {advice}")

    if isinstance(load, PressureLoad):
        line = stage.case.line(load.line, f"{path}.line")
        drawn = shapely.LineString(line)
        if drawn.length < 3 * frame.tolerance:
            raise InputError(f"{path}.line", f"is shorter than {3 * frame.tolerance:.3g}; use a point load")
        on_a_face(line, "line", "a pressure must lie on a beam, or on an edge that is not supported")
        dense = shapely.get_coordinates(drawn.segmentize(drawn.length / CHECKED_POINTS))
        on_a_face(dense, "line", "give it a point at each corner of the ground")
        at_ends = load.value if isinstance(load.value, tuple) else (load.value, load.value)
        return PlacedLoad([line], at_ends, True, snap_distance)
    point = stage.case.line([load.at], f"{path}.at")
    for member in members:
        if shapely.dwithin(member.line, shapely.Point(point[0]), snap_distance):
            return PlacedLoad([point], load.value, False, snap_distance, member.name)
    on_a_face(point, "at", "a point load must lie on a beam or a pile, or on an edge that is not supported")
    width = stage.number(load.width or stage.units.load_width, f"{path}.width")
    if width < 3 * frame.tolerance:
        raise InputError(f"{path}.width", f"must be at least {3 * frame.tolerance:.3g}, but is {width:g}")
    return PlacedLoad(ground_around(stage, point[0], width), load.value, False, snap_distance)


@lru_cache(maxsize=128)
def placed_loads(stage: Stage) -> list[PlacedLoad]:
    """The loads that act in a stage."""
    return [_place(load, f"model.loads[{index}]", stage) for index, load in stage.loads.items()]


@lru_cache(maxsize=128)
def changing_loads(stage: Stage) -> list[PlacedLoad]:
    """The same with their shares in time. A stage that lasts and keeps its section also has those that it removes."""
    if not stage.lasts:
        return placed_loads(stage)
    before, now = (dict(zip(one.loads, placed_loads(one), strict=True)) for one in (stage.previous, stage))
    loads = now | before if stage.keeps_section else now
    return [replace(load, shares=(float(index in before), float(index in now))) for index, load in loads.items()]


def spread_notices(stage: Stage) -> list[Notice]:
    """Warn of point loads that are spread over the default width."""
    width = f"{stage.units.load_width:g} {stage.units.length}"
    return [
        Notice(
            code="point_load_spread",
            message=f"model.loads[{index}] is spread over {width} of ground, since soil cannot carry a force on a "
            "point. Give it a `width` to choose.",
        )
        for (index, load), placed_load in zip(stage.loads.items(), placed_loads(stage), strict=True)
        if isinstance(load, PointLoad) and load.width is None and not placed_load.member
    ]
