"""Where a sheet's table starts, and what its columns are."""

import re
from collections.abc import Mapping, Set
from dataclasses import dataclass, replace

from geobeta._errors import InputError
from geobeta.site import _limits as limits
from geobeta.site import _units as units
from geobeta.site._files.cells import is_missing, is_number
from geobeta.site._files.sheet import Cell, Sheet
from geobeta.site._quantities import (
    BY_UNIT,
    CONE,
    POSITION_COLUMNS,
    PROPERTIES,
    QUANTITIES,
    VERTICAL,
    Quantity,
    recognise,
)
from geobeta.spec.wording import quote

_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\s*", re.DOTALL)
_NO_DIMENSION = re.compile(r"[(\[]\s*[-–—−1/]\s*[)\]]\s*$|^[-–—−]$")
_UNKNOWN = Quantity("", "")
_OF_RODS = {"h", "length", "penetration"}  # titles that are a depth only beside cone readings
MOST_ROWS = 4  # of names and units


@dataclass(frozen=True)
class Column:
    index: int
    title: str  # as written
    name: str  # a key of QUANTITIES, or else the title's words
    unit: units.Unit | None = None
    unknown_unit: str = ""  # what stands where a unit would, but is none that we know
    rank: int = 0  # among columns of one quantity, the lowest is taken; −1 if the user named it
    like: str = ""  # for a name that is no key of QUANTITIES: the key whose dimension and bounds it shares
    not_taken_for: str = ""  # the quantity that the title suggests, but the unit rules out

    @property
    def quantity(self) -> Quantity:
        return QUANTITIES.get(self.like or self.name, _UNKNOWN)


@dataclass(frozen=True)
class Header:
    row: int
    first_data_row: int
    columns: list[Column]


def title_key(title: str) -> str:
    """A title in lower case and without punctuation, so that two spellings of it compare equal."""
    return "_".join(units.words(title))


def read_title(title: str, index: int = 0) -> Column:
    """Find the quantity and the unit in a title such as `cohesion_kPa`, `Cohesion (kPa)` or `c' [kN/m²]`."""
    title = title[:200]
    words, unit, unknown = units.words(title), None, ""
    if bracketed := _BRACKETED.fullmatch(title):
        stem, unit = units.words(bracketed[1]), units.find(bracketed[2])
        if unit or not recognise("_".join(words)):
            words, unknown = stem, "" if unit or is_missing(bracketed[2]) else bracketed[2]
    elif not recognise("_".join(words)):
        for cut in range(max(1, len(words) - 3), len(words)):
            if unit := units.find(" ".join(words[cut:])):
                words = words[: cut - 1 if cut > 1 and words[cut - 1] == "in" else cut]
                break
    name, rank = recognise("_".join(words)) or ("_".join(words), 0)
    return Column(index, title, name, unit, unknown, rank)


def find_header(sheet: Sheet, renamed: Mapping[str, str]) -> Header | None:
    """Find the first row of words that names a depth, or else a sounding and its position.

    `renamed` holds the user's own meanings for titles, by `title_key`.
    """
    for row, cells in enumerate(sheet.rows[: limits.HEADER_ROW]):
        if any(map(is_number, cells)):
            continue
        if sum(cell != "" for cell in cells) > limits.COLUMNS:
            raise InputError(sheet.place(row), f"has more than the limit of {limits.COLUMNS} columns")
        names = {read_title(renamed.get(title_key(str(cell)), str(cell))).name for cell in cells if cell != ""}
        of_readings = names_a_vertical(names) and len(names) > 1
        of_positions = "sounding" in names and names & {"x", "ground_level"}
        if of_readings or of_positions:
            end = row + 1
            while end < min(len(sheet.rows), row + MOST_ROWS) and not any(map(is_number, sheet.rows[end])):
                end += 1
            return Header(row, end, _columns(sheet, row, end, renamed))
    return None


def names_a_vertical(names: Set[str]) -> bool:
    """Whether columns with these names include depths or elevations. A CPT may also give them as H or Length."""
    if names <= {"x", "y", "z"}:  # the position of a sounding, above its table
        return False
    return bool(names & VERTICAL or (names & _OF_RODS and names & set(CONE)))


def _columns(sheet: Sheet, start: int, end: int, renamed: Mapping[str, str]) -> list[Column]:
    rows = sheet.rows[start:end]
    unit_rows = [row for row in rows[1:] if is_unit_row(row, rows[0])]
    # A row with one cell is a remark or the heading of a block of readings.
    name_rows = [row for row in rows if row not in unit_rows and len(set(row) - {""}) > 1]
    if start and is_unit_row(sheet.rows[start - 1], rows[0]) and not unit_rows:
        unit_rows = [sheet.rows[start - 1]]
    columns = []
    for index in range(min(max(map(len, name_rows)), limits.COLUMNS)):
        # A name beside a merged one may stand a row higher.
        titles = _texts(name_rows, index) or _texts(sheet.rows[max(start - 1, 0) : start], index)
        if titles and (_texts(name_rows, index) or read_title(titles[0]).name in QUANTITIES):
            column = _named(titles, index, renamed)
            for text in _texts(unit_rows, index)[:1]:
                column = _with_unit(column, text, sheet.place(start))
            column = _unless_ruled_out(column, [*titles, *(str(row[index]) for row in unit_rows if index < len(row))])
            columns.append(_as_elevation_if_on_datum(column, " ".join([column.title, *_texts(unit_rows, index)])))
    return _without_duplicates(_with_short_titles(_without_normalised(columns)), sheet.place(start))


