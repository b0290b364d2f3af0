"""Finds the table of sections in a CSV file or workbook, among the headings, totals and remarks that people add."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from geobeta import InputError, Notice
from geobeta.spec.reading import decode
from geobeta.spec.tables import (
    Cell,
    Sheet,
    is_missing,
    is_number,
    limits,
    read_delimited,
    read_workbook,
    tidy_table_text,
)
from geobeta.spec.wording import quote
from geobeta_services.orchestrator.portfolio.columns import Column, is_id_title, read_columns, unit_of
from geobeta_services.orchestrator.portfolio.template import Template

MAX_ROWS = 10_000

_ZIP_SIGNATURE = b"PK\x03\x04"  # of xlsx
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # of xls, and of xlsx with a password
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?|average:?|mean:?", re.IGNORECASE)
_CELLS_SEARCHED_FOR_ID = 500  # in each row
# A sentence that stands alone in one of the last rows is a footnote.
_FOOTNOTE_ROWS = 5
_FOOTNOTE_SPACES = 3
_MAX_ROWS_NAMED = 20  # in a message
_MAX_SHEETS_NAMED = 10


@dataclass(frozen=True)
class TableOptions:
    """What the user has said about how to read a table."""

    meanings: Mapping[str, str] = field(default_factory=dict)  # of columns, by the `title_key` of their titles
    decimal_mark: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Table:
    """The part of a sheet that describes sections."""

    sheet: Sheet
    columns: list[Column]  # those that set something
    width: int  # the number of columns up to the last title
    rows: list[int]  # the indices of the sheet's rows that are sections
    warnings: list[Notice]

    def cell(self, row: int, column: Column) -> Cell:
        return _cell(self.sheet.rows[row], column)


def read_table(content: bytes | str, template: Template, options: TableOptions) -> Table:
    """Find the titles, units and rows of a table. Raises `InputError` for what is wrong with it as a whole."""
    sheet, header_row = _find_header(_read_sheets(content, options.sheet), options.meanings)
    header, place = sheet.rows[header_row], sheet.place(header_row)
    width = max(index for index, cell in enumerate(header) if cell != "") + 1
    if width > limits.COLUMNS:
        raise InputError(place, f"has more than the limit of {limits.COLUMNS} columns")
    rows_below = enumerate(sheet.rows[header_row + 1 :], header_row + 1)
    rows = [row for row, cells in rows_below if cells != header and not all(map(is_missing, cells))]

    def is_text(index: int) -> bool:
        return not any(is_number(cell) or str(cell).startswith(("[", "{")) for cell in _filled(sheet, rows, index))

    all_columns = read_columns(list(map(str, header[:width])), template, options.meanings, place, is_text)
    columns = [column for column in all_columns if column.target]
    id_column = next((column for column in columns if column.field == "id"), None)
    if id_column is None:
        raise InputError(place, "has no column of ids; give --column 'TITLE=id'")
    if rows and _is_row_of_units(sheet.rows[rows[0]], id_column):
        unit_cells = sheet.rows[rows.pop(0)]
        columns = [_with_unit(column, _cell(unit_cells, column)) for column in columns]

    skipped_rows = {row for row in rows if _is_total_or_remark(sheet, row, width, id_column)}
    section_rows = [row for row in rows if row not in skipped_rows]
    if not section_rows:
        raise InputError(place, "has no sections below it")
    if len(section_rows) > MAX_ROWS:
        raise InputError("", f"the table has {len(section_rows):,} sections; the limit is {MAX_ROWS:,}, so split it")
    skipped_columns = [
        column
        for column in all_columns
        if not column.target and next(_filled(sheet, rows, column.index), None) is not None
    ]
    return Table(sheet, columns, width, section_rows, list(_skip_warnings(sheet, skipped_rows, skipped_columns)))


def _cell(cells: list[Cell], column: Column) -> Cell:
    return cells[column.index] if column.index < len(cells) else ""


def _filled(sheet: Sheet, rows: list[int], index: int) -> Iterator[Cell]:
    """The cells of one column that are not empty."""
    return (cell for row in rows for cell in sheet.rows[row][index : index + 1] if cell != "")


def _skip_warnings(sheet: Sheet, rows: set[int], columns: list[Column]) -> Iterator[Notice]:
    if rows:
        places = "; ".join(sheet.place(row) for row in sorted(rows)[:_MAX_ROWS_NAMED])
        yield Notice(code="rows_skipped", message=f"taken for totals or remarks: {places}")
    for column in columns:
        cause = f"{quote(column.title)} means nothing here" if column.title else f"{column.index + 1} has no title"
        yield Notice(code="column_skipped", message=f"column {cause}, and is passed over")


def _read_sheets(content: bytes | str, sheet_name: str | None) -> list[Sheet]:
    if isinstance(content, bytes) and content.startswith(_ZIP_SIGNATURE):
        return read_workbook(content, sheet_name)
    if isinstance(content, bytes) and content.startswith(_OLE_SIGNATURE):
        raise InputError("", "the table is an old xls workbook, or has a password; save it as plain xlsx or CSV")
    if sheet_name is not None:
        raise InputError("sheet", "only an xlsx workbook has sheets")
    text = tidy_table_text(decode(content))
    if not text.strip():
        raise InputError("", "the table is empty")
    return [read_delimited(text)]


def _find_header(sheets: list[Sheet], meanings: Mapping[str, str]) -> tuple[Sheet, int]:
    """The one sheet that has a column of ids, and the index of its row of titles."""
    found = [(sheet, row) for sheet in sheets if (row := _header_row(sheet, meanings)) is not None]
    if len(found) > 1:
        names = ", ".join(quote(sheet.name) for sheet, _ in found[:_MAX_SHEETS_NAMED])
        raise InputError("sheet", f"the sheets {names} all have a column of ids; choose one with --sheet")
    if not found:
        raise InputError(
            "",
            "the table has no column with the title `id`; cells must be set apart by commas, semicolons or tabs. "
            "If the column has another title, give --column 'TITLE=id'",
        )
    return found[0]


def _header_row(sheet: Sheet, meanings: Mapping[str, str]) -> int | None:
    """The fullest of the top rows that hold a title for ids. A heading such as "Section" may look like one too."""
    candidates = [
        row
        for row, cells in enumerate(sheet.rows[: limits.HEADER_ROW])
        if any(is_id_title(str(cell), meanings) for cell in cells[:_CELLS_SEARCHED_FOR_ID])
    ]
    return max(candidates, key=lambda row: sum(cell != "" for cell in sheet.rows[row]), default=None)


def _is_row_of_units(cells: list[Cell], id_column: Column) -> bool:
    """Whether a row has no id and no number, and names at least one unit."""
    given = [cell for cell in cells if not is_missing(cell)]
    words = [cell for cell in given if isinstance(cell, str) and not cell[0].isdigit()]
    return is_missing(_cell(cells, id_column)) and words == given and any(map(unit_of, words))


def _with_unit(column: Column, unit: Cell) -> Column:
    """The column with the unit from the row of units, which must agree with any unit in its title."""
    if is_missing(unit):
        return column
    if column.unit and unit_of(column.unit) != unit_of(str(unit)):
        raise InputError(f"column {quote(column.title)}", f"the row of units says {quote(unit)}; which holds?")
    return replace(column, unit=str(unit).strip("()[]"))


def _is_total_or_remark(sheet: Sheet, row: int, width: int, id_column: Column) -> bool:
    cells = sheet.rows[row]
    first = str(cells[0])
    stands_alone = width > 1 and all(cell == "" for cell in cells[1:])
    is_footnote = first.count(" ") >= _FOOTNOTE_SPACES and row >= len(sheet.rows) - _FOOTNOTE_ROWS
    if stands_alone and (first.startswith("#") or is_footnote):
        return True
    return _TOTAL.fullmatch(str(_cell(cells, id_column)) or first) is not None
