"""AGS3, the older British exchange format: `**GROUP`, `*HEADING`s, `<UNITS>`, and data that `<CONT>` lines continue."""

import re
from itertools import zip_longest

from geobeta.site._files.ags_groups import Group, records
from geobeta.site._files.ags_tables import read_groups
from geobeta.site._files.table import Options, Table

_START = re.compile(r'^ *"?\*\*\??[A-Z0-9]{4}"?[ ,;\t]*$', re.MULTILINE)
_HEADINGS = re.compile(r'^ *"?\*\??[A-Z0-9_]+"? *([,;\t])', re.MULTILINE)
_LONG_UNITS = re.compile(r'^"<UNITS>"(?:.*", *\n(?="))+.*', re.MULTILINE)  # a line that goes on ends in a comma
_RECORD = re.compile(r'\s*"[^",;]')


def is_ags3(text: str) -> bool:
    return _START.search(text[:10_000]) is not None


def read_ags3(text: str, options: Options) -> list[Table]:
    headings = _HEADINGS.search(text)
    groups: list[Group] = []
    row: list[str] = []  # the last one of data
    for line, cells in records(_LONG_UNITS.sub(_in_one_line, text), headings[1] if headings else ",", _RECORD):
        if cells[0].startswith("**"):
            groups.append(Group(cells[0].lstrip("*?"), line))
        elif not groups:
            continue
        elif cells[0].startswith("*") and not groups[-1].rows:
            groups[-1].headings += [cell.lstrip("*?") for cell in cells if cell]
        elif cells[0] == "<UNITS>":
            groups[-1].set_units(["", *cells[1:]], line)
        elif cells[0] == "<CONT>":
            row[:] = [old + new for old, new in zip_longest(row, ["", *cells[1:]], fillvalue="")]
        else:
            groups[-1].add_row(row := cells, line)
    return read_groups(groups, options)


def _in_one_line(units: re.Match[str]) -> str:
    """Join the lines of a long list of units. Empty lines take their place, so that the others keep their numbers."""
    return units[0].replace("\n", "") + "\n" * units[0].count("\n")
