"""Webhooks as their owners see them. Each method is one transaction; None means that the project has no such one."""

import hmac
import uuid

import sqlalchemy as sa

from geobeta_services.store.clock import now
from geobeta_services.store.database import for_reading, for_writing
from geobeta_services.store.outbox import PING, post
from geobeta_services.store.records import Json, timestamp
from geobeta_services.store.tables import analyses, deliveries, webhooks

MAX_WEBHOOKS = 20  # of one project
OVERLAP_SECONDS = 86_400.0  # for which a replaced secret still signs

_SHOWN = webhooks.c["id", "url", "events", "description", "enabled", "created_at"]


class Conflict(Exception):
    """The message says with what."""


class Webhooks:
    def __init__(self, engine: sa.Engine) -> None:
        self._read, self._write = for_reading(engine).connect, for_writing(engine).begin

    def add(self, project: str, settings: Json) -> Json:
        """One with the same URL and secret is a repeat whose answer was lost, and is given again."""
        with self._write() as connection:
            others = connection.execute(webhooks.select().where(webhooks.c.project == project)).all()
            if same := next((other for other in others if other.url == settings["url"]), None):
                if not hmac.compare_digest(same.secret, settings["secret"]):
                    raise Conflict(f"webhook {same.id} has this URL; change or delete it")
            elif len(others) >= MAX_WEBHOOKS:
                raise Conflict(f"the project has {MAX_WEBHOOKS} webhooks, which is the limit; delete one")
            id = same.id if same else uuid.uuid4().hex
            if not same:
                connection.execute(webhooks.insert().values(id=id, project=project, created_at=now(), **settings))
            return _shown(connection, _is(project, id))[0]

    def all(self, project: str) -> list[Json]:
        with self._read() as connection:
            return _shown(connection, webhooks.c.project == project)

    def get(self, project: str, id: str) -> Json | None:
        with self._read() as connection:
            return next(iter(_shown(connection, _is(project, id))), None)

    def change(self, project: str, id: str, settings: Json) -> Json | None:
        """What waits goes to the new URL."""
        same_url = (webhooks.c.project == project) & (webhooks.c.url == settings.get("url")) & (webhooks.c.id != id)
        with self._write() as connection:
            for other in _shown(connection, same_url):
                raise Conflict(f"webhook {other['id']} has this URL; change or delete it")
            if settings:
                connection.execute(webhooks.update().where(_is(project, id)).values(settings))
            return next(iter(_shown(connection, _is(project, id))), None)

    def rotate(self, project: str, id: str, secret: str) -> Json | None:
        """A repeat with the same secret changes nothing."""
        replaced = {"secret": secret, "old_secret": webhooks.c.secret, "old_secret_ends": now(OVERLAP_SECONDS)}
        with self._write() as connection:
            connection.execute(webhooks.update().where(_is(project, id), webhooks.c.secret != secret).values(replaced))
            return next(iter(_shown(connection, _is(project, id))), None)

    def delete(self, project: str, id: str) -> bool:
        """With its deliveries."""
        with self._write() as connection:
            return bool(connection.execute(webhooks.delete().where(_is(project, id))).rowcount)

    def ping(self, project: str, id: str) -> Json | None:
        """The delivery. While one ping waits, there is no second."""
        query = sa.select(webhooks.c.number, now()).where(_is(project, id)).with_for_update(key_share=True)
        with self._write() as connection:
            if (row := connection.execute(query).first()) is None:
                return None
            waiting = (
                (deliveries.c.webhook == row[0]) & (deliveries.c.type == PING) & (deliveries.c.status == "pending")
            )
            if not (found := _deliveries(connection, waiting, 1)):
                post(connection, row[0], PING, timestamp(row[1]), {}, None)
            return (found or _deliveries(connection, waiting, 1))[0][1]

    def deliveries(
        self, project: str, id: str, status: str | None, limit: int, before: int | None
    ) -> tuple[list[Json], int | None] | None:
        """The newest, and the `before` of the next page if there is one."""
        with self._read() as connection:
            if (number := connection.scalar(sa.select(webhooks.c.number).where(_is(project, id)))) is None:
                return None
            wanted = deliveries.c.webhook == number
            wanted &= sa.true() if status is None else deliveries.c.status == status
            wanted &= sa.true() if before is None else deliveries.c.number < before
            found = _deliveries(connection, wanted, limit + 1)
        return [delivery for _, delivery in found[:limit]], found[limit - 1][0] if len(found) > limit else None

    def redeliver(self, project: str, id: str, delivery: str | None) -> int | None:
        """Start the retries anew, of one delivery or of all that have failed so far. How many they are."""
        failing = (deliveries.c.status != "delivered") & (deliveries.c.failures > 0) & (deliveries.c.type != PING)
        anew = deliveries.update().values(status="pending", failures=0, due_at=now())
        with self._write() as connection:
            if (number := connection.scalar(sa.select(webhooks.c.number).where(_is(project, id)))) is None:
                return None
            wanted = failing if delivery is None else deliveries.c.id == delivery
            return connection.execute(anew.where(deliveries.c.webhook == number, wanted)).rowcount


def _is(project: str, id: str) -> sa.ColumnElement[bool]:
    return (webhooks.c.project == project) & (webhooks.c.id == id)


def _shown(connection: sa.Connection, where: sa.ColumnElement[bool]) -> list[Json]:
    rows = connection.execute(sa.select(*_SHOWN).where(where).order_by(webhooks.c.number)).mappings()
    return [dict(row) | {"created_at": timestamp(row["created_at"])} for row in rows]


def _deliveries(connection: sa.Connection, where: sa.ColumnElement[bool], limit: int) -> list[tuple[int, Json]]:
    plain, times = (
        ("id", "type", "status", "attempts", "response_status", "error"),
        ("created_at", "attempted_at", "due_at"),
    )
    query = sa.select(*deliveries.c["number", *plain, *times], analyses.c.id.label("analysis"))
    query = query.outerjoin_from(deliveries, analyses).where(where).order_by(deliveries.c.number.desc()).limit(limit)
    return [
        (row["number"], {key: row[key] for key in (*plain, "analysis")} | {key: timestamp(row[key]) for key in times})
        for row in connection.execute(query).mappings()
    ]
