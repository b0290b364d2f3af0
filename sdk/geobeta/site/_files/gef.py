"""GEF, the Dutch exchange format for a CPT: lines of `#KEYWORD= values`, then `#EOH=` and the records."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from geobeta._errors import InputError
from geobeta.site import _limits as limits
from geobeta.site._files.cells import is_number
from geobeta.site._files.cpt import Cpt, Field, read_cpt
from geobeta.site._files.header import read_title
from geobeta.site._files.table import Options, Table
from geobeta.site._quantities import CONE
from geobeta.spec.wording import quote

_START = re.compile(r"^[ \t]*#[ \t]*(GEFID|COLUMNINFO)[ \t]*=", re.MULTILINE | re.IGNORECASE)
_KEYWORD = re.compile(r"\s*#\s*(\w+)\s*(?:=(.*))?")
_OTHER_REPORT = re.compile(r"GEF-?(?!CPT)[A-Z]+", re.IGNORECASE)
# By the quantity numbers of the GEF-CPT-Report.
_COLUMNS = {1: "length", 2: "qc", 3: "fs", 6: "u2", 11: "depth", 13: "qt", 8: "inclination"}
_COLUMNS |= {9: "inclination_ns", 10: "inclination_ew", 21: "inclination_x", 22: "inclination_y"}
_MEASUREMENTS = {"3": "area_ratio", "13": "predrilled_depth"}
_GEOGRAPHIC = ("1", "4258", "4326")  # the codes of systems in degrees


class _Line(NamedTuple):
    """One line of the header."""

    place: str
    text: str  # after the =

    @property
    def values(self) -> list[str]:
        return [value.strip() for value in re.split(r"(?<!\\),", self.text)]

    def number(self, index: int) -> float:
        try:
            return float(self.values[index])
        except (IndexError, ValueError):
            raise InputError(self.place, f"value {index + 1} of {quote(self.text)} must be a number") from None


_Header = dict[str, list[_Line]]


def is_gef(text: str) -> bool:
    return _START.search(text[:10_000]) is not None


def read_gef(text: str, options: Options) -> list[Table]:
    lines = text.split("\n")
    header, end = _header(lines)
    for line in (*header.get("REPORTCODE", []), *header.get("PROCEDURECODE", []))[:1]:
        if _OTHER_REPORT.match(line.values[0]):
            raise InputError(line.place, f"this is a {quote(line.values[0])}; of GEF files, only CPTs are read")
    fields = _fields(header)
    found = _records(lines, end, _text(header, "COLUMNSEPARATOR"), _text(header, "RECORDSEPARATOR"))
    records = list(islice(found, limits.CELLS // len(fields) + 1))
    limits.check_cells(len(fields) * len(records))
    if "COLUMNTEXT" in header:  # a remark may follow the values
        records = [(place, _without_remark(cells, len(fields))) for place, cells in records]
    facts = _facts(header)
    table = read_cpt(Cpt(_text(header, "TESTID"), fields, records, facts), options)
    if (stated := _text(header, "LASTSCAN")).isdecimal() and float(stated) > len(records):
        table.warn("rows_missing", f"#LASTSCAN gives {stated} rows, but there are {len(records)}")
    if "XYID" in header and "x" not in facts:
        table.warn(
            "data_skipped", f"the position {quote(_text(header, 'XYID'))} is not on a plane grid, and is not used"
        )
    return [table]


def _header(lines: list[str]) -> tuple[_Header, int]:
    """The header's lines by keyword, and the number of its last."""
    header: _Header = {}
    for number, line in enumerate(lines, 1):
        if found := _KEYWORD.match(line):
            if found[1].upper() == "EOH":
                return header, number
            header.setdefault(found[1].upper(), []).append(_Line(f"line {number}", (found[2] or "").strip()))
    raise InputError("", "the GEF header has no line #EOH= at its end, so the file is cut short or has no readings")


def _text(header: _Header, keyword: str) -> str:
    return header[keyword][0].text if keyword in header else ""


def _fields(header: _Header) -> list[Field]:
    voids = {line.number(0): line.number(1) for line in header.get("COLUMNVOID", [])}
    described: dict[float, Field] = {}
    for line in header.get("COLUMNINFO", []):
        number, values = line.number(0), line.values
        if len(values) < 3 or number not in range(1, limits.COLUMNS + 1) or number in described:
            raise InputError(line.place, "#COLUMNINFO must give a column's own number, its unit, name and quantity")
        if len(values) > 3 and values[-1].isdecimal():
            name = _COLUMNS.get(int(values[-1][:9]), "")
        else:
            name = read_title(values[2]).name
            name = name if name in CONE else "length" if number == 1 else ""
        unit = values[1].partition("(")[0].strip()  # as in "MPa (megaPascal)"
        described[number] = Field(values[2], name, unit, voids.get(number))
    if not described:
        raise InputError("", "the GEF header has no #COLUMNINFO, so the meaning of its columns is not known")
    count = max([*described, *(line.number(0) for line in header.get("COLUMN", []))])
    if not count <= limits.COLUMNS:
        raise InputError("", f"the file has more than the limit of {limits.COLUMNS} columns")
    return [described.get(number, Field(f"column {number}", "", "")) for number in range(1, int(count) + 1)]


def _records(lines: list[str], start: int, separator: str, record_end: str) -> Iterator[tuple[str, list[str]]]:
    for number, line in enumerate(lines[start:], start + 1):
        if (keyword := _KEYWORD.match(line)) and keyword[1].upper() in ("GEFID", "COLUMNINFO"):
            raise InputError(f"line {number}", "starts a second CPT; give each a file of its own")
        for record in map(str.strip, line.split(record_end) if record_end else [line]):
            if record and not record.startswith(("```", "#")):
                yield f"line {number}", _cells(record, separator)


def _cells(record: str, separator: str) -> list[str]:
    """A record's values. Some writers use another separator than they declare, or a decimal comma."""
    used = next((mark for mark in (separator, ";") if mark and mark in record), None)
    return [cell.strip().replace(",", ".") for cell in record.removesuffix(used or "").split(used)]


def _without_remark(cells: list[str], width: int) -> list[str]:
    return cells if len(cells) > width and is_number(cells[width]) else cells[:width]


def _facts(header: _Header) -> dict[str, tuple[str, str]]:
    facts: dict[str, tuple[str, str]] = {}
    for line in header.get("XYID", [])[:1]:
        system, *point = line.values[:3]
        # Where the position is not known, programs write 0, 0.
        if len(point) == 2 and system.lstrip("0") not in _GEOGRAPHIC and "".join(point).strip("0.-"):
            facts |= {"x": (point[0], "m"), "y": (point[1], "m")}
    for line in header.get("ZID", [])[:1]:
        facts["ground_level"] = ([*line.values, ""][1], "m")
    for line in header.get("MEASUREMENTVAR", []):
        number, value, unit = [*line.values, "", ""][:3]
        if name := _MEASUREMENTS.get(number.lstrip("0")):
            unit = unit.partition("(")[0].strip(" -") or "m"
            facts[name] = (value, "" if name == "area_ratio" else unit)
    return facts
