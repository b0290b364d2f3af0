"""Reads site data from files, or from columns in memory."""

import os
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Literal, get_args

from geobeta._errors import InputError
from geobeta._reading.load import read_bytes
from geobeta._reading.text import decode
from geobeta.site import _limits as limits
from geobeta.site._files.cells import Censored
from geobeta.site._files.delimited import tidy_table_text
from geobeta.site._files.formats import read_text
from geobeta.site._files.header import title_key
from geobeta.site._files.join import join, tell_namesakes_apart
from geobeta.site._files.sheet import Cell, Sheet
from geobeta.site._files.table import Options, Table, read_sheets
from geobeta.site._files.workbook import read_workbook
from geobeta.site._readings import Readings
from geobeta.site._types import System
from geobeta.spec.wording import quote

_XLSX_START = b"PK\x03\x04"  # of any zip file
_XLS_START = b"\xd0\xcf\x11\xe0"


def read(
    *paths: str | os.PathLike[str],
    units: System = "si",
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    censored: Censored | None = None,
    encoding: str | None = None,
) -> Readings:
    """Read files as one site, and convert them to the `units` of a document.

    The formats are CSV, xlsx, fixed-width text, AGS4, AGS3, GEF and BRO XML.

    `columns` gives titles other meanings, such as {"Cu vane": "su kPa", "Zone": "layer"}. `sheet` picks one sheet of a
    workbook. `decimal` says how to read a number such as 1,234, and `censored` what a cell such as <5 counts as.
    `encoding` is needed for text that is not in Unicode or Windows-1252.

    Raises `InputError`, which names the cell or column.
    """
    check_choice("decimal", decimal, (None, "point", "comma"))
    check_choice("censored", censored, (None, *get_args(Censored)))
    check_choice("units", units, get_args(System))
    renamed = {title_key(title): name for title, name in (columns or {}).items()}
    options = Options(units, renamed, {"point": ".", "comma": ",", None: None}[decimal], censored)
    files: dict[str, list[Table]] = {}
    for path in map(Path, paths):
        try:
            found = _tables(path, options, sheet, encoding)
        except InputError as error:
            if len(paths) == 1:
                raise
            raise InputError(", ".join(filter(None, (str(path), error.path))), error.message) from None
        if len(paths) > 1:
            for table in found:
                table.name = f"{path} {table.name}".strip()
                table.places = [f"{path}, {place}" for place in table.places]
        files.setdefault(str(path), []).extend(found)
    tell_namesakes_apart(files)
    tables = [table for found in files.values() for table in found]
    for title in columns or {}:
        if not any(title_key(title) in table.titles for table in tables):
            raise InputError("column", f"no column has the title {quote(title)}")
    return join(tables, units)


def from_columns(columns: Mapping[str, Iterable[object]], *, units: System = "si") -> Readings:
    """Read site data from {title: values}, or from a pandas DataFrame. Titles are read as those of a file."""
    check_choice("units", units, get_args(System))
    cells = [[str(title), *map(_cell, values)] for title, values in columns.items()]
    if len({len(column) for column in cells}) > 1:
        raise InputError("columns", "must all be of one length")
    rows = [list(row) for row in zip(*cells, strict=True)]
    return join(read_sheets([Sheet(rows, list(range(1, len(rows) + 1)))], Options(units, {}, None, None)), units)


def check_choice(name: str, value: object, choices: tuple[str | None, ...]) -> None:
    if value not in choices:
        raise InputError(name, f"must be one of {', '.join(filter(None, choices))}, not {quote(value)}")


def _cell(value: object) -> Cell:
    if isinstance(value, Real):
        return float(value) if value == value else ""
    return "" if value is None else str(value).strip()


def _tables(path: Path, options: Options, sheet: str | None, encoding: str | None) -> list[Table]:
    content = read_bytes(path, limits.FILE_BYTES)
    if len(content) > limits.FILE_BYTES:
        raise InputError("", f"the file is larger than the limit of {limits.FILE_BYTES // 2**20} MiB")
    if content.startswith(_XLSX_START):
        return read_sheets(read_workbook(content, sheet), options)
    if content.startswith(_XLS_START):
        raise InputError("", "this is an old xls workbook, or one with a password; save it as plain xlsx or CSV")
    if sheet is not None:
        raise InputError("sheet", "only an xlsx workbook has sheets")
    text = tidy_table_text(_decoded(content, encoding))
    if not text.strip():
        raise InputError("", "the file is empty")
    return read_text(text, options)


def _decoded(content: bytes, encoding: str | None) -> str:
    try:
        return decode(content, encoding)
    except LookupError:
        raise InputError("encoding", f"{quote(encoding)} is not known; try cp1251, gbk or the like") from None
    except InputError as error:
        raise InputError("", f"{error.message}, or give --encoding") from None
