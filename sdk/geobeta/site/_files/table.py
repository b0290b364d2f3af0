"""A sheet's table, as columns in the document's units."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from geobeta._errors import InputError
from geobeta._results import Notice
from geobeta.site import _limits as limits
from geobeta.site import _units as units
from geobeta.site._files.cells import Censored, decimal_marks, is_missing, is_number
from geobeta.site._files.header import Column, Header, find_header, is_unit_row, read_title, title_key
from geobeta.site._files.numbers import are_few, read_numbers
from geobeta.site._files.sheet import Cell, Sheet
from geobeta.site._quantities import CONE, IGNORED, OF_SOUNDING, PROPERTIES, QUANTITIES, VERTICAL
from geobeta.site._types import Floats, System
from geobeta.spec.wording import listed, quote

_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|count|st\.? ?dev|std|sd|cov"
    r"|standard deviation)[.:]?",
    re.IGNORECASE,
)
_KEY_AND_VALUE = re.compile(r"(\D{1,80}?)(?:[:=]|\s\s| to )\s*([-+]?[.,]?\d.{0,40})")
_RANGE = re.compile(r"([0-9]{1,3}(?:[.,][0-9]{1,2})?) ?[-–] ?([0-9]{1,3}(?:[.,][0-9]{1,2})?)")
# A column of these that cannot be read refuses a table. Any other is left out, so that it does not hold up the rest.
_NEEDED = {"depth", "depth_from", "depth_to", "elevation", "ground_level", "x", "y", *CONE}
_NEEDED |= {name for name, entry in PROPERTIES.items() if entry.material_key and name != "water_content"}


@dataclass(frozen=True)
class Options:
    """The user's choices for reading: the system of units, meanings for titles, the decimal mark, and bounds."""

    system: System
    renamed: Mapping[str, str]
    mark: str | None
    censored: Censored | None


@dataclass
class Table:
    """The columns of one table, by the quantity that each holds."""

    name: str  # stands for the sounding, if no column does
    places: list[str]  # of each row
    titles: set[str]  # every spelling by which an option can name a column
    holds: str = ""  # what it has, for the message if no table has readings
    numbers: dict[str, Floats] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    unread: dict[str, str] = field(default_factory=dict)  # columns left out, and why
    warnings: list[Notice] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))


def read_sheets(sheets: list[Sheet], options: Options) -> list[Table]:
    """Find and read the table of each sheet. Raises `InputError` if none has one."""
    headers = [(sheet, find_header(sheet, options.renamed)) for sheet in sheets if sheet.rows]
    tables = [_read_table(sheet, header, options) for sheet, header in headers if header]
    if not tables:
        rows = [row for sheet, _ in headers for row in sheet.rows[: limits.HEADER_ROW]]
        titles = max(
            ([quote(cell) for cell in row if cell != "" and not is_number(cell)] for row in rows), key=len, default=[]
        )
        raise InputError(
            "",
            f"none of the first {limits.HEADER_ROW} rows names a column of depths or elevations beside other columns; "
            + (f"the titles seem to be {listed(titles)}" if titles else "there are no titles at all")
            + ". If the column has another title, give --column 'TITLE=depth'",
        )
    for sheet, header in headers:
        if header is None:
            tables[0].warn("sheet_skipped", f"sheet {quote(sheet.name)} has no column of depths, and is left out")
    return tables


