"""Groundwater and free water."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import TypeAdapter

from geobeta._document.faults import join_path
from geobeta._document.part import Part
from geobeta._document.rules import GEOMETRY, RANDOM, Rule, Uses
from geobeta._document.seepage import Seepage
from geobeta._document.values import DISTINCT, Label, Line, Quantity, one_of, sized
from geobeta._errors import Fault
from geobeta.spec import limits
from geobeta.spec.wording import quote, suggest

_WORD, _LINE = TypeAdapter[Any](Literal["interpolate"]), TypeAdapter[Any](Line)
Head = Annotated[
    Line | Literal["interpolate"],
    one_of(lambda given: (_WORD if isinstance(given, str) else _LINE).validate_python(given)),
]


WATER_WEIGHT = {"si": 9.81, "us": 62.4}  # by system of units: kN/m³ and pcf
PIEZOMETRIC_LINE = "piezometric_line"
_FEW_LINES = sized(0, limits.REFERENCE_LINES, "lines")


class ReferenceLine(Part):
    """A line in the soil on which the head is known. Between two such lines, the head is linear in depth."""

    word_keys = ("head", "head_below")

    line: Annotated[Line, GEOMETRY]
    """Where it lies, as [[x, y], ...]. It runs level beyond its ends."""
    head: Label
    """The head on it: the name of one of `head_lines`, or `piezometric_line`."""
    head_below: Label | None = None
    """The head just below it, if the head jumps there. `head` then holds just above it."""


class Water(Part):
    """Groundwater and free water."""

    other_names = dict.fromkeys(("phreatic_line", "water_table", "level", "table"), "piezometric_line")

    unit_weight: Annotated[Quantity | None, Rule(Uses.VARIABLES, above=0)] = None
    """The unit weight of water. By default 9.81 kN/m³, or 62.4 pcf."""
    piezometric_line: Annotated[Line | None, RANDOM] = None
    """The water level, as [[x, y], ...]. Pore pressure follows from the vertical distance to it.

    Where it is above the ground, water ponds up to it.
    """
    heads: Annotated[dict[Label, Head], DISTINCT, RANDOM] = {}
    """Other pore pressures for some materials, by name.

    Give an aquifer its own piezometric line, which never ponds. Give a blanket `interpolate`, for a pressure that is
    linear from its top to its bottom.
    """
    head_lines: Annotated[dict[Label, Line] | None, DISTINCT, _FEW_LINES, RANDOM] = None
    """Lines of total head for `reference_lines`, by name."""
    reference_lines: Annotated[tuple[ReferenceLine, ...] | None, _FEW_LINES] = None
    """Lines that set the head below the piezometric line, whatever the materials, in place of `heads`."""
    seepage: Seepage | None = None
    """Flow, from which the pore pressure is found, in place of lines."""

    def _faults(self) -> Iterator[Fault]:
        for key in ("piezometric_line", "heads", "head_lines", "reference_lines"):
            if self.seepage and getattr(self, key):
                yield Fault(key, "cannot stand beside seepage, which finds the pore pressure itself; give only one")
        if not self.seepage:
            yield from self._reference_faults()

    def _reference_faults(self) -> Iterator[Fault]:
        if self.reference_lines and self.heads:
            yield Fault("reference_lines", "cannot stand beside heads, since both set the pore pressure; give only one")
        if self.reference_lines and not self.piezometric_line:
            yield Fault("piezometric_line", "is required beside reference_lines, since the soil above it is dry")
        if self.head_lines and not self.reference_lines:
            yield Fault("head_lines", "have no effect without reference_lines, which say where each head acts")
        if PIEZOMETRIC_LINE in (self.head_lines or ()):
            yield Fault(join_path("head_lines", PIEZOMETRIC_LINE), "is the name of another line; choose another")
        known = [PIEZOMETRIC_LINE, *(self.head_lines or ())]
        for index, line in enumerate(self.reference_lines or ()):
            for key, name in ("head", line.head), ("head_below", line.head_below):
                if name is not None and name not in known:
                    cause = f"no line of head_lines is named {quote(name)}{suggest(name, known)}"
                    yield Fault(f"reference_lines[{index}].{key}", cause)
