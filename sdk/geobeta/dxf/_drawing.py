"""A DXF file as plain lines and labels, each with its layer."""

import codecs
import io
import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from ezdxf import recover
from ezdxf.audit import AuditError
from ezdxf.filemanagement import readfile
from ezdxf.lldxf.const import VTX_SPLINE_FRAME_CONTROL_POINT
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.path import from_hatch, from_vertices, make_path
from numpy.typing import NDArray

from geobeta._errors import InputError
from geobeta._reading.load import read_bytes
from geobeta._reading.text import decode, detect_encoding
from geobeta.dxf._clipping import clipping_window
from geobeta.dxf._linework import Stroke
from geobeta.spec.wording import quote

FILE_BYTES = 64 * 2**20
ENTITIES = 200_000  # with blocks written out
POINTS = 500_000
NESTING = 16  # of blocks

_CURVES = {"LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE"}
_ANNOTATIONS = {
    "DIMENSION",
    "ARC_DIMENSION",
    "LEADER",
    "MULTILEADER",
    "MLEADER",
    "POINT",
    "ATTDEF",
    "VIEWPORT",
    "SOLID",
}
_DAMAGE = (
    AuditError.UNDEFINED_BLOCK,
    AuditError.INVALID_BLOCK_REFERENCE_CYCLE,
    AuditError.INVALID_FLOATING_POINT_VALUE,
)
_CHORD_ERROR = 1e-3  # of a chord from its curve, as a share of the entity's size

# Without a handler, the library's remarks on what it repairs would go to standard error.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


@dataclass
class Drawing:
    """What a file holds, with counts of what has been read so far."""

    unit_code: int  # $INSUNITS
    hidden: set[str]  # layers that are off or frozen, in lower case
    frozen: set[str]
    strokes: list[Stroke] = field(default_factory=list)
    labels: list[tuple[str, str, tuple[float, float, float]]] = field(default_factory=list)  # layer, text, point
    clipped: set[str] = field(default_factory=set)  # names of blocks
    skipped: set[tuple[str, str]] = field(default_factory=set)  # layer, kind of entity
    entities: int = 0
    points: int = 0


def read_drawing(path: Path) -> Drawing:
    """Read the model space of a DXF file, with its blocks written out. Raises `InputError`."""
    content = read_bytes(path, FILE_BYTES)
    if len(content) > FILE_BYTES:
        raise InputError("", f"the file is larger than the limit of {FILE_BYTES // 2**20} MiB")
    if content.startswith(b"AC10"):
        raise InputError("", "this is a DWG file; save it as DXF in the CAD program")
    try:
        document = readfile(path) if content.startswith(b"AutoCAD Binary DXF") else _from_text(content)
        off = {_clean_name(layer.dxf.name).lower() for layer in document.layers if layer.is_off()}
        frozen = {_clean_name(layer.dxf.name).lower() for layer in document.layers if layer.is_frozen()}
        drawing = Drawing(int(document.header.get("$INSUNITS", 0)), off | frozen, frozen)
        _collect(document.modelspace(), "0", 0, drawing)
    except InputError:
        raise
    except Exception as error:  # on a damaged file ezdxf raises errors of many kinds besides its own
        raise InputError("", f"the file is damaged or is no DXF drawing: {quote(str(error).strip())}") from error
    return drawing


def _from_text(content: bytes) -> Any:
    # ezdxf reads the code page that the drawing's header names. It cannot read one that an editor saved as UTF-16.
    if (detect_encoding(content) or "").startswith(("utf-16", "utf-32")):
        content = decode(content).encode()
    content = content.removeprefix(codecs.BOM_UTF8).strip(b" \t\r\n\x1a")
    if not content.endswith(b"EOF"):  # what is left of it would look like a whole drawing
        raise InputError("", "the file does not end in EOF: it is cut short, or is no DXF drawing")
    document, auditor = recover.read(io.BytesIO(b"\n".join([*map(bytes.rstrip, content.splitlines()), b""])))
    # The library drops an entity that it cannot mend, and reads what it can of a number such as 12,5.
    for entry in (*auditor.errors, *auditor.fixes):
        if entry.code in _DAMAGE:
            raise InputError("", f"the drawing is damaged: {entry.message}")
    return document


def _clean_name(text: str) -> str:
    return " ".join(decode_dxf_unicode(text).split())[:100]


