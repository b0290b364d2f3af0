"""A drawing as the regions and lines of a document."""

import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
import shapely
from pydantic import BaseModel, ConfigDict

from geobeta._errors import InputError
from geobeta._results import Notice
from geobeta._writing import comment, flow
from geobeta.dxf._drawing import Drawing, read_drawing
from geobeta.dxf._layers import classify_layers, lines_by_shape, names_a_material
from geobeta.dxf._linework import SAME_POINT, Layers, Stroke, faces, snapped, without_holes
from geobeta.dxf._regions import Areas, find_areas, near
from geobeta.spec import limits
from geobeta.spec.wording import quote, suggest

Points: TypeAlias = list[list[float]]

_METRES = {"mm": 0.001, "cm": 0.01, "dm": 0.1, "m": 1.0, "in": 0.0254, "ft": 0.3048, "yd": 0.9144, "us_ft": 1200 / 3937}
_BY_CODE = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 10: "yd", 14: "dm", 21: "us_ft"}
_WIDTHS = (2, 5000)  # m; a section beyond these is drawn in other units than its file says


class Section(BaseModel):
    """The regions and lines of a drawing, in the document's unit of length."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True, defer_build=True)

    regions: list[dict[str, Any]]
    """The regions as `model.regions` takes them: each has a `material` and a `polygon`."""
    lines: dict[str, list[Points]]
    """The lines that bound no region, such as water levels, walls and loads, by layer."""
    drawing_units: str
    """The unit that the drawing was taken to be in, such as `mm`."""
    warnings: list[Notice]
    """What was assumed or left out while reading."""

    @property
    def yaml(self) -> str:
        """The regions as YAML to paste. The lines are comments, since only you know what each stands for."""
        corners = np.concatenate([region["polygon"] for region in self.regions])
        (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
        extent = f"x from {left:.10g} to {right:.10g}, y from {bottom:.10g} to {top:.10g}"
        text = [comment(f"Drawn in {self.drawing_units}; {extent}."), "model:", "  regions:"]
        for region in self.regions:
            text += [f"    - material: {flow(region['material'])}", f"      polygon: {flow(region['polygon'])}"]
        text += ["  # Lines by layer, for a piezometric_line, a structure or a load:"] if self.lines else []
        text += [f"  # {flow(layer)}: {flow(line)}" for layer, lines in self.lines.items() for line in lines]
        return "\n".join(text) + "\n"


def read(
    path: str | os.PathLike[str],
    *,
    units: Literal["si", "us"] = "si",
    drawing_units: str | None = None,
    layers: Sequence[str] = (),
    lines: Sequence[str] = (),
    origin: tuple[float, float] = (0, 0),
    tolerance: float | None = None,
) -> Section:
    """Read a cross-section from the model space of a DXF file. Raises `InputError`.

    `units` are the document's. `drawing_units`, such as `mm`, replaces the unit that the file states. `layers` are
    those of the soil; by default all that are visible. `lines` are layers that never bound a region. `origin` is the
    point that becomes (0, 0), and `tolerance` the widest gap to close, both in the document's unit.
    """
    if units not in ("si", "us"):
        raise InputError("units", f"must be si or us, not {quote(units)}")
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError("tolerance", f"must be above 0, not {tolerance:g}")
    drawing = read_drawing(Path(path))
    document_unit = "m" if units == "si" else "ft"
    soil_layers, line_layers, warnings = classify_layers(drawing, layers, lines)
    strokes = [stroke for stroke in drawing.strokes if stroke.layer in soil_layers]
    if not strokes:
        raise InputError("", "the model space has no lines on a layer of soil; choose layers with --layer")
    extent = np.ptp(np.concatenate([stroke.points for stroke in strokes]), axis=0)
    axes = [0, 2] if extent[1] < 1e-6 * extent[2] else [0, 1]  # a section may stand upright in a 3D model
    unit = _unit(drawing, drawing_units, document_unit, float(extent[axes].max()), warnings)
    scale = _METRES[unit] / _METRES[document_unit]
    size = float(extent[axes].max()) * scale
    gap = tolerance or SAME_POINT * size
    decimals = max(3, 5 - math.floor(math.log10(size or 1)))  # six digits of the size

    def to_section(points: Any) -> Any:
        return np.round(np.asarray(points)[..., axes] * scale - origin, decimals)

    plain, hatches = _by_layer(strokes, snapped([to_section(stroke.points) for stroke in strokes], gap))
    labels = [
        (text, shapely.Point(to_section(point)))
        for layer, text, point in drawing.labels
        if names_a_material(drawing, layer, text)
    ]
    round_layers = soil_layers - {stroke.layer for stroke in strokes if not stroke.is_round}
    guessed = {} if layers else lines_by_shape(plain, hatches, round_layers, labels, gap)
    for layer, why in sorted(guessed.items()):
        line_layers.add(layer)
        del plain[layer]
        message = f"layer {quote(layer)} is taken as lines, as if given with --line, since {why}"
        warnings.append(Notice(code="lines_assumed", message=f"{message}; if it bounds soil, choose it with --layer"))
    areas = find_areas(plain, hatches, labels, gap)
    others = dict(_unused_lines(plain, areas, gap))
    if not areas.named:
        raise InputError("", f"the lines enclose no area{_loose_ends(others)}; close the gaps, or raise --tolerance")
    for layer, loose in others.items():
        message = f"lines of layer {quote(layer)} bound no region, and are given as lines{_loose_ends({layer: loose})}"
        areas.warn("lines_left_over", f"{message}. If they should, close their gaps or raise --tolerance")
    soil = shapely.union_all([area for _, area in areas.named])
    for layer, edges in sorted(hatches.items()):
        if outside := [face for face in faces(edges, gap) if (face - soil).area > face.area / 2]:
            message = f"a hatch on layer {quote(layer)} {near(outside[0])} lies outside all regions, and is left out"
            areas.warn("entities_skipped", f"{message}; if it is soil, draw its outline")
    for layer, along in _lines_on_outlines(plain, hatches, areas, gap):
        covered = shapely.union_all(along).buffer(gap)
        others[layer] = [*along, *(line for line in others.get(layer, []) if not line.within(covered))]
    for layer in sorted(line_layers):
        if drawn := [to_section(s.points) for s in drawing.strokes if s.layer == layer and not s.is_hatch]:
            others[layer] = _merged(shapely.MultiLineString([line for line in snapped(drawn, gap) if line.length]))
    return Section(
        regions=_regions(areas, decimals),
        lines={layer: sorted(_points_of(line, decimals) for line in found) for layer, found in others.items() if found},
        drawing_units=unit,
        warnings=warnings + areas.warnings,
    )


def _unit(drawing: Drawing, given: str | None, document_unit: str, size: float, warnings: list[Notice]) -> str:
    """The drawing's unit: the given one, else the one that it states, else the document's. It adds to `warnings`."""
    if given is not None:
        if given not in _METRES:
            raise InputError("drawing units", f"{quote(given)} is not known{suggest(given, _METRES)}")
        return given
    if drawing.unit_code and drawing.unit_code not in _BY_CODE:
        raise InputError(
            "", f"the drawing's unit ($INSUNITS {drawing.unit_code}) suits no section; give --drawing-units"
        )
    unit = _BY_CODE.get(drawing.unit_code, document_unit)
    width = size * _METRES[unit]
    if not _WIDTHS[0] <= width <= _WIDTHS[1]:
        said = f"says that it is in {unit}" if drawing.unit_code else f"gives no unit, so {unit} is assumed"
        raise InputError("", f"the drawing {said}, which makes it {width:.4g} m across; give --drawing-units")
    if not drawing.unit_code:
        warnings.append(Notice(code="unit_assumed", message=f"the drawing gives no unit, and is taken to be in {unit}"))
    elif unit != document_unit:
        converted = width / _METRES[document_unit]
        message = f"the drawing says that it is in {unit}, which makes it {converted:.4g} {document_unit}"
        warnings.append(Notice(code="unit_converted", message=f"{message} across; if not, give --drawing-units"))
    return unit


def _by_layer(strokes: list[Stroke], lines: list[shapely.LineString]) -> list[dict[str, list[shapely.LineString]]]:
    """The plain lines, and the edges of hatches."""
    kinds: list[dict[str, list[shapely.LineString]]] = [{}, {}]
    for stroke, line in zip(strokes, lines, strict=True):
        if line.length:
            kinds[stroke.is_hatch].setdefault(stroke.layer, []).append(line)
    return kinds


def _merged(lines: shapely.Geometry) -> list[shapely.LineString]:
    return list(shapely.get_parts(shapely.line_merge(lines)))


def _unused_lines(
    layers: dict[str, list[Any]], areas: Areas, gap: float
) -> Iterator[tuple[str, list[shapely.LineString]]]:
    """For each layer, the lines or parts of lines that are not on the edge of an area."""
    edges = shapely.union_all([area.boundary for _, area in areas.named]).buffer(gap / 10)
    for layer, lines in sorted(layers.items()):
        loose = []
        for line in _merged(shapely.union_all(lines)):
            free = line - edges
            loose += [line] if free.length > line.length / 2 else _merged(free)
        if loose := [line for line in loose if line.length > 2 * gap]:
            yield layer, loose


def _lines_on_outlines(
    plain: Layers, hatches: Layers, areas: Areas, gap: float
) -> Iterator[tuple[str, list[shapely.LineString]]]:
    """The lines that lie on edges which other layers draw, such as a load on the crest, of layers that give no soil."""
    materials = {name for name, _ in areas.named}
    edges = shapely.union_all([area.boundary for _, area in areas.named]).buffer(gap / 10)
    drawn = [(layer, line) for kind in (plain, hatches) for layer, own in kind.items() for line in own]
    tree = shapely.STRtree([line for _, line in drawn])
    for layer, own in sorted(plain.items()):
        if layer in materials or faces(own, gap):
            continue
        along = []
        for line in _merged(shapely.union_all(own)):
            beside = [drawn[at][1] for at in tree.query(line, "dwithin", gap) if drawn[at][0] != layer]
            on_edges = line & edges
            if on_edges.length > 2 * gap and (on_edges - shapely.union_all(beside).buffer(gap)).length < gap:
                along.append(line)
        if along:
            yield layer, along


def _loose_ends(layers: dict[str, list[shapely.LineString]]) -> str:
    ends = [line.coords[at] for lines in layers.values() for line in lines for at in (0, -1)]
    listed = ", ".join(f"({round(x, 2) + 0:.10g}, {round(y, 2) + 0:.10g})" for x, y in sorted(ends)[:6])
    return f"; they end at {listed}{', …' if len(ends) > 6 else ''}" if ends else ""


def _points_of(line: shapely.LineString, decimals: int) -> Points:
    """A line's rounded points, from left to right, or else from the top down."""
    points = (np.round(line.simplify(10.0**-decimals).coords, decimals) + 0.0).tolist()
    return min(points, points[::-1], key=lambda path: (path[0][0], -path[0][1]))


def _regions(areas: Areas, decimals: int) -> list[dict[str, Any]]:
    parts = [(name, part) for name, area in areas.named for part in without_holes(area)]
    regions = []
    for name, part in sorted(parts, key=lambda entry: (-round(entry[1].centroid.y, 6), entry[1].centroid.x)):
        ring = shapely.orient_polygons(shapely.normalize(part).simplify(10.0**-decimals).normalize()).exterior
        regions.append({"material": name, "polygon": (np.round(ring.coords[:-1], decimals) + 0.0).tolist()})
    corners = sum(len(region["polygon"]) for region in regions)
    if corners > limits.POINTS or len(regions) > limits.REGIONS:
        most = f"{limits.REGIONS:,} regions and {limits.POINTS:,} corners"
        raise InputError(
            "", f"the section has {len(regions):,} regions and {corners:,} corners; a document takes {most}"
        )
    return regions
