"""Tables of readings, of positions and of strata, joined into one site."""

import numpy as np

from geobeta._errors import InputError
from geobeta.site import _limits as limits
from geobeta.site._files.header import VERTICAL
from geobeta.site._files.table import Table
from geobeta.site._quantities import POSITION_COLUMNS, PROPERTIES
from geobeta.site._readings import Readings
from geobeta.site._types import Floats, System, Texts
from geobeta.spec.wording import quote

_OF_SOUNDING = ("x", "y", "ground_level")


def join(tables: list[Table], system: System) -> Readings:
    """Join tables into readings, with the positions and layers that other tables give for their soundings."""
    measured = [
        table for table in tables if table.numbers.keys() & VERTICAL and table.numbers.keys() - POSITION_COLUMNS.keys()
    ]
    if not measured:
        reasons = [reason for table in tables for reason in table.unread.values()]
        raise InputError("", reasons[0] if reasons else "there is no row with both a depth and a reading")
    for table in measured:
        _complete(table)
    sounding = _texts(measured, "sounding")
    if (count := len(set(sounding))) > limits.SOUNDINGS:
        raise InputError("", f"there are {count:,} soundings; the limit is {limits.SOUNDINGS:,}")
    x, y, ground = (_of_sounding(tables, name, sounding) for name in _OF_SOUNDING)
    depth, elevation = _numbers(measured, "depth"), _numbers(measured, "elevation")
    depth = np.where(np.isnan(depth), ground - elevation, depth)
    unread = {name: reason for table in tables for name, reason in table.unread.items()}
    names = {name for table in measured for name in table.numbers} - POSITION_COLUMNS.keys() - unread.keys()
    ordered = [*(name for name in PROPERTIES if name in names), *sorted(names - PROPERTIES.keys())]
    readings = Readings(
        units=system,
        sounding=sounding,
        layer=_layers(tables, _texts(measured, "layer"), sounding, depth),
        place=np.array([place for table in measured for place in table.places], dtype=object),
        depth=depth,
        elevation=np.where(np.isnan(elevation), ground - depth, elevation),
        x=x,
        y=y,
        values={name: _numbers(measured, name) for name in ordered},
        value_units={name: _unit(measured, name) for name in ordered},
        unread=unread,
        warnings=tuple(dict.fromkeys(warning for table in tables for warning in table.warnings)),
    )
    return _without_repeats(_without_rows_lacking_depth(readings))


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
    """Give each row a sounding, and a depth that grows downwards."""
    numbers = table.numbers
    if "depth" not in numbers and "depth_from" in numbers:
        top, base = numbers["depth_from"], numbers.get("depth_to", numbers["depth_from"])
        numbers["depth"] = np.where(np.isnan(base), top, (top + base) / 2)
    if "depth" in numbers and (above := np.flatnonzero(numbers["depth"] < 0)).size:
        if (numbers["depth"] > 0).any():
            message = "has a depth below 0 among others above 0; if they are levels, give --column 'TITLE=elevation'"
            raise InputError(table.places[above[0]], message)
        numbers["depth"] = -numbers["depth"]
        table.warn("depths_negative", "all depths are negative, and are taken as distances below the ground")
    names = table.texts["sounding"] = _soundings(table)
    if "depth" in numbers and "elevation" in numbers and "ground_level" not in numbers:
        levels = {(name, level) for name, level in zip(names, numbers["elevation"], strict=True) if not np.isnan(level)}
        if (
            len(levels) == len({name for name, _ in levels}) < len(names)
        ):  # one level for each sounding is that of its top
            numbers["ground_level"] = numbers.pop("elevation")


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
        steps = np.nan_to_num(np.diff(numbers["depth"] if "depth" in numbers else numbers["elevation"]))
        direction = np.sign(np.sign(steps).sum()) or 1  # in which most rows follow each other
        runs = np.r_[0, np.cumsum(steps * direction < 0)]
        if runs[-1] or 5 * np.count_nonzero(steps == 0) > steps.size:
            table.warn(
                "soundings_guessed",
                f"no column names the soundings, yet depths repeat or start again; they are taken as {runs[-1] + 1} "
                "sounding(s). If a column does name them, give --column 'TITLE=borehole'",
            )
    return [f"{stem}.{run + 1}" if runs.any() else stem for run in runs]


def _of_sounding(tables: list[Table], name: str, sounding: Texts) -> Floats:
    """The first value that any table gives for each row's sounding."""
    known: dict[str, float] = {}
    for table in tables:
        for owner, value in zip(table.texts.get("sounding", []), table.numbers.get(name, []), strict=False):
            if not np.isnan(value):
                known.setdefault(owner, value)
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


def _without_rows_lacking_depth(readings: Readings) -> Readings:
    filled = np.any([~np.isnan(values) for values in readings.values.values()], axis=0)
    placed = ~(np.isnan(readings.depth) & np.isnan(readings.elevation))
    if not (filled & placed).any():
        raise InputError("", "there is no row with both a depth and a reading")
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
