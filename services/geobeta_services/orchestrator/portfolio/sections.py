"""Turns each row of a table into the description of an asset and the values of its analysis, or into its faults."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import geobeta
from geobeta.spec.tables import Unreadable, decimal_marks, is_number
from geobeta.spec.wording import quote
from geobeta_services.orchestrator.portfolio.cells import TEXT_FIELDS, read_value, unit_factor, without_currency
from geobeta_services.orchestrator.portfolio.columns import COORDINATE_FIELDS, Column, unit_of
from geobeta_services.orchestrator.portfolio.table import Table
from geobeta_services.orchestrator.portfolio.template import Path, Template, format_path, is_return_period
from geobeta_services.store import Json

_MAX_FAULTS_NAMED = 10  # in a message
_MAX_LINES_NAMED = 5


@dataclass
class SectionRow:
    """What one row says about its section. A row with faults is refused."""

    line: int
    place: str  # the line, or the sheet and row, as messages name it
    id: str | None = None
    asset_keys: Json = field(default_factory=dict)  # only those that the table has columns for
    values: dict[Path, Any] = field(default_factory=dict)  # to put into the template
    notices: list[geobeta.Notice] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    @property
    def error(self) -> str | None:
        """Its faults as one message."""
        return f"{self.place}: {'; '.join(self.faults[:_MAX_FAULTS_NAMED])}" if self.faults else None


def read_sections(table: Table, template: Template, decimal_mark: str | None) -> list[SectionRow]:
    """Read all rows, with the decimal mark that the user gave, if any. A column's wrong unit raises `InputError`."""
    _check_column_units(table, template)
    marks = _decimal_marks(table, decimal_mark)
    sections = [_read_row(table, row, template, marks) for row in table.rows]
    _refuse_repeated_ids(sections)
    return sections


def add_document_faults(section: SectionRow, table: Table, error: geobeta.InputError) -> None:
    """Record the faults of a row's document. A fault in a value that a column has set names that column."""
    titles = {format_path(column.path): column.title for column in table.columns if column.path in section.values}
    for fault in error.faults:
        if fault.path in titles:
            section.faults.append(f"column {quote(titles[fault.path])}: {fault.message}")
        else:
            section.faults.append(str(fault))


def _check_column_units(table: Table, template: Template) -> None:
    for column in table.columns:
        if column.unit and column.field not in TEXT_FIELDS:
            try:
                unit_factor(column, unit_of(column.unit), template.document["units"])
            except Unreadable as error:
                raise geobeta.InputError(f"column {quote(column.title)}", str(error)) from None


def _refuse_repeated_ids(sections: list[SectionRow]) -> None:
    sections_by_id = defaultdict(list)
    for section in sections:
        if section.id is not None:
            sections_by_id[section.id].append(section)
    for id, same in sections_by_id.items():
        if len(same) > 1:
            lines = ", ".join(str(section.line) for section in same[:_MAX_LINES_NAMED])
            for section in same:
                section.faults.append(f"the id {quote(id)} stands on more than one line ({lines}); keep one")


def _decimal_marks(table: Table, given: str | None) -> dict[Column, str | None]:
    """The decimal mark of each column of numbers, or None where it is ambiguous.

    It is the given one, or else the one that the column's own cells show, or else the one that other columns show.
    """
    numeric_columns = [column for column in table.columns if column.field not in TEXT_FIELDS]
    if given:
        return dict.fromkeys(numeric_columns, given)
    cells = {column: [without_currency(table.cell(row, column)) for row in table.rows] for column in numeric_columns}
    shown_in_column = {column: decimal_marks(cells[column]) for column in numeric_columns}
    shown_in_table = set().union(*shown_in_column.values())
    marks: dict[Column, str | None] = {}
    for column in numeric_columns:
        candidates = shown_in_column[column] or shown_in_table
        if not candidates and table.sheet.point_is_likely:
            has_comma = any("," in str(cell) for cell in cells[column] if is_number(cell))
            candidates = set() if has_comma else {"."}
        marks[column] = next(iter(candidates)) if len(candidates) == 1 else None
    return marks


