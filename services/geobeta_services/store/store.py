"""Analyses as clients see them. Each method is one transaction, and any thread may call it."""

import hashlib
import uuid
import zlib
from collections.abc import Callable, Collection, Sequence

import sqlalchemy as sa

import geobeta
from geobeta_services import strict_json
from geobeta_services.store.appending import end, merge_warnings
from geobeta_services.store.assets import is_asset
from geobeta_services.store.clock import now
from geobeta_services.store.database import for_reading, for_writing
from geobeta_services.store.listing import Listing, page_of
from geobeta_services.store.records import FINISHED, WITH_ASSETS, Event, Json, Origin, result_objects
from geobeta_services.store.tables import (
    DEFAULT_PROJECT,
    analyses,
    asset_analyses,
    assets,
    details,
    events,
    sources,
)

_EVENTS_AT_ONCE = 500


class KeyReused(Exception):
    """The idempotency key belongs to another document."""

    def __init__(self) -> None:
        super().__init__("this Idempotency-Key was used for another document; choose a new one")


class NoSuchAsset(Exception):
    """The project has none with this id."""


class Unfinished(Exception):
    """The analysis is queued or running."""


class Store:
    """Queues, reads, renames, cancels and deletes analyses."""

    def __init__(self, engine: sa.Engine, on_event: Callable[[str], None] = lambda _: None) -> None:
        """`on_event` is called with the id of an analysis, once a new event of it can be read."""
        self._read, self._write = for_reading(engine).connect, for_writing(engine).begin
        self._engine, self._on_event = engine, on_event

    def close(self) -> None:
        """Close all connections. SQLite then moves its log into the database, so that one file holds everything."""
        self._engine.dispose()

    def add(
        self,
        document: Json,
        *,
        name: str | None,
        seed: int | None,
        warnings: Sequence[Json],
        key: str | None,
        project: str = DEFAULT_PROJECT,
        asset: str | None = None,
        origin: Origin = Origin(),  # noqa: B008 (it is frozen)
    ) -> Json:
        """Queue an analysis, as the latest of `asset`. If a request with this key got there first, return its own."""
        row = {"id": uuid.uuid4().hex, "project": project, "document": document, "name": name, "seed": seed}
        row["copy_of"] = origin.copy_of
        source = None if origin.text is None else zlib.compress(origin.text.encode())
        row["idempotency_key"] = None if key is None else _scoped_key(project, key)
        initial = {"status": "queued", "epoch": 0, "crashes": 0, "last_event": 0, "created_at": now()}
        try:
            with self._write() as connection:
                owner = None if asset is None else _lock_asset(connection, project, asset)
                new = analyses.insert().values(warnings=merge_warnings(warnings, []), **row, **initial)
                number = connection.scalar(new.returning(analyses.c.number))
                if source is not None:
                    connection.execute(sources.insert().values(analysis=number, data=source))
                if owner is not None:
                    connection.execute(
                        asset_analyses.insert().values(analysis=number, asset=owner, digest=_digest(document))
                    )
                return result_objects(connection, analyses.c.id == row["id"])[0]
        except sa.exc.IntegrityError:
            if key is None or (earlier := self.find_by_key(key, document, project, asset)) is None:
                raise
            return earlier

    def find_by_key(
        self, key: str, document: Json, project: str = DEFAULT_PROJECT, asset: str | None = None
    ) -> Json | None:
        """The analysis that this project submitted under this idempotency key, if any.

        Raises `KeyReused` if that had another document or asset.
        """
        key = _scoped_key(project, key)
        query = sa.select(analyses.c.document, assets.c.id).select_from(WITH_ASSETS)
        with self._read() as connection:
            earlier = connection.execute(query.where(analyses.c.idempotency_key == key)).first()
            if earlier is None:
                return None
            if not _is_same(earlier.document, document) or earlier.id != asset:
                raise KeyReused
            return result_objects(connection, analyses.c.idempotency_key == key)[0]

    def latest_with(self, project: str, asset: str, document: Json) -> Json | None:
        """The asset's latest analysis, if it has this document and has neither failed nor been cancelled."""
        query = sa.select(*asset_analyses.c["analysis", "digest"]).join(assets).where(is_asset(project, asset))
        with self._read() as connection:
            latest = connection.execute(query.order_by(asset_analyses.c.analysis.desc()).limit(1)).first()
            if latest is None:
                return None
            stored = sa.select(analyses.c.document).where(analyses.c.number == latest.analysis)
            if latest.digest != _digest(document) and not _is_same(connection.execute(stored).scalar_one(), document):
                return None
            [found] = result_objects(connection, analyses.c.number == latest.analysis)
        return None if found["status"] in ("failed", "cancelled") else found

    def project_of(self, id: str) -> str | None:
        """The project of an analysis. The other methods that take an id trust their caller to have checked this."""
        with self._read() as connection:
            return connection.scalar(sa.select(analyses.c.project).where(analyses.c.id == id))

    def get(self, id: str) -> Json | None:
        """The result object of an analysis, as it stands."""
        with self._read() as connection:
            return next(iter(result_objects(connection, analyses.c.id == id)), None)

    def document(self, id: str) -> Json | None:
        """The document as it is run: with its defaults written out, and its seed."""
        with self._read() as connection:
            row = connection.execute(sa.select(*analyses.c["document", "seed"]).where(analyses.c.id == id)).first()
        if row is None:
            return None
        if row.seed is None:
            return row.document
        return row.document | {"method": row.document.get("method", {}) | {"seed": row.seed}}

    def source(self, id: str) -> str | None:
        """The document's text as it was submitted. None unless that was YAML."""
        with self._read() as connection:
            data = connection.scalar(sa.select(sources.c.data).join(analyses).where(analyses.c.id == id))
        return None if data is None else zlib.decompress(data).decode()

    def details(self, id: str, point: int) -> bytes | None:
        """The details of one sweep point, as JSON."""
        query = sa.select(details.c.data).join(analyses).where(analyses.c.id == id, details.c.point == point)
        with self._read() as connection:
            data = connection.scalar(query)
        return data and zlib.decompress(data)

    def page(self, asked: Listing, project: str = DEFAULT_PROJECT) -> tuple[list[Json], int | None]:
        """The project's newest analyses, and the `before` of the next page if there is one."""
        with self._read() as connection:
            return page_of(connection, analyses.c.project == project, asked)

    def count(self, status: str, project: str | None = None) -> int:
        """How many analyses have this status, in one project or in all."""
        query = sa.select(sa.func.count()).where(analyses.c.status == status)
        if project is not None:
            query = query.where(analyses.c.project == project)
        with self._read() as connection:
            return connection.execute(query).scalar_one()

    def longest_wait(self) -> float:
        """Seconds since the oldest queued analysis was submitted."""
        query = sa.select(analyses.c.created_at, now()).where(analyses.c.status == "queued")
        with self._read() as connection:
            row = connection.execute(query.order_by(analyses.c.number).limit(1)).first()
        return (row[1] - row[0]).total_seconds() if row else 0.0

    def healthy(self) -> bool:
        """Whether the database answers a query."""
        try:
            self.count("running")
        except sa.exc.SQLAlchemyError:
            return False
        return True

    def position(self, id: str) -> tuple[int, bool] | None:
        """The id of an analysis's last event, and whether that is its `done`."""
        with self._read() as connection:
            row = connection.execute(sa.select(*analyses.c["last_event", "status"]).where(analyses.c.id == id)).first()
        return None if row is None else (row.last_event, row.status in FINISHED)

    def last_events(self, ids: Collection[str]) -> dict[str, int]:
        """The id of the last event of each of these analyses that exists."""
        query = sa.select(*analyses.c["id", "last_event"]).where(analyses.c.id.in_(ids))
        with self._read() as connection:
            return {row.id: row.last_event for row in connection.execute(query)}

    def events(self, id: str, after: int) -> list[Event]:
        """The events that follow the one numbered `after`, in order. There may be more than one call gives."""
        query = (
            sa.select(*events.c["id", "kind", "data"]).join(analyses).where(analyses.c.id == id, events.c.id > after)
        )
        with self._read() as connection:
            rows = connection.execute(query.order_by(events.c.id).limit(_EVENTS_AT_ONCE)).all()
            return [
                Event(number, kind, result_objects(connection, analyses.c.id == id)[0] if kind == "done" else data)
                for number, kind, data in rows
            ]

    def rename(self, id: str, name: str | None) -> None:
        """Change the name that an analysis is shown by. Its document stays as it was run."""
        with self._write() as connection:
            connection.execute(analyses.update().where(analyses.c.id == id).values(name=name))

    def cancel(self, id: str) -> None:
        """Cancel an analysis, unless it has finished."""
        with self._write() as connection:
            end(connection, (analyses.c.id == id) & analyses.c.status.not_in(FINISHED), "cancelled")
        self._on_event(id)

    def reopen(self, id: str) -> None:
        """Queue a cancelled analysis again. A runner then continues it as it would a dead runner's.

        This takes back its `done` event, so it is only for a private database, which nobody else has read.
        """
        cancelled = analyses.update().where(analyses.c.id == id, analyses.c.status == "cancelled")
        with self._write() as connection:
            number = connection.scalar(cancelled.values(status="queued", finished_at=None).returning(analyses.c.number))
            if number is not None:
                connection.execute(events.delete().where(events.c.analysis == number, events.c.kind != "result"))

    def delete(self, id: str) -> bool:
        """Delete a finished analysis with its events, details and evaluations. False if there is none."""
        with self._write() as connection:
            if (status := connection.scalar(sa.select(analyses.c.status).where(analyses.c.id == id))) is None:
                return False
            if status not in FINISHED:
                raise Unfinished
            connection.execute(analyses.delete().where(analyses.c.id == id))
        self._on_event(id)
        return True


def _lock_asset(connection: sa.Connection, project: str, asset: str) -> int:
    """Clear an asset's refusal, and return its number.

    Its row stays locked, so that its analyses are numbered in the order of their commits.
    """
    accepted = assets.update().where(is_asset(project, asset)).values(refusal=None)
    if (number := connection.scalar(accepted.returning(assets.c.number))) is None:
        raise NoSuchAsset
    return int(number)


def _is_same(stored: Json, document: Json) -> bool:
    """A document that an earlier release stored lacks the defaults of the keys that were added since."""
    if _digest(stored) == _digest(document):
        return True
    try:
        return _digest(geobeta.validate(stored).to_dict()) == _digest(document)
    except geobeta.InputError:
        return False


def _digest(document: Json) -> str:
    """A hash of the document's text, in which the order of keys counts."""
    return hashlib.sha256(strict_json.dumps(document).encode()).hexdigest()


def _scoped_key(project: str, key: str) -> str:
    """An idempotency key that no other project can give, since no header holds a line break."""
    return key if project == DEFAULT_PROJECT else f"{project}\n{hashlib.sha256(key.encode()).hexdigest()}"
