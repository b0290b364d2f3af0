"""Finds the table of sections in a file, as a person or a spreadsheet has saved it."""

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
from geobeta_services.orchestrator.portfolio.columns import Column, names_the_id, read_columns, unit_of
from geobeta_services.orchestrator.portfolio.template import Template

MAX_ROWS = 10_000

_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?|average:?|mean:?", re.IGNORECASE)


@dataclass(frozen=True)
class TableOptions:
    renamed: Mapping[str, str] = field(default_factory=dict)  # meanings, by the `key` of a title
    mark: str | None = None  # of decimals
    sheet: str | None = None


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    columns: list[Column]
    width: int  # up to the last title
    rows: list[int]  # of the sheet, that are sections
    warnings: list[Notice]

    def cell(self, row: int, column: Column) -> Cell:
        cells = self.sheet.rows[row]
        return cells[column.index] if column.index < len(cells) else ""


def read_table(content: bytes | str, template: Template, options: TableOptions) -> Table:
    """Raises `InputError` for what is wrong with the table as a whole."""
    sheet, start = _find(_sheets(content, options.sheet), options.renamed)
    header = sheet.rows[start]
    width = max(index for index, cell in enumerate(header) if cell != "") + 1
    if width > limits.COLUMNS:
        raise InputError(sheet.place(start), f"has more than the limit of {limits.COLUMNS} columns")
    below = enumerate(sheet.rows[start + 1 :], start + 1)
    rows = [row for row, cells in below if cells != header and not all(map(is_missing, cells))]

    def filled(index: int) -> Iterator[Cell]:
        return (cell for row in rows for cell in sheet.rows[row][index : index + 1] if cell != "")

    def is_text(index: int) -> bool:
        return not any(is_number(cell) or str(cell).startswith(("[", "{")) for cell in filled(index))

    titled = read_columns(list(map(str, header[:width])), template, options.renamed, sheet.place(start), is_text)
    columns = [column for column in titled if column.target]
    table = Table(sheet, columns, width, [], [])
    if not (ids := [column for column in columns if column.field == "id"]):
        raise InputError(sheet.place(start), "has no column of ids; give --column 'TITLE=id'")
    if rows and _holds_units(table, rows[0], ids[0]):
        units = rows.pop(0)
        columns[:] = [_with_unit(column, table.cell(units, column)) for column in columns]
    skipped = {row for row in rows if _is_no_section(table, row, ids[0])}
    table.rows.extend(row for row in rows if row not in skipped)
    if skipped:
        places = "; ".join(sheet.place(row) for row in sorted(skipped)[:20])
        table.warnings.append(Notice(code="rows_skipped", message=f"taken for totals or remarks: {places}"))
    for column in (column for column in titled if not column.target and next(filled(column.index), None) is not None):
        cause = f"{quote(column.title)} means nothing here" if column.title else f"{column.index + 1} has no title"
        table.warnings.append(Notice(code="column_skipped", message=f"column {cause}, and is passed over"))
    if not table.rows:
        raise InputError(sheet.place(start), "has no sections below it")
    if len(table.rows) > MAX_ROWS:
        raise InputError("", f"the table has {len(table.rows):,} sections; the limit is {MAX_ROWS:,}, so split it")
    return table


def _sheets(content: bytes | str, sheet: str | None) -> list[Sheet]:
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        return read_workbook(content, sheet)
    if isinstance(content, bytes) and content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("", "the table is an old xls workbook, or has a password; save it as plain xlsx or CSV")
    if sheet is not None:
        raise InputError("sheet", "only an xlsx workbook has sheets")
    if not (text := tidy_table_text(decode(content))).strip():
        raise InputError("", "the table is empty")
    return [read_delimited(text)]


def _find(sheets: list[Sheet], renamed: Mapping[str, str]) -> tuple[Sheet, int]:
    """The sheet, and its row of titles: the widest of those that name an id, since a heading may do so too."""
    found = []
    for sheet in sheets:
        heads = sheet.rows[: limits.HEADER_ROW]
        named = [row for row, cells in enumerate(heads) if any(names_the_id(str(c), renamed) for c in cells[:500])]
        if named:
            found.append((sheet, max(named, key=lambda row: sum(cell != "" for cell in heads[row]))))
    if len(found) > 1:
        names = ", ".join(quote(sheet.name) for sheet, _ in found[:10])
        raise InputError("sheet", f"the sheets {names} all have a column of ids; choose one with --sheet")
    if not found:
        raise InputError(
            "",
            "the table has no column with the title `id`; cells must be set apart by commas, semicolons or tabs. "
            "If the column has another title, give --column 'TITLE=id'",
        )
    return found[0]


def _holds_units(table: Table, row: int, ids: Column) -> bool:
    texts = [cell for cell in table.sheet.rows[row] if not is_missing(cell)]
    words = [cell for cell in texts if isinstance(cell, str) and not cell[0].isdigit()]
    return is_missing(table.cell(row, ids)) and words == texts and any(map(unit_of, words))


def _with_unit(column: Column, cell: Cell) -> Column:
    if is_missing(cell):
        return column
    if column.unit and unit_of(column.unit) != unit_of(str(cell)):
        raise InputError(f"column {quote(column.title)}", f"the row of units says {quote(cell)}; which holds?")
    return replace(column, unit=str(cell).strip("()[]"))


def _is_no_section(table: Table, row: int, ids: Column) -> bool:
    cells = table.sheet.rows[row]
    first, alone = str(cells[0]), table.width > 1 and not any(cell != "" for cell in cells[1:])
    is_remark = alone and (first.startswith("#") or (first.count(" ") > 2 and row >= len(table.sheet.rows) - 5))
    id = str(table.cell(row, ids))
    return is_remark or _TOTAL.fullmatch(id or first) is not None
