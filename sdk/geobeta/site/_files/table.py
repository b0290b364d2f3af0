"""A sheet's table, as columns in the document's units."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from geobeta._errors import InputError
from geobeta._results import Notice
from geobeta.site import _units as units
from geobeta.site._files.cells import Censored, Unreadable, Value, decimal_marks, is_missing, is_number, read_cell
from geobeta.site._files.header import Column, Header, read_title, title_key
from geobeta.site._files.sheet import Cell, Sheet
from geobeta.site._quantities import CONE, IGNORED, POSITION_COLUMNS, QUANTITIES, Quantity
from geobeta.site._types import Floats, System
from geobeta.spec.wording import quote

_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|count|st\.? ?dev|std|sd|cov"
    r"|standard deviation)[.:]?",
    re.IGNORECASE,
)
_UNKNOWN = Quantity("", "")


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
    numbers: dict[str, Floats] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    unread: dict[str, str] = field(default_factory=dict)  # columns left out, and why
    warnings: list[Notice] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))


def read_table(sheet: Sheet, header: Header, options: Options) -> Table:
    """Read the rows under a header. Raises `InputError`, with the cell, for a bad value in a column that is used."""
    rows = _data_rows(sheet, header)
    titles = [str(cell) for row in sheet.rows[header.row : header.first_data_row] for cell in row]
    titles += [column.title for column in header.columns]
    spellings = {spelling for title in titles for spelling in (title_key(title), read_title(title).name)}
    table = Table(sheet.name, [sheet.place(row) for row in rows], spellings)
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
        mark = options.mark or (next(iter(shown)) if len(shown) == 1 else None)
        try:
            _add_numbers(table, column, cells[column], mark, options)
        except InputError as error:
            # A mistake in a column that no analysis uses should not hold up the others.
            if _is_used(column.name):
                raise
            table.unread[column.name] = str(error)
    _add_position(table, sheet.rows[: header.row], options)
    return table


def _cell(row: list[Cell], column: Column) -> Cell:
    return row[column.index] if column.index < len(row) else ""


def _names(cells: list[Cell]) -> list[str]:
    """The cells of a column of names. Spellings that differ only in case or spacing become one."""
    first: dict[str, str] = {}
    texts = (quote(cell) if isinstance(cell, float) else " ".join(cell.split()) for cell in cells)
    return [first.setdefault(text.casefold(), text) for text in texts]


def _no_commas(cells: list[Cell]) -> bool:
    return not any(isinstance(cell, str) and "," in cell for cell in cells)


def _is_used(name: str) -> bool:
    return name in POSITION_COLUMNS or name in CONE or QUANTITIES.get(name, _UNKNOWN).material_key is not None


def _data_rows(sheet: Sheet, header: Header) -> list[int]:
    """The indices of the rows of readings, without repeated headers, remarks and rows of totals."""
    heading = sheet.rows[header.row : header.first_data_row]
    width = max(map(len, heading))
    labels = [column for column in header.columns if column.name in ("sounding", "depth", "depth_from", "elevation")]
    rows = []
    for index in range(header.first_data_row, len(sheet.rows)):
        row = sheet.rows[index]
        if not any(map(is_number, row)):
            _refuse_second_table(row, heading, sheet.place(index))
        elif not any(_SUMMARY.fullmatch(str(cell)) for cell in (row[0], *(_cell(row, c) for c in labels))):
            if not sheet.name and any(cell != "" for cell in row[width:]):
                raise InputError(
                    sheet.place(index),
                    f"has {len(row)} cells, but there are {width} names of columns; "
                    "a decimal comma, or a comma in a text, needs quotation marks round its cell",
                )
            rows.append(index)
    return rows


def _refuse_second_table(row: list[Cell], heading: list[list[Cell]], place: str) -> None:
    if row not in heading and sum(read_title(str(cell)).name in QUANTITIES for cell in set(row)) > 1:
        raise InputError(place, "starts a second table, with other columns; give each table a file or sheet of its own")


def _holds_numbers(column: Column, cells: list[Cell]) -> bool:
    if column.name in QUANTITIES:
        return QUANTITIES[column.name].dimension is not None
    if not column.name or set(column.name.split("_")) <= IGNORED:
        return False
    filled = [cell for cell in cells if not is_missing(cell)][:200]
    return 2 * sum(map(is_number, filled)) > len(filled)


def _add_numbers(table: Table, column: Column, cells: list[Cell], mark: str | None, options: Options) -> None:
    def place(row: int) -> str:
        return f"{table.places[row]}, column {quote(column.title)}"

    values: list[Value] = []
    read = cache(partial(read_cell, mark=mark, censored=options.censored))  # the cells of a CPT repeat
    try:
        for cell in cells:
            values.append(read(cell))
    except Unreadable as error:
        raise InputError(place(len(values)), str(error)) from None
    if all(math.isnan(value.number) for value in values):
        return
    quantity = QUANTITIES.get(column.name, _UNKNOWN)
    unit = _unit(table, column, {value.unit for value in values if value.unit}, options.system)
    for row, value in enumerate(values):
        if value.unit and unit and value.unit.dimension != unit.dimension:
            raise InputError(place(row), f"{quote(cells[row])} is in a unit of another kind than its column")
    numbers = np.array([value.number * (value.unit or unit or units.Unit("", 1)).size for value in values])
    for row in np.flatnonzero((numbers < quantity.least) | (numbers > quantity.most))[:1]:
        bounds = f"from {quantity.least:g} " + (f"to {quantity.most:g}" if quantity.most < math.inf else "up")
        raise InputError(
            place(row),
            f"{quote(cells[row])} makes {column.name} {numbers[row]:.4g} "
            f"{units.label(str(quantity.dimension), 'si')}, where values run {bounds}; check the value and its unit",
        )
    table.numbers[column.name] = numbers / units.size(unit.dimension, options.system) if unit else numbers
    table.units[column.name] = units.label(unit.dimension, options.system) if unit else column.unknown_unit
    if bounded := [row for row, value in enumerate(values) if value.censored]:
        table.warn(
            "censored",
            f"{len(bounded)} of the cells give only a bound, first at {place(bounded[0])}; "
            f"they count as '{options.censored}', which biases the mean and narrows the spread",
        )


def _unit(table: Table, column: Column, in_cells: set[units.Unit], system: System) -> units.Unit | None:
    place, dimension = f"column {quote(column.title)}", QUANTITIES.get(column.name, _UNKNOWN).dimension
    unit = column.unit or (next(iter(in_cells)) if len(in_cells) == 1 else None)
    if in_cells and not unit:
        raise InputError(place, "its cells are in several units; give the column's own unit in its title")
    if not dimension:
        return unit
    label = units.label(dimension, system)
    remedy = f"give it in the title, or with --column {quote(f'{column.title}={column.name} UNIT')}"
    if unit and unit.dimension != dimension:
        raise InputError(place, f"its unit does not measure {column.name}, as {label} does; {remedy}")
    if unit:
        return unit
    if column.unknown_unit and dimension != "count":
        raise InputError(place, f"{quote(column.unknown_unit)} is not a unit that is known here; {remedy}")
    if column.name in (*CONE, "youngs_modulus", "permeability"):
        raise InputError(place, f"has no unit, and several are in common use; {remedy}")
    if dimension not in ("angle", "count"):
        table.warn("unit_assumed", f"{place} has no unit, and is taken to be in {label}")
    return units.Unit(dimension, units.size(dimension, system))


def _add_position(table: Table, above: list[list[Cell]], options: Options) -> None:
    """Take a sounding's position from lines such as `Ground level (m), 1.25` above its table."""
    for row in above:
        filled = [cell for cell in row if cell != ""]
        if len(filled) == 2 and is_number(filled[1]) and table.places:
            column = read_title(str(filled[0]))
            if column.name in ("x", "y", "ground_level") and column.name not in table.numbers:
                mark = options.mark or ("." if _no_commas(filled[1:]) else None)
                _add_numbers(table, column, filled[1:] * len(table.places), mark, options)
