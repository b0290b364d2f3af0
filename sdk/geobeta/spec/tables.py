"""How the SDK reads tables of site data, so that the service reads a table of sections in the same way."""

from geobeta.site import _limits as limits
from geobeta.site import _units as units
from geobeta.site._files.cells import Unreadable, decimal_marks, is_missing, is_number, read_cell
from geobeta.site._files.delimited import read_delimited, tidy
from geobeta.site._files.header import key
from geobeta.site._files.sheet import Cell, Sheet
from geobeta.site._files.workbook import UNSAVED, read_workbook

__all__ = [
    "UNSAVED",
    "Cell",
    "Sheet",
    "Unreadable",
    "decimal_marks",
    "is_missing",
    "is_number",
    "key",
    "limits",
    "read_cell",
    "read_delimited",
    "read_workbook",
    "tidy",
    "units",
]
