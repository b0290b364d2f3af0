"""Adding an event to an analysis, inside a transaction."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from geobeta import Notice
from geobeta.spec.repeats import merge_points
from geobeta_services.store.clock import now
from geobeta_services.store.outbox import announce, listeners_of
from geobeta_services.store.records import Json, outcome_of
from geobeta_services.store.tables import analyses, asset_analyses, assets, events


def append(
    connection: sa.Connection, which: sa.ColumnElement[bool], kind: str, data: Json | None, **changes: Any
) -> int | None:
    """Add an event, change its analysis and give its number, if one matches. The row's lock keeps events in order."""
    step = analyses.update().where(which).values(last_event=analyses.c.last_event + 1, **changes)
    row = connection.execute(step.returning(*analyses.c["number", "last_event"])).first()
    if row is not None:
        connection.execute(events.insert().values(analysis=row.number, id=row.last_event, kind=kind, data=data))
    return None if row is None else row.number


def end(connection: sa.Connection, which: sa.ColumnElement[bool], status: str, error: str | None = None) -> bool:
    """Every analysis ends here, and its asset and the outbox learn of it in the same transaction."""
    number = append(connection, which, "done", None, status=status, error=error, finished_at=now())
    if number is None:
        return False
    link = asset_analyses.c.analysis == number
    asset = connection.scalar(sa.select(assets.c.id).join(asset_analyses).where(link))
    if (listeners := listeners_of(connection, number, status)) or asset is not None:
        outcome = outcome_of(connection, number)
        connection.execute(asset_analyses.update().where(link).values(outcome=outcome))
        announce(connection, listeners, number, outcome, asset)
    return True


def merged(known: Sequence[Json], new: Sequence[Json]) -> list[Json]:
    """An analysis's warnings, with those of one more point."""
    notices = merge_points([Notice(**warning) for warning in known], [Notice(**warning) for warning in new])
    return [notice.model_dump(mode="json") for notice in notices]
