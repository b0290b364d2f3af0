"""Bulk submissions, which any orchestrator may accept, work on and answer for. Any thread may call any method.

A batch is `waiting`, then `checking` its rows, then `queueing` them. An orchestrator leases it as a runner does an
analysis. Until it is queueing, it is worked on only while it is wanted, which it is for a time after each look at it.

Whether a row is unchanged depends on the analyses that its project has. So the batches of a project queue one at a
time, and each compares its rows with all that those before it have queued.
"""

import hashlib
import uuid
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sqlalchemy as sa

from geobeta_services import strict_json
from geobeta_services.store.clock import now
from geobeta_services.store.database import for_reading, for_writing, insert_or_ignore
from geobeta_services.store.leases import LeaseLost
from geobeta_services.store.records import Json
from geobeta_services.store.tables import analyses, batch_checks, batch_inputs, batches

WANTED_SECONDS = 30.0  # longer than a client's pause between two attempts
LEASE_SECONDS = 15.0
KEPT_SECONDS = 3600.0  # after it has ended or was last wanted
MAX_UNFINISHED = 50  # of one project

_UNFINISHED = batches.c.status.in_(["waiting", "checking", "queueing"])
_QUEUEING = batches.c.status == "queueing"
_NOT_YET_QUEUEING = _UNFINISHED & ~_QUEUEING
_WANTED = (batches.c.wanted_until > now()) | _QUEUEING
_PUBLIC_COLUMNS = batches.c["id", "status", "rows", "checked", "stored", "result", "problem"]


class TooManyBatches(Exception):
    """The project has as many unfinished batches as it may have."""


class BatchInput(NamedTuple):
    """What a client has sent."""

    request: Json  # all but the table
    content: bytes


class BatchCounts(NamedTuple):
    """How far a batch has come, in rows."""

    rows: int | None
    checked: int
    stored: int


@dataclass(frozen=True, eq=False)
class BatchClaim:
    """The right to work on a batch, until it is cancelled or claimed again."""

    number: int
    epoch: int
    id: str
    project: str
    crashes: int  # how many earlier claims ran out
    has_turn: bool  # to queue, which an earlier claim took
    newest_analysis: int | None  # the number of the project's, before any row was compared
    input: BatchInput = field(repr=False)
    checks: Mapping[int, Json] = field(repr=False)  # those that earlier claims have saved, by line


