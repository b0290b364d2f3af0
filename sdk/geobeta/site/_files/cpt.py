"""One CPT from a format that fixes the meaning of its columns, as GEF and BRO XML do."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from geobeta._errors import InputError
from geobeta.site import _units as units
from geobeta.site._files.header import Column, read_title, title_key
from geobeta.site._files.numbers import are_few
from geobeta.site._files.sheet import Cell
from geobeta.site._files.table import Options, Table, read_columns
from geobeta.site._quantities import CONE
from geobeta.site._types import Floats
from geobeta.spec.wording import listed, quote

# The parts of the rods' inclination: the whole of it, or one of two pairs at right angles.
_INCLINATIONS = (("inclination",), ("inclination_ns", "inclination_ew"), ("inclination_x", "inclination_y"))
_STEEPEST = 45  # degrees; a CPT is stopped long before
_LEAST_DEPTH_PER_LENGTH = 0.7  # at that inclination


@dataclass(frozen=True)
class Field:
    """One column of the records."""

    title: str
    name: str  # a cone reading, `length`, `depth`, or a part of the inclination; empty if it is not read
    unit: str
    void: float | None = None  # what stands for no reading


@dataclass
class Cpt:
    """A CPT as its file gives it."""

    name: str
    fields: list[Field]
    records: list[tuple[str, list[str]]]  # the place and the cells of each
    facts: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # keys of OF_SOUNDING: the cell and its unit


def read_cpt(cpt: Cpt, options: Options) -> Table:
    """The cone readings at their vertical depths. Raises `InputError`."""
    records = [(place, cells) for place, cells in cpt.records if len(cells) == len(cpt.fields)]
    slips = [
        InputError(place, f"has {len(cells)} values, but there are {len(cpt.fields)} columns")
        for place, cells in cpt.records
        if len(cells) != len(cpt.fields)
    ]
    if slips and not are_few(len(slips), len(records)):
        raise slips[0]
    columns: dict[Column, list[Cell]] = {}
    unused = []
    for index, entry in enumerate(cpt.fields):
        if column := _column(entry, index, options):
            if twin := next((other for other in columns if other.name == column.name), None):
                message = f"columns {twin.index + 1} and {index + 1} are both {column.name}"
                raise InputError("", f"{message}; give one another meaning with --column 'TITLE=NAME'")
            columns[column] = ["" if _is_void(cells[index], entry.void) else cells[index] for _, cells in records]
        elif not all(_is_void(cells[index], entry.void) for _, cells in records):
            unused.append(quote(entry.title))
    for name, (cell, unit) in cpt.facts.items():
        columns[Column(0, name, name, units.find(unit), unit)] = [cell] * len(records)
    table = read_columns(columns, [place for place, _ in records], options, needed=("length", "depth", *CONE))
    table.name, table.texts["sounding"] = cpt.name, [cpt.name] * len(records)
    table.holds = f"a CPT with {len(records)} rows of {listed([quote(entry.title) for entry in cpt.fields])}"
    if slips:
        table.warn("rows_skipped", f"{len(slips)} of the rows are left out, first {slips[0]}")
    if unused:
        table.warn("data_skipped", f"these columns are not read: {listed(unused)}")
    _settle_depth(table)
    return table


def _column(entry: Field, index: int, options: Options) -> Column | None:
    column = Column(index, entry.title, entry.name, units.find(entry.unit), entry.unit)
    if meaning := options.renamed.get(title_key(entry.title)):
        given = read_title(meaning)
        return replace(column, name=given.name, unit=given.unit or column.unit)
    if entry.name in ("length", "depth") and units.names_a_datum(entry.unit):
        return replace(column, name="elevation")
    if entry.name.startswith("inclination"):
        return replace(column, unit=column.unit or units.find("deg"))
    return replace(column, like="depth" if entry.name == "length" else "") if entry.name else None


def _is_void(cell: str, void: float | None) -> bool:
    try:
        # Files write the code with more digits in the header than in the data, or the reverse.
        return void is not None and abs(float(cell.replace(",", ".")) - void) <= 1e-6 * abs(void)
    except ValueError:
        return False


def _settle_depth(table: Table) -> None:
    """Take the file's corrected depth. Where it has none, correct the length of the rods for their inclination."""
    numbers = table.numbers
    parts = [[numbers.pop(name) for name in names if name in numbers] for names in _INCLINATIONS]
    length, depth = (_downwards(numbers.pop(name, np.full(len(table.places), np.nan))) for name in ("length", "depth"))
    if np.isnan(length).all() and np.isnan(depth).all():
        return
    both = (length > 0) & ~np.isnan(depth)
    if both.any() and not _LEAST_DEPTH_PER_LENGTH <= np.median(depth[both] / length[both]) <= 1.01:
        table.warn("depth_replaced", "the corrected depths do not agree with the penetration lengths, which are taken")
        depth[:], both[:] = np.nan, False
    if both.any():
        order = np.argsort(length[both])
        derived = length - np.interp(length, length[both][order], (length - depth)[both][order])
    else:
        derived = _vertical_depth(length, next((part for part in parts if part), []))
    numbers["depth"] = np.where(np.isnan(depth), derived, depth)


def _downwards(levels: Floats) -> Floats:
    """Older files count downwards from 0 in negative numbers."""
    return 0 - levels if np.nansum(np.sign(levels)) < 0 else levels


def _vertical_depth(length: Floats, inclinations: list[Floats]) -> Floats:
    """The integral of cos α along the rods, with tan² α the sum of tan² of its parts (ISO 22476-1)."""
    slope_squared = sum((np.tan(np.radians(part)) ** 2 for part in inclinations), np.zeros(len(length)))
    order = np.argsort(length)[: np.count_nonzero(~np.isnan(length))]
    known = order[slope_squared[order] < np.tan(np.radians(_STEEPEST)) ** 2]
    if not known.size:
        return length
    cosine = np.interp(length[order], length[known], (1 + slope_squared[known]) ** -0.5)
    depth = length.copy()
    depth[order[1:]] -= np.cumsum(np.diff(length[order]) * (1 - cosine[1:]))
    return depth