def _texts(rows: list[list[Cell]], index: int) -> list[str]:
    return list(dict.fromkeys(str(row[index]) for row in rows if index < len(row) and not is_missing(row[index])))


def is_unit_row(row: list[Cell], names: list[Cell]) -> bool:
    """Whether a row gives the units of the columns with these names."""
    # A title that is merged down into the row of units says nothing either way.
    texts = [str(cell) for cell in row if not is_missing(cell) and cell not in names]
    if any(read_title(text).name in QUANTITIES for text in texts):
        return False
    found = sum(units.find(text) is not None for text in texts)
    return found > 0 and 3 * found >= len(texts)


def _named(titles: list[str], index: int, renamed: Mapping[str, str]) -> Column:
    choices = [" ".join(titles), *reversed(titles)]
    for title in choices:
        for written in (title_key(title), read_title(title).name):
            if written in renamed:
                old, new = read_title(title, index), read_title(renamed[written], index)
                return replace(new, title=title, rank=-1, unit=new.unit or old.unit, unknown_unit=old.unknown_unit)
    read = [read_title(title, index) for title in choices]
    known = next((column for column in read if column.name in QUANTITIES), read[0])
    return replace(known, title=choices[0], unit=next((column.unit for column in read if column.unit), None))


def _with_unit(column: Column, text: str, place: str) -> Column:
    unit = units.find(text)
    if unit and column.unit and unit != column.unit and column.rank >= 0:
        raise InputError(f"{place}, column {quote(column.title)}", f"the row of units says {quote(text)}; which holds?")
    unknown = "" if unit or not units.words(text) or text in column.title else text
    return replace(column, unit=column.unit or unit, unknown_unit=column.unknown_unit or unknown)


def _unless_ruled_out(column: Column, heading: list[str]) -> Column:
    """C [-] is a compression constant, Cu [-] a coefficient of uniformity, and C (%) a content of carbon."""
    if column.name not in PROPERTIES or column.rank < 0 or column.quantity.dimension == "count":
        return column
    if not column.unit and any(map(_NO_DIMENSION.search, heading)):
        return replace(column, name=f"{title_key(heading[0])}_dimensionless", not_taken_for=column.name)
    letter = "".join(units.words(heading[0])[:1])
    if column.unit and column.unit.dimension != column.quantity.dimension and letter in ("c", "w"):
        return replace(column, name=letter, not_taken_for=column.name)
    return column


def _without_normalised(columns: list[Column]) -> list[Column]:
    """A Qt without a unit, beside a qt that has one, is the normalised resistance."""
    with_unit = {column.name for column in columns if column.unit and column.name in CONE}
    return [
        replace(column, name=f"{column.name}_dimensionless", not_taken_for=column.name)
        if column.name in with_unit and not column.unit and not column.unknown_unit and column.rank >= 0
        else column
        for column in columns
    ]


def _with_short_titles(columns: list[Column]) -> list[Column]:
    """Give titles such as Cone and H the meaning that their unit and the other columns leave for them."""
    names = {column.name for column in columns}

    def meaning(column: Column) -> str:
        if column.name in _OF_RODS and not names & VERTICAL and names_a_vertical(names):
            return "z"
        name = BY_UNIT.get((column.name, column.unit.dimension if column.unit else ""), column.name)
        return column.name if name in names else name

    return [replace(column, name=meaning(column)) for column in columns]


def _as_elevation_if_on_datum(column: Column, heading: str) -> Column:
    """A depth in m NAP is an elevation."""
    if column.name in ("depth", "z") and column.rank >= 0 and units.names_a_datum(heading):
        return replace(column, name="elevation")
    return column


def _without_duplicates(columns: list[Column], place: str) -> list[Column]:
    """Keep the best-named column of each quantity. Raises `InputError` if it is unclear which that is."""
    taken: dict[str, Column] = {}
    for column in sorted(columns, key=lambda column: column.rank):
        first = taken.setdefault(column.name, column)
        if first is column:
            continue
        if column.name not in QUANTITIES or column.name == "condition":  # any of several may say "remoulded"
            name = f"{column.name}_{column.index + 1}"
            taken[name] = replace(column, name=name)
        elif first.rank == column.rank or (first.rank >= 0 and column.name not in POSITION_COLUMNS):
            raise InputError(
                place,
                f"columns {first.index + 1} ({quote(first.title)}) and {column.index + 1} ({quote(column.title)}) "
                f"are both {column.name}; rename one, in the file or with --column 'TITLE=NAME'",
            )
    return sorted(taken.values(), key=lambda column: column.index)
