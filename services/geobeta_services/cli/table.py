"""Tables for a terminal."""

from collections.abc import Sequence

from geobeta.spec.formatting import NONE
from geobeta.spec.wording import printable


def table(rows: Sequence[Sequence[tuple[str, str]]]) -> list[str]:
    """Lines of aligned columns, from rows of (heading, cell). A column with no value at all is left out.

    Nothing is cut to fit the terminal: half a number is a wrong number.
    """
    columns = [
        [printable(column[0][0]), *(printable(cell) for _, cell in column)] for column in zip(*rows, strict=True)
    ]
    columns = [column for column in columns if any(cell != NONE for cell in column[1:])]
    padded = [[cell.ljust(width) for cell in column] for column in columns for width in [max(map(len, column))]]
    return ["   ".join(line).rstrip() for line in zip(*padded, strict=True)]
