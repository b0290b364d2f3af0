"""Refuses regions that do not make one solid section, and warns of shapes that look unintended."""

import re

import numpy as np
import shapely

from geobeta import InputError, Notice
from geobeta_fem.arrays import Floats
from geobeta_fem.geometry.frame import Frame

_THIN = 20  # tolerances: a gap narrower than this is a mistake in the drawing, not a cavity


def region_shape(corners: Floats, index: int, frame: Frame) -> shapely.Polygon:
    """The polygon of one region. Raises InputError if it has no area or crosses itself."""
    path = f"model.regions[{index}].polygon"
    if len(corners) < 3:
        raise InputError(
            path,
            f"has no area: its corners lie on one line, or it is thinner than {frame.tolerance:.3g}, "
            "which is 1e-4 of the section's size",
        )
    shape = shapely.Polygon(corners)
    if shape.is_valid:
        return shape
    reason = shapely.is_valid_reason(shape)
    found = re.search(r"\[(\S+) (\S+)\]", reason)
    place = frame.name([float(number) for number in found.groups()] if found else corners[0])
    if reason.startswith("Ring"):
        # A layer that pinches out and comes back is drawn like this, and is sound if no part is turned inside out.
        parts = shapely.make_valid(shape, method="structure", keep_collapsed=False)
        if np.isclose(parts.area, shape.area, rtol=1e-9, atol=0):
            return parts
    raise InputError(path, f"crosses itself near {place}; list its corners in order around the edge")


def united(shapes: list[shapely.Polygon], frame: Frame) -> shapely.Polygon:
    """The union of all regions. Raises InputError if they overlap, are not joined, or leave a thin gap."""
    tree = shapely.STRtree(shapes)
    for first, second in ((k, other) for k, shape in enumerate(shapes) for other in tree.query(shape, "intersects")):
        if first < second and (shared := shapes[first].intersection(shapes[second])).area > 0:
            raise InputError(
                f"model.regions[{second}].polygon",
                f"overlaps model.regions[{first}] near {_inside(shared, frame)}, over an area of {shared.area:.3g}; "
                "regions may share edges but not ground",
            )
    whole = shapely.union_all(shapes)
    if whole.geom_type != "Polygon":
        parts = sorted(whole.geoms, key=lambda part: part.area)
        index = int(np.argmax(shapely.area(shapely.intersection(shapes, parts[0]))))
        link = shapely.shortest_line(parts[0], shapely.union_all(parts[1:]))
        how = f"there is a gap of {link.length:.3g}" if link.length else "they meet only in a point"
        raise InputError(
            f"model.regions[{index}].polygon",
            f"is not joined to the rest of the section: {how} near {frame.name(link.coords[0])}; "
            "neighbours must share a stretch of edge",
        )
    for hole in map(shapely.Polygon, whole.interiors):
        if 2 * hole.area / hole.length < _THIN * frame.tolerance:
            neighbours = np.flatnonzero(shapely.length(shapely.intersection(shapes, hole.exterior)) > 0)
            raise InputError(
                f"model.regions[{neighbours[-1]}].polygon",
                f"leaves a thin gap near {_inside(hole, frame)}, between regions {', '.join(map(str, neighbours))}; "
                "give neighbours the same corners there",
            )
    return whole


def odd_shapes(whole: shapely.Polygon, frame: Frame) -> list[Notice]:
    """Warnings about cavities and narrow slits."""
    notices = [
        Notice(code="cavity", message=f"No region covers the ground near {_inside(hole, frame)}: it is a cavity.")
        for hole in map(shapely.Polygon, whole.interiors)
    ]
    reach = _THIN * frame.tolerance / 2
    outline = shapely.Polygon(whole.exterior)
    closed = outline.buffer(reach, join_style="mitre").buffer(-reach, join_style="mitre")
    for slit in shapely.get_parts(closed.difference(outline.buffer(frame.tolerance / 4))):
        if slit.length > 20 * reach:
            message = f"A narrow open slit runs into the section near {_inside(slit, frame)}. It acts as a crack"
            notices.append(Notice(code="slit", message=f"{message}; if none is meant, close it."))
    return notices


def _inside(shape: shapely.Geometry, frame: Frame) -> str:
    """The name of a point inside the largest part of a shape, for a message."""
    largest = max(shapely.get_parts(shape), key=lambda part: part.area)
    return frame.name(largest.representative_point().coords[0])