def _read_table(sheet: Sheet, header: Header, options: Options) -> Table:
    """Read the rows under a header. Raises `InputError`, with the cell, if a column that is needed cannot be read."""
    rows, too_long = _data_rows(sheet, header)
    titles = [str(cell) for row in sheet.rows[header.row : header.first_data_row] for cell in row]
    titles += [column.title for column in header.columns]
    spellings = {spelling for title in titles for spelling in (title_key(title), read_title(title).name)}
    table = Table(sheet.name, [sheet.place(row) for row in rows], spellings)
    table.holds = f"the columns {listed([quote(column.title) for column in header.columns])} with {len(rows)} rows"
    if too_long:
        table.warn("rows_skipped", f"{len(too_long)} of the rows are left out, first {too_long[0]}")
    cells = {column: [_cell(sheet.rows[row], column) for row in rows] for column in header.columns}
    last = max((column.index for column in header.columns if column.name in QUANTITIES), default=0)
    if not sheet.name and (short := [row for row in rows if len(sheet.rows[row]) <= last]):
        message = f"{len(short)} of the rows have fewer cells than there are columns, first {sheet.place(short[0])}"
        table.warn("rows_short", f"{message}; check that none has slipped to the left")
    numeric = [column for column in header.columns if _holds_numbers(column, cells[column])]
    marks = {column: decimal_marks(cells[column]) for column in numeric}
    of_table = set().union(*marks.values())
    for column in header.columns:
        if column not in marks:
            table.texts[column.name] = _names(cells[column])
            continue
        # The decimal mark is the one that this column shows, else that of the table, else the likely one.
        shown = marks[column] or of_table
        if not shown and sheet.point_is_likely and _no_commas(cells[column]):
            shown = {"."}
        _add_numbers(table, column, cells[column], options.mark or _only(shown), options, _NEEDED)
    _add_facts(table, sheet, rows, options)
    return table


def read_columns(
    columns: Mapping[Column, list[Cell]], places: list[str], options: Options, needed: Collection[str] = _NEEDED
) -> Table:
    """Read columns whose meanings a format fixes. Such formats have a decimal point, which not every writer obeys."""
    table = Table("", places, {title_key(column.title) for column in columns})
    for column, cells in columns.items():
        if not _holds_numbers(column, cells):
            table.texts[column.name] = _names(cells)
            continue
        shown = {"."} if _no_commas(cells) else decimal_marks(cells)
        _add_numbers(table, column, cells, options.mark or _only(shown), options, needed)
    return table


def _only(marks: set[str]) -> str | None:
    return next(iter(marks)) if len(marks) == 1 else None


def _cell(row: list[Cell], column: Column) -> Cell:
    """A row's cell in a column. A sample's range of depths, such as 1.0-1.5, is given as its middle."""
    cell = row[column.index] if column.index < len(row) else ""
    if column.name == "depth" and isinstance(cell, str) and (found := _RANGE.fullmatch(cell)):
        top, base = (float(end.replace(",", ".")) for end in found.groups())
        return (top + base) / 2 if top < base else cell
    return cell


def _names(cells: list[Cell]) -> list[str]:
    """The cells of a column of names. Spellings that differ only in case or spacing become one."""
    first: dict[str, str] = {}
    texts = (quote(cell) if isinstance(cell, float) else " ".join(cell.split()) for cell in cells)
    return [first.setdefault(text.casefold(), text) for text in texts]


def _no_commas(cells: list[Cell]) -> bool:
    return not any(isinstance(cell, str) and "," in cell for cell in cells)


def _data_rows(sheet: Sheet, header: Header) -> tuple[list[int], list[InputError]]:
    """The indices of the rows of readings, and the faults of the few rows that have too many cells.

    Repeated headers, remarks, facts about a sounding and rows of totals are passed over.
    """
    heading = sheet.rows[header.row : header.first_data_row]
    width = max(map(len, heading))
    labels = [column for column in header.columns if column.name in ("sounding", *VERTICAL)]
    verticals = [column for column in labels if column.name in VERTICAL]
    rows, too_long = [], []
    for index in range(header.first_data_row, len(sheet.rows)):
        row = sheet.rows[index]
        lacks_depth = bool(verticals) and not any(is_number(_cell(row, column)) for column in verticals)
        is_summary = any(_SUMMARY.fullmatch(str(cell)) for cell in (row[0], *(_cell(row, c) for c in labels)))
        if (lacks_depth or not verticals) and not any(map(is_number, row)):
            _refuse_second_table(row, heading, sheet.place(index))
        elif is_summary or (lacks_depth and _facts(row)):
            continue
        elif not sheet.name and any(cell != "" for cell in row[width:]):
            message = (
                f"has {len(row)} cells, but there are {width} names of columns; "
                "a decimal comma, or a comma in a text, needs quotation marks round its cell"
            )
            too_long.append(InputError(sheet.place(index), message))
        else:
            rows.append(index)
    if too_long and not are_few(len(too_long), len(rows)):
        raise too_long[0]
    return rows, too_long


