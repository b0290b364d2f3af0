"""Tables of readings, of positions and of strata, joined into one site."""

from collections.abc import Mapping, Sequence

import numpy as np

from geobeta._errors import InputError
from geobeta._results import Notice
from geobeta.site import _limits as limits
from geobeta.site._files.depths import direction, settle_vertical, without_strays
from geobeta.site._files.screening import has_values, without_idle_cone, without_impossible_depths
from geobeta.site._files.specimens import keep_first_stages, set_remoulded_apart
from geobeta.site._files.table import Table
from geobeta.site._quantities import OF_SOUNDING, POSITION_COLUMNS, PROPERTIES, VERTICAL
from geobeta.site._readings import Readings
from geobeta.site._types import Floats, System, Texts
from geobeta.spec.wording import listed, quote

_SAME_PLACE = 5.0  # m or ft; two surveys of one sounding differ by less


def join(tables: list[Table], system: System) -> Readings:
    """Join tables into readings, with the positions and layers that other tables give for their soundings."""
    measured = [table for table in tables if has_readings(table)]
    if not measured:
        raise _nothing_to_read(tables, [warning for table in tables for warning in table.warnings])
    for table in tables:
        if has_readings(table):
            _complete(table)
        elif "z" in table.numbers and len(set(table.texts.get("sounding", []))) == len(table.places):
            # In a table with one row for each sounding, z is the level of its top.
            table.numbers.setdefault("ground_level", table.numbers["z"])
    sounding = _texts(measured, "sounding")
    if (count := len(set(sounding))) > limits.SOUNDINGS:
        raise InputError("", f"there are {count:,} soundings; the limit is {limits.SOUNDINGS:,}")
    facts = {name: _of_sounding(tables, name, sounding) for name in OF_SOUNDING}
    ground = facts["ground_level"]
    depth, elevation = _numbers(measured, "depth"), _numbers(measured, "elevation")
    depth = np.where(np.isnan(depth), ground - elevation, depth)
    unread = {name: reason for table in tables for name, reason in table.unread.items()}
    names = {name for table in measured for name in table.numbers} - POSITION_COLUMNS.keys()
    for name in sorted(unread.keys() & {name for table in tables for name in table.numbers}):
        tables[0].warn("column_skipped", f"one table's {name} is left out: {unread.pop(name)}")
    ordered = [*(name for name in PROPERTIES if name in names), *sorted(names - PROPERTIES.keys())]
    readings = Readings(
        units=system,
        sounding=sounding,
        layer=_layers(tables, _texts(measured, "layer"), sounding, depth),
        place=np.array([place for table in measured for place in table.places], dtype=object),
        depth=depth,
        elevation=np.where(np.isnan(elevation), ground - depth, elevation),
        x=facts["x"],
        y=facts["y"],
        values={name: _numbers(measured, name) for name in ordered},
        value_units={name: _unit(measured, name) for name in ordered},
        unread=unread,
        warnings=tuple(dict.fromkeys(warning for table in tables for warning in table.warnings)),
        area_ratio=facts["area_ratio"],
    )
    readings = without_idle_cone(readings, facts["predrilled_depth"])
    readings = without_impossible_depths(readings, facts["final_depth"])
    return _without_repeats(_without_rows_lacking_depth(readings, tables))


def has_readings(table: Table) -> bool:
    """Whether a table has a property beside its depths, and not only positions or strata."""
    return bool(table.numbers.keys() & VERTICAL and table.numbers.keys() - POSITION_COLUMNS.keys())


def tell_namesakes_apart(files: Mapping[str, list[Table]]) -> None:
    """Add the file to the name of a sounding that stands elsewhere in another file, as the BH1 of two projects do."""
    points: dict[str, dict[str, tuple[float, float]]] = {}  # by sounding and file
    for path, tables in files.items():
        if any(map(has_readings, tables)):
            names = np.array(sorted({name for table in tables for name in table.texts.get("sounding", [])}), object)
            for name, x, y in zip(names, *(_of_sounding(tables, axis, names) for axis in "xy"), strict=True):
                if name and not np.isnan(x + y):
                    points.setdefault(name, {})[path] = (x, y)
    shared = {name for name, found in points.items() if np.ptp(list(found.values()), axis=0).max() > _SAME_PLACE}
    if not shared:
        return
    for path, tables in files.items():
        renamed = {name: f"{path} {name}" for name in shared if path in points[name]}
        for table in tables:
            if "sounding" in table.texts:
                table.texts["sounding"] = [renamed.get(name, name) for name in table.texts["sounding"]]
    message = f"several files have a sounding {listed(list(map(quote, sorted(shared))))}, each at another place"
    next(iter(files.values()))[0].warn("soundings_renamed", f"{message}; they count as separate soundings")


def _nothing_to_read(tables: list[Table], warnings: Sequence[Notice]) -> InputError:
    if reasons := [reason for table in tables for reason in table.unread.values()]:
        return InputError("", reasons[0])
    holds = list(dict.fromkeys(table.holds for table in tables if table.holds))[:3]
    left_out = [warning.message for warning in warnings if warning.code in ("rows_skipped", "readings_skipped")][:1]
    found = "; ".join([f"found are {', and '.join(holds)}", *left_out])
    return InputError("", f"there is no row with both a depth and a reading; {found}")


