"""Webhooks that are yet to be delivered. Each is written in the transaction that ends its analysis, so none is lost.

A replica claims a delivery by moving its time ahead. If it dies, the delivery is due again then, for any replica.
"""

import uuid
from collections.abc import Collection, Sequence
from datetime import timedelta
from typing import NamedTuple

import sqlalchemy as sa

from geobeta_services import strict_json
from geobeta_services.store.clock import now
from geobeta_services.store.database import for_writing
from geobeta_services.store.records import Json
from geobeta_services.store.tables import analyses, deliveries, webhooks

KEPT_DAYS = 30  # for which a delivery is listed
PING = "webhook.ping"

_PAYLOAD_KEYS = "name", "status", "error", "annual", "verdict", "warnings", "created_at", "finished_at"
_PENDING = deliveries.c.status == "pending"
_SENDABLE = _PENDING & (webhooks.c.enabled | (deliveries.c.type == PING))
_DISABLED_WEBHOOKS = sa.select(webhooks.c.number).where(~webhooks.c.enabled)


class ClaimedDelivery(NamedTuple):
    """A delivery that one replica may now attempt, with all that is needed to send it."""

    id: str
    attempt: int  # counts claims, from 1
    failures: int  # since the retries last started
    type: str
    body: str
    webhook: str  # its id
    url: str
    secrets: tuple[str, ...]  # the present one, and after a rotation the previous one


def subscribed_webhooks(connection: sa.Connection, analysis: int, status: str) -> list[int]:
    """The numbers of the webhooks that subscribe to this ending. The transaction locks them against deletion."""
    project = sa.select(analyses.c.project).where(analyses.c.number == analysis).scalar_subquery()
    query = sa.select(*webhooks.c["number", "events"]).where(webhooks.c.project == project)
    rows = connection.execute(query.with_for_update(read=True, key_share=True, of=webhooks))
    return [number for number, events in rows if f"analysis.{status}" in events]


def queue_deliveries(
    connection: sa.Connection, subscribers: Sequence[int], analysis: int, outcome: Json, asset: str | None
) -> None:
    """Queue a delivery of an analysis's outcome to each of these webhooks."""
    data = {"analysis": outcome["id"], "asset": asset} | {key: outcome[key] for key in _PAYLOAD_KEYS}
    for webhook in subscribers:
        queue_delivery(connection, webhook, f"analysis.{outcome['status']}", outcome["finished_at"], data, analysis)


def queue_delivery(
    connection: sa.Connection, webhook: int, type: str, time: str | None, data: Json, analysis: int | None
) -> None:
    """Queue one delivery, which is due at once."""
    body = strict_json.dumps({"type": type, "timestamp": time, "data": data})
    initial = {"status": "pending", "attempts": 0, "failures": 0, "due_at": now(), "created_at": now()}
    row = {"id": f"msg_{uuid.uuid4().hex}", "webhook": webhook, "analysis": analysis, "type": type, "body": body}
    connection.execute(deliveries.insert().values(**row, **initial))


class Outbox:
    """The deliveries as the sender sees them."""

    def __init__(self, engine: sa.Engine) -> None:
        self._read, self._write = engine.connect, for_writing(engine).begin

    def claim(self, seconds: float, busy: Collection[str] = ()) -> ClaimedDelivery | None:
        """Lease for so many `seconds` the delivery that has been due longest, of webhooks that are not `busy`."""
        old_secret = sa.case((webhooks.c.old_secret_ends > now(), webhooks.c.old_secret))
        query = (
            sa.select(*deliveries.c["id", "attempts", "failures", "type", "body"])
            .add_columns(*webhooks.c["id", "url", "secret"], old_secret)
            .join_from(deliveries, webhooks)
            .where(_SENDABLE, deliveries.c.due_at <= now(), webhooks.c.id.not_in(busy))
            .order_by(deliveries.c.due_at)
            .limit(1)
        )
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
        delivery: ClaimedDelivery,
        answer: int | None,
        error: str | None,
        again_in: float | None,
        *,
        disable: bool = False,
    ) -> None:
        """Note how an attempt went, unless another has been claimed since.

        `answer` is the HTTP status. Without an `error` the delivery has arrived; with one it is due `again_in` so many
        seconds, or else given up. `disable` switches the webhook off, unless its URL has changed meanwhile.
        """
        status = "delivered"
        if error is not None:
            status = "failed" if again_in is None else "pending"
        failures = delivery.failures + bool(error)
        noted = {"status": status, "response_status": answer, "error": error, "failures": failures}
        own = deliveries.update().where(deliveries.c.id == delivery.id, deliveries.c.attempts == delivery.attempt)
        with self._write() as connection:
            if disable:
                same = webhooks.update().where(webhooks.c.id == delivery.webhook, webhooks.c.url == delivery.url)
                connection.execute(same.values(enabled=False))
            connection.execute(own.values(due_at=None if again_in is None else now(again_in), **noted))

    def prune(self) -> None:
        """Delete deliveries older than `KEPT_DAYS`, except those that still wait for an enabled webhook."""
        with self._write() as connection:
            old = deliveries.c.created_at < now(-timedelta(days=KEPT_DAYS).total_seconds())
            connection.execute(deliveries.delete().where(old, ~_PENDING | deliveries.c.webhook.in_(_DISABLED_WEBHOOKS)))

    def backlog(self) -> tuple[int, float]:
        """How many deliveries wait, and the most seconds for which one has been due without being claimed."""
        query = sa.select(sa.func.count(), sa.func.min(deliveries.c.due_at), now())
        with self._read() as connection:
            count, due, time = connection.execute(query.join_from(deliveries, webhooks).where(_SENDABLE)).one()
        return count, max((time - due).total_seconds(), 0.0) if due else 0.0
