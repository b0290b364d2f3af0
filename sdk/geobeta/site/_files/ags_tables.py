"""The groups of an AGS file as tables of positions, of strata and of readings."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from geobeta._errors import InputError
from geobeta.site import _limits as limits
from geobeta.site import _units as units
from geobeta.site._files import ags_specimens as specimens
from geobeta.site._files.ags_groups import Group
from geobeta.site._files.ags_headings import (
    GENERAL_GROUPS,
    NAMES,
    SAMPLE_KEYS,
    STRESSES,
    measured_quantity,
    name_by_test,
)
from geobeta.site._files.cells import is_missing
from geobeta.site._files.header import Column, read_title, title_key
from geobeta.site._files.numbers import are_few
from geobeta.site._files.sheet import Cell
from geobeta.site._files.table import Options, Table, read_columns
from geobeta.site._quantities import POSITION_COLUMNS
from geobeta.spec.wording import listed, quote, suggest

Columns = dict[Column, list[Cell]]

_DEPTHS = ("depth", "depth_from", "depth_to")
_OF_CONE = {"CPTG_PED": "predrilled_depth", "CPTG_CAR": "area_ratio", "SCPG_CAR": "area_ratio"}
_ABOUT_THE_FILE = {"PROJ", "TRAN", "ABBR", "DICT", "TYPE", "UNIT", "CODE", "FILE"}
_STRENGTH = re.compile("shear strength|cohesion|angle of (?:internal )?friction|friction angle", re.IGNORECASE)


def read_groups(groups: list[Group], options: Options) -> list[Table]:
    """A table for the file as a whole, which has no rows, and one for each group that gives something of use.

    A group that cannot be read is left out, with the reason.
    """
    if len(groups) > limits.AGS_GROUPS:
        raise InputError("", f"the file has more than the limit of {limits.AGS_GROUPS} groups")
    if wide := next((group for group in groups if len(group.headings) > limits.COLUMNS), None):
        raise InputError(f"line {wide.line}", f"the group has more than the limit of {limits.COLUMNS} headings")
    names = list(dict.fromkeys(group.name for group in groups))
    whole = Table("", [], set(), f"the AGS groups {listed(names, 40)}")
    tables, used = [whole], set()
    for group in groups:
        if not (meanings := _meanings(group, options)):
            continue
        used |= {group.name, GENERAL_GROUPS.get(group.name, "")}
        whole.titles |= set(map(title_key, meanings))
        try:
            tables.append(_table(group, groups, meanings, options))
        except InputError as error:
            lost = [
                name
                for name in (read_title(meaning).name for meaning in meanings.values())
                if name not in POSITION_COLUMNS
            ]
            whole.unread |= dict.fromkeys(lost or [f"the group {group.name}"], str(error))
    for group in groups:
        if group.name in used and group.slips:
            message = f"{len(group.slips)} of the rows of {quote(group.name)} are left out, first {group.slips[0]}"
            whole.warn("rows_skipped", message)
    for message in (*_stresses_without_strength(groups), *_own_strengths(groups, options)):
        whole.warn("readings_skipped", message)
    if unused := [name for name in names if name not in used | _ABOUT_THE_FILE]:
        whole.warn("data_skipped", f"these groups are not read: {listed(unused, 60)}")
    return tables


def _meanings(group: Group, options: Options) -> dict[str, str]:
    """What each heading of use stands for, as `--column` would say it."""
    renamed = {h: options.renamed[title_key(h)] for h in group.headings if title_key(h) in options.renamed}
    if group.name in ("LOCA", "HOLE"):
        return _positions(group) | renamed
    if group.name == "GEOL":
        return {"GEOL_TOP": "depth_from", "GEOL_BASE": "depth_to", _layer_heading(group, options): "layer"}
    known = {heading: name for heading, name in (NAMES | _OF_CONE | renamed).items() if heading in group.headings}
    return {heading: name for heading, name in known.items() if group.has(heading) or group.slips}


def _positions(group: Group) -> dict[str, str]:
    """The national grid if it is given, else the local one."""
    stem = group.name
    x, y, level = ("NATE", "NATN", "GL") if group.has(f"{stem}_NATE") else ("LOCX", "LOCY", "LOCZ")
    level = level if group.has(f"{stem}_{level}") else "GL"
    return {f"{stem}_{x}": "x", f"{stem}_{y}": "y", f"{stem}_{level}": "ground_level", f"{stem}_FDEP": "final_depth"}


def _layer_heading(group: Group, options: Options) -> str:
    for wanted in (title.upper() for title, name in options.renamed.items() if name == "layer"):
        if wanted not in group.headings:
            raise InputError("layer column", f"GEOL has no {quote(wanted)}{suggest(wanted, group.headings)}")
        return wanted
    return "GEOL_GEOL" if group.has("GEOL_GEOL") else "GEOL_LEG"


def _table(group: Group, groups: list[Group], meanings: Mapping[str, str], options: Options) -> Table:
    if group.fault:
        raise group.fault
    if group.slips and not are_few(len(group.slips), len(group.rows)):
        raise group.slips[0]
    sounding = "HOLE_ID" if "HOLE_ID" in group.headings else "LOCA_ID"
    if sounding not in group.headings:
        raise InputError(f"line {group.line}", f"the group {quote(group.name)} has no LOCA_ID or HOLE_ID")
    columns: Columns = {}
    for heading, meaning in {sounding: "sounding", **meanings}.items():
        if heading in group.headings:
            columns |= _by_test(_column(group, heading, meaning), group, groups, options)
    replaced: list[int] = []
    if any(column.name not in POSITION_COLUMNS for column in columns):
        if not any(column.name in ("depth", "depth_from", "elevation") for column in columns):
            replaced = _add_depths(columns, group)
        columns |= _specimen_columns(group, groups)
    table = read_columns(columns, [f"line {line}" for line in group.lines], options, needed=_DEPTHS)
    if replaced:
        own, top = (quote(group.cells(heading)[replaced[0]]) for heading in ("SPEC_DPTH", "SAMP_TOP"))
        table.warn(
            "depth_replaced",
            f"{len(replaced)} of the specimens of {quote(group.name)} have a depth that is not in their sample, first "
            f"{own} in {table.places[replaced[0]]}; the top of the sample is taken, there {top}",
        )
    if apart := [f"{c.title} as {c.name}" for c in columns if c.like not in ("", c.name) and c.name in table.numbers]:
        table.warn("kept_apart", f"no material takes these as they stand, so they are given apart: {listed(apart)}")
    return table


def _column(group: Group, heading: str, meaning: str) -> Column:
    indices = [index for index, other in enumerate(group.headings) if other == heading]
    if any(len({row[index] for index in indices}) > 1 for row in group.rows if len(indices) > 1):
        message = f"the group {quote(group.name)} has the heading {heading} twice, over different values; remove one"
        raise InputError(f"line {group.line}", message)
    given = read_title(meaning)
    stated = group.units[indices[0]] if group.units else ""
    stated = "" if is_missing(stated) else stated
    stated = stated or ("%" if given.name in ("plasticity_index", "plastic_limit") else "")  # they may have no unit
    unit = given.unit or units.find(stated)
    return Column(indices[0], heading, given.name, unit, stated, like=measured_quantity(given.name))


def _by_test(column: Column, group: Group, groups: list[Group], options: Options) -> Columns:
    """A heading's cells. Those of triaxial tests are divided over the properties that the types of test give."""
    heading = column.title
    cells = group.cells(heading)
    if heading == "TRIG_CU":  # where the stages have strengths, this is one of them or their mean
        staged = (specimens.of_specimen(group, groups, other) for other in ("TRIX_CU", "TRIT_CU"))
        cells = ["" if any(others) else cell for cell, *others in zip(cells, *staged, strict=True)]
    if not heading.startswith("TRI") or heading not in NAMES or title_key(heading) in options.renamed:
        return {column: [*cells]}
    names = [name_by_test(heading, test) for test in specimens.general(group, groups, "{}_TYPE")]
    return {
        replace(column, name=name): [cell if own == name else "" for cell, own in zip(cells, names, strict=True)]
        for name in dict.fromkeys(names)
    }


