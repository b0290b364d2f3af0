"""The part of a block that its clipping boundary (XCLIP) leaves visible."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from ezdxf.xclip import XClip

from geobeta._errors import InputError
from geobeta.dxf._linework import SAME_POINT, Stroke, faces, snapped
from geobeta.spec.wording import quote


@dataclass(frozen=True)
class Window:
    """A clipping boundary on the drawing's plane. An inverted one shows what lies outside it."""

    area: shapely.Polygon
    is_inverted: bool

    def shows(self, point: tuple[float, ...]) -> bool:
        return bool(shapely.intersects_xy(self.area, *point[:2])) != self.is_inverted

    def clip(self, strokes: list[Stroke]) -> list[Stroke]:
        """The visible parts of strokes. Where the boundary cuts an area of a layer, it becomes that area's edge."""
        visible = shapely.difference if self.is_inverted else shapely.intersection
        clipped: list[Stroke] = []
        by_layer: dict[tuple[str, bool], list[Stroke]] = {}
        for stroke in strokes:
            clipped += _strokes(visible(shapely.LineString(stroke.points), self.area), stroke)
            by_layer.setdefault((stroke.layer, stroke.is_hatch), []).append(stroke)
        gap = SAME_POINT * self.area.length / 4
        for (_, is_hatch), own in by_layer.items():
            lines = [line for line in snapped([stroke.points[:, :2] for stroke in own], gap) if line.length]
            # The inner outlines of a hatch are holes. Those of plain lines are lenses, which need an edge as well.
            enclosed = (
                shapely.build_area(shapely.union_all(lines)) if is_hatch else shapely.union_all(faces(lines, gap))
            )
            clipped += _strokes(self.area.boundary & enclosed, own[0])
        return clipped


def clipping_window(insert: Any) -> Window | None:
    """The boundary that clips a block's insert, if it has one that is switched on. Raises `InputError`."""
    clip = XClip(insert)
    if not clip.is_clipping_enabled:
        return None
    path = clip.get_wcs_clipping_path()
    corners = [(point.x, point.y) for point in path.inner_polygon()]
    area = shapely.Polygon(corners if len(corners) > 2 else None)
    if not area.is_valid or not area.area or not np.isclose(abs(insert.dxf.extrusion.normalize().z), 1):
        message = "its clipping boundary crosses itself or is out of the drawing's plane; explode and trim the block"
        raise InputError(f"block {quote(insert.dxf.name)}", message)
    return Window(area, path.is_inverted_clip)


def _strokes(shape: shapely.Geometry, like: Stroke) -> Iterator[Stroke]:
    for line in shapely.get_parts(shapely.line_merge(shape)):
        points = shapely.get_coordinates(line)
        yield replace(like, points=np.c_[points, np.full(len(points), like.points[0, 2])])
