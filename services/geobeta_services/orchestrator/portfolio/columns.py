"""What the columns of a table of sections mean.

Numbers under a title that means nothing are refused: with a slip of the pen, all sections would get the template's.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import geobeta
from geobeta.spec.tables import is_missing, title_key, units
from geobeta.spec.wording import quote, suggest
from geobeta_services.orchestrator.portfolio.template import NoSuchValue, Path, Template, written

COORDINATES = "longitude", "latitude", "end_longitude", "end_latitude"
LENGTHS = "length", "independent_length"
IGNORE = "ignore"

_OTHER_TITLES = {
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
_OF_ASSET = {name: name for name in (*geobeta.Asset.model_fields, *COORDINATES)} | {
    title: name for name, titles in _OTHER_TITLES.items() for title in titles.split()
}
_BRACKETED = re.compile(r"(.*?)\s*[(\[]((?!\d+\])[^()\[\]]*)[)\]]", re.DOTALL)
_SUFFIXED = re.compile(r"(.*)[ _]([^ _]+)", re.DOTALL)
_LONG_UNITS = {"km": units.Unit("length", 1000.0), "mi": units.Unit("length", 1609.344)}
_NAMELESS = re.compile(r"|unnamed: \d+", re.IGNORECASE)  # the index that pandas writes


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    field: str | None = None  # of the asset,
    path: Path = ()  # or else of the template
    unit: str = ""  # as written

    @property
    def target(self) -> str:
        return self.field or written(self.path)


def unit_of(text: str) -> units.Unit | None:
    return _LONG_UNITS.get(text.strip().lower()) or units.find(text)


def names_the_id(title: str, renamed: Mapping[str, str]) -> bool:
    return _OF_ASSET.get(title_key(renamed.get(title_key(title), title)).removeprefix("asset_")) == "id"


def read_columns(
    titles: Sequence[str], template: Template, renamed: Mapping[str, str], place: str, is_text: Callable[[int], bool]
) -> list[Column]:
    """Raises `InputError`, with every title that is wrong. A column of text that means nothing has no target.

    `renamed` gives meanings by the `key` of a title.
    """
    columns: list[Column] = []
    faults = [
        geobeta.Fault("column", f"no column has the title {quote(title)}")
        for title in renamed.keys() - set(map(title_key, titles))
    ]
    for index, title in enumerate(titles):
        meaning = renamed.get(title_key(title), title)
        if meaning == IGNORE:
            continue
        try:
            column = _column(index, title, meaning, template, meaning == title and is_text(index))
            for other in (other for other in columns if _overlap(column, other)):
                raise NoSuchValue(f"and column {quote(other.title)} both set {other.target}; ignore one of them")
            columns.append(column)
        except NoSuchValue as error:
            faults.append(geobeta.Fault(f"{place}, column {quote(title)}", str(error)))
    if faults:
        raise geobeta.InputError.from_faults(faults)
    return columns


def _column(index: int, title: str, meaning: str, template: Template, may_be_remarks: bool) -> Column:
    if _NAMELESS.fullmatch(meaning):
        return Column(index, title)
    own = _BRACKETED.fullmatch(title)
    column = Column(index, title, unit=own[2] if own and meaning != title else "")
    readings = [(meaning, column.unit)]
    if found := _BRACKETED.fullmatch(meaning):
        readings = [(found[1], found[2])]
    elif (found := _SUFFIXED.fullmatch(meaning)) and unit_of(found[2]):
        readings.append((found[1], found[2]))
    for name, unit in readings:
        column = replace(column, unit="" if is_missing(unit) else unit)
        if name.lower().startswith("asset.") and (field := _OF_ASSET.get(title_key(name[6:]))):
            return replace(column, field=field)
        field = _OF_ASSET.get(title_key(name))
        path = None if field and name in template.document["variables"] else template.path(name)
        if field and path:
            raise NoSuchValue(f"may be the asset's or the template's; write asset.{field} or {written(path)}")
        if field or path:
            return replace(column, field=field, path=path or ())
    hint = suggest(readings[0][0], [*template.document["parameters"], *dict.fromkeys(_OF_ASSET.values())])
    if may_be_remarks and not hint.endswith("?"):
        return Column(index, title)
    raise NoSuchValue(
        f"is neither a key of an asset nor a value of the template{hint if hint.endswith('?') else '.'} "
        "Give --column 'TITLE=MEANING' or --ignore TITLE"
    )


def _overlap(one: Column, other: Column) -> bool:
    if not (one.path and other.path):
        return one.field is not None and one.field == other.field
    periods = [isinstance(column.path[-1], float) for column in (one, other)]
    shared = 1 if periods[0] != periods[1] else min(len(one.path), len(other.path))
    return one.path[:shared] == other.path[:shared]
