"""Which column of a table gives the depths or elevations of its readings."""

import numpy as np

from geobeta._errors import InputError
from geobeta.site._files.numbers import are_few
from geobeta.site._files.table import Table
from geobeta.site._types import Floats


def settle_vertical(table: Table) -> None:
    """Give a table of readings depths that grow downwards, or elevations. Raises `InputError` if that is unclear."""
    numbers = table.numbers
    if "depth" not in numbers and "depth_from" in numbers:
        top, base = numbers["depth_from"], numbers.get("depth_to", numbers["depth_from"])
        numbers["depth"] = np.where(np.isnan(base), top, (top + base) / 2)
    if "z" in numbers:
        _settle_z(table)
    if "depth" not in numbers or not (above := np.flatnonzero(numbers["depth"] < 0)).size:
        return
    depth = numbers["depth"]
    if not (below := int((depth > 0).sum())):
        numbers["depth"] = -depth
        table.warn("depths_negative", "all depths are negative, and are taken as distances below the ground")
    elif not are_few(above.size, below) or direction(depth) < 0:
        message = "has a depth below 0 among others above 0; if they are levels, give --column 'TITLE=elevation'"
        raise InputError(table.places[above[0]], message)


def direction(levels: Floats) -> int:
    """1 if most rows have a larger number than the row before, −1 if most have a smaller one, else 0."""
    return int(np.sign(np.sign(np.diff(levels[~np.isnan(levels)])).sum()))


def without_strays(levels: Floats) -> Floats:
    """Growing levels, in which a missing or mistyped one repeats the last, and so starts no new sounding."""
    known = np.flatnonzero(~np.isnan(levels))
    if known.size > 3:
        before, own, after = levels[known[:-2]], levels[known[1:-1]], levels[known[2:]]
        span = np.subtract(*np.quantile(levels[known], [0.9, 0.1], method="lower"))
        stray = (before < after) & ((own > after + 2 * span) | ((own < 0) & (before > 0)))
        known = known[~np.r_[False, stray, False]]
    kept = np.full(len(levels), known[0])
    kept[known] = known
    return levels[np.maximum.accumulate(kept)]


def _settle_z(table: Table) -> None:
    """A column z is a depth to some and a level to others. Readings are listed from the top down, which shows it."""
    numbers = table.numbers
    z = numbers.pop("z")
    if "depth" in numbers:
        grows_with_depth = np.nansum(np.sign(np.diff(z) * np.diff(numbers["depth"]))) > len(z) / 2 - 1
        if "elevation" in numbers or (grows_with_depth and len(z) > 1):
            table.warn("data_skipped", "the column z is not read, since other columns give the depths")
            return
        name = "elevation"
    elif "elevation" in numbers and (direction(z) <= 0 or (z < 0).any()):
        table.warn("data_skipped", "the column z is not read, since another column gives the elevations")
        return
    elif direction(z) < 0:
        name = "elevation"
    elif direction(z) > 0 and not (z < 0).any():
        name = "depth"
    else:
        raise InputError("column z", "may hold depths or levels; give --column 'TITLE=depth' or 'TITLE=elevation'")
    numbers[name] = z
    other = "depth" if name == "elevation" else "elevation"
    table.warn("axis_guessed", f"a column such as z is taken as the {name}; if not, give --column 'TITLE={other}'")
