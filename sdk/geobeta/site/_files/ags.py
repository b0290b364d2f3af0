"""AGS4, the British exchange format: quoted CSV in groups, each with its HEADING, UNIT and DATA lines.

The headings are those of the AGS 4.1.1 dictionary, and of 4.2 for the group CPTT.
"""

import re
from dataclasses import dataclass, field, replace

from geobeta._errors import InputError
from geobeta.site import _units as units
from geobeta.site._files.cells import is_missing
from geobeta.site._files.delimited import split
from geobeta.site._files.header import Column, Header, read_title, title_key
from geobeta.site._files.sheet import Sheet
from geobeta.site._files.table import Options, Table, read_table
from geobeta.spec.wording import quote, suggest

_PROPERTIES = {
    "undrained_strength": "TRIT_CU",
    "field_vane_strength": "IVAN_IVAN",
    "laboratory_vane_strength": "LVAN_VNPK",
    "cohesion": "TREG_COH SHBG_PCOH",
    "friction_angle": "TREG_PHI SHBG_PHI",
    "unit_weight": "LDEN_BDEN IDEN_IDEN",
    "water_content": "LNMC_MC",
    "liquid_limit": "LLPL_LL",
    "plasticity_index": "LLPL_PI",
    "permeability": "PTST_K",
    "spt_n": "ISPT_NVAL",
    "qc": "SCPT_RES CPTT_QC",
    "qt": "SCPT_QT CPTT_QT",
    "fs": "SCPT_FRES CPTT_FS",
    "u2": "SCPT_PWP2 CPTT_U2",
}
_NAMES = {heading: name for name, headings in _PROPERTIES.items() for heading in headings.split()}
_POSITIONS = {"LOCA_NATE": "x", "LOCA_NATN": "y", "LOCA_GL": "ground_level"}
_LOCAL_POSITIONS = {"LOCA_LOCX": "x", "LOCA_LOCY": "y", "LOCA_LOCZ": "ground_level"}
_START = re.compile(r'^\W*GROUP"?\s*([,;\t])\s*"?[A-Z0-9]{4}\b', re.MULTILINE)


@dataclass
class _Group:
    name: str
    headings: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    data: Sheet = field(default_factory=lambda: Sheet([], []))

    def cells(self, heading: str) -> list[str]:
        return [str(row[self.headings.index(heading)]) for row in self.data.rows] if heading in self.headings else []

    def has(self, heading: str) -> bool:
        return not all(map(is_missing, self.cells(heading)))


def is_ags(text: str) -> bool:
    """Whether a text is in AGS4. Raises `InputError` for AGS3."""
    if re.match(r'\s*"\*\*[A-Z]{4}"', text):
        raise InputError("", "this is an AGS3 file; export it as AGS4")
    return _START.search(text[:10_000]) is not None


def read_ags(text: str, options: Options) -> list[Table]:
    """A table for the soundings' positions, one for their strata, and one for each group with a known property."""
    tables = []
    for group in _groups(text):
        if "LOCA_ID" not in group.headings:
            continue
        if group.name == "LOCA":
            tables.append(_table(group, _POSITIONS if group.has("LOCA_NATE") else _local(group), options))
        elif group.name == "GEOL":
            names = {"GEOL_TOP": "depth_from", "GEOL_BASE": "depth_to", _layer_heading(group, options): "layer"}
            tables.append(_table(group, names, options))
        elif names := _properties(group, options):
            tables.append(_table(group, names | {_depth_heading(group): "depth"}, options))
    return tables


def _groups(text: str) -> list[_Group]:
    start = _START.search(text)
    rows, numbers = split(text, start[1] if start else ",")
    groups: list[_Group] = []
    for (kind, *cells), line in zip(rows, numbers, strict=True):
        if kind == "GROUP" and cells:
            groups.append(_Group(str(cells[0])))
        elif not groups or str(kind).startswith("```"):
            continue
        elif kind == "HEADING":
            groups[-1].headings = [str(cell) for cell in cells if cell != ""]
        elif kind in ("UNIT", "TYPE", "DATA"):
            group = groups[-1]
            if len(cells) < len(group.headings) or any(cells[len(group.headings) :]):
                message = f"has {len(cells)} fields, but the HEADING of {quote(group.name)} has {len(group.headings)}"
                raise InputError(f"line {line}", message)
            if kind == "UNIT":
                group.units = [str(cell) for cell in cells]
            elif kind == "DATA":
                group.data.rows.append(cells)
                group.data.numbers.append(line)
        else:
            raise InputError(f"line {line}", f"starts with {quote(kind)}, not GROUP, HEADING, UNIT, TYPE or DATA")
    return groups


def _local(group: _Group) -> dict[str, str]:
    return (
        _LOCAL_POSITIONS if group.has("LOCA_LOCZ") else {"LOCA_LOCX": "x", "LOCA_LOCY": "y", "LOCA_GL": "ground_level"}
    )


def _properties(group: _Group, options: Options) -> dict[str, str]:
    chosen = {heading: options.renamed.get(title_key(heading), _NAMES.get(heading)) for heading in group.headings}
    return {heading: name for heading, name in chosen.items() if name and group.has(heading)}


def _layer_heading(group: _Group, options: Options) -> str:
    for wanted in (title.upper() for title, name in options.renamed.items() if name == "layer"):
        if wanted not in group.headings:
            raise InputError("layer column", f"GEOL has no {quote(wanted)}{suggest(wanted, group.headings)}")
        return wanted
    return "GEOL_GEOL" if group.has("GEOL_GEOL") else "GEOL_LEG"


def _depth_heading(group: _Group) -> str:
    """The heading to take depths from: a specimen's own where it is given, else that of its sample."""
    choices = [name for name in (f"{group.name}_DPTH", f"{group.name}_TOP", "SPEC_DPTH", "SAMP_TOP") if group.has(name)]
    if not choices:
        raise InputError(group.data.place(0), f"the group {quote(group.name)} has readings but no depths")
    if choices == ["SPEC_DPTH", "SAMP_TOP"]:
        specimen, sample = map(group.headings.index, choices)
        for row in group.data.rows:
            row[specimen] = row[specimen] or row[sample]
    return choices[0]


def _table(group: _Group, names: dict[str, str], options: Options) -> Table:
    columns = []
    for heading, name in ({"LOCA_ID": "sounding"} | names).items():
        if heading in group.headings:
            index, given = group.headings.index(heading), read_title(name)
            stated = group.units[index] if group.units else ""
            stated = stated or ("%" if heading == "LLPL_PI" else "")  # the dictionary gives it no unit
            columns.append(Column(index, heading, given.name, given.unit or units.find(stated), stated))
    sheet = Sheet([[*group.headings], *group.data.rows], [0, *group.data.numbers])
    return read_table(sheet, Header(0, 1, columns), replace(options, mark=options.mark or "."))
