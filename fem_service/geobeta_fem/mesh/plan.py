"""The edges that every mesh of a case must have: those of the regions, and of lines drawn through them."""

import itertools
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Self

import numpy as np
import shapely

from geobeta import InputError
from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.geometry import SectionGeometry

_MAX_POINTS = 5_000  # of lines, away from the regions' corners
_MAX_ADDED = 20_000  # with their crossings
_MAX_WORK = 50_000_000  # points of lines, times the edges that each is compared with
_TOO_MANY = "has too many points for a mesh to follow in its structures, loads, cut-offs and steps of water lines"


@dataclass(frozen=True)
class MeshConstraints:
    """What the mesh must follow besides the regions, in the section's frame."""

    # Lines on existing edges. Their corners become nodes, with small elements around them.
    loaded: list[Floats] = field(default_factory=list)
    lines: list[Floats] = field(default_factory=list)  # no element may cross them
    members: list[Floats] = field(default_factory=list)  # likewise, and elements are small along them
    grounds: list[Floats] = field(default_factory=list)  # (edges, 2, 2): the surface at each stage

    def __add__(self, other: Self) -> Self:
        return type(self)(*(getattr(self, key.name) + getattr(other, key.name) for key in fields(self)))


@dataclass(frozen=True)
class MeshPlan:
    """A section with the constraints on its mesh."""

    section: SectionGeometry
    constraints: MeshConstraints
    focus: list[float] = field(default_factory=list)  # a range of x outside which the mesh may start coarser

    @cached_property
    def graph(self) -> tuple[Floats, Ints]:
        """The planar straight-line graph to mesh: its vertices, and segments between them of which none cross."""
        lines = _distinct(self.constraints.members + self.constraints.lines)
        loaded = _distinct(self.constraints.loaded)
        points = np.unique(np.concatenate([np.empty((0, 2)), *lines, *loaded]), axis=0)
        corners = shapely.STRtree(shapely.points(self.section.vertices))
        near = corners.query(shapely.points(points), "dwithin", distance=self.section.frame.tolerance)
        new = len(points) - len(np.unique(near[0]))
        if new > _MAX_POINTS:
            raise InputError("model", f"{_TOO_MANY}: {new:,} are no corner of a region; the limit is {_MAX_POINTS:,}")
        graph = _Graph(self.section)
        for line in lines:
            for point in line:
                graph.add_point(point, self.section.frame.tolerance, inside=True)
            for start, end in itertools.pairwise(line):
                graph.add_line(start, end)
        for point in np.concatenate([np.empty((0, 2)), *loaded]):
            graph.add_point(point, self.section.frame.snap_distance, inside=False)
        return graph.vertices, graph.segments

    def following(self, lines: list[Floats]) -> Floats:
        """(segments, 2, 2): the graph's segments along these lines, which may have been typed a tolerance away."""
        vertices, segments = self.graph
        chosen = np.zeros(len(segments), bool)
        for line in lines:
            for start, end in itertools.pairwise(line):
                chosen |= np.isin(segments, _vertices_on(vertices, start, end, self.section.frame.tolerance)).all(1)
        return vertices[segments[chosen]]


def _distinct(lines: list[Floats]) -> list[Floats]:
    """The lines without repeats, since each stage lists those that it keeps."""
    return list({line.tobytes(): line for line in lines}.values())


def _vertices_on(vertices: Floats, start: Floats, end: Floats, tolerance: float) -> Ints:
    """The vertices within the tolerance of a straight line, in order along it."""
    along = end - start
    share = (vertices - start) @ along / max(float(along @ along), 1e-300)
    near = np.flatnonzero(np.hypot(*(vertices - start - np.clip(share, 0, 1)[:, None] * along).T) <= tolerance * 1.001)
    return near[np.argsort(share[near])]


class _Graph:
    """A planar straight-line graph that is being built. It starts as the edges of the regions."""

    def __init__(self, section: SectionGeometry) -> None:
        self.section = section
        self.vertices = section.vertices
        self.segments = section.segments
        self._work = 0

    def _refuse_excess(self) -> None:
        self._work += len(self.segments)
        if self._work > _MAX_WORK or len(self.vertices) - len(self.section.vertices) > _MAX_ADDED:
            raise InputError("model", f"{_TOO_MANY}: they cross too often, or the regions have too many corners")

    def _cut(self, which: Ints, points: Floats) -> None:
        """Split these segments, each at its point."""
        new, (start, end) = len(self.vertices) + np.arange(len(which)), self.segments[which].T
        self.vertices = np.concatenate([self.vertices, points])
        halves = np.stack([start, new], 1), np.stack([new, end], 1)
        self.segments = np.concatenate([np.delete(self.segments, which, 0), *halves])

    def add_point(self, point: Floats, reach: float, inside: bool) -> None:
        """Add a vertex on the nearest segment within reach. If there is none, add it only if it may lie `inside`."""
        self._refuse_excess()
        tolerance = self.section.frame.tolerance
        if np.hypot(*(self.vertices - point).T).min() <= tolerance:
            return
        start, end = self.vertices[self.segments.T] - point
        close = np.flatnonzero((np.maximum(np.minimum(start, end), -np.maximum(start, end)) <= 2 * reach).all(1))
        links = shapely.shortest_line(shapely.linestrings(self.vertices[self.segments[close]]), shapely.Point(point))
        if (lengths := shapely.length(links)).min(initial=np.inf) <= reach:
            nearest = lengths.argmin(keepdims=True)
            foot = shapely.get_coordinates(links[nearest])[:1]
            if inside or np.hypot(*(self.vertices - foot).T).min() > tolerance:
                self._cut(close[nearest], foot)
        elif inside and shapely.contains_xy(self.section.whole, *point):
            self.vertices = np.concatenate([self.vertices, [point]])

    def add_line(self, start: Floats, end: Floats) -> None:
        """Add the parts of a straight line that lie in the section, and split the segments that it crosses."""
        self._refuse_excess()
        tolerance, along = self.section.frame.tolerance, end - start
        offset = (self.vertices - start) @ [-along[1], along[0]]
        offset[_vertices_on(self.vertices, start, end, tolerance)] = 0.0
        first, second = offset[self.segments].T
        crossing = np.flatnonzero(first * second < 0)
        low, high = self.vertices[self.segments[crossing].T]
        points = low + (high - low) * (first[crossing] / (first - second)[crossing])[:, None]
        within = np.abs((points - start) @ along / max(along @ along, 1e-300) - 0.5) < 0.5
        self._cut(crossing[within], points[within])
        chain = _vertices_on(self.vertices, start, end, tolerance)
        links = np.stack([chain[:-1], chain[1:]], 1)
        links = links[shapely.contains_xy(self.section.whole, self.vertices[links].mean(1))]
        low, high = np.sort(np.concatenate([self.segments, links])).T
        self.segments = np.stack(np.divmod(np.unique(low * len(self.vertices) + high), len(self.vertices)), 1)
