"""Text with commas, semicolons, tabs or bars between its cells."""

import csv
import io
import re
import unicodedata
from collections import Counter
from itertools import islice

from geobeta._errors import InputError
from geobeta.site import _limits as limits
from geobeta.site._files.sheet import Cell, Sheet

_DELIMITERS = "\t;|,"  # in order of preference
_ENOUGH_LINES = 0.6  # a preferred delimiter is taken if it fits this share of the lines that the best one fits
_INVISIBLE = re.compile("[\x00\x1a\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_STATED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)


def tidy_table_text(text: str) -> str:
    """Drop invisible characters, and make all line ends and accents alike."""
    return re.sub("\r+\n?", "\n", unicodedata.normalize("NFC", _INVISIBLE.sub("", text)))


def read_delimited(text: str) -> Sheet:
    """Split a text into cells, at the delimiter that it states as `sep=;` or that its lines suggest."""
    stated = _STATED.match(text)
    delimiter = stated[1] if stated and stated[1] in _DELIMITERS else _delimiter(text)
    rows, numbers = split(text, delimiter)
    return Sheet(rows, numbers, point_is_likely=delimiter != ";")


def split(text: str, delimiter: str) -> tuple[list[list[Cell]], list[int]]:
    """The rows that hold anything, and the line on which each starts."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[Cell]] = []
    numbers, start, cells = [], 1, 0
    try:
        for row in reader:
            # A quotation mark that is not closed would silently take the rows below it into its cell.
            if reader.line_num > start and any(_holds_a_row(cell, delimiter) for cell in row):
                raise InputError(f"line {start}", 'a quotation mark (") opens a cell and is not closed')
            cells += len(row)
            limits.check_cells(cells)
            stripped: list[Cell] = [cell.strip() for cell in row]
            if any(stripped):
                rows.append(stripped)
                numbers.append(start)
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {start}", 'a cell is far too long; is a quotation mark (") not closed?') from None
    return rows, numbers


def _holds_a_row(cell: str, delimiter: str) -> bool:
    return any(re.search(rf"\d{re.escape(delimiter)}-?\d", line) for line in cell.split("\n")[1:])


def _delimiter(text: str) -> str:
    """The delimiter that cuts most lines into equally many cells. The comma comes last: it may be a decimal one."""
    lines = [re.sub(r'"[^"]*"', "", line) for line in islice(io.StringIO(text), 2 * limits.HEADER_ROW)]

    def agreeing(delimiter: str) -> int:
        return max(Counter(line.count(delimiter) for line in lines if delimiter in line).values(), default=0)

    best = max(map(agreeing, _DELIMITERS))
    return next(delimiter for delimiter in _DELIMITERS if agreeing(delimiter) >= _ENOUGH_LINES * best)
