"""Which layers of a drawing bound the soil: by their names, and else by what is drawn on them."""

import re
from collections.abc import Sequence, Set
from itertools import pairwise

import numpy as np
import shapely
from shapely import LineString, Point, Polygon

from geobeta._errors import InputError
from geobeta._results import Notice
from geobeta.dxf._drawing import Drawing
from geobeta.dxf._linework import Layers, faces
from geobeta.spec.wording import listed, quote, suggest

# Each pattern matches a word of a name, or two in a row. Dutch and German join words, so theirs match a part.
_WATER = r"(ground)?water(table|level|line)?|phreatic|piezo\w*|gw[lts]?|wl|freat\w*|\w*stijghoogte\w*|nappe"
_WATER += r"|\w*water(stand|lijn|peil)\w*|\w*wasser\w*|sickerlinie"
_STRUCTURES = r"wall|sheetpiles?|piles?|anchors?|geogrids?|nails?|strut|prop|damwand|spundwand|anker"
_LOADS = r"loads?|surcharge|traffic|\w*belasting\w*|\w*verkehrslast\w*"
_SLIPS = r"(slip|failure)(circle|surface|plane)s?|bishop|glij(vlak|cirkel)\w*|gleit(kreis|fl)\w*"
_LINES = re.compile("|".join((_WATER, _STRUCTURES, _LOADS, _SLIPS)))
_SHEET = re.compile("defpoints|dims?|dimensions?|frame|title|titleblock|grid|axes|legend|viewport")
_SOILS = re.compile("clay|sand|silt|peat|gravel|fill|soil|rock|klei|zand|veen|grind|leem|schluff|kies|torf")
_BOUNDARIES = re.compile(r"strat\w*|geol\w*|boundar\w*|interfaces?|layers|ground|terrain|\w*grenzen?|\w*grens")
_THROUGH_SOIL = 0.1  # the share of a layer's lines inside an area, above which they are not just drawn too long
_THROUGH_AIR = 0.2  # likewise, the share above the ground
_SYMBOL = 0.1  # the share of a layer's lines, up to which those round an area are only a symbol
_ADDED_SOIL = 0.01  # the share by which lines may enlarge the soil, with symbols and slivers, and not be its outline
_MOST_TRIED = 20  # layers of open lines; to try one costs as much as reading the drawing


def _has_word(name: str, words: re.Pattern[str]) -> bool:
    found = re.findall(r"[^\W\d_]+", name.lower())
    return any(map(words.fullmatch, [*found, *map("".join, pairwise(found))]))


def _named_for(name: str, words: re.Pattern[str]) -> bool:
    """Whether a name has one of these words, and names no soil."""
    return _has_word(name, words) and not _has_word(name, _SOILS)


def names_a_material(drawing: Drawing, layer: str, text: str) -> bool:
    """Whether a text can be a material's name, and is not hidden, a level, a slope, a property or a line's label."""
    if layer.lower() in drawing.hidden or _named_for(layer, _SHEET) or _named_for(layer, _LINES):
        return False
    words = re.findall(r"[^\W\d_]+", text.lower())
    if words and _LINES.fullmatch(words[0]) and not _has_word(text, _SOILS):
        return False
    return "=" not in text and re.search(r"[^\W\d]{2}|^[^\W\d]", text) is not None


def classify_layers(
    drawing: Drawing, layers: Sequence[str], lines: Sequence[str]
) -> tuple[set[str], set[str], list[Notice]]:
    """The layers of the soil, those of other lines, and what is left out."""
    present = {stroke.layer for stroke in drawing.strokes}

    def named(asked: Sequence[str]) -> set[str]:
        for name in asked:
            if name.lower() not in map(str.lower, present):
                raise InputError("layer", f"nothing is drawn on {quote(name)}{suggest(name, sorted(present))}")
        return {layer for layer in present if layer.lower() in map(str.lower, asked)}

    shown = {layer for layer in present if layer.lower() not in drawing.hidden and not _named_for(layer, _SHEET)}
    line_layers = named(lines) | ({layer for layer in shown if _named_for(layer, _LINES)} - named(layers))
    soil_layers = (named(layers) or shown) - line_layers
    warnings = []
    if not layers and (unused := sorted(present - soil_layers - line_layers)):
        message = f"left out as hidden, or as part of the sheet: {listed(list(map(quote, unused)), 20)}; see --layer"
        warnings.append(Notice(code="layers_skipped", message=message))
    if unread := sorted(
        {f"{kind} on {quote(layer)}" for layer, kind in drawing.skipped if layer.lower() not in drawing.hidden}
    ):
        message = f"not read: {listed(unread, 20)}; if they are part of the section, explode or bind them first"
        warnings.append(Notice(code="entities_skipped", message=message))
    if drawing.clipped:
        message = f"only the visible part of the clipped blocks {listed(sorted(map(quote, drawing.clipped)))} is read"
        warnings.append(Notice(code="blocks_clipped", message=message))
    return soil_layers, line_layers, warnings


