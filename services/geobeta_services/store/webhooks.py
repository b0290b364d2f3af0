"""Webhooks as their owners see them. Each method is one transaction; None means that there is no such webhook."""

import hmac
import uuid

import sqlalchemy as sa

from geobeta_services.store.clock import now
from geobeta_services.store.database import for_reading, for_writing
from geobeta_services.store.outbox import PING, queue_delivery
from geobeta_services.store.records import Json, timestamp
from geobeta_services.store.tables import analyses, deliveries, webhooks

MAX_WEBHOOKS = 20  # of one project
OVERLAP_SECONDS = 86_400.0  # for which a replaced secret still signs

_PUBLIC_COLUMNS = webhooks.c["id", "url", "events", "description", "enabled", "created_at"]


class Conflict(Exception):
    """A webhook cannot be stored beside the others. The message says why."""


class Webhooks:
    """Stores the webhooks of all projects, and lists their deliveries."""

    def __init__(self, engine: sa.Engine) -> None:
        self._read, self._write = for_reading(engine).connect, for_writing(engine).begin

    def add(self, project: str, settings: Json) -> Json:
        """Add a webhook. If one has this URL and secret, the request is a repeat, and that one is returned."""
        with self._write() as connection:
            others = connection.execute(webhooks.select().where(webhooks.c.project == project)).all()
            same = next((other for other in others if other.url == settings["url"]), None)
            if same:
                if not hmac.compare_digest(same.secret, settings["secret"]):
                    raise Conflict(f"webhook {same.id} has this URL; change or delete it")
                id = same.id
            else:
                if len(others) >= MAX_WEBHOOKS:
                    raise Conflict(f"the project has {MAX_WEBHOOKS} webhooks, which is the limit; delete one")
                id = uuid.uuid4().hex
                connection.execute(webhooks.insert().values(id=id, project=project, created_at=now(), **settings))
            return _public(connection, _is_webhook(project, id))[0]

    def all(self, project: str) -> list[Json]:
        with self._read() as connection:
            return _public(connection, webhooks.c.project == project)

    def get(self, project: str, id: str) -> Json | None:
        with self._read() as connection:
            return next(iter(_public(connection, _is_webhook(project, id))), None)

    def change(self, project: str, id: str, settings: Json) -> Json | None:
        """Change some of a webhook's settings. Deliveries that wait go to the new URL."""
        same_url = (webhooks.c.project == project) & (webhooks.c.url == settings.get("url")) & (webhooks.c.id != id)
        with self._write() as connection:
            for other in _public(connection, same_url):
                raise Conflict(f"webhook {other['id']} has this URL; change or delete it")
            if settings:
                connection.execute(webhooks.update().where(_is_webhook(project, id)).values(settings))
            return next(iter(_public(connection, _is_webhook(project, id))), None)

    def rotate(self, project: str, id: str, secret: str) -> Json | None:
        """Replace a webhook's secret. A repeat with the same secret changes nothing."""
        replaced = {"secret": secret, "old_secret": webhooks.c.secret, "old_secret_ends": now(OVERLAP_SECONDS)}
        with self._write() as connection:
            connection.execute(
                webhooks.update().where(_is_webhook(project, id), webhooks.c.secret != secret).values(replaced)
            )
            return next(iter(_public(connection, _is_webhook(project, id))), None)

    def delete(self, project: str, id: str) -> bool:
        """Delete a webhook with its deliveries, and return whether it existed."""
        with self._write() as connection:
            return bool(connection.execute(webhooks.delete().where(_is_webhook(project, id))).rowcount)

    def ping(self, project: str, id: str) -> Json | None:
        """Queue a test delivery, and return it. If one waits already, that is returned instead."""
        query = sa.select(webhooks.c.number, now()).where(_is_webhook(project, id)).with_for_update(key_share=True)
        with self._write() as connection:
            if (row := connection.execute(query).first()) is None:
                return None
            number, time = row
            waiting = sa.and_(
                deliveries.c.webhook == number, deliveries.c.type == PING, deliveries.c.status == "pending"
            )
            if not (found := _deliveries(connection, waiting, 1)):
                queue_delivery(connection, number, PING, timestamp(time), {}, None)
                found = _deliveries(connection, waiting, 1)
            [(_, delivery)] = found
            return delivery

    def deliveries(
        self, project: str, id: str, status: str | None, limit: int, before: int | None
    ) -> tuple[list[Json], int | None] | None:
        """A webhook's newest deliveries, and the `before` of the next page if there is one."""
        with self._read() as connection:
            if (number := connection.scalar(sa.select(webhooks.c.number).where(_is_webhook(project, id)))) is None:
                return None
            wanted = deliveries.c.webhook == number
            if status is not None:
                wanted &= deliveries.c.status == status
            if before is not None:
                wanted &= deliveries.c.number < before
            found = _deliveries(connection, wanted, limit + 1)
        next_before = found[limit - 1][0] if len(found) > limit else None
        return [delivery for _, delivery in found[:limit]], next_before

    def redeliver(self, project: str, id: str, delivery: str | None) -> int | None:
        """Start the retries again, of one delivery or of all that have failed so far. Returns their number."""
        failing = (deliveries.c.status != "delivered") & (deliveries.c.failures > 0) & (deliveries.c.type != PING)
        restart = deliveries.update().values(status="pending", failures=0, due_at=now())
        with self._write() as connection:
            if (number := connection.scalar(sa.select(webhooks.c.number).where(_is_webhook(project, id)))) is None:
                return None
            wanted = failing if delivery is None else deliveries.c.id == delivery
            return connection.execute(restart.where(deliveries.c.webhook == number, wanted)).rowcount


def _is_webhook(project: str, id: str) -> sa.ColumnElement[bool]:
    return (webhooks.c.project == project) & (webhooks.c.id == id)


def _public(connection: sa.Connection, where: sa.ColumnElement[bool]) -> list[Json]:
    rows = connection.execute(sa.select(*_PUBLIC_COLUMNS).where(where).order_by(webhooks.c.number)).mappings()
    return [dict(row) | {"created_at": timestamp(row["created_at"])} for row in rows]


def _deliveries(connection: sa.Connection, where: sa.ColumnElement[bool], limit: int) -> list[tuple[int, Json]]:
    """The number and the public form of the newest deliveries that match."""
    plain = "id", "type", "status", "attempts", "response_status", "error"
    times = "created_at", "attempted_at", "due_at"
    query = sa.select(*deliveries.c["number", *plain, *times], analyses.c.id.label("analysis"))
    query = query.outerjoin_from(deliveries, analyses).where(where).order_by(deliveries.c.number.desc()).limit(limit)
    return [
        (row["number"], {key: row[key] for key in (*plain, "analysis")} | {key: timestamp(row[key]) for key in times})
        for row in connection.execute(query).mappings()
    ]
