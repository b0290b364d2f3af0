"""An asset as its owner describes it."""

# ruff: noqa: RUF012 (pydantic copies mutable defaults)

import re
import unicodedata
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from geobeta._document.part import Part
from geobeta._document.values import Label, Number, _label, is_list, sized
from geobeta._errors import Fault, InputError
from geobeta.spec.wording import quote

TAGS = 50
LINE_POINTS = 2_000

_WKT = re.compile(r"(?:SRID=4326;\s*)?(MULTI)?(POINT|LINESTRING)\s*(?:(?:ZM|Z|M)\s*)?\((.*)\)", re.I | re.S)
_WGS_84 = re.compile(r"\b(CRS:?84h?|4326|4979|4258)$", re.I)  # the last is ETRS89, which lies within a metre of it
# The GeoJSON objects that hold several parts, with the key of those and their type if they do not name it themselves.
_COLLECTIONS = {
    "FeatureCollection": ("features", None),
    "GeometryCollection": ("geometries", None),
    "MultiLineString": ("coordinates", "LineString"),
    "MultiPoint": ("coordinates", "Point"),
}


def _normalised(text: str) -> str:
    """Make an é the same, whether it was typed as one character or as two."""
    return unicodedata.normalize("NFC", text)


def asset_id(given: Any) -> str:
    """The canonical spelling of an asset's id. Raises `InputError` for one that no asset can have."""
    try:
        id = _normalised(_label(given))
    except ValueError as error:
        raise InputError("id", str(error)) from None
    if id in (".", ".."):
        raise InputError("id", f"cannot be {quote(id)}, which browsers and proxies take out of a URL; choose another")
    return id


def _id(given: Any) -> str:
    try:
        return asset_id(given)
    except InputError as error:
        raise ValueError(error.message) from None


def _within(low: float, high: float, hint: str = "") -> Any:
    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"must lie between {low:g} and {high:g}, not at {quote(value)}{hint}")
        return value

    return AfterValidator(check)


def _utc_time(given: Any) -> datetime:
    try:
        time = datetime.fromisoformat(given.isoformat() if isinstance(given, date) else given)
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"must be a date such as 2025-03-31 or 2025-03-31T14:00Z, not {quote(given)}") from None


_DEGREES = "; give degrees of WGS 84, longitude first, and not the metres of a national grid"
Position = Annotated[
    tuple[Annotated[Number, _within(-180, 180, _DEGREES)], Annotated[Number, _within(-90, 90, _DEGREES)]],
    sized(2, 2, "entries", "[longitude, latitude]"),
    BeforeValidator(lambda given: given[:2] if isinstance(given, list | tuple) and len(given) == 3 else given),
]
Name = Annotated[Label, AfterValidator(_normalised)]
Length = Annotated[Number, _within(0.01, 1e7)]
Share = Annotated[Number, _within(0, 1)]


class PointLocation(Part):
    """A GeoJSON point."""

    type: Literal["Point"] = "Point"
    """The kind of GeoJSON geometry."""
    coordinates: Position
    """[longitude, latitude], in degrees of WGS 84."""


class LineLocation(Part):
    """A GeoJSON line."""

    type: Literal["LineString"] = "LineString"
    """The kind of GeoJSON geometry."""
    coordinates: Annotated[tuple[Position, ...], Field(fail_fast=True), sized(2, LINE_POINTS, "points")]
    """The points of the line, each as [longitude, latitude] in degrees of WGS 84."""


def _location(given: Any) -> Any:
    """Read a location from GeoJSON, WKT, a pair of coordinates or a list of them."""
    if given is None or isinstance(given, PointLocation | LineLocation):
        return given
    given = getattr(given, "__geo_interface__", given)  # of shapely, and other libraries of maps
    if isinstance(given, str) and (found := _WKT.fullmatch(given.strip())):
        given = _wkt_as_geojson(bool(found[1]), found[2].upper() == "POINT", found[3])
    if isinstance(given, Mapping) and given.keys() in ({"longitude", "latitude"}, {"lon", "lat"}):
        given = [given[key] for key in sorted(given, reverse=True)]
    if is_list(given):
        given = {"type": "LineString" if any(map(is_list, given)) else "Point", "coordinates": given}
    elif isinstance(given, Mapping):
        given = _plain_geometry(given)
    if not isinstance(given, Mapping) or given.get("type") not in ("Point", "LineString"):
        raise ValueError("must be [longitude, latitude], or a Point or LineString of GeoJSON or WKT")
    return (PointLocation if given["type"] == "Point" else LineLocation).model_validate(given)


