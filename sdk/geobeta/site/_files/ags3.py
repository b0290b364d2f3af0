"""AGS3, the older British exchange format: `**GROUP`, `*HEADING`s, `<UNITS>`, and data that `<CONT>` lines continue."""

import re
from itertools import zip_longest

from geobeta.site._files.ags_groups import Group, records
from geobeta.site._files.ags_tables import read_groups
from geobeta.site._files.table import Options, Table

_START = re.compile(r'^ *"?\*\*\??[A-Z0-9]{4}[" ,;\t]*$', re.MULTILINE)
_HEADINGS = re.compile(r'^ *"?\*\??\w+"? *([,;\t])', re.MULTILINE)
_RECORD = re.compile(r'\s*"[^",;]')


def is_ags3(text: str) -> bool:
    return _START.search(text[:10_000]) is not None


def read_ags3(text: str, options: Options) -> list[Table]:
    headings, lines = _HEADINGS.search(text), text.split("\n")
    groups: list[Group] = []
    row: list[str] = []  # the last one of data
    unfinished: list[str] = []  # units whose line ends in a comma, and goes on in the next
    for line, cells in records(text, headings[1] if headings else ",", _RECORD):
        kind = cells[0].upper()
        if kind.startswith("**"):
            groups.append(Group(kind.lstrip("*?"), line))
            unfinished = []
        elif not groups:
            continue
        elif kind.startswith("*") and not groups[-1].rows:
            groups[-1].headings += [cell.lstrip("*?").upper() for cell in cells if cell]
        elif kind == "<UNITS>" or unfinished:
            units = unfinished + cells if unfinished else ["", *cells[1:]]
            groups[-1].set_units(units, line)
            goes_on = lines[line - 1].rstrip().endswith('",') and len(units) <= len(groups[-1].headings)
            unfinished = units[:-1] if goes_on else []
        elif kind == "<CONT>":
            row[:] = [old + new for old, new in zip_longest(row, ["", *cells[1:]], fillvalue="")]
        else:
            groups[-1].add_row(row := cells, line)
    return read_groups(groups, options)
