"""Overlays the layers of all stages, each of which has a whole geometry of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Polygon

from geobeta._errors import InputError
from geobeta.spec import limits
from geobeta.stix._calculation import Stage
from geobeta.stix._lines import DIGITS, from_left_to_right
from geobeta.stix._notes import Notes, called

_GRID = 10.0**-DIGITS
_ROUNDING = _GRID  # half the thickness of an area that only the rounding of corners has made
_THIN = 4  # times the distance at which points merge: merging corners can flatten a thinner area
_NOTICEABLE = 0.1  # m²

Layers = dict[str, shapely.Geometry]  # the area of each layer of a stage, by its id


@dataclass(frozen=True)
class Piece:
    """An area that lies in one layer, or in none, in every stage."""

    shape: Polygon
    layers: tuple[str | None, ...]  # by stage


def layers_of(stage: Stage, notes: Notes) -> Layers:
    """The layers, less what is excavated. A layer that an elevation adds is among them already."""
    layers = {}
    for index, layer in enumerate(stage.layers):
        corners = [(point.x, point.z) for point in layer.points]
        area = Polygon(corners if len(corners) > 2 else None)
        area = shapely.set_precision(shapely.make_valid(area, method="structure", keep_collapsed=False), _GRID)
        if area.is_empty:
            notes.remark(f"{called('layer', layer.label, index)} has no area, and is left out.")
        else:
            layers[str(layer.id)] = area
    layers = {id: _without_lenses(area, list(layers.values())) for id, area in layers.items()}
    for index, elevation in enumerate(stage.decorations.elevations):
        if elevation.added_layer_id not in layers:
            notes.left_out(f"{called('elevation', elevation.label, index)} has no layer in the file, and is left out.")
    sky = max((area.bounds[3] for area in layers.values()), default=0.0) + 1
    for excavation in stage.decorations.excavations:
        if len(floor := from_left_to_right(excavation.points)) > 1:
            top = max(sky, floor[:, 1].max() + 1)
            dug = shapely.make_valid(Polygon([*floor, (floor[-1, 0], top), (floor[0, 0], top)]), method="structure")
            layers = {id: shapely.difference(area, dug, grid_size=_GRID) for id, area in layers.items()}
    if not (layers := {id: area for id, area in layers.items() if area.area > 0}):
        raise InputError("", f"{stage.title} has no layer with an area")
    return layers


def _without_lenses(area: shapely.Geometry, others: list[shapely.Geometry]) -> shapely.Geometry:
    """A layer's outline does not go around the layers that lie within it."""
    lenses = [other for other in others if other.area < area.area and area.covers(other)]
    return shapely.difference(area, shapely.union_all(lenses), grid_size=_GRID) if lenses else area


def overlay(stages: Sequence[Layers], titles: Sequence[str], notes: Notes) -> list[Piece]:
    """The pieces that the outlines of all layers cut, from the top down."""
    parts = shapely.get_parts([area for layers in stages for area in layers.values()])
    outlines = shapely.union_all(shapely.boundary(parts[shapely.area(parts) > 0]), grid_size=_GRID)
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(outlines)))
    if len(faces) > 10 * limits.REGIONS:
        raise InputError("", f"the stages' layers cut {len(faces):,} areas; the limit is {limits.REGIONS:,} regions")
    pieces = [
        Piece(face, tuple(_layer_around(face, *stage) for stage in zip(stages, titles, strict=True)))
        for face in _without_slivers(list(faces), stages[-1], notes)
    ]
    whole = [Piece(part, piece.layers) for piece in pieces if any(piece.layers) for part in _without_holes(piece.shape)]
    return sorted(whole, key=lambda piece: -piece.shape.centroid.y)


def _layer_around(face: Polygon, layers: Layers, title: str) -> str | None:
    found = [id for id, area in layers.items() if shapely.intersection(area, face).area > face.area / 2]
    if len(found) > 1:
        x, z = face.representative_point().coords[0]
        raise InputError("", f"two layers of {title} overlap at ({x:.6g}, {z:.6g}); correct that in D-Stability")
    return found[0] if found else None


def _without_slivers(faces: list[Polygon], layers: Layers, notes: Notes) -> list[Polygon]:
    """Join each area that is too thin to mesh to the neighbour with which it shares most of its outline.

    A whole layer of these may be the weak one, so it is kept down to the thickness at which points merge.
    """
    left, bottom, right, top = shapely.total_bounds(faces)
    same_point = max(limits.SAME_POINT * max(right - left, top - bottom), 2 * _ROUNDING)

    def is_thin(face: Polygon) -> bool:
        is_layer = any(area.symmetric_difference(face).area < area.area / 2 for area in layers.values())
        return bool(face.buffer(-same_point * (0.5 if is_layer else _THIN / 2)).is_empty)

    thin = sorted(filter(is_thin, faces), key=lambda face: -face.area)
    kept = [face for face in faces if face not in thin]
    if not kept:
        raise InputError(
            "", f"all layers are thinner than {same_point:.2g} m, which is too thin for a section so large"
        )
    for sliver in thin:
        shared = shapely.length(shapely.intersection(shapely.boundary(kept), sliver.boundary))
        if shared.max() > 0:
            kept[shared.argmax()] = shapely.union(kept[shared.argmax()], sliver)
        if sliver.area > _NOTICEABLE and not sliver.buffer(-_ROUNDING).is_empty:
            x, z = sliver.representative_point().coords[0]
            notes.approximated(f"An area at ({x:.5g}, {z:.5g}) is too thin to mesh, and joins its neighbour.")
    return kept


def _without_holes(shape: Polygon) -> Iterator[Polygon]:
    """A region has no holes, so an area around a lens is cut by a vertical through the lens."""
    if not shape.interiors:
        yield shape
        return
    (left, bottom, right, top), x = shape.bounds, np.round(shape.interiors[0].envelope.centroid.x, DIGITS + 1)
    for half in shapely.box([left, x], bottom, [x, right], top):
        for part in shapely.get_parts(shapely.intersection(shapely.set_precision(shape, 0), half)):
            if part.area > 0:
                yield from _without_holes(part)
