"""The groups of an AGS file, which its two versions write in different ways."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from geobeta._errors import InputError
from geobeta.site import _limits as limits
from geobeta.site._files.cells import is_missing
from geobeta.spec.wording import quote

_RECORD_LINES = 50  # over which a text with line breaks may run


@dataclass
class Group:
    """One table of an AGS file. Its slips are kept, since they matter only if the group is used."""

    name: str
    line: int
    headings: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # of each row
    slips: list[InputError] = field(default_factory=list)  # of the rows that could not be read
    fault: InputError | None = None  # why none of it can be read

    def add_row(self, cells: list[str], line: int) -> None:
        if slip := self._misfit(cells, line):
            self.slips.append(slip)
        else:
            self.rows.append(cells)
            self.lines.append(line)

    def set_units(self, cells: list[str], line: int) -> None:
        self.units, self.fault = cells, self._misfit(cells, line)

    def cells(self, heading: str) -> list[str]:
        """The cells under a heading, which are all empty if the group lacks it."""
        if heading not in self.headings:
            return [""] * len(self.rows)
        index = self.headings.index(heading)
        return [row[index] for row in self.rows]

    def has(self, heading: str) -> bool:
        """Whether any row has a value under this heading, which a faulty file may have twice."""
        indices = [index for index, other in enumerate(self.headings) if other == heading]
        return not all(is_missing(row[index]) for index in indices for row in self.rows)

    def _misfit(self, cells: list[str], line: int) -> InputError | None:
        if len(cells) >= len(self.headings) and not any(cells[len(self.headings) :]):
            return None
        message = f"has {len(cells)} fields, but the group {quote(self.name)} has {len(self.headings)} headings"
        return InputError(f"line {line}", message)


def records(text: str, delimiter: str, start: re.Pattern[str]) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each record. `start` matches a line that surely starts one.

    Each is split by itself, so that a stray quotation mark spoils only its own record.
    """
    limits.check_cells(text.count(delimiter) + text.count("\n"))
    lines, end = text.split("\n"), 0
    while end < len(lines):
        first, record = end, lines[end].strip(" ")
        end += 1
        while record.count('"') % 2 and end < min(len(lines), first + _RECORD_LINES) and not start.match(lines[end]):
            record, end = f"{record} {lines[end].strip()}", end + 1
        try:
            cells = [cell.strip() for cell in next(csv.reader([record], delimiter=delimiter, skipinitialspace=True))]
        except csv.Error:
            raise InputError(f"line {first + 1}", "a field is far too long") from None
        if any(cells) and not record.startswith("```"):
            yield first + 1, cells
