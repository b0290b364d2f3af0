"""Reads the value of one cell in a table of sections. A cell that cannot be read raises `Unreadable`."""

import contextlib
import math
import re
from datetime import datetime
from typing import Any

from geobeta.spec.reading import read_yaml
from geobeta.spec.rest import asset_id
from geobeta.spec.tables import UNSAVED, Cell, Unreadable, is_missing, is_number, read_cell, units
from geobeta.spec.wording import quote
from geobeta_services.orchestrator.portfolio.columns import LENGTH_FIELDS, Column, unit_of
from geobeta_services.orchestrator.portfolio.template import Template

TEXT_FIELDS = "id", "name", "reach", "tags", "location", "changed_at"

# ="007" or '007, as exports write a text that a spreadsheet must not read as a number or formula.
_ESCAPED_TEXT = re.compile(r"""="(.*)"|'([-+=@0-9].*)""", re.DOTALL)
_CURRENCY_SIGN = re.compile(r"^[€$£¥]\s*|\s*[€$£¥]$")
_LONG_DISTANCE = re.compile(r"(?P<number>.*\d) ?(?P<unit>km|mi)")
# A cell is a formula only if it holds a name. Otherwise a range such as 3-4, or a date, would be calculated.
_START_OF_NAME = re.compile(r"(?<![0-9.])[^\W\d]")
_UNAMBIGUOUS_DATES = "%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y"


def read_value(cell: Cell, column: Column, template: Template, decimal_mark: str | None) -> Any:
    """A number, a text, a formula, or a list or mapping written in YAML. None for an empty cell."""
    if cell == UNSAVED:
        raise Unreadable(f"holds {UNSAVED}; open the workbook in a spreadsheet program and save it")
    if column.field in TEXT_FIELDS:
        return _read_text_field(cell, column.field)
    if is_missing(cell):
        return None
    if column.field == "consequence":
        cell = without_currency(cell)
    if column.field or is_number(without_currency(cell)) or not isinstance(cell, str):
        return _read_number(cell, column, template, decimal_mark)
    if cell.startswith(("[", "{")):
        return read_yaml(cell)[0]
    if isinstance(template.value(column.path), str) and not is_number(cell[:1]):
        return cell
    is_spreadsheet_error = cell.startswith("#")  # such as #DIV/0!
    takes_only_numbers = column.path[0] in ("parameters", "survived")
    if not _START_OF_NAME.search(cell) or is_spreadsheet_error or takes_only_numbers:
        raise Unreadable(f"{quote(cell)} is not a number; correct it, or leave the cell empty")
    return cell


def unit_factor(column: Column, unit: units.Unit | None, unit_system: Any) -> float:
    """The factor by which a number in this unit is multiplied.

    An asset's lengths are converted to metres. A value of the template must already be in the template's units,
    because nothing says what kind of quantity it is.
    """
    if column.field == "consequence" or (unit is None and not column.unit):
        return 1.0
    if column.field in LENGTH_FIELDS:
        if unit is None or unit.dimension != "length":
            raise Unreadable("its unit is no length; use m, km, ft or mi")
        return unit.size
    if unit is None:
        raise Unreadable(f"the unit {quote(column.unit)} is not known; give the template's units, and leave it out")
    if unit.dimension == "share":
        raise Unreadable("is in per cent; give the number as the template has it, such as 0.3")
    if not math.isclose(unit.size, units.size(unit.dimension, unit_system)):
        raise Unreadable(f"is not in {units.label(unit.dimension, unit_system)}, as the template is; convert it")
    return 1.0


def without_currency(cell: Cell) -> Cell:
    return _CURRENCY_SIGN.sub("", cell) if isinstance(cell, str) else cell


def _read_text_field(cell: Cell, field: str) -> Any:
    text = f"{cell:.15g}" if isinstance(cell, float) else cell
    if escaped := _ESCAPED_TEXT.fullmatch(text):
        text = escaped[1] or escaped[2] or ""
    if field == "id":
        if not text:
            raise Unreadable("is empty; every section needs an id")
        return asset_id(text)
    may_be_a_name = text.isalpha() and field not in ("location", "changed_at")  # a reach may be called "NA"
    if not text or (is_missing(text) and not may_be_a_name):
        return None
    if field == "changed_at":
        return _as_iso_date(text)
    if field == "tags":
        return [tag.strip() for tag in re.split(r"[,;|\n]", text) if tag.strip()]
    if field == "location" and text.startswith(("[", "{")):
        return read_yaml(text)[0]
    return " ".join(text.split())


def _as_iso_date(text: str) -> str:
    """Convert a date that has only one reading. Any other, such as 01/02/2025, is left for the asset to refuse."""
    for date_format in _UNAMBIGUOUS_DATES:
        with contextlib.suppress(ValueError):
            return datetime.strptime(text, date_format).isoformat()
    return text


def _read_number(cell: Cell, column: Column, template: Template, decimal_mark: str | None) -> float:
    """A unit in the cell comes before that of the column."""
    unit = unit_of(column.unit)
    if isinstance(cell, str) and (distance := _LONG_DISTANCE.fullmatch(cell)):
        cell, unit = distance["number"], unit_of(distance["unit"])
    if isinstance(cell, str) and cell.startswith(("<", ">", "≤", "≥")):
        raise Unreadable(f"{quote(cell)} is a bound; give a number")
    value = read_cell(cell, decimal_mark, None)
    if math.isnan(value.number):
        raise Unreadable(f"{quote(cell)} is how a logger says that it has no value; leave the cell empty")
    if column.field == "consequence" and value.unit:
        raise Unreadable(f"{quote(cell)} must be a plain number")
    return value.number * unit_factor(column, value.unit or unit, template.document["units"])
