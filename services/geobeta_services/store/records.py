"""The records that the store returns, and the building of an analysis's result object from its rows."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from geobeta.spec.verdicts import worst
from geobeta.spec.warnings import severity_of
from geobeta.spec.worst_point import worst_first
from geobeta_services.store.tables import analyses, asset_analyses, assets, events

Json = dict[str, Any]

FINISHED = ("succeeded", "failed", "cancelled")
WITH_ASSETS = analyses.outerjoin(asset_analyses).outerjoin(assets)

_ORIGINALS = analyses.alias("originals")
_WITH_LINKS = WITH_ASSETS.outerjoin(_ORIGINALS, _ORIGINALS.c.id == analyses.c.copy_of)
_LINKS = {"asset": assets.c.id.label("asset"), "copy_of": _ORIGINALS.c.id.label("copy_of")}
_PLAIN_COLUMNS = ("id", "name", "status", "error", "seed", "warnings")
_TIME_COLUMNS = ("created_at", "started_at", "finished_at")


@dataclass(frozen=True, eq=False)
class Claim:
    """The right to run an analysis, until it is cancelled or claimed again."""

    id: str
    epoch: int
    document: Json
    seed: int | None
    results: int  # how many sweep points an earlier run has stored
    suspect: bool  # of killing its runners
    project: str


@dataclass(frozen=True)
class Origin:
    """Where a document comes from."""

    text: str | None = None  # as its author wrote it
    copy_of: str | None = None  # the id of an analysis of the same project


@dataclass(frozen=True)
class Event:
    """One event of an analysis's stream. Its `id` counts from 1; its `kind` is progress, result or done."""

    id: int
    kind: str
    data: Json


def result_objects(connection: sa.Connection, where: sa.ColumnElement[bool], limit: int = 1) -> list[Json]:
    """The public form of the analyses that match, newest first."""
    query = sa.select(*analyses.c["number", *_PLAIN_COLUMNS, *_TIME_COLUMNS], *_LINKS.values())
    query = query.select_from(_WITH_LINKS).where(where)
    rows = connection.execute(query.order_by(analyses.c.number.desc()).limit(limit)).mappings().all()
    stored = (
        sa.select(events.c.analysis, events.c.data)
        .where(events.c.analysis.in_([row["number"] for row in rows]), events.c.kind == "result")
        .order_by(events.c.analysis, events.c.id)
    )
    results = defaultdict(list)
    for number, result in connection.execute(stored):
        results[number].append(result)
    return [
        {key: row[key] for key in (*_PLAIN_COLUMNS, *_LINKS)}
        | {"warnings": with_severities(row["warnings"]), "results": results[row["number"]]}
        | _worst_point(results[row["number"]])
        | _highest_annual(results[row["number"]])
        | _design(results[row["number"]])
        | _verdict(results[row["number"]] if row["status"] == "succeeded" else [])
        | {key: timestamp(row[key]) for key in _TIME_COLUMNS}
        for row in rows
    ]


def with_severities(warnings: list[Json]) -> list[Json]:
    """The warnings, each with a severity. Those that were stored without one take that of their code."""
    return [warning | {"severity": warning.get("severity") or severity_of(warning["code"])} for warning in warnings]


def _worst_point(results: list[Json]) -> Json:
    return {"worst_point": worst_first(results).points[0]} if results else {}


def _highest_annual(results: list[Json]) -> Json:
    """The key `annual` of a result object: the highest of a sweep, or where none is above 0 the highest bound."""
    annuals = annuals_of(results)
    if not annuals:
        return {}
    return {"annual": max(annuals, key=lambda annual: (annual["pf"] or 0.0, upper_bound(annual)))}


def _design(results: list[dict[str, Any]]) -> dict[str, Any]:
    """That of the first result, if there is one."""
    return {"design": results[0]["design"]} if results and results[0].get("design") else {}


def _verdict(results: list[Json]) -> Json:
    """The key `verdict` of a result object whose document has a target: the worst of its points'."""
    verdicts = [result["verdict"] for result in results if result.get("verdict")]
    return {"verdict": worst(verdicts)} if verdicts else {}


def annuals_of(results: list[Json]) -> list[Json]:
    return [result["annual"] for result in results if result.get("annual")]


def upper_bound(annual: Json) -> float:
    return annual["interval"][-1] if annual.get("interval") else 0.0


def timestamp(time: datetime | None) -> str | None:
    """A time from the database as the API gives it: in UTC, to the millisecond."""
    if time is None:
        return None
    utc = time.astimezone(UTC) if time.tzinfo else time  # SQLite forgets the zone
    return utc.replace(tzinfo=None).isoformat(timespec="milliseconds") + "Z"
