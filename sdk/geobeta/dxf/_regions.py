"""From the lines of a drawing to areas that each have a material.

If two or more layers enclose areas of their own, the layers are the materials. Otherwise all lines cut the section
into areas, and the text inside each names it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import shapely
from shapely import LineString, Point, Polygon

from geobeta._errors import InputError
from geobeta._results import Notice
from geobeta.dxf._linework import Layers, faces
from geobeta.spec.wording import listed, quote

AREAS = 1_000


@dataclass
class Areas:
    """The areas that were found, each with the name of its material."""

    named: list[tuple[str, Polygon]] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))


def near(shape: shapely.Geometry) -> str:
    point = shape.representative_point()
    return f"near ({point.x:.6g}, {point.y:.6g})"


def find_areas(lines: Layers, hatches: Layers, labels: Sequence[tuple[str, Point]], tolerance: float) -> Areas:
    """Find the areas and their materials. Hatches count only if the lines do not give materials by layer."""
    outlines = list(_outlines(lines, tolerance))
    if _count_layers(outlines) < 2 and (len(hatches) > 1 or not outlines) and hatches:
        lines, outlines = hatches, list(_outlines(hatches, tolerance))
    pieces = faces([line for layer in lines.values() for line in layer], tolerance)
    if len(pieces) > AREAS:
        raise InputError("", f"the lines enclose more than the limit of {AREAS:,} areas; choose layers with --layer")
    if _count_layers(outlines) > 1:
        return _by_layer(pieces, outlines, lines, tolerance)
    return _by_label(pieces, outlines, labels, lines, tolerance)


def _count_layers(outlines: list[tuple[str, Polygon]]) -> int:
    return len({layer for layer, _ in outlines})


def _outlines(lines: Layers, tolerance: float) -> Iterator[tuple[str, Polygon]]:
    for layer, own in lines.items():
        for line in own:
            if line.is_closed and len(line.coords) > 3 and _crosses_itself(line, tolerance):
                place = shapely.is_valid_reason(Polygon(line)).partition("[")[2].rstrip("]").replace(" ", ", ")
                raise InputError(f"layer {quote(layer)}", f"a closed outline crosses itself near ({place})")
        # A layer may draw the edge of a lens within it, as a hatch does. The lens is another layer's to claim.
        found = faces(own, tolerance)
        holes = shapely.union_all([Polygon(ring) for face in found for ring in face.interiors])
        yield from ((layer, Polygon(face.exterior)) for face in found if not face.representative_point().within(holes))


def _crosses_itself(ring: LineString, tolerance: float) -> bool:
    outline = Polygon(ring)
    return not outline.is_valid and abs(shapely.make_valid(outline).area - outline.area) > tolerance * ring.length / 10


def _by_layer(pieces: list[Polygon], outlines: list[tuple[str, Polygon]], lines: Layers, tolerance: float) -> Areas:
    """Give each piece the layer of the smallest outline around it."""
    areas, tree = Areas(), shapely.STRtree([outline for _, outline in outlines])
    owned: dict[int, list[Polygon]] = {}
    for piece in pieces:
        around = sorted(tree.query(piece.representative_point(), "within"), key=lambda at: outlines[at][1].area)
        if around:
            _refuse_overlap(piece, [outlines[at] for at in around], tolerance)
            owned.setdefault(around[0], []).append(piece)
        elif layer := _open_layer_round(piece, outlines, lines, tolerance):
            areas.named.append((layer, piece))
            message = f"open lines of layer {quote(layer)} close an area {near(piece)}, which is taken for soil"
            areas.warn("region_inferred", f"{message}; if it is none, give that layer with --line")
        else:
            areas.warn("gap", f"no outline covers an area of {piece.area:.3g} {near(piece)}, which is left empty")
    for index, own in owned.items():
        areas.named += [(outlines[index][0], part) for part in shapely.get_parts(shapely.union_all(own))]
    return areas


def _refuse_overlap(piece: Polygon, around: list[tuple[str, Polygon]], tolerance: float) -> None:
    """Refuse outlines that overlap in part, which leaves the material unclear. One inside another is a lens."""
    layer, inner = around[0]
    for other, outer in around[1:]:
        slack = tolerance * inner.length / 10
        if (inner - outer).area > slack or outer.area - inner.area < slack:
            raise InputError(
                f"layers {quote(layer)} and {quote(other)}",
                f"overlap by an area of {piece.area:.3g} {near(piece)}; mend the drawing, choose layers with --layer, "
                "give one that is no soil with --line, or raise --tolerance if that is a sliver",
            )


def _open_layer_round(
    piece: Polygon, outlines: list[tuple[str, Polygon]], lines: Layers, tolerance: float
) -> str | None:
    """The layer that draws most of that part of an area's edge which no outline does."""
    free = piece.boundary - shapely.union_all([outline for _, outline in outlines]).buffer(tolerance)
    if free.length <= tolerance:
        return None
    beside = free.buffer(tolerance / 2)
    return max(lines, key=lambda layer: (shapely.MultiLineString(lines[layer]) & beside).length)


def _by_label(
    pieces: list[Polygon],
    outlines: list[tuple[str, Polygon]],
    labels: Sequence[tuple[str, Point]],
    lines: Layers,
    tolerance: float,
) -> Areas:
    """Name each piece by the one text inside it, or else by a number."""
    areas, tree = Areas(), shapely.STRtree([point for _, point in labels])
    stem = outlines[0][0] if outlines and outlines[0][0] != "0" else "soil"
    open_layers = {layer: shapely.MultiLineString(own) for layer, own in lines.items() if layer not in dict(outlines)}
    # From the top down, as layers are counted.
    for number, piece in enumerate(
        sorted(pieces, key=lambda piece: (-round(piece.centroid.y, 6), piece.centroid.x)), 1
    ):
        texts = sorted({labels[at][0] for at in tree.query(piece, "contains")})
        if len(texts) == 1:
            areas.named.append((texts[0], piece))
            continue
        areas.named.append((stem if len(pieces) == 1 else f"{stem}_{number}", piece))
        if len(pieces) > 1:
            why = f"several texts ({', '.join(map(quote, texts[:3]))})" if texts else "no text"
            message = f"the area {near(piece)} holds {why}, and is called {quote(areas.named[-1][0])}"
            edge = piece.boundary.buffer(tolerance / 10)
            if cutting := [quote(layer) for layer, own in open_layers.items() if (own & edge).length > tolerance]:
                message += f"; if a layer on its edge ({listed(cutting)}) bounds no soil, give it with --line"
            areas.warn("material_unnamed", message)
    return areas
