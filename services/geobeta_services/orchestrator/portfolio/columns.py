"""Works out what each column of a table of sections sets: a field of the asset, or a value of the template.

A column of numbers with an unknown title is refused. If it were skipped, a typing error in a title would silently give
all sections the template's value.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import geobeta
from geobeta.spec.tables import is_missing, title_key, units
from geobeta.spec.wording import quote, suggest
from geobeta_services.orchestrator.portfolio.template import BadTitle, Path, Template, format_path, is_return_period

COORDINATE_FIELDS = "longitude", "latitude", "end_longitude", "end_latitude"
LENGTH_FIELDS = "length", "independent_length"
IGNORE = "ignore"  # the meaning of a column that is left out

_SYNONYMS = {
    "id": "asset asset_id section section_id",
    "location": "geometry geom wkt",
    "longitude": "lon lng long start_longitude",
    "latitude": "lat start_latitude",
    "end_longitude": "end_lon",
    "end_latitude": "end_lat",
    "tags": "tag",
    "consequence": "consequences",
    "target_beta": "beta_target target_β",
}
_FIELD_BY_TITLE = {
    **{field: field for field in (*geobeta.Asset.model_fields, *COORDINATE_FIELDS)},
    **{title: field for field, titles in _SYNONYMS.items() for title in titles.split()},
}
_ASSET_PREFIX = "asset."
# "crest (m)" or "crest [m]", but not the index of "polygon[1]".
_UNIT_IN_BRACKETS = re.compile(r"(?P<name>.*?)\s*[(\[](?P<unit>(?!\d+\])[^()\[\]]*)[)\]]", re.DOTALL)
_UNIT_AS_SUFFIX = re.compile(r"(?P<name>.*)[ _](?P<unit>[^ _]+)", re.DOTALL)  # "length_km"
_LONG_UNITS = {"km": units.Unit("length", 1000.0), "mi": units.Unit("length", 1609.344)}
_NO_TITLE = re.compile(r"|unnamed: \d+", re.IGNORECASE)  # pandas writes its index under such a title


@dataclass(frozen=True)
class Column:
    """A column and what it sets: a `field` of the asset, a `path` of the template, or neither if it holds remarks."""

    index: int
    title: str
    field: str | None = None
    path: Path = ()
    unit: str = ""  # as written

    @property
    def target(self) -> str:
        """The name of what it sets. Empty if it sets nothing."""
        return self.field or format_path(self.path)


def unit_of(text: str) -> units.Unit | None:
    """A unit of site data, or a kilometre or mile. None if the text is no known unit."""
    return _LONG_UNITS.get(text.strip().lower()) or units.find(text)


def is_id_title(title: str, meanings: Mapping[str, str]) -> bool:
    meaning = meanings.get(title_key(title), title)
    return _FIELD_BY_TITLE.get(title_key(meaning).removeprefix("asset_")) == "id"


def read_columns(
    titles: Sequence[str], template: Template, meanings: Mapping[str, str], place: str, is_text: Callable[[int], bool]
) -> list[Column]:
    """The columns with these titles, except the ignored ones. Raises `InputError` with every title that is wrong.

    `meanings` replaces titles, by their `title_key`. `place` names the row of titles in messages. `is_text` tells
    whether the column with an index holds only text, in which case an unknown title is taken for remarks.
    """
    columns: list[Column] = []
    faults = [
        geobeta.Fault("column", f"no column has the title {quote(title)}")
        for title in meanings.keys() - set(map(title_key, titles))
    ]
    for index, title in enumerate(titles):
        meaning = meanings.get(title_key(title), title)
        if meaning == IGNORE:
            continue
        try:
            column = _read_column(index, title, meaning, template, may_be_remarks=meaning == title and is_text(index))
            for other in columns:
                if _set_the_same_value(column, other):
                    raise BadTitle(f"and column {quote(other.title)} both set {other.target}; ignore one of them")
            columns.append(column)
        except BadTitle as error:
            faults.append(geobeta.Fault(f"{place}, column {quote(title)}", str(error)))
    if faults:
        raise geobeta.InputError.from_faults(faults)
    return columns


def _read_column(index: int, title: str, meaning: str, template: Template, may_be_remarks: bool) -> Column:
    if _NO_TITLE.fullmatch(meaning):
        return Column(index, title)
    readings = _names_and_units(title, meaning)
    for name, unit in readings:
        column = Column(index, title, unit="" if is_missing(unit) else unit)
        if name.lower().startswith(_ASSET_PREFIX) and (field := _asset_field(name[len(_ASSET_PREFIX) :])):
            return replace(column, field=field)
        field = _asset_field(name)
        # The bare name of a variable is no path, so it cannot be confused with a field of that name.
        path = None if field and name in template.document["variables"] else template.path(name)
        if field and path:
            raise BadTitle(f"may be the asset's or the template's; write asset.{field} or {format_path(path)}")
        if field or path:
            return replace(column, field=field, path=path or ())
    known_names = [*template.document["parameters"], *dict.fromkeys(_FIELD_BY_TITLE.values())]
    hint = suggest(readings[0][0], known_names)
    is_near_a_known_name = hint.endswith("?")
    if may_be_remarks and not is_near_a_known_name:
        return Column(index, title)
    raise BadTitle(
        f"is neither a key of an asset nor a value of the template{hint if is_near_a_known_name else '.'} "
        "Give --column 'TITLE=MEANING' or --ignore TITLE"
    )


def _asset_field(name: str) -> str | None:
    return _FIELD_BY_TITLE.get(title_key(name))


def _names_and_units(title: str, meaning: str) -> list[tuple[str, str]]:
    """The ways to read a column's meaning as a name and a unit, in the order in which they are tried."""
    if bracketed := _UNIT_IN_BRACKETS.fullmatch(meaning):
        return [(bracketed["name"], bracketed["unit"])]
    # A column that is given another meaning keeps the unit in its own title.
    in_title = _UNIT_IN_BRACKETS.fullmatch(title)
    readings = [(meaning, in_title["unit"] if in_title else "")]
    suffixed = _UNIT_AS_SUFFIX.fullmatch(meaning)
    if suffixed and unit_of(suffixed["unit"]):
        readings.append((suffixed["name"], suffixed["unit"]))
    return readings


def _set_the_same_value(one: Column, other: Column) -> bool:
    """Whether both set the same field or path, or one sets a part of what the other sets."""
    if not (one.path and other.path):
        return one.field is not None and one.field == other.field
    if is_return_period(one.path) != is_return_period(other.path):
        return one.path[0] == other.path[0]  # return periods replace the whole hazard
    common_length = min(len(one.path), len(other.path))
    return one.path[:common_length] == other.path[:common_length]
