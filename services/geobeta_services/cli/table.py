"""Tables and paragraphs for a terminal."""

import textwrap
from collections.abc import Sequence

import geobeta
from geobeta.spec.formatting import NONE, fixed, interval, percent, probability
from geobeta.spec.wording import printable

_WIDTH = 100  # of wrapped paragraphs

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


def chance_cells(state: geobeta.Reliability | geobeta.Chance | geobeta.Progress) -> Row:
    return [
        ("Pf", "none seen" if state.pf == 0 and state.interval else probability(state.pf)),
        ("95% interval", NONE if state.pf is None else interval(state.interval)),
        ("Beta", fixed(state.beta)),
        ("COV", percent(state.cov)),
    ]


def paragraph(text: str, lead: str) -> list[str]:
    return textwrap.wrap(printable(text), _WIDTH, initial_indent=lead, subsequent_indent="  ", break_on_hyphens=False)
