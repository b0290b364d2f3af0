"""The cleaned section: its regions, its outline, and which parts of that are ground, base and sides."""

import enum
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from geobeta import InputError, Notice
from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.geometry import faults
from geobeta_fem.geometry.frame import Frame
from geobeta_fem.geometry.snapping import ring_segments, snap
from geobeta_fem.geometry.surveys import thinned

_UPRIGHT = np.tan(np.radians(2.0))  # an end that leans less than this is a side drawn by hand
_MERGING_RADII = 1, 2, 3, 5, 8  # in tolerances
_STEEP_SHARE = 0.1  # of the section's height: steep edges of the base that rise this much get a warning
# An edge lies on a drawn line only if each of its halves advances along the line by this share of the edge's length.
MIN_ADVANCE = 0.35
CHECKED_POINTS = 500  # along a drawn line, to check that all of it lies on the outline


class Side(enum.IntEnum):
    """The part of the outline that an edge belongs to."""

    GROUND = 0  # and the walls of cavities
    LEFT = 1
    BASE = 2
    RIGHT = 3


@dataclass(frozen=True)
class SectionGeometry:
    """The regions and the outline of a section, in the coordinates of its frame."""

    frame: Frame
    shapes: list[shapely.Polygon]  # by region
    whole: shapely.Polygon
    vertices: Floats
    segments: Ints  # (segments, 2): every edge of a region, once
    outline: Floats  # (edges, 2, 2): from and to, with the soil on the left
    sides: Ints  # (edges): a Side
    notices: list[Notice]

    @cached_property
    def _outline_tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self.outline))

    def nearest_edge(self, points: Floats) -> Ints:
        """For each point, the index of the nearest edge in `outline` and `sides`."""
        return self._outline_tree.nearest(shapely.points(points))

    @property
    def ground(self) -> Floats:
        """(edges, 2, 2): the edges of the outline that are neither a side nor the base."""
        return self.outline[self.sides == Side.GROUND]

    def part(self, regions: list[int]) -> "SectionGeometry":
        """The section that is left with only these regions. Edges that this exposes are ground."""
        if len(regions) == np.count_nonzero(~shapely.is_empty(self.shapes)):
            return self
        whole = shapely.orient_polygons(shapely.union_all([self.shapes[index] for index in regions]))
        outline = _edges(whole)
        middles = outline.mean(1)
        old = shapely.dwithin(self.whole.boundary, shapely.points(middles), 1e-3 * self.frame.tolerance)
        sides = np.where(old, self.sides[self.nearest_edge(middles)], Side.GROUND)
        return replace(self, whole=whole, outline=outline, sides=sides)

    def regions_at(self, points: Floats) -> Ints:
        """The index of the region at each point, or −1 outside the section."""
        regions = np.full(len(points), -1)
        for index, shape in enumerate(self.shapes):
            regions[shapely.intersects_xy(shape, points)] = index
        return regions


def without_area(polygons: list[Floats], among: list[int]) -> frozenset[int]:
    """Those of these polygons that are thinner on average than the section's tolerance."""
    frame = Frame.around(np.concatenate(polygons))
    shapes = {index: shapely.Polygon(polygons[index] - frame.origin) for index in among}
    return frozenset(i for i, one in shapes.items() if 2 * shapely.make_valid(one).area <= frame.tolerance * one.length)


def build_section(polygons: list[Floats]) -> SectionGeometry:
    """The section of these polygons, which are in the document's coordinates. Raises InputError for a faulty one.

    A polygon without corners stands for a region that is left out. Its shape is empty.
    """
    frame = Frame.around(np.concatenate(polygons))
    if not frame.extent.min() > 0:
        raise InputError("model.regions[0].polygon", "has no area: its corners lie on one line")
    vertices, rings, shapes, whole = _cleaned([polygon - frame.origin for polygon in polygons], frame)
    fewer = thinned(vertices, rings, whole.boundary, frame)
    for index, ring in enumerate(fewer):
        if len(ring) < len(rings[index]):
            shapes[index] = faults.region_shape(vertices[ring], index, frame)
    shapely.prepare([whole, *shapes])
    used, segments = np.unique(ring_segments(fewer), return_inverse=True)

    outline, outer = _edges(whole), np.array(whole.exterior.coords)[:-1]
    sides = np.zeros(len(outline), np.int64)
    sides[: len(outer)] = _sides(outer, frame.tolerance)
    notices = faults.odd_shapes(whole, frame) + _steep_base(outline[sides == Side.BASE], frame)
    return SectionGeometry(frame, shapes, whole, vertices[used], segments.reshape(-1, 2), outline, sides, notices)


def _cleaned(polygons: list[Floats], frame: Frame) -> tuple[Floats, list[Ints], list[shapely.Polygon], shapely.Polygon]:
    """The vertices, each region's ring of them and its shape, and the whole section.

    Corners just too far apart to be merged still lie on each other's edges, which can tangle a sound outline.
    Merging them within a wider radius mends that, and leaves any real fault as it was.
    """
    refusals = []
    for radius in _MERGING_RADII:
        vertices, rings = snap(polygons, frame.tolerance, radius * frame.tolerance)
        try:
            shapes = [
                faults.region_shape(vertices[ring], index, frame) if len(polygons[index]) else shapely.Polygon()
                for index, ring in enumerate(rings)
            ]
            return vertices, rings, shapes, shapely.orient_polygons(faults.united(shapes, frame))
        except InputError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _edges(shape: shapely.Geometry) -> Floats:
    """(edges, 2, 2): the start and the end of each edge of a shape's rings."""
    loops = [np.array(ring.coords) for ring in shapely.get_rings(shapely.get_parts(shape))]
    return np.concatenate([np.stack([loop[:-1], loop[1:]], 1) for loop in loops])


def _sides(ring: Floats, tolerance: float) -> Ints:
    """The `Side` of each edge of the outer ring.

    The ring runs anticlockwise: down the left side, along the base, up the right side, and back over the ground.
    """
    count, step = len(ring), np.roll(ring, -1, 0) - ring
    upright = np.abs(step[:, 0]) <= np.maximum(_UPRIGHT * np.abs(step[:, 1]), tolerance / 2)
    sides, ends = np.zeros(count, np.int64), {}
    for side, outermost, direction in (Side.LEFT, ring[:, 0].argmin(), -1), (Side.RIGHT, ring[:, 0].argmax(), 1):
        along = upright & (direction * step[:, 1] > 0)
        first = last = int(outermost)
        while along[(first - 1) % count]:
            first -= 1
        while along[last % count]:
            last += 1
        sides[np.arange(first, last) % count] = side
        ends[side] = first, last
    start = ends[Side.LEFT][1]
    sides[(start + np.arange((ends[Side.RIGHT][0] - start) % count)) % count] = Side.BASE
    return sides


def _steep_base(base: Floats, frame: Frame) -> list[Notice]:
    """Warn if much of the base is steep, since the user may take such an edge for a side."""
    step = np.abs(base[:, 1] - base[:, 0])
    rise = np.where(step[:, 1] > step[:, 0], step[:, 1], 0.0)
    if rise.sum() < _STEEP_SHARE * frame.extent[1]:
        return []
    start, end = base[rise.argmax()]
    message = (
        f"The steep edge from {frame.name(start)} to {frame.name(end)} is on the underside of the section, "
        "so it is supported as the base is. Only an upright edge at either end is a side."
    )
    return [Notice(code="steep_base", message=message)]