def lines_by_shape(
    plain: Layers, hatches: Layers, round_layers: set[str], labels: Sequence[tuple[str, Point]], tolerance: float
) -> dict[str, str]:
    """The layers whose names say nothing, but which are drawn as slip circles or water lines are; each with the reason.

    `round_layers` hold nothing but circles and arcs.
    """
    unknown = [
        layer for layer in plain if not (_has_word(layer, _SOILS) or _has_word(layer, _BOUNDARIES) or layer in hatches)
    ]

    def without(layers: Set[str]) -> list[Polygon]:
        kept = [own for layer, own in plain.items() if layer not in layers]
        return faces([line for own in (*kept, *hatches.values()) for line in own], tolerance)

    found = {
        layer: "it is named for water, and encloses no area"
        for layer, own in plain.items()
        if re.match(rf"(?:{_WATER})(?![^\W\d_])", layer.lower()) and layer not in hatches and not faces(own, tolerance)
    }
    if circles := round_layers.intersection(unknown):
        soil = shapely.union_all(without(circles))
        for layer in circles:
            if not soil.is_empty and _are_slips(plain[layer], soil, tolerance):
                found[layer] = "it holds only circles or arcs that are no lenses"
    closed = {layer for layer, own in plain.items() if layer not in found and _are_outlines(own, tolerance)}
    candidates = [layer for layer in unknown if layer not in closed and layer not in found]
    if not candidates or len(candidates) > _MOST_TRIED:
        return found
    # The materials are then named by their layers, and not by the texts inside them.
    by_layer = len(closed) > 1 or len(hatches) > 1 or (not labels and any(_has_word(name, _SOILS) for name in closed))
    pieces = without(found.keys())
    names = _names(pieces, labels)
    crossing, stray = set(), set()
    for layer in candidates:
        areas = without({*found, layer})
        if not _runs_through(plain[layer], areas, tolerance):
            continue
        if by_layer or _keeps_names(areas, labels, names):
            crossing.add(layer)
        elif max(map(len, _names(areas, labels))) < 2 and _bound_no_stratum(plain[layer], areas, pieces, tolerance):
            stray.add(layer)
    # Of two lines that each part the same two texts, one is a boundary, and the drawing does not say which.
    if by_layer or (crossing and _keeps_names(without({*found, *crossing}), labels, names)):
        found |= dict.fromkeys(crossing, "its open lines run through soil that has a name of its own")
    return found | dict.fromkeys(
        stray, "its open lines run on above the ground, or cut across the strata from the ground"
    )


def _are_outlines(lines: Sequence[LineString], tolerance: float) -> bool:
    """Whether lines enclose more than a symbol, such as the triangle on a water line."""
    return sum(face.length for face in faces(lines, tolerance)) > _SYMBOL * sum(line.length for line in lines)


def _bound_no_stratum(
    lines: Sequence[LineString], areas: list[Polygon], pieces: list[Polygon], tolerance: float
) -> bool:
    """Whether each line runs through the air, as water does, or dips through strata from the ground, as a slip does.

    `areas` are the soil without these lines, and `pieces` the soil with them.
    """
    soil = shapely.union_all(areas)
    if sum(piece.area for piece in pieces) > (1 + _ADDED_SOIL) * soil.area:
        return False
    left, bottom, right, top = soil.bounds
    sky = 2 * top - bottom
    air = shapely.box(left, bottom, right, sky) - soil.buffer(tolerance)
    interiors = shapely.buffer(areas, -tolerance)

    def is_on_ground(x: float, y: float) -> bool:
        return not soil.intersects(LineString([(x, y + 2 * tolerance), (x, max(sky, y + top - bottom))]))

    def is_stray(line: LineString) -> bool:
        crossed = np.count_nonzero(shapely.intersects(line, interiors))
        ends = line.coords[0], line.coords[-1]
        dips = line.bounds[1] < min(y for _, y in ends) - tolerance
        is_slip = crossed > 1 and dips and all(left <= x <= right and is_on_ground(x, y) for x, y in ends)
        return bool(not crossed or is_slip or (line & air).length > _THROUGH_AIR * line.length)

    return all(map(is_stray, shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))))


def _are_slips(curves: Sequence[LineString], soil: shapely.Geometry, tolerance: float) -> bool:
    """Whether any is a circle that leaves the soil, or an arc that both runs through the soil and leaves it."""
    inside, around = soil.buffer(-tolerance), soil.buffer(tolerance)
    return any(not curve.within(around) and (curve.is_closed or curve.intersects(inside)) for curve in curves)


def _runs_through(lines: Sequence[LineString], areas: list[Polygon], tolerance: float) -> bool:
    drawn = shapely.union_all(lines)
    inside = shapely.intersection(drawn, shapely.buffer(areas, -tolerance)) if areas else []
    return bool(sum(part.length for part in inside) > _THROUGH_SOIL * drawn.length)


def _names(areas: list[Polygon], labels: Sequence[tuple[str, Point]]) -> list[set[str]]:
    """The texts inside each area."""
    tree = shapely.STRtree([point for _, point in labels])
    return [{labels[at][0] for at in tree.query(area, "contains")} for area in areas]


def _keeps_names(areas: list[Polygon], labels: Sequence[tuple[str, Point]], before: list[set[str]]) -> bool:
    """Whether these larger areas have every name that the smaller ones had, and each has one."""
    after = _names(areas, labels)
    return all(len(texts) == 1 for texts in after) and set().union(*after) == set().union(*before)
