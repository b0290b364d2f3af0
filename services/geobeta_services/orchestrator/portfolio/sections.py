"""A row of a table to an asset and its analysis, or to the reasons why it gives none."""

import contextlib
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import geobeta
from geobeta.spec.reading import read_yaml
from geobeta.spec.rest import asset_id
from geobeta.spec.tables import UNSAVED, Cell, Unreadable, decimal_marks, is_missing, is_number, read_cell, units
from geobeta.spec.wording import quote
from geobeta_services.orchestrator.portfolio.columns import COORDINATES, LENGTHS, Column, unit_of
from geobeta_services.orchestrator.portfolio.table import Table
from geobeta_services.orchestrator.portfolio.template import Path, Template, written
from geobeta_services.store import Json

_TEXTS = "id", "name", "reach", "tags", "location", "changed_at"
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([-+=@0-9].*)""", re.DOTALL)  # as exports keep a spreadsheet from reading it
_CURRENCY = re.compile(r"^[€$£¥]\s*|\s*[€$£¥]$")
_WITH_NAMES = re.compile(r"(?<![0-9.])[^\W\d]")  # else 3-4, or a date, would be worked out


@dataclass
class Section:
    line: int
    place: str
    id: str | None = None
    keys: Json = field(default_factory=dict)  # of the asset, as far as the table has columns for them
    values: dict[Path, Any] = field(default_factory=dict)
    notices: list[geobeta.Notice] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    @property
    def error(self) -> str | None:
        return f"{self.place}: {'; '.join(self.faults[:10])}" if self.faults else None


def read_sections(table: Table, template: Template, mark: str | None) -> list[Section]:
    """`mark` is the decimal mark, if the user has said which it is."""
    system, marks = template.document["units"], _marks(table, mark)
    for column in (column for column in table.columns if column.unit and column.field not in _TEXTS):
        try:
            _scale(column, unit_of(column.unit), system)
        except Unreadable as error:
            raise geobeta.InputError(f"column {quote(column.title)}", str(error)) from None
    sections, by_id = [_section(table, row, template, marks) for row in table.rows], defaultdict(list)
    for section in sections:
        by_id[section.id].append(section)
    for id, same in by_id.items():
        for section in same if id is not None and len(same) > 1 else ():
            lines = ", ".join(str(other.line) for other in same[:5])
            section.faults.append(f"the id {quote(id)} stands on more than one line ({lines}); keep one")
    return sections


def blame(section: Section, table: Table, error: geobeta.InputError) -> None:
    """Note what is wrong with its document, by the column where one has set the value."""
    titles = {written(column.path): column.title for column in table.columns if column.path in section.values}
    for fault in error.faults:
        section.faults.append(
            f"column {quote(titles[fault.path])}: {fault.message}" if fault.path in titles else str(fault)
        )


def _marks(table: Table, given: str | None) -> dict[Column, str | None]:
    """By what a column's own cells show, or else those of the others."""
    cells = {c: [_bare(table.cell(row, c)) for row in table.rows] for c in table.columns if c.field not in _TEXTS}
    shown = {column: decimal_marks(own) for column, own in cells.items()}
    of_table, marks = set().union(*shown.values()), {}
    for column, own in cells.items():
        likely = table.sheet.point_is_likely and not any("," in str(cell) for cell in own if is_number(cell))
        found = shown[column] or of_table or ({"."} if likely else set())
        marks[column] = given or (next(iter(found)) if len(found) == 1 else None)
    return marks


def _section(table: Table, row: int, template: Template, marks: dict[Column, str | None]) -> Section:
    section, cells = Section(table.sheet.numbers[row], table.sheet.place(row)), table.sheet.rows[row]
    given: Json = {}
    for column in table.columns:
        try:
            value = _value(table.cell(row, column), column, template, marks.get(column))
        except (Unreadable, geobeta.InputError) as error:
            section.faults.append(f"column {quote(column.title)}: {getattr(error, 'message', error)}")
            continue
        if column.field:
            given[column.field] = value
        elif value is not None:
            section.values[column.path] = value
    section.id = given.pop("id", None)
    if not table.sheet.name and any(cell != "" for cell in cells[table.width :]):
        cause = "a decimal comma, or a comma in a text, needs quotation marks round its cell"
        section.faults[:] = [f"has {len(cells)} cells under {table.width} titles; {cause}"]
        return section  # its cells may have slipped, so none is taken
    _describe(section, given)
    if not section.faults and table.width > 1 and sum(cell != "" for cell in cells) == 1:
        section.faults.append("holds nothing but an id")
    section.notices += _notices(section, table, template, short=not table.sheet.name and len(cells) < table.width)
    return section


