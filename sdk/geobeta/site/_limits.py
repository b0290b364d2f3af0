"""How much site data is read. Each limit is well above real use."""

from geobeta._errors import InputError

FILE_BYTES = 64 * 2**20
UNPACKED_BYTES = 256 * 2**20
CELLS = 5_000_000  # of one file
COLUMNS = 500
SOUNDINGS = 1_000
PROPERTIES = 40
AGS_GROUPS = 500
XML_ELEMENTS = 200_000
XML_NESTING = 64
HEADER_ROW = 200  # the last row on which the names of the columns are looked for


def check_cells(count: int) -> None:
    """Raise `InputError` if a text file has too many cells."""
    if count > CELLS:
        raise InputError("", f"the file has more than the limit of {CELLS:,} cells")
