"""AGS4, the British exchange format: quoted CSV in groups, each with its HEADING, UNIT, TYPE and DATA lines."""

import re

from geobeta._errors import InputError
from geobeta.site._files.ags_groups import Group, records
from geobeta.site._files.ags_tables import read_groups
from geobeta.site._files.table import Options, Table
from geobeta.spec.wording import quote

_START = re.compile(r'^[^\w\n]{0,20}GROUP"? *([,;\t]) *"?[A-Z0-9]{4}\b', re.MULTILINE)
_RECORD = re.compile(r'\s*"?(GROUP|HEADING|UNIT|TYPE|DATA)"? *[,;\t]', re.IGNORECASE)


def is_ags4(text: str) -> bool:
    return _START.search(text[:10_000]) is not None


def read_ags4(text: str, options: Options) -> list[Table]:
    start = _START.search(text)
    groups: list[Group] = []
    for line, (first, *cells) in records(text, start[1] if start else ",", _RECORD):
        kind = first.upper()
        if kind == "GROUP" and cells:
            groups.append(Group(cells[0].upper(), line))
        elif not groups or kind == "TYPE":
            continue
        elif kind == "HEADING":
            if groups[-1].headings:  # its GROUP line is lost
                groups.append(Group(groups[-1].name, line))
            while cells and not cells[-1]:  # a spreadsheet makes all lines equally long
                cells.pop()
            groups[-1].headings = [cell.upper() for cell in cells]
        elif kind == "UNIT":
            groups[-1].set_units(cells, line)
        elif kind == "DATA":
            groups[-1].add_row(cells, line)
        else:
            message = f"starts with {quote(first)}, not GROUP, HEADING, UNIT, TYPE or DATA"
            groups[-1].slips.append(InputError(f"line {line}", message))
    return read_groups(groups, options)