class Batches:
    """Stores bulk submissions with their progress, and leases them to orchestrators."""

    def __init__(self, engine: sa.Engine) -> None:
        self._read, self._write = for_reading(engine).connect, for_writing(engine).begin
        self._insert = insert_or_ignore(engine, batches)
        self._insert_checks = insert_or_ignore(engine, batch_checks)

    def submit(self, project: str, given: BatchInput, *, has_key: bool) -> Json:
        """Add a batch, or join the unfinished one with the same input. Returns the SDK's `BatchProgress`.

        If that one has ended, a request with an idempotency key starts it again with its saved checks. This does what
        is left, and gives the rows' outcomes as they are now. A request without a key gets a new batch.
        """
        fingerprint = hashlib.sha256(strict_json.dumps([project, given.request]).encode() + given.content).hexdigest()
        same = batches.c.fingerprint == fingerprint
        wanted = {"wanted_until": now(WANTED_SECONDS)}
        start = wanted | {"status": "waiting", "checked": 0, "stored": 0, "crashes": 0, "result": None, "problem": None}
        new = self._insert.values(id=uuid.uuid4().hex, project=project, fingerprint=fingerprint, epoch=0, **start)
        ended = batches.update().where(same, ~_UNFINISHED)
        with self._write() as connection:
            # On PostgreSQL another request may add or restart the batch meanwhile. The next round then joins it.
            while not connection.execute(batches.update().where(same, _UNFINISHED).values(wanted)).rowcount:
                _require_room(connection, project)
                if not has_key:
                    connection.execute(ended.values(fingerprint=None))
                number = connection.scalar(ended.values(start).returning(batches.c.number))
                if number := number or connection.scalar(new.returning(batches.c.number)):
                    connection.execute(batch_inputs.insert().values(batch=number, **given._asdict()))
            return dict(connection.execute(sa.select(*_PUBLIC_COLUMNS).where(same)).mappings().one())

    def look(self, project: str, id: str) -> Json | None:
        """The SDK's `BatchProgress`, if the project has this batch. The batch is then wanted for `WANTED_SECONDS`."""
        which = (batches.c.project == project) & (batches.c.id == id)
        is_due = _UNFINISHED & (batches.c.wanted_until < now(0.9 * WANTED_SECONDS))  # most looks need not write
        with self._read() as connection:
            row = connection.execute(sa.select(*_PUBLIC_COLUMNS, is_due.label("is_due")).where(which)).first()
        if row is None:
            return None
        if row.is_due:
            with self._write() as connection:
                connection.execute(batches.update().where(which).values(wanted_until=now(WANTED_SECONDS)))
        return {column.name: row._mapping[column] for column in _PUBLIC_COLUMNS}

    def cancel(self, project: str, id: str, problem: Json) -> None:
        """Cancel a batch, unless it has begun to queue its rows."""
        which = (batches.c.project == project) & (batches.c.id == id) & _NOT_YET_QUEUEING
        with self._write() as connection:
            _end(connection, which, status="cancelled", problem=problem)

    def claim(self, busy_projects: Collection[str] = ()) -> BatchClaim | None:
        """Lease a wanted batch that is not of these projects: the oldest of the project with the fewest under way.

        While a project has a batch that is queueing, its others wait.
        """
        others = batches.alias("others")
        under_way = sa.select(sa.func.count()).where(
            others.c.status.in_(["checking", "queueing"]), others.c.project == batches.c.project
        )
        is_free = batches.c.lease_ends.is_(None) | (batches.c.lease_ends < now())
        has_turn = _QUEUEING | ~sa.exists().where(others.c.status == "queueing", others.c.project == batches.c.project)
        query = (
            sa.select(*batches.c["number", "epoch", "id", "project", "crashes", "status", "lease_ends"])
            .where(_UNFINISHED, _WANTED, is_free, has_turn, batches.c.project.not_in(busy_projects))
            .order_by(batches.c.status == "waiting", under_way.scalar_subquery(), batches.c.number)
            .limit(1)
        )
        with self._read() as connection:  # orchestrators look often, and in SQLite a write locks out other writers
            if connection.execute(query).first() is None:
                return None
        with self._write() as connection:
            if (row := connection.execute(query.with_for_update(skip_locked=True, key_share=True)).first()) is None:
                return None
            epoch, crashes = row.epoch + 1, row.crashes + (row.lease_ends is not None)
            status = "checking" if row.status == "waiting" else row.status
            lease = {"status": status, "epoch": epoch, "crashes": crashes, "lease_ends": now(LEASE_SECONDS)}
            connection.execute(batches.update().where(batches.c.number == row.number).values(lease))
            given = sa.select(*batch_inputs.c["request", "content"]).where(batch_inputs.c.batch == row.number)
            saved = sa.select(*batch_checks.c["line", "data"]).where(batch_checks.c.batch == row.number)
            checks = {check.line: check.data for check in connection.execute(saved)}
            inputs = BatchInput(*connection.execute(given).one())
            newest = _newest_analysis(connection, row.project)
            return BatchClaim(
                row.number, epoch, row.id, row.project, crashes, status == "queueing", newest, inputs, checks
            )

    def renew(self, claim: BatchClaim, counts: BatchCounts, checks: Mapping[int, Json]) -> bool:
        """Extend a lease, and save the progress and these new checks. Returns whether the batch is still wanted.

        Raises `LeaseLost` if the claim no longer holds.
        """
        renewal = batches.update().where(_held(claim)).values(lease_ends=now(LEASE_SECONDS), **counts._asdict())
        with self._write() as connection:
            if (wanted := connection.scalar(renewal.returning(_WANTED))) is None:
                raise LeaseLost
            if checks:
                rows = [{"batch": claim.number, "line": line, "data": data} for line, data in checks.items()]
                connection.execute(self._insert_checks, rows)
        return bool(wanted)

    def begin_queueing(self, claim: BatchClaim) -> bool:
        """Take the project's turn to queue, if it is free. The batch then goes on to its end, and so is queued whole.

        Returns whether this claim may queue. If not, the rows may be out of date, and the claim is to be released so
        that the next compares them again. A batch that has the turn keeps it meanwhile, and is not sent back twice.
        Raises `LeaseLost`.
        """
        own = sa.select(batches.c.id, batches.c.status).where(batches.c.project == claim.project, _UNFINISHED)
        with self._write() as connection:
            locked = connection.execute(own.order_by(batches.c.number).with_for_update(key_share=True))
            queueing = {row.id for row in locked if row.status == "queueing"}
            if connection.scalar(sa.select(batches.c.id).where(_held(claim))) is None:
                raise LeaseLost
            if queueing:
                return claim.id in queueing
            connection.execute(batches.update().where(_held(claim)).values(status="queueing"))
            return _newest_analysis(connection, claim.project) == claim.newest_analysis

    def release(self, claim: BatchClaim) -> None:
        """Leave a batch for any orchestrator to continue, as soon as it is wanted."""
        status = sa.case((_QUEUEING, "queueing"), else_="waiting")
        with self._write() as connection:
            connection.execute(batches.update().where(_held(claim)).values(status=status, lease_ends=None))

    def finish(self, claim: BatchClaim, *, result: Json | None = None, problem: Json | None = None) -> None:
        """End a batch with its result or with a problem, if the claim still holds."""
        with self._write() as connection:
            _end(connection, _held(claim), status="failed" if problem else "succeeded", result=result, problem=problem)

    def prune(self) -> None:
        """Delete the batches that nobody has wanted for `KEPT_SECONDS`. Their assets and analyses stay."""
        with self._write() as connection:
            connection.execute(batches.delete().where(batches.c.wanted_until < now(-KEPT_SECONDS), ~_QUEUEING))


def _held(claim: BatchClaim) -> sa.ColumnElement[bool]:
    """Matches the batch only while this claim holds. An id, unlike a number in SQLite, is never used again."""
    return (batches.c.id == claim.id) & (batches.c.epoch == claim.epoch) & batches.c.lease_ends.is_not(None)


def _newest_analysis(connection: sa.Connection, project: str) -> int | None:
    return connection.scalar(sa.select(sa.func.max(analyses.c.number)).where(analyses.c.project == project))


def _end(connection: sa.Connection, which: sa.ColumnElement[bool], **outcome: Any) -> None:
    ending = batches.update().where(which).values(lease_ends=None, wanted_until=now(), **outcome)
    if number := connection.scalar(ending.returning(batches.c.number)):
        connection.execute(batch_inputs.delete().where(batch_inputs.c.batch == number))


def _require_room(connection: sa.Connection, project: str) -> None:
    """Raise `TooManyBatches` unless the project may add one. Those that nobody waits for make room."""
    own = (batches.c.project == project) & _UNFINISHED
    count = connection.execute(sa.select(sa.func.count()).where(own)).scalar_one()
    if count >= MAX_UNFINISHED and not connection.execute(batches.delete().where(own, ~_WANTED)).rowcount:
        raise TooManyBatches(f"{count} tables of this project are being submitted; send this one when one has ended")
