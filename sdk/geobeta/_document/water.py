"""Groundwater and free water."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import TypeAdapter

from geobeta._document.part import Part
from geobeta._document.rules import RANDOM, Rule, Uses
from geobeta._document.seepage import Seepage
from geobeta._document.values import DISTINCT, Label, Line, Quantity, one_of
from geobeta._errors import Fault

_WORD, _LINE = TypeAdapter[Any](Literal["interpolate"]), TypeAdapter[Any](Line)
Head = Annotated[
    Line | Literal["interpolate"],
    one_of(lambda given: (_WORD if isinstance(given, str) else _LINE).validate_python(given)),
]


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
    seepage: Seepage | None = None
    """Flow, from which the pore pressure is found, in place of lines."""

    def _faults(self) -> Iterator[Fault]:
        for key in ("piezometric_line", "heads"):
            if self.seepage and getattr(self, key):
                yield Fault(key, "cannot stand beside seepage, which finds the pore pressure itself; give only one")
