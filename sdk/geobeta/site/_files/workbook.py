"""Reads Excel's xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from geobeta._errors import InputError
from geobeta._extras import require
from geobeta.site import _limits as limits
from geobeta.site._files.delimited import tidy_table_text
from geobeta.site._files.sheet import Cell, Sheet
from geobeta.spec.wording import quote, suggest

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
UNSAVED = "a formula with no saved result"


def read_workbook(content: bytes, only: str | None) -> list[Sheet]:
    """Read the visible sheets, or the one that `only` names. Raises `InputError`."""
    require("site", "openpyxl", "defusedxml")  # openpyxl refuses XML bombs only if defusedxml is there
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
            return list(_sheets(content, only))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile, the XML parser or a lookup raises
        message = f"the file is damaged or is no xlsx workbook ({quote(str(error))}); save it again as xlsx or CSV"
        raise InputError("", message) from error


def _sheets(content: bytes, only: str | None) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
            raise InputError("", f"the workbook unpacks to more than the limit of {limits.UNPACKED_BYTES // 2**20} MiB")
    results, formulas = (load_workbook(io.BytesIO(content), read_only=True, data_only=flag) for flag in (True, False))
    if only is not None and only not in results.sheetnames:
        raise InputError("sheet", f"the workbook has no sheet {quote(only)}{suggest(only, results.sheetnames)}")
    cells_left = limits.CELLS
    for sheet in results.worksheets:
        if sheet.title == only or (only is None and sheet.sheet_state == "visible"):
            grid = _grid(sheet, formulas[sheet.title], cells_left)
            cells_left -= sum(map(len, grid))
            filled = [index for index, row in enumerate(grid) if any(cell != "" for cell in row)]
            yield Sheet([grid[index] for index in filled], [index + 1 for index in filled], sheet.title)


def _grid(sheet: Any, formulas: Any, cells_left: int) -> list[list[Cell]]:
    # Streaming keeps the memory small, but shows no merged cells: those come from the sheet's own XML.
    with sheet._get_source() as source:
        xml = source.read()
    sheet.reset_dimensions()  # some programs state them wrongly
    formulas.reset_dimensions()
    written = formulas.iter_rows() if _FORMULA.search(xml) else None
    grid = []
    for row in sheet.iter_rows():
        cells = [_value(cell) for cell in row[: limits.COLUMNS + 1]]
        if written is not None:
            for index, (result, formula) in enumerate(zip(row[: len(cells)], next(written), strict=False)):
                if formula.data_type == "f" and result.value is None and result.data_type != "str":
                    cells[index] = UNSAVED
        if (cells_left := cells_left - max(len(cells), 1)) < 0:
            raise InputError("", f"the workbook has more than the limit of {limits.CELLS:,} cells")
        grid.append(cells)
    _spread_merged(grid, [found.decode() for found in _MERGED.findall(xml)], cells_left)
    return grid


def _value(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return tidy_table_text(str(value)).strip()
    shown_as_percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    return f"{100 * value:.12e}%" if shown_as_percent else float(value)


def _spread_merged(grid: list[list[Cell]], ranges: list[str], cells_left: int) -> None:
    """Repeat a merged text in all its cells. A merged number stays one reading."""
    from openpyxl.utils import range_boundaries

    for cells in ranges:
        left, top, right, bottom = range_boundaries(cells)
        right = min(right, limits.COLUMNS)
        if top > len(grid) or left > len(grid[top - 1]) or not isinstance(text := grid[top - 1][left - 1], str):
            continue
        for row in grid[top - 1 : bottom]:
            if (cells_left := cells_left - right) < 0:
                raise InputError("", f"the workbook has more than the limit of {limits.CELLS:,} cells")
            row.extend([""] * (right - len(row)))
            row[left - 1 : right] = [text] * (right - left + 1)
