"""A ranking for a spreadsheet and for a map. Both have the same flat columns, since neither can nest."""

import io
from collections.abc import Iterable
from csv import DictWriter

from geobeta.spec.rest import escape_formula
from geobeta_services.store import Json

_NOTHING: Json = {"asset": {"tags": []}, "warnings": []}


def csv(items: Iterable[Json], basis: str) -> str:
    table = io.StringIO()
    writer = DictWriter(table, [*_columns(_NOTHING, basis), *_place(None)])
    writer.writeheader()
    for item in items:
        row = _columns(item, basis) | _place(item["asset"]["location"])
        row["meets_target"] = {True: "true", False: "false", None: None}[row["meets_target"]]
        writer.writerow({key: escape_formula(value) if isinstance(value, str) else value for key, value in row.items()})
    return table.getvalue()


def geojson(items: Iterable[Json], basis: str) -> Json:
    """An asset without a location is a feature without a geometry."""
    features = [
        {
            "type": "Feature",
            "id": item["asset"]["id"],
            "geometry": item["asset"]["location"],
            "properties": _columns(item, basis),
        }
        for item in items
    ]
    return {"type": "FeatureCollection", "features": features}


def _columns(item: Json, basis: str) -> Json:
    asset, annual, whole = item["asset"], item.get("annual") or {}, item.get("whole_length") or {}
    return {
        "rank": item.get("rank"),
        **{key: asset.get(key) for key in ("id", "name", "reach")},
        "status": item.get("status"),
        **_chance("annual", annual),
        **(_chance("whole_length", whole) | {"length_factor": whole.get("factor")} if basis == "whole_length" else {}),
        **{key: item.get(key) for key in ("meets_target", "shortfall", "risk")},
        **_ends("risk", item.get("risk_interval")),
        **_ends("rank", item.get("rank_range")),
        "warning_codes": " ".join(dict.fromkeys(warning["code"] for warning in item["warnings"])),
        "warnings": " | ".join(warning["message"] for warning in item["warnings"]),
        **{key: asset.get(key) for key in ("length", "consequence", "target_beta")},
        "tags": ", ".join(asset["tags"]),
        **{key: item.get(key) for key in ("analysis", "based_on", "analysed_at")},
    }


def _chance(word: str, chance: Json) -> Json:
    pf = f"{word}_pf"
    return {pf: chance.get("pf"), **_ends(pf, chance.get("interval")), f"{word}_beta": chance.get("beta")}


def _ends(word: str, interval: list[float] | None) -> Json:
    return dict(zip((f"{word}_low", f"{word}_high"), interval or (None, None), strict=True))


def _place(location: Json | None) -> Json:
    """A point, or the two ends of a line."""
    points = [] if location is None else location["coordinates"]
    ends = [*points[0], *points[-1]] if location and location["type"] == "LineString" else points
    return dict(zip(("longitude", "latitude", "end_longitude", "end_latitude"), [*ends, *[None] * 4], strict=False))