def _wkt_as_geojson(is_multiple: bool, is_point: bool, inside: str) -> dict[str, Any]:
    """`inside` is the text between the outer brackets."""
    lines = [[point.strip().strip("()").split() for point in part.split(",")] for part in re.split(r"\)\s*,", inside)]
    parts = [point for line in lines for point in line] if is_point else lines
    kind = "Point" if is_point else "LineString"
    if is_multiple or len(parts) > 1:
        return {"type": f"Multi{kind}", "coordinates": parts}
    return {"type": kind, "coordinates": parts[0]}


def _plain_geometry(given: Any) -> Any:
    """The one geometry that a GeoJSON object holds, with only its type, longitudes and latitudes.

    GIS programs wrap a single line in a feature or a collection, and add members such as `bbox`.
    """
    while isinstance(given, Mapping):
        _require_degrees(given.get("crs"))
        kind = str(given.get("type"))
        if kind == "Feature":
            given = given.get("geometry")
        elif kind in _COLLECTIONS:
            key, part_kind = _COLLECTIONS[kind]
            parts = list(given[key]) if is_list(given.get(key)) else []
            if len(parts) != 1:
                raise ValueError(f"is a {kind} of {len(parts)} parts; give one point or line, or make an asset of each")
            given = {"type": part_kind, "coordinates": parts[0]} if part_kind else parts[0]
        elif "coordinates" in given:
            return {"type": kind, "coordinates": _without_measures(given["coordinates"], kind == "LineString")}
        else:
            break
    return given


def _without_measures(coordinates: Any, is_line: bool) -> Any:
    """Drop the fourth number of a position, which follows its height and is a distance along the line."""
    if not is_list(coordinates):
        return coordinates
    if is_line:
        return [_without_measures(position, is_line=False) for position in coordinates]
    return coordinates[:2] if len(coordinates) == 4 else coordinates


def _require_degrees(crs: Any) -> None:
    """GeoJSON from before 2016 may name another coordinate system."""
    properties = crs.get("properties") if isinstance(crs, Mapping) else None
    name = properties.get("name", properties.get("code")) if isinstance(properties, Mapping) else crs
    if crs is not None and not _WGS_84.search(str(name)):
        raise ValueError(f"has the coordinate system {quote(name)}{_DEGREES}")


class Asset(Part):
    """A stretch of levee, a wall or a slope, which one cross-section stands for."""

    other_names = {"beta": "target_beta", "target": "target_beta", "geometry": "location", "tag": "tags"}

    id: Annotated[str, BeforeValidator(_id), WithJsonSchema({"type": ["string", "integer"]})]
    """Your own id for it: any text of up to 200 characters, except `.` and `..`."""
    name: Name | None = None
    """A name to show beside the id."""
    location: Annotated[PointLocation | LineLocation | None, BeforeValidator(_location)] = None
    """Where it lies: GeoJSON, WKT, [longitude, latitude], or a list of those pairs."""
    length: Length | None = None
    """Its length in metres, whatever the units of its analyses."""
    reach: Name | None = None
    """The name of the line of defence that fails if this asset does."""
    tags: Annotated[
        tuple[Name, ...], sized(0, TAGS, "tags"), AfterValidator(lambda tags: tuple(dict.fromkeys(tags)))
    ] = ()
    """Your own labels, by which a list or a ranking can be filtered."""
    consequence: Annotated[Number, _within(0, 1e18)] | None = None
    """The loss if it fails, in one unit for the whole project, such as euros or lives."""
    target_beta: Annotated[Number, _within(0, 10)] | None = None
    """The least yearly reliability index that is acceptable."""
    independent_length: Length | None = None
    """Its own b of the length effect, in metres. It replaces the one that a ranking is asked with."""
    sensitive_fraction: Share | None = None
    """Its own a of the length effect: the share of its length that is sensitive to the failure."""
    changed_at: Annotated[datetime, BeforeValidator(_utc_time)] | None = None
    """When the asset, or what is known of it, last changed. Analyses that were submitted before are stale."""

    def _faults(self) -> Iterator[Fault]:
        if self.target_beta is not None and 0 < self.target_beta < 0.5:
            yield Fault("target_beta", f"{quote(self.target_beta)} looks like a probability; give β = −Φ⁻¹(Pf)")


def _known_keys(given: Any) -> Any:
    return {key: given[key] for key in Asset.model_fields if key in given} if isinstance(given, dict) else given


StoredAsset = Annotated[Asset, BeforeValidator(_known_keys)]
"""An asset in a service's answer. Keys that a later service adds are dropped, and not refused."""
