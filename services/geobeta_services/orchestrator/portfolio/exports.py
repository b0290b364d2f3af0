"""Writes a ranking as CSV or GeoJSON. Both get the same flat columns, since spreadsheets and maps cannot nest.

A ranking by the rule for the length effect has the columns of the whole length beside those of the cross-section. Any
other has them with the later columns, at the end, so that no column of an earlier release moves.
"""

import io
from collections.abc import Iterable
from csv import DictWriter
from itertools import zip_longest

from geobeta.spec.rest import escape_formula
from geobeta_services.orchestrator.portfolio.ranking import RankingQuery
from geobeta_services.store import Json

_EMPTY_ASSESSMENT: Json = {"asset": {"tags": []}, "warnings": []}  # gives the titles, also of an empty ranking
_LOCATION_COLUMNS = "longitude", "latitude", "end_longitude", "end_latitude"
_VERDICT_CELLS = {True: "true", False: "false", None: None}


def csv(assessments: Iterable[Json], query: RankingQuery) -> str:
    """A table with a row for each asset. A user's text is escaped, so that no spreadsheet runs it as a formula."""
    table = io.StringIO()
    writer = DictWriter(
        table, [*_columns(_EMPTY_ASSESSMENT, query), *_LOCATION_COLUMNS, *_later_columns(_EMPTY_ASSESSMENT, query)]
    )
    writer.writeheader()
    for assessment in assessments:
        row = _columns(assessment, query) | _location_columns(assessment["asset"]["location"])
        row |= _later_columns(assessment, query)
        row["meets_target"] = _VERDICT_CELLS[row["meets_target"]]
        writer.writerow({key: escape_formula(value) if isinstance(value, str) else value for key, value in row.items()})
    return table.getvalue()


def geojson(assessments: Iterable[Json], query: RankingQuery) -> Json:
    """A FeatureCollection with a feature for each asset. An asset without a location has no geometry."""
    features = [
        {
            "type": "Feature",
            "id": assessment["asset"]["id"],
            "geometry": assessment["asset"]["location"],
            "properties": _columns(assessment, query) | _later_columns(assessment, query),
        }
        for assessment in assessments
    ]
    return {"type": "FeatureCollection", "features": features}


def _columns(assessment: Json, query: RankingQuery) -> Json:
    asset, warnings = assessment["asset"], assessment["warnings"]
    return {
        "rank": assessment.get("rank"),
        **{key: asset.get(key) for key in ("id", "name", "reach")},
        "status": assessment.get("status"),
        **_estimate_columns("annual", assessment.get("annual") or {}),
        **({} if query.options.independent_length is None else _length_columns(assessment)),
        **{key: assessment.get(key) for key in ("meets_target", "shortfall", "risk")},
        **_interval_columns("risk", assessment.get("risk_interval")),
        **_interval_columns("rank", assessment.get("rank_range")),
        "warning_codes": " ".join(dict.fromkeys(warning["code"] for warning in warnings)),
        "warnings": " | ".join(warning["message"] for warning in warnings),
        **{key: asset.get(key) for key in ("length", "consequence", "target_beta")},
        "tags": ", ".join(asset["tags"]),
        **{key: assessment.get(key) for key in ("analysis", "based_on", "analysed_at")},
    }


def _later_columns(assessment: Json, query: RankingQuery) -> Json:
    found = _length_columns(assessment) if query.options.independent_length is None else {}
    found["length_effect"] = assessment.get("length_effect") or ("none" if assessment.get("annual") else None)
    found |= {key: assessment.get(key) for key in ("governing_mode", "governing_share", "verdict", "target_from")}
    found["judged_target_beta"] = assessment.get("target_beta")
    if query.mode is not None:
        found |= {"mode": query.mode, **_estimate_columns("mode", assessment.get("mode") or {})}
    return found


def _length_columns(assessment: Json) -> Json:
    whole_length = assessment.get("whole_length") or {}
    return _estimate_columns("whole_length", whole_length) | {"length_factor": whole_length.get("factor")}


def _estimate_columns(prefix: str, estimate: Json) -> Json:
    return {
        f"{prefix}_pf": estimate.get("pf"),
        **_interval_columns(f"{prefix}_pf", estimate.get("interval")),
        f"{prefix}_beta": estimate.get("beta"),
    }


def _interval_columns(prefix: str, interval: list[float] | None) -> Json:
    low, high = interval or (None, None)
    return {f"{prefix}_low": low, f"{prefix}_high": high}


def _location_columns(location: Json | None) -> Json:
    """The coordinates of a point, or of the two ends of a line."""
    if location is None:
        coordinates = []
    elif location["type"] == "LineString":
        coordinates = [*location["coordinates"][0], *location["coordinates"][-1]]
    else:
        coordinates = location["coordinates"]
    return dict(zip_longest(_LOCATION_COLUMNS, coordinates))
