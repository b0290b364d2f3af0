"""Tables for a terminal."""

from collections.abc import Sequence

from geobeta.spec.formatting import NONE
from geobeta.spec.wording import printable

Row = list[tuple[str, str]]
"""The heading and the cell of each column."""


def table(rows: Sequence[Row]) -> list[str]:
    """Lines of aligned columns. A column with no value at all is left out.

    Nothing is cut to fit the terminal: half a number is a wrong number.
    """
    columns = []
    for entries in zip(*rows, strict=True):
        heading = printable(entries[0][0])
        cells = [printable(cell) for _, cell in entries]
        if any(cell != NONE for cell in cells):
            width = max(map(len, [heading, *cells]))
            columns.append([text.ljust(width) for text in (heading, *cells)])
    return ["   ".join(line).rstrip() for line in zip(*columns, strict=True)]
