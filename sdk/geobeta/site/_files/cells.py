"""Cells to numbers. A cell that can be read in two ways is refused."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, NamedTuple, TypeAlias

from geobeta.site import _units as units
from geobeta.site._files.sheet import Cell
from geobeta.site._files.workbook import UNSAVED
from geobeta.spec.wording import quote

Censored: TypeAlias = Literal["limit", "half", "omit"]

_MISSING = {"", "-", "--", "---", "–", "—", "?", ".", "n/a", "na", "n.a.", "#n/a", "nan", "null", "none", "nd", "n.d."}
_MISSING |= {"np", "n.p.", "not tested"}
_NO_READING = re.compile(r"-9{3,}(?:\.9+|\.25)?|-32768")  # what loggers write for no reading
_SIMPLE = re.compile(r"-?[0-9]{1,15}(?:\.(?:[0-9]{1,2}|[0-9]{4,20}))?")
_NUMBER = re.compile(
    r"(?P<bound>[<>≤≥]=?)? ?(?P<sign>[-+]?)(?P<digits>[.,]?[0-9](?:[0-9.,]|[ '’](?=[0-9]{3}))*)"
    r"(?P<power>[eE][-+]?[0-9]+)? ?(?P<unit>.*)"
)
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_WITH_MARK = {
    mark: re.compile(rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other} '’][0-9]{{3}})+)(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}


class Unreadable(ValueError):
    """Says what is wrong with a cell, without its place."""


class Undecided(Unreadable):
    """The cell holds a reading, but the user must say what it counts as. To leave it out would bias the others."""


class Value(NamedTuple):
    """A cell's number, the unit that it names, and whether it gave only a bound, as `<5` does."""

    number: float  # NaN if there is no reading
    unit: units.Unit | None = None
    censored: bool = False


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty, or holds a word for no value such as `n/a`."""
    return isinstance(cell, str) and cell.lower() in _MISSING


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number, perhaps with a bound and a known unit."""
    if isinstance(cell, float):
        return True
    found = _match(cell)
    return found is not None and (not found["unit"] or units.find(found["unit"]) is not None)


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks, `.` or `,`, that at least one of these cells can only be read with."""
    marks = set()
    for cell in set(cells):
        if isinstance(cell, str) and is_number(cell) and (found := _match(cell)):
            possible = _possible_marks(found)
            marks |= set(possible) if len(possible) == 1 else set()
    return marks


def read_cell(cell: Cell, mark: str | None, censored: Censored | None) -> Value:
    """Read a cell's number. Raises `Unreadable`.

    `mark` is the decimal mark, where it is known. It only matters for a number such as 1,234.
    """
    if isinstance(cell, float):
        return _checked(Value(cell), cell)
    if _SIMPLE.fullmatch(cell):
        return _checked(Value(float(cell)), cell)
    if is_missing(cell):
        return Value(math.nan)
    if cell == UNSAVED:
        raise Undecided(f"holds {UNSAVED}; open the workbook in a spreadsheet program and save it")
    found = _match(cell)
    possible = _possible_marks(found) if found and is_number(cell) else []
    if not found or not possible:
        raise Unreadable(f"{quote(cell)} is not a number; correct it, or leave the cell empty")
    digits = found["digits"]
    if len(possible) == 1 or not _AMBIGUOUS.fullmatch(digits):
        mark = possible[0]
    elif mark is None:
        raise Undecided(
            f"{quote(cell)} may be {digits.replace(',', '.')} or {re.sub('[.,]', '', digits)}; "
            "give --decimal point or --decimal comma"
        )
    number = float(found["sign"] + re.sub(f"[^0-9{mark}]", "", digits).replace(",", ".") + (found["power"] or ""))
    if found["bound"]:
        number = _bounded(cell, number, found["bound"][0] in "<≤", censored)
    return _checked(Value(number, units.find(found["unit"]), bool(found["bound"])), cell)


def _match(cell: str) -> re.Match[str] | None:
    if not cell.isascii():
        # Superscripts are set apart first, or 10³ would turn into 103.
        cell = unicodedata.normalize("NFKC", re.sub("(?<=[0-9])(?=[⁰¹²³⁴-⁹⁻])", "^", cell.replace("º", "°")))
        cell = cell.replace("−", "-").replace("–", "-")
    return _NUMBER.fullmatch(cell.removeprefix("'")) if len(cell) < 60 else None


def _possible_marks(found: re.Match[str]) -> list[str]:
    digits = found["digits"]
    if found["power"] and _AMBIGUOUS.fullmatch(digits):
        return [digits[-4]]
    return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(digits)]


def _bounded(cell: str, bound: float, below: bool, censored: Censored | None) -> float:
    if censored is None:
        raise Undecided(
            f"{quote(cell)} is a bound, not a reading; give --censored limit, half or omit to say what it counts as"
        )
    return {"limit": bound, "half": bound / 2 if below else bound, "omit": math.nan}[censored]


def _checked(value: Value, cell: Cell) -> Value:
    if abs(value.number) > 1e15:
        raise Unreadable(f"{quote(cell)} is too large for a reading")
    if value.number <= -999 and _NO_READING.fullmatch(f"{value.number:.12g}"):
        return Value(math.nan)
    return value
