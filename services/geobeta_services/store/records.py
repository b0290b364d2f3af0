"""What the store hands out."""

import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from geobeta.spec.warnings import severity_of
from geobeta_services.store.tables import analyses, events

Json = dict[str, Any]

FINISHED = ("succeeded", "failed", "cancelled")

_PLAIN = ("id", "name", "status", "error", "seed", "warnings")
_TIMES = ("created_at", "started_at", "finished_at")


@dataclass(frozen=True, eq=False)
class Claim:
    """The right to run an analysis, until it is cancelled or claimed again."""

    id: str
    epoch: int
    document: Json
    seed: int | None
    results: int  # how many an earlier run has stored
    suspect: bool  # of killing its orchestrators
    project: str


@dataclass(frozen=True)
class Event:
    id: int
    kind: str
    data: Json


def result_objects(connection: sa.Connection, where: sa.ColumnElement[bool], limit: int = 1) -> list[Json]:
    """The public form of the analyses that match, newest first."""
    query = sa.select(*analyses.c["number", *_PLAIN, *_TIMES]).where(where)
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
        {key: row[key] for key in _PLAIN}
        | {"warnings": with_severities(row["warnings"]), "results": results[row["number"]]}
        | _annual(results[row["number"]])
        | {key: timestamp(row[key]) for key in _TIMES}
        for row in rows
    ]


def with_severities(warnings: list[Json]) -> list[Json]:
    """Each with a severity. Those that were stored without one take that of their code."""
    return [warning | {"severity": warning.get("severity") or severity_of(warning["code"])} for warning in warnings]


def page_of(
    connection: sa.Connection, where: sa.ColumnElement[bool], limit: int, before: int | None
) -> tuple[list[Json], int | None]:
    """The newest analyses, and the `before` of the next page if there is one. That outlasts any deletion."""
    wanted = where & (sa.true() if before is None else analyses.c.number < before)
    query = sa.select(analyses.c.number).where(wanted).order_by(analyses.c.number.desc())
    numbers = connection.scalars(query.limit(limit + 1)).all()
    return result_objects(connection, wanted, limit), numbers[limit - 1] if len(numbers) > limit else None


def outcome_of(connection: sa.Connection, number: int) -> Json:
    """The result object of an analysis that has ended, without its results.

    It has an `annual` only if it succeeded: the highest of part of a sweep may be far below that of the whole.
    A point at which no failure was seen counts with its bound, and one without a Pf outranks all.
    """
    [whole] = result_objects(connection, analyses.c.number == number)
    yearly = [result["annual"] for result in whole.pop("results") if result.get("annual")]
    return whole | {"annual": max(yearly, key=_at_worst, default=None) if whole["status"] == "succeeded" else None}


def _at_worst(annual: Json) -> float:
    return math.inf if annual.get("pf") is None else annual["pf"] or (annual.get("interval") or [0.0])[-1]


def _annual(results: list[Json]) -> Json:
    """The highest of a sweep. Where none is above 0, that with the highest bound."""
    yearly = [result["annual"] for result in results if result.get("annual")]
    return {"annual": max(yearly, key=lambda a: (a["pf"] or 0.0, (a["interval"] or [0.0])[-1]))} if yearly else {}


def timestamp(time: datetime | None) -> str | None:
    if time is None:
        return None
    utc = time.astimezone(UTC) if time.tzinfo else time  # SQLite forgets the zone
    return utc.replace(tzinfo=None).isoformat(timespec="milliseconds") + "Z"