def _describe(section: Section, given: Json) -> None:
    """Takes each key by itself, so that an asset whose row is refused still shows in its reach."""
    if given.keys() & set(COORDINATES):
        ends = [[given.pop(name, None) for name in pair] for pair in (COORDINATES[:2], COORDINATES[2:])]
        points = [point for point in ends if point != [None, None]]
        if any(None in point for point in points):
            section.faults += [] if section.faults else ["has a longitude or a latitude without the other"]
        elif given.get("location") is None:
            given["location"] = points[0] if len(points) == 1 else points or None
    while True:
        try:
            asset = geobeta.Asset(id="any", **{key: value for key, value in given.items() if value is not None})
        except geobeta.InputError as error:
            section.faults += map(str, error.faults)
            for fault in error.faults:
                given.pop(re.split(r"[.\[]", fault.path)[0], None)
        else:
            section.keys = asset.model_dump(mode="json", include=set(given))
            return


def _notices(section: Section, table: Table, template: Template, short: bool) -> Iterator[geobeta.Notice]:
    """They go with the analysis, and so into the portfolio. They name no line, which may change."""
    own_table = any(isinstance(path[-1], float) or path[-1] == "return_periods" for path in section.values)
    own_hazard = any(path[0] == "hazard" for path in section.values)
    for column in (column for column in table.columns if column.path and column.path not in section.values):
        path = column.path
        if path[0] == "hazard" and (own_table or not own_hazard):
            taken = not own_table and template.has(("hazard",))
        else:
            taken = template.has(path)
        if taken:
            message = f"its cell under {quote(column.title)} is empty, so the template's value was taken"
            yield geobeta.Notice(code="template_value", message=message)
    if short:
        message = "its row has fewer cells than there are titles; check that none has slipped to the left"
        yield geobeta.Notice(code="row_short", message=message)


def _value(cell: Cell, column: Column, template: Template, mark: str | None) -> Any:
    """None for an empty cell."""
    if cell == UNSAVED:
        raise Unreadable(f"holds {UNSAVED}; open the workbook in a spreadsheet program and save it")
    if column.field in _TEXTS:
        return _text(cell, column.field)
    if is_missing(cell):
        return None
    if column.field or is_number(_bare(cell)) or not isinstance(cell, str):
        return _number(_bare(cell) if column.field == "consequence" else cell, column, template, mark)
    if cell.startswith(("[", "{")):
        return read_yaml(cell)[0]
    if isinstance(template.value(column.path), str) and not is_number(cell[:1]):
        return cell
    if not _WITH_NAMES.search(cell) or cell.startswith("#") or column.path[0] in ("parameters", "survived"):
        raise Unreadable(f"{quote(cell)} is not a number; correct it, or leave the cell empty")
    return cell


def _text(cell: Cell, field: str) -> Any:
    text = f"{cell:.15g}" if isinstance(cell, float) else cell
    if found := _KEPT_AS_TEXT.fullmatch(text):
        text = found[1] or found[2] or ""
    if field == "id":
        if not text:
            raise Unreadable("is empty; every section needs an id")
        return asset_id(text)
    if not text or (is_missing(text) and (field in ("location", "changed_at") or not text.isalpha())):
        return None
    if field == "changed_at":
        return _date(text)
    if field == "tags":
        return [tag.strip() for tag in re.split(r"[,;|\n]", text) if tag.strip()]
    return read_yaml(text)[0] if field == "location" and text.startswith(("[", "{")) else " ".join(text.split())


def _date(text: str) -> str:
    """Of the forms that have one reading only. 01/02/2025 is left for the asset to refuse."""
    for form in ("%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y"):
        with contextlib.suppress(ValueError):
            return datetime.strptime(text, form).isoformat()
    return text


def _number(cell: Cell, column: Column, template: Template, mark: str | None) -> float:
    unit = unit_of(column.unit)
    if isinstance(cell, str) and (found := re.fullmatch(r"(.*\d) ?(km|mi)", cell)):
        cell, unit = found[1], unit_of(found[2])
    if isinstance(cell, str) and cell.startswith(tuple("<>≤≥")):
        raise Unreadable(f"{quote(cell)} is a bound; give a number")
    value = read_cell(cell, mark, None)
    if math.isnan(value.number):
        raise Unreadable(f"{quote(cell)} is how a logger says that it has no value; leave the cell empty")
    if column.field == "consequence" and value.unit:
        raise Unreadable(f"{quote(cell)} must be a plain number")
    return value.number * _scale(column, value.unit or unit, template.document["units"])


def _scale(column: Column, unit: units.Unit | None, system: Any) -> float:
    """An asset's lengths are converted. A value of the template is not: nothing says what kind of quantity it is."""
    if column.field == "consequence" or (unit is None and not column.unit):
        return 1.0
    if column.field in LENGTHS:
        if unit is None or unit.dimension != "length":
            raise Unreadable("its unit is no length; use m, km, ft or mi")
        return unit.size
    if unit is None:
        raise Unreadable(f"the unit {quote(column.unit)} is not known; give the template's units, and leave it out")
    if unit.dimension == "share":
        raise Unreadable("is in per cent; give the number as the template has it, such as 0.3")
    if not math.isclose(unit.size, units.size(unit.dimension, system)):
        raise Unreadable(f"is not in {units.label(unit.dimension, system)}, as the template is; convert it")
    return 1.0


def _bare(cell: Cell) -> Cell:
    return _CURRENCY.sub("", cell) if isinstance(cell, str) else cell
