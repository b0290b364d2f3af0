"""A column of cells as numbers in the document's units, without those that are no readings."""

import math
import re
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from numpy.typing import NDArray

from geobeta._errors import InputError
from geobeta._results import Notice
from geobeta.site import _units as units
from geobeta.site._files.cells import Censored, Undecided, Unreadable, Value, read_cell
from geobeta.site._files.header import Column
from geobeta.site._files.sheet import Cell
from geobeta.site._quantities import CONE
from geobeta.site._types import Floats, System
from geobeta.spec.wording import quote

_GOOD_FOR_EACH_BAD = 4  # with fewer, the fault is that of the column, such as a wrong unit
# Loggers fill a field with nines, or with the largest integer, where they have no reading.
_CODE = re.compile(r"-?(?:9{3,}|9{2,}\.9+|9\.9{3,}|8{4,}|7{4,}|32767|65535)|-99|-9\.99")
_CERTAIN_CODE = re.compile(r"(?=.{6})(?:-9+|9{2,})\.9+|-?9{6,}")
_NEVER_ZERO = ("undrained_strength", "youngs_modulus", "permeability")  # a spreadsheet writes 0 for an empty cell
_CODE_FACTOR = 2  # a short code may be a true reading, unless it is so many times the largest of the others


@dataclass
class Numbers:
    """A column's numbers, with NaN where there is no reading, and what was assumed or left out."""

    values: Floats
    unit: str = ""
    warnings: list[Notice] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))


def are_few(bad: int, good: int) -> bool:
    """Whether so many faults among so many good entries are slips, to be left out with a warning."""
    return good > 0 and bad <= max(1, good // _GOOD_FOR_EACH_BAD)


def read_numbers(
    column: Column, cells: list[Cell], places: list[str], mark: str | None, censored: Censored | None, system: System
) -> Numbers:
    """Read a column. Raises `InputError` if its unit is unclear, a cell needs an option, or many cells are bad."""

    def place(row: int) -> str:
        return f"{places[row]}, column {quote(column.title)}"

    @cache  # the cells of a CPT repeat
    def read(cell: Cell) -> Value | Unreadable:
        try:
            return read_cell(cell, mark, censored)
        except Unreadable as error:
            return error

    values, faults = [], {}
    for row, value in enumerate(map(read, cells)):
        if isinstance(value, Undecided):
            raise InputError(place(row), str(value))
        if isinstance(value, Unreadable):
            faults[row] = str(value)
        values.append(Value(math.nan) if isinstance(value, Unreadable) else value)
    numbers = Numbers(np.array([value.number for value in values], float))
    if (codes := _void_codes(numbers.values, column)).size:
        numbers.values[codes] = np.nan
        message = f"{codes.size} of the cells hold a code for no reading, first {quote(cells[codes[0]])}"
        numbers.warn("readings_skipped", f"{message} at {place(codes[0])}")
    if not np.isnan(numbers.values).all():
        faults |= _convert(numbers, column, values, cells, system)
    if faults:
        first = min(faults)
        is_one_code = len({cells[row] for row in faults}) == 1  # such as -1 or ****, wherever there is no reading
        if not are_few(1 if is_one_code else len(faults), int(np.isfinite(numbers.values).sum())):
            raise InputError(place(first), faults[first])
        message = f"{len(faults)} of the cells are left out, first at {place(first)}: {faults[first]}"
        numbers.warn("readings_skipped", message)
    if bounded := [row for row, value in enumerate(values) if value.censored]:
        numbers.warn(
            "censored",
            f"{len(bounded)} of the cells give only a bound, first at {place(bounded[0])}; "
            f"they count as '{censored}', which biases the mean and narrows the spread",
        )
    return numbers


def _least_code(column: Column) -> float:
    """The size below which nines are no code: a coordinate may have any size, and a level of 99.99 is common."""
    if column.name in ("x", "y"):
        return math.inf
    return 999.5 if column.quantity.dimension == "length" else 9


def _void_codes(numbers: Floats, column: Column) -> NDArray[np.intp]:
    """The rows that hold a code for no reading, such as 999.999."""
    written = {number: f"{number:.12g}" for number in np.unique(numbers[np.abs(numbers) > _least_code(column)])}
    suspects = [number for number, text in written.items() if _CODE.fullmatch(text)]
    largest = np.nanmax(np.abs(numbers[~np.isin(numbers, suspects)]), initial=0)
    codes = [code for code in suspects if abs(code) > _CODE_FACTOR * largest or _CERTAIN_CODE.fullmatch(written[code])]
    return np.flatnonzero(np.isin(numbers, codes) | ((numbers == 0) & (column.name in _NEVER_ZERO)))


def _convert(numbers: Numbers, column: Column, read: list[Value], cells: list[Cell], system: System) -> dict[int, str]:
    """Turn the numbers into the document's unit, and take out the impossible ones. Returns their faults by row."""
    unit = _unit(column, {value.unit for value in read if value.unit}, system, numbers)
    quantity = column.quantity
    in_si = numbers.values * [(value.unit or unit or units.Unit("", 1)).size for value in read]
    faults = {}
    for row in np.flatnonzero((in_si < quantity.least) | (in_si > quantity.most)).tolist():
        bounds = [f"from {quantity.least:g}"] * (quantity.least > -math.inf)
        bounds.append(f"up to {quantity.most:g}" if quantity.most < math.inf else "up")
        faults[row] = (
            f"{quote(cells[row])} makes {column.name} {in_si[row]:.4g} {units.label(str(quantity.dimension), 'si')}, "
            f"where values run {' '.join(bounds)}; check the value and its unit"
        )
    for row, value in enumerate(read):
        if value.unit and unit and value.unit.dimension != unit.dimension:
            faults[row] = f"{quote(cells[row])} is in a unit of another kind than its column"
    in_si[list(faults)] = np.nan
    numbers.values = in_si / units.size(unit.dimension, system) if unit else in_si
    numbers.unit = units.label(unit.dimension, system) if unit else column.unknown_unit
    return faults


def _unit(column: Column, in_cells: set[units.Unit], system: System, numbers: Numbers) -> units.Unit | None:
    place, dimension = f"column {quote(column.title)}", column.quantity.dimension
    unit = column.unit or (next(iter(in_cells)) if len(in_cells) == 1 else None)
    if in_cells and not unit:
        raise InputError(place, "its cells are in several units; give the column's own unit in its title")
    if not dimension:
        return unit
    label = units.label(dimension, system)
    remedy = f"give it in the title, or with --column {quote(f'{column.title}={column.name} UNIT')}"
    if unit and unit.dimension != dimension:
        raise InputError(place, f"its unit does not measure {column.name}, as {label} does; {remedy}")
    if unit:
        return unit
    if column.unknown_unit and dimension not in ("count", "ratio"):
        raise InputError(place, f"{quote(column.unknown_unit)} is not a unit that is known here; {remedy}")
    if (column.like or column.name) in (*CONE, "youngs_modulus", "permeability"):
        raise InputError(place, f"has no unit, and several are in common use; {remedy}")
    if dimension not in ("angle", "count", "ratio"):
        numbers.warn("unit_assumed", f"{place} has no unit, and is taken to be in {label}")
    return units.Unit(dimension, units.size(dimension, system))
