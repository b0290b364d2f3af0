"""The structures that stand for a stage's geotextiles, nails and forbidden lines."""

import math
from collections.abc import Iterator
from typing import Any

import shapely

from geobeta.stix import _format as stix
from geobeta.stix._lines import written
from geobeta.stix._loads import Item
from geobeta.stix._notes import Notes, called
from geobeta.stix._section import Section
from geobeta.stix._values import rounded

_SHORTEST = 0.1  # m in the soil, of a structure that is kept; and over which a geotextile takes up its whole force
_NEAR = 0.01  # m by which a line on the outline may lie outside it


def structures_of(section: Section, notes: Notes) -> Iterator[Item]:
    given = section.stage.reinforcements
    kinds = (
        ("geotextile", given.geotextiles, _geotextile),
        ("nail", given.nails, _nail),
        ("forbidden line", given.forbidden_lines, _forbidden_line),
    )
    for kind, items, convert in kinds:
        for index, item in enumerate[Any](items):
            title = called(kind, item.label, index)
            if isinstance(found := convert(item, section), str):
                notes.left_out(f"{title} {found}, and is left out.")
            else:
                notes.approximated(f"{title} {found[1]}")
                yield Item(item.label or kind, found[0])


_Converted = tuple[dict[str, Any], str] | str  # the structure's keys and how it differs, or else why there is none


def _in_soil(section: Section, *ends: tuple[float, float]) -> Any:
    """The ends of the longest part of a line that lies in the soil, in the line's own direction, or else None."""
    line = shapely.LineString(ends)
    parts = shapely.get_parts(shapely.line_merge(line.intersection(section.whole.buffer(_NEAR / 10))))
    if not len(parts) or shapely.length(parts).max() < _SHORTEST:
        return None
    found = shapely.get_coordinates(parts[shapely.length(parts).argmax()])[[0, -1]]
    return written(sorted(found, key=lambda point: math.dist(point, ends[0])))


def _ends(segment: stix.Segment) -> list[tuple[float, float]]:
    return [(point.x, point.z) for point in (segment.start, segment.end)]


def _geotextile(given: stix.Geotextile, section: Section) -> _Converted:
    if given.tensile_strength <= 0:
        return "has no tensile strength"
    if not (line := _in_soil(section, *_ends(given))):
        return "does not lie in the soil"
    bond = rounded(given.tensile_strength / max(given.reduction_area, _SHORTEST))
    keys = {"type": "geogrid", "line": line, "capacity": given.tensile_strength, "bond": bond, "interface": 1.0}
    return keys, (
        "becomes a geogrid, whose bond builds up its force over the reduction area. F divides the bond but not the "
        "capacity, so give the design strength."
    )


def _nail(given: stix.Nail, section: Section) -> _Converted:
    diameter = given.grout_diameter or given.diameter
    if min(given.max_pull_force, given.horizontal_spacing, diameter) <= 0:
        return "lacks a pull force, a spacing or a diameter"
    angle, x, y = math.radians(given.direction), given.location.x, given.location.z
    run, drop = given.length * abs(math.cos(angle)), given.length * abs(math.sin(angle))
    lines = [line for side in (-1, 1) if (line := _in_soil(section, (x, y), (x + side * run, y - drop)))]
    if not lines:
        return "does not lie in the soil"
    line = max(lines, key=lambda line: round(math.dist(*line), 1))
    keys = {"type": "nail", "line": line, "capacity": given.max_pull_force, "spacing": given.horizontal_spacing}
    keys |= {"diameter": diameter} | ({"connection": given.max_pull_force} if given.use_facing else {})
    friction = "comes from the soil's strength, and not from its bond stresses"
    if given.use_shear_stress and (least := min((one.stress for one in given.shear_stresses), default=0.0)) > 0:
        keys["skin_friction"], friction = least, "is the least of its shear stresses"
    return keys, (
        f"is taken to dip towards ({line[1][0]:g}, {line[1][1]:g}); check that. It acts in tension only, without "
        f"bending or lateral stress. Its skin friction {friction}."
    )


def _forbidden_line(given: stix.Segment, section: Section) -> _Converted:
    if not (line := _in_soil(section, *_ends(given))):
        return "does not lie in the soil"
    keys = {"type": "beam", "line": line, "impermeable": False, "gap": "none"}
    return keys, "becomes a beam that never bends or breaks. No slip cuts it, but it can move with the soil."