def _numbers(tables: list[Table], name: str) -> Floats:
    return np.concatenate([table.numbers.get(name, np.full(len(table.places), np.nan)) for table in tables])


def _texts(tables: list[Table], name: str) -> Texts:
    return np.array([text for table in tables for text in table.texts.get(name, [""] * len(table.places))], object)


def _unit(tables: list[Table], name: str) -> str:
    found = sorted({table.units[name] for table in tables if name in table.numbers})
    if len(found) > 1:
        raise InputError(
            f"column {quote(name)}", f"is in {quote(found[0])} in one table and {quote(found[1])} in another"
        )
    return found[0]


def _complete(table: Table) -> None:
    """Give each row a sounding and a depth, and each specimen one reading of a property."""
    numbers = table.numbers
    settle_vertical(table)
    names = table.texts["sounding"] = _soundings(table)
    if "depth" in numbers and "elevation" in numbers and "ground_level" not in numbers:
        levels = {(name, level) for name, level in zip(names, numbers["elevation"], strict=True) if not np.isnan(level)}
        if (
            len(levels) == len({name for name, _ in levels}) < len(names)
        ):  # one level for each sounding is that of its top
            numbers["ground_level"] = numbers.pop("elevation")
    set_remoulded_apart(table)
    keep_first_stages(table)


def _soundings(table: Table) -> list[str]:
    """The sounding of each row: from its column, else from the positions, else from where the depths start again."""
    if any(names := table.texts.get("sounding", [])):
        filled = [names[0] or table.name or "1"]
        for name in names[1:]:  # a name that is written once holds for the rows below it
            filled.append(name or filled[-1])
        return filled
    numbers, stem = table.numbers, table.name or "1"
    if "x" in numbers and not np.isnan(points := np.c_[numbers["x"], numbers.get("y", numbers["x"])]).any():
        runs = np.unique(points, axis=0, return_inverse=True)[1].ravel()
    else:
        levels = numbers["depth"] if "depth" in numbers else numbers["elevation"]
        levels = levels * (direction(levels) or 1)
        steps = np.diff(without_strays(levels))
        runs = np.r_[0, np.cumsum(steps < 0)]
        if runs[-1] or 5 * np.count_nonzero(np.diff(levels) == 0) > steps.size:
            table.warn(
                "soundings_guessed",
                f"no column names the soundings, yet depths repeat or start again; they are taken as {runs[-1] + 1} "
                "sounding(s). If a column does name them, give --column 'TITLE=borehole'",
            )
    return [f"{stem}.{run + 1}" if runs.any() else stem for run in runs]


def _of_sounding(tables: list[Table], name: str, sounding: Texts) -> Floats:
    """The first value that any table gives for each row's sounding. A CPT in several pushes starts at the highest."""
    known: dict[str, float] = {}
    for table in tables:
        for owner, value in zip(table.texts.get("sounding", []), table.numbers.get(name, []), strict=False):
            if not np.isnan(value):
                first = known.setdefault(owner, value)
                if name == "predrilled_depth":
                    known[owner] = min(first, value)
    return np.array([known.get(owner, np.nan) for owner in sounding])


def _layers(tables: list[Table], layer: Texts, sounding: Texts, depth: Floats) -> Texts:
    """Fill in from tables of strata. A reading on a boundary belongs to the stratum below."""
    for table in tables:
        if {"sounding", "layer"} <= table.texts.keys() and {"depth_from", "depth_to"} <= table.numbers.keys():
            rows = {owner: np.flatnonzero(sounding == owner) for owner in set(table.texts["sounding"])}
            tops, bases = table.numbers["depth_from"], table.numbers["depth_to"]
            for stratum in np.argsort(-tops):
                own = rows[table.texts["sounding"][stratum]]
                inside = own[(depth[own] >= tops[stratum]) & (depth[own] <= bases[stratum]) & (layer[own] == "")]
                layer[inside] = table.texts["layer"][stratum]
    return layer


def _without_rows_lacking_depth(readings: Readings, tables: list[Table]) -> Readings:
    filled = has_values(readings)
    placed = ~(np.isnan(readings.depth) & np.isnan(readings.elevation))
    if not (filled & placed).any():
        raise _nothing_to_read(tables, readings.warnings)
    if (lost := readings.place[filled & ~placed]).size:
        readings = readings.warned("rows_skipped", f"{lost.size} of the rows have no depth, first {lost[0]}")
    return readings.rows(filled & placed)


def _without_repeats(readings: Readings) -> Readings:
    """A row that was pasted twice is one reading."""
    numbers = np.column_stack([readings.depth, readings.elevation, *readings.values.values()])
    first: dict[tuple[str, bytes], int] = {}
    kept = np.array(
        [first.setdefault((readings.sounding[at], row.tobytes()), at) == at for at, row in enumerate(numbers)]
    )
    if kept.all():
        return readings
    message = f"{(~kept).sum()} of the rows repeat an earlier one and count once, first {readings.place[~kept][0]}"
    return readings.rows(kept).warned("rows_repeated", message)
