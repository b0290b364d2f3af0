"""The water of a stage, as a piezometric line with reference lines."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from geobeta._document.water import PIEZOMETRIC_LINE, WATER_WEIGHT
from geobeta._errors import InputError
from geobeta.spec.wording import quote
from geobeta.stix._format import Waternet
from geobeta.stix._lines import Floats, from_left_to_right, level, spanning, written
from geobeta.stix._notes import Names, Notes, called


class Reference(NamedTuple):
    line: Floats
    above: str  # the name of the head line just above it
    below: str


@dataclass(frozen=True)
class Water:
    """Without lines, the section is dry."""

    unit_weight: float
    heads: dict[str, Floats] = field(default_factory=dict)  # by name, with the piezometric line
    references: list[Reference] = field(default_factory=list)

    def level(self, x: float) -> float:
        return float(level(self.heads[PIEZOMETRIC_LINE], x)) if self.heads else -np.inf

    def pressure(self, x: float, y: Floats, ground: float) -> Floats:
        """The pore pressure on one vertical, as `water.reference_lines` defines it."""
        if not self.heads:
            return np.zeros(np.shape(y))
        top = min(self.level(x), ground)
        known = [(top, self.level(x))]
        for one in sorted(self.references, key=lambda one: -float(level(one.line, x))):
            if (at := float(level(one.line, x))) < top:
                known += [(at, float(level(self.heads[name], x))) for name in (one.above, one.below)]
        return self.unit_weight * np.maximum(level(np.array(known[::-1]), y) - y, 0.0) * (y <= top)

    def as_document(self, left: float, right: float) -> dict[str, Any]:
        """For a section between these x."""
        if not self.heads:
            return {}

        def line(points: Floats) -> Any:
            return written(spanning(points, left, right) if len(points) < 2 else points)

        water: dict[str, Any] = {} if self.unit_weight == WATER_WEIGHT["si"] else {"unit_weight": self.unit_weight}
        water[PIEZOMETRIC_LINE] = written(spanning(self.heads[PIEZOMETRIC_LINE], left, right))
        if others := {name: line(points) for name, points in self.heads.items() if name != PIEZOMETRIC_LINE}:
            water["head_lines"] = others
            water["reference_lines"] = [
                {"head": one.above}
                | ({} if one.below == one.above else {"head_below": one.below})
                | {"line": line(one.line)}
                for one in self.references
            ]
        return water


def of_lines(net: Waternet, stage: str, notes: Notes) -> Water:
    """`stage` is the title of its stage."""
    lines = {line.id: line for line in net.head_lines if line.points}
    if net.phreatic_line_id not in lines:
        if lines:
            notes.left_out(f"The head lines of {stage} are left out, since none is the phreatic line. It is dry.")
        return Water(net.unit_weight_water)
    names, known, references = Names(), {net.phreatic_line_id: PIEZOMETRIC_LINE}, []
    for index, one in enumerate(net.reference_lines):
        title = f"{called('reference line', one.label, index)} of {stage}"
        ids = one.top_head_line_id or one.bottom_head_line_id, one.bottom_head_line_id or one.top_head_line_id
        if not one.points or ids[0] is None:
            notes.left_out(f"{title} has no {'head line' if one.points else 'points'}, and is left out.")
            continue
        for id in ids:
            if id not in lines:
                raise InputError("waternets", f"{title} uses the head line {quote(id)}, which the stage does not have")
            if id not in known:
                known[id] = names.new(lines[id].label, "head")
        references.append(Reference(from_left_to_right(one.points), known[ids[0]], known[ids[1]]))
    for index, line in enumerate(net.head_lines):
        if line.id not in known:
            notes.remark(f"{called('head line', line.label, index)} of {stage} is left out: no reference line uses it.")
    heads = {name: from_left_to_right(lines[id].points) for id, name in known.items()}
    return Water(net.unit_weight_water, heads, references)