def _add_depths(columns: Columns, group: Group) -> list[int]:
    """Add the depths of a group's readings. Returns the rows whose specimen's depth gave way to its sample's."""
    for ending, name in (("_DPTH", "depth"), ("_PLEN", "depth"), ("_TOP", "depth_from")):
        own = [h for h in group.headings if h.endswith(ending) and not h.startswith(("SPEC", "SAMP")) and group.has(h)]
        if own:
            columns[_column(group, own[0], name)] = [*group.cells(own[0])]
            if name == "depth_from" and group.has(base := own[0].replace("_TOP", "_BASE")):
                columns[_column(group, base, "depth_to")] = [*group.cells(base)]
            return []
    given = [_column(group, heading, "depth") for heading in ("SAMP_TOP", "SPEC_DPTH") if group.has(heading)]
    if not given:
        raise InputError(f"line {group.line}", f"the group {quote(group.name)} has readings but no depths")
    if len({column.unknown_unit for column in given} - {""}) > 1:
        raise InputError(f"line {group.line}", "SAMP_TOP and SPEC_DPTH have different units; give them the same")
    column = next((column for column in given if column.unknown_unit), given[0])
    cells, replaced = specimens.depths(group, 1 / column.unit.size if column.unit else 1)
    columns[column] = [*cells]
    return replaced


def _specimen_columns(group: Group, groups: list[Group]) -> Columns:
    """The columns by which remoulded specimens and later stages are told, as in any other table."""
    texts = {}
    if group.has("SAMP_TOP") or group.has("SPEC_DPTH"):
        texts["condition"], texts["remarks"] = specimens.conditions(group, groups)
    if group.name in GENERAL_GROUPS:
        texts["specimen"], texts["stage"] = specimens.stages(group, groups)
    return {Column(0, name, name): [*cells] for name, cells in texts.items()}


def _stresses_without_strength(groups: list[Group]) -> Iterator[str]:
    def samples(heading: str) -> dict[tuple[str, ...], int]:
        return {
            key: line
            for group in groups
            if group.has(heading)
            for key, line, cell in zip(
                specimens.keys(group, SAMPLE_KEYS), group.lines, group.cells(heading), strict=True
            )
            if not is_missing(cell)
        }

    for stress, strengths in STRESSES.items():
        with_strength = {key for heading in strengths for key in samples(heading)}
        if lines := [line for key, line in samples(stress).items() if key not in with_strength]:
            yield (
                f"{len(lines)} of the samples have a stress at failure, {stress}, but no strength in "
                f"{' or '.join(strengths)}, as in line {min(lines)}; none is derived"
            )


def _own_strengths(groups: list[Group], options: Options) -> Iterator[str]:
    """Name the headings that the file defines for itself as strengths."""
    defined = {
        heading.lstrip("?")
        for group in groups
        if group.name == "DICT"
        for heading, meaning in zip(group.cells("DICT_HDNG"), group.cells("DICT_DESC"), strict=True)
        if _STRENGTH.search(meaning)
    }
    unread = [
        heading
        for group in groups
        for heading in group.headings
        if heading in defined and heading not in NAMES and title_key(heading) not in options.renamed
        if group.has(heading)
    ]
    if unread:
        yield f"the file's own headings {listed(unread)} are not read; to use one, give --column 'HEADING=NAME'"