def _refuse_second_table(row: list[Cell], heading: list[list[Cell]], place: str) -> None:
    if row in heading:
        return
    remedy = "give each table a file or sheet of its own"
    if sum(read_title(str(cell)).name in QUANTITIES for cell in set(row)) > 1:
        raise InputError(place, f"starts a second table, with other columns; {remedy}")
    stated = [_units_in(other) for other in heading if is_unit_row(other, [])]
    if stated and len(_units_in(row)) > 1 and _units_in(row) not in stated:
        raise InputError(place, f"starts a second table, with other units; {remedy}")


def _units_in(row: list[Cell]) -> list[units.Unit]:
    return [unit for cell in row if (unit := units.find(str(cell)))]


def _holds_numbers(column: Column, cells: list[Cell]) -> bool:
    if column.like or column.name in QUANTITIES:
        return column.quantity.dimension is not None
    if not column.name or set(column.name.split("_")) <= IGNORED:
        return False
    filled = [cell for cell in cells if not is_missing(cell)][:200]
    return 2 * sum(map(is_number, filled)) > len(filled)


def _add_numbers(
    table: Table, column: Column, cells: list[Cell], mark: str | None, options: Options, needed: Collection[str]
) -> None:
    try:
        numbers = read_numbers(column, cells, table.places, mark, options.censored, options.system)
    except InputError as error:
        if column.name in needed:
            raise
        table.unread[column.name] = str(error)
        return
    table.warnings += numbers.warnings
    if not np.isnan(numbers.values).all():
        table.numbers[column.name], table.units[column.name] = numbers.values, numbers.unit
        if column.not_taken_for:
            message = f"the unit of column {quote(column.title)} does not suit {column.not_taken_for}"
            table.warn("kept_apart", f"{message}, so it is given as {quote(column.name)}")


def _add_facts(table: Table, sheet: Sheet, rows: list[int], options: Options) -> None:
    """Give each row of readings the facts that last stood above it. A sheet may list one sounding after another."""
    columns: dict[str, tuple[Column, list[Cell]]] = {}
    current: dict[str, tuple[Column, Cell]] = {}
    for at, (before, row) in enumerate(pairwise([-1, *rows])):
        lines = reversed(sheet.rows[before + 1 : row])  # so that the first of two for one fact counts
        facts = {column.name: (column, cell) for line in lines for column, cell in _facts(line)}
        if at:  # between two soundings, a final depth may be that of either
            facts.pop("final_depth", None)
        current = facts or current
        for name, (column, cell) in current.items():
            if name not in columns:
                columns[name] = column, [""] * len(rows)
            columns[name][1][at] = cell
    for name, (column, cells) in columns.items():
        if name not in table.numbers:
            _add_numbers(table, column, cells, options.mark or ("." if _no_commas(cells) else None), options, ())


def _facts(row: list[Cell]) -> list[tuple[Column, Cell]]:
    """What a line such as `Ground level (m), 1.25` or `Predrill: 1.5 m` says about a whole sounding."""
    filled = [cell for cell in row if cell not in ("", ":", "=")]
    if len(filled) == 1 and (found := _KEY_AND_VALUE.fullmatch(str(filled[0]))):
        filled = list(found.groups())
    facts = []
    for key, value, after in zip(filled, filled[1:], [*filled[2:], ""], strict=False):
        if is_number(value) and (column := read_title(str(key).rstrip(":= "))).name in OF_SOUNDING:
            facts.append((replace(column, unit=column.unit or units.find(str(after))), value))
    return facts
