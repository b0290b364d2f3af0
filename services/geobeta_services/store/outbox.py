"""Webhooks that are yet to be delivered. Each is written in the transaction that ends its analysis, so none is lost.

A replica claims a delivery by moving its time ahead. If it dies, the delivery is due again then, for any replica.
"""

import uuid
from collections.abc import Collection, Sequence
from typing import NamedTuple

import sqlalchemy as sa

from geobeta_services import strict_json
from geobeta_services.store.clock import now
from geobeta_services.store.database import for_writing
from geobeta_services.store.records import Json
from geobeta_services.store.tables import analyses, deliveries, webhooks

KEPT_DAYS = 30
PING = "webhook.ping"

_TOLD = "name", "status", "error", "annual", "warnings", "created_at", "finished_at"
_PENDING = deliveries.c.status == "pending"
_SENDABLE = _PENDING & (webhooks.c.enabled | (deliveries.c.type == PING))
_DISABLED = sa.select(webhooks.c.number).where(~webhooks.c.enabled)


class ClaimedDelivery(NamedTuple):
    """A claimed delivery."""

    id: str
    attempt: int
    failures: int
    type: str
    body: str
    webhook: str
    url: str
    secrets: tuple[str, ...]


def listeners_of(connection: sa.Connection, analysis: int, status: str) -> list[int]:
    """The webhooks that want to hear of this end. They cannot be deleted until the transaction is over."""
    project = sa.select(analyses.c.project).where(analyses.c.number == analysis).scalar_subquery()
    query = sa.select(*webhooks.c["number", "events"]).where(webhooks.c.project == project)
    rows = connection.execute(query.with_for_update(read=True, key_share=True, of=webhooks))
    return [number for number, events in rows if f"analysis.{status}" in events]


def announce(
    connection: sa.Connection, listeners: Sequence[int], analysis: int, outcome: Json, asset: str | None
) -> None:
    data = {"analysis": outcome["id"], "asset": asset} | {key: outcome[key] for key in _TOLD}
    for webhook in listeners:
        post(connection, webhook, f"analysis.{outcome['status']}", outcome["finished_at"], data, analysis)


def post(
    connection: sa.Connection, webhook: int, type: str, time: str | None, data: Json, analysis: int | None
) -> None:
    body = strict_json.dumps({"type": type, "timestamp": time, "data": data})
    fresh = {"status": "pending", "attempts": 0, "failures": 0, "due_at": now(), "created_at": now()}
    row = {"id": f"msg_{uuid.uuid4().hex}", "webhook": webhook, "analysis": analysis, "type": type, "body": body}
    connection.execute(deliveries.insert().values(**row, **fresh))


class Outbox:
    def __init__(self, engine: sa.Engine) -> None:
        self._read, self._write = engine.connect, for_writing(engine).begin

    def claim(self, seconds: float, busy: Collection[str] = ()) -> ClaimedDelivery | None:
        """The delivery that has been due longest, of webhooks that are not `busy`."""
        old_secret = sa.case((webhooks.c.old_secret_ends > now(), webhooks.c.old_secret))
        query = sa.select(
            *deliveries.c["id", "attempts", "failures", "type", "body"], *webhooks.c["id", "url", "secret"]
        )
        query = query.add_columns(old_secret).join_from(deliveries, webhooks).order_by(deliveries.c.due_at).limit(1)
        query = query.where(_SENDABLE, deliveries.c.due_at <= now(), webhooks.c.id.not_in(busy))
        with self._read() as connection:  # an idle outbox takes no lock
            if connection.execute(query).first() is None:
                return None
        with self._write() as connection:
            if (row := connection.execute(query.with_for_update(skip_locked=True, of=deliveries)).first()) is None:
                return None
            id, attempts, failures, type, body, webhook, url, *secrets = row
            lease = {"attempts": attempts + 1, "due_at": now(seconds), "attempted_at": now()}
            connection.execute(deliveries.update().where(deliveries.c.id == id).values(lease))
        return ClaimedDelivery(id, attempts + 1, failures, type, body, webhook, url, tuple(filter(None, secrets)))

    def record_attempt(
        self,
        letter: ClaimedDelivery,
        answer: int | None,
        error: str | None,
        again_in: float | None,
        *,
        disable: bool = False,
    ) -> None:
        """Note how an attempt went, unless another has been claimed since. Without an `error` it has arrived."""
        status = "delivered" if error is None else "failed" if again_in is None else "pending"
        noted = {"status": status, "response_status": answer, "error": error, "failures": letter.failures + bool(error)}
        own = deliveries.update().where(deliveries.c.id == letter.id, deliveries.c.attempts == letter.attempt)
        with self._write() as connection:
            if disable:
                same = webhooks.update().where(webhooks.c.id == letter.webhook, webhooks.c.url == letter.url)
                connection.execute(same.values(enabled=False))
            connection.execute(own.values(due_at=None if again_in is None else now(again_in), **noted))

    def prune(self) -> None:
        with self._write() as connection:
            old = deliveries.c.created_at < now(-KEPT_DAYS * 86_400)
            connection.execute(deliveries.delete().where(old, ~_PENDING | deliveries.c.webhook.in_(_DISABLED)))

    def backlog(self) -> tuple[int, float]:
        """How many wait, and the seconds for which one has been due that nobody has taken up."""
        query = sa.select(sa.func.count(), sa.func.min(deliveries.c.due_at), now())
        with self._read() as connection:
            count, due, time = connection.execute(query.join_from(deliveries, webhooks).where(_SENDABLE)).one()
        return count, max((time - due).total_seconds(), 0.0) if due else 0.0
