"""Adds events to an analysis, and ends it, inside the caller's transaction."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from geobeta import Notice
from geobeta.spec.repeats import merge_points
from geobeta_services.store.clock import now
from geobeta_services.store.outbox import queue_deliveries, subscribed_webhooks
from geobeta_services.store.outcomes import for_ranking, outcome_of
from geobeta_services.store.records import Json
from geobeta_services.store.tables import analyses, asset_analyses, assets, events


def append(
    connection: sa.Connection, which: sa.ColumnElement[bool], kind: str, data: Json | None, **changes: Any
) -> int | None:
    """Add an event to the analysis that `which` matches, and make `changes` to its row.

    Returns the analysis's number, or None if none matches. The lock on its row keeps its events in order.
    """
    update = analyses.update().where(which).values(last_event=analyses.c.last_event + 1, **changes)
    row = connection.execute(update.returning(*analyses.c["number", "last_event"])).first()
    if row is None:
        return None
    connection.execute(events.insert().values(analysis=row.number, id=row.last_event, kind=kind, data=data))
    return row.number


def end(connection: sa.Connection, which: sa.ColumnElement[bool], status: str, error: str | None = None) -> bool:
    """End the analysis that `which` matches, and return whether one did.

    Every analysis ends here, so that its asset and the webhooks' outbox are updated in the same transaction.
    """
    number = append(connection, which, "done", None, status=status, error=error, finished_at=now())
    if number is None:
        return False
    link = asset_analyses.c.analysis == number
    asset = connection.scalar(sa.select(assets.c.id).join(asset_analyses).where(link))
    subscribers = subscribed_webhooks(connection, number, status)
    if subscribers or asset is not None:
        outcome = outcome_of(connection, number)
        connection.execute(asset_analyses.update().where(link).values(outcome=for_ranking(outcome)))
        queue_deliveries(connection, subscribers, number, outcome, asset)
    return True


def merge_warnings(known: Sequence[Json], new: Sequence[Json]) -> list[Json]:
    """An analysis's warnings, with those of one more point."""
    notices = merge_points([Notice(**warning) for warning in known], [Notice(**warning) for warning in new])
    return [notice.model_dump(mode="json") for notice in notices]
