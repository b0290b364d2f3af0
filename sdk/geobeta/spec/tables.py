"""How the SDK reads tables of site data, so that the service reads a table of sections in the same way.

`read_workbook`, or `tidy_table_text` and then `read_delimited`, give a `Sheet` of cells. `title_key` matches the titles
of its columns. `read_cell` turns a cell into a number with its unit, or raises `Unreadable`.

Importing this module loads numpy.
"""

from geobeta.site import _limits as limits
from geobeta.site import _units as units
from geobeta.site._files.cells import Unreadable, decimal_marks, is_missing, is_number, read_cell
from geobeta.site._files.delimited import read_delimited, tidy_table_text
from geobeta.site._files.header import title_key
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
    "limits",
    "read_cell",
    "read_delimited",
    "read_workbook",
    "tidy_table_text",
    "title_key",
    "units",
]