def _read_row(table: Table, row: int, template: Template, marks: dict[Column, str | None]) -> SectionRow:
    section = SectionRow(table.sheet.numbers[row], table.sheet.place(row))
    asset_fields: Json = {}
    for column in table.columns:
        try:
            value = read_value(table.cell(row, column), column, template, marks.get(column))
        except (Unreadable, geobeta.InputError) as error:
            section.faults.append(f"column {quote(column.title)}: {getattr(error, 'message', error)}")
            continue
        if column.field:
            asset_fields[column.field] = value
        elif value is not None:
            section.values[column.path] = value
    section.id = asset_fields.pop("id", None)

    cells = table.sheet.rows[row]
    is_csv = not table.sheet.name  # only there can a stray or missing separator shift the cells
    if is_csv and any(cell != "" for cell in cells[table.width :]):
        remedy = "a decimal comma, or a comma in a text, needs quotation marks round its cell"
        section.faults = [f"has {len(cells)} cells under {table.width} titles; {remedy}"]
        return section  # its cells may be under the wrong titles, so none describes the asset
    _coordinates_to_location(section, asset_fields)
    _validate_asset_fields(section, asset_fields)
    if not section.faults and table.width > 1 and sum(cell != "" for cell in cells) == 1:
        section.faults.append("holds nothing but an id")
    # Notices go with the analysis, and so into the portfolio. They name no line, since a row may move.
    section.notices += _template_value_notices(section, table, template)
    if is_csv and len(cells) < table.width:
        message = "its row has fewer cells than there are titles; check that none has slipped to the left"
        section.notices.append(geobeta.Notice(code="row_short", message=message))
    return section


def _coordinates_to_location(section: SectionRow, fields: Json) -> None:
    """Replace the longitudes and latitudes in `fields` by a `location`, which is a point or a line."""
    if not fields.keys() & set(COORDINATE_FIELDS):
        return
    coordinates = [fields.pop(name, None) for name in COORDINATE_FIELDS]
    points = [point for point in (coordinates[:2], coordinates[2:]) if point != [None, None]]
    if any(None in point for point in points):
        if not section.faults:  # otherwise an unreadable cell may be the cause
            section.faults.append("has a longitude or a latitude without the other")
    elif fields.get("location") is None:
        fields["location"] = points[0] if len(points) == 1 else points or None


def _validate_asset_fields(section: SectionRow, fields: Json) -> None:
    """Keep the valid fields and record the faults of the others, so that a refused asset still shows in its reach."""
    while True:
        try:
            asset = geobeta.Asset(id="any", **{key: value for key, value in fields.items() if value is not None})
        except geobeta.InputError as error:
            section.faults += map(str, error.faults)
            for fault in error.faults:
                faulty_field = re.split(r"[.\[]", fault.path)[0]
                fields.pop(faulty_field, None)
        else:
            section.asset_keys = asset.model_dump(mode="json", include=set(fields))
            return


def _template_value_notices(section: SectionRow, table: Table, template: Template) -> Iterator[geobeta.Notice]:
    """A notice for each empty cell for which the template's value is used."""
    has_own_periods = any(is_return_period(path) or path[-1] == "return_periods" for path in section.values)
    has_own_hazard = any(path[0] == "hazard" for path in section.values)
    for column in table.columns:
        if not column.path or column.path in section.values:
            continue
        if column.path[0] == "hazard" and has_own_periods:
            uses_template = False  # return periods replace the template's whole hazard
        elif column.path[0] == "hazard" and not has_own_hazard:
            uses_template = template.has(("hazard",))
        else:
            uses_template = template.has(column.path)
        if uses_template:
            message = f"its cell under {quote(column.title)} is empty, so the template's value was taken"
            yield geobeta.Notice(code="template_value", message=message)