def _collect(entities: Iterable[Any], inherited: str, depth: int, drawing: Drawing) -> None:
    """Add entities to the drawing. Those on layer 0 of a block take the layer that is `inherited` from its insert.

    So do all entities of a block on a frozen layer, which hides it whole. A layer that is off hides only its own.
    """
    in_frozen_block = depth > 0 and inherited.lower() in drawing.frozen
    for entity in entities:
        _count_entity(drawing)
        kind = entity.dxftype()
        if not entity.dxf.is_supported("layer"):  # of a kind that the library does not know
            drawing.skipped.add((inherited, kind))
            continue
        layer = inherited if entity.dxf.layer == "0" or in_frozen_block else _clean_name(entity.dxf.layer)
        if kind in _ANNOTATIONS or entity.dxf.get("invisible", 0):
            continue
        if kind == "INSERT":
            _insert(entity, layer, depth, drawing)
        elif kind in ("TEXT", "MTEXT", "ATTRIB"):
            point = entity.dxf.insert if kind == "MTEXT" else entity.ocs().to_wcs(entity.get_placement()[1])
            drawing.labels.append((layer, _clean_name(entity.plain_text()), point.xyz))
        elif kind == "HATCH" or _is_curve(entity):
            for points in _flattened(entity):
                if (total := drawing.points + len(points)) > POINTS:
                    raise InputError("", f"the drawing has more than the limit of {POINTS:,} points")
                drawing.points = total
                drawing.strokes.append(Stroke(layer, points, kind == "HATCH", kind in ("ARC", "CIRCLE")))
        else:
            drawing.skipped.add((layer, kind))


def _is_curve(entity: Any) -> bool:
    """Whether an entity is a line or a curve. A POLYLINE may also be a mesh of faces."""
    if entity.dxftype() == "POLYLINE":
        return bool(entity.is_2d_polyline or entity.is_3d_polyline)
    return entity.dxftype() in _CURVES


def _count_entity(drawing: Drawing) -> None:
    drawing.entities += 1
    if drawing.entities > ENTITIES:
        raise InputError("", f"the drawing has more than the limit of {ENTITIES:,} entities; export the section alone")


def _insert(insert: Any, layer: str, depth: int, drawing: Drawing) -> None:
    if depth >= NESTING:
        raise InputError(f"block {quote(insert.dxf.name)}", f"is nested more than {NESTING} deep")
    if insert.is_xref():
        drawing.skipped.add((layer, "external reference"))
        return

    def skipped(entity: Any, _: str) -> None:
        drawing.skipped.add((layer, entity.dxftype()))

    strokes, labels = len(drawing.strokes), len(drawing.labels)
    for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
        _count_entity(drawing)
        _collect([*copy.virtual_entities(skipped_entity_callback=skipped), *copy.attribs], layer, depth + 1, drawing)
    if layer.lower() not in drawing.frozen and (window := clipping_window(insert)):
        drawing.clipped.add(_clean_name(insert.dxf.name))
        drawing.strokes[strokes:] = window.clip(drawing.strokes[strokes:])
        drawing.labels[labels:] = [label for label in drawing.labels[labels:] if window.shows(label[2])]


def _drop_spline_frame(polyline: Any) -> None:
    """A polyline that is fitted with a spline keeps its control points among its vertices, but does not draw them."""
    if drawn := [vertex for vertex in polyline.vertices if not vertex.dxf.flags & VTX_SPLINE_FRAME_CONTROL_POINT]:
        polyline.vertices[:] = drawn


def _paths(entity: Any) -> Iterable[Any]:
    kind = entity.dxftype()
    if kind == "HATCH":
        return from_hatch(entity)
    if kind == "SPLINE" and entity.dxf.degree == 1 and entity.control_point_count():
        return [from_vertices(entity.control_points)]  # the library would round its corners
    if kind == "POLYLINE":
        _drop_spline_frame(entity)
    return [make_path(entity)]


def _flattened(entity: Any) -> Iterator[NDArray[np.float64]]:
    for path in _paths(entity):
        controls = np.array([point.xyz for point in path.control_vertices()]).reshape(-1, 3)
        if not (np.abs(controls) < 1e12).all():
            raise InputError(
                f"layer {quote(entity.dxf.layer)}", f"a {entity.dxftype()} has a coordinate that is no number"
            )
        if len(controls) > 1 and (size := math.hypot(*np.ptp(controls, axis=0))) > 0:
            yield np.array([point.xyz for point in path.flattening(_CHORD_ERROR * size, segments=2)])
