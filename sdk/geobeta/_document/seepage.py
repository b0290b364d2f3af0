"""Flow through the section."""

from collections.abc import Iterator
from typing import Annotated

from geobeta._document.part import Part
from geobeta._document.rules import GEOMETRY, POSITIVE, RANDOM
from geobeta._document.values import Line, Quantity, sized
from geobeta._errors import Fault
from geobeta.spec import limits

_Lines = Annotated[tuple[Line, ...], sized(0, limits.SEEPAGE_LINES, "lines")]


class HeadLine(Part):
    """A stretch of the outline with water against it."""

    other_names = dict.fromkeys(("level", "value", "total_head"), "head")

    head: Annotated[Quantity, RANDOM]
    """The total head, as an elevation. Water ponds on the line up to it."""
    line: Annotated[Line, GEOMETRY]
    """The stretch of the outline, as [[x, y], ...]. Above its head, water may seep out of it."""


class Seepage(Part):
    """Flow, steady unless the stage has `days`. Edges that no line names are closed. The free surface is found."""

    other_names = {"faces": "seepage_faces", "drains": "seepage_faces", "sheet_piles": "cutoffs"}

    heads: Annotated[tuple[HeadLine, ...], sized(0, limits.SEEPAGE_LINES, "heads")] = ()
    """Where the total head is known. There must be at least one."""
    seepage_faces: Annotated[_Lines, GEOMETRY] = ()
    """Lines on the outline where water may leave at the pressure of the air."""
    cutoffs: Annotated[_Lines, GEOMETRY] = ()
    """Lines that no water crosses. They have no strength."""
    exit_length: Annotated[Quantity | None, POSITIVE] = None
    """The length of outline over which `exit_gradient` is averaged. By default 0.5 m."""

    def _faults(self) -> Iterator[Fault]:
        if not self.heads:
            yield Fault("heads", "seepage needs at least one head; give one as {head: LEVEL, line: [[x, y], ...]}")
