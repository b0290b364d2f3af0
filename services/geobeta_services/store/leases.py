"""The queue as one orchestrator uses it: claiming analyses, holding on to them, and writing what they give.

A claim is a lease, which runs out by the database's clock unless it is renewed. Each claim raises the analysis's
epoch, and every write names its epoch, so an orchestrator that only seemed dead can write nothing more.
Each method is one transaction, and may be repeated if it is unknown whether that was committed.
"""

import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import sqlalchemy as sa

from geobeta_services.store.appending import append, end, merged
from geobeta_services.store.clock import now
from geobeta_services.store.database import for_writing
from geobeta_services.store.records import Claim, Json
from geobeta_services.store.tables import analyses, details, events

MAX_CRASHES = 5  # an analysis that itself kills its orchestrator must not do so for ever
_SUSPECT = MAX_CRASHES - 2

_RUNNING, _QUEUED = analyses.c.status == "running", analyses.c.status == "queued"
_UNTRIED = _QUEUED & (analyses.c.epoch == 0)


class LeaseLost(Exception):
    """The claim no longer holds: the analysis was cancelled, or queued again."""


class PointDetails(NamedTuple):
    """The details of one result."""

    point: int
    json: bytes


class Leases:
    def __init__(
        self, engine: sa.Engine, holder: str, seconds: float, on_event: Callable[[str], None] = lambda _: None
    ) -> None:
        """`on_event` is called with the id of an analysis, once a new event of it can be read."""
        self._read, self._write = engine.connect, for_writing(engine).begin
        self._holder, self.seconds, self._on_event = holder, seconds, on_event

    def claim(self, *, untried: bool = False, suspects: bool = True) -> Claim | None:
        """Take the analysis that has waited longest, or else the newest of those `untried`, which never ran.

        A suspect is one whose orchestrator has died several times.
        """
        query = sa.select(*analyses.c["number", "id", "epoch", "document", "seed", "crashes", "project"])
        query = query.where(_UNTRIED if untried else _QUEUED, sa.true() if suspects else analyses.c.crashes < _SUSPECT)
        query = query.order_by(analyses.c.number.desc() if untried else analyses.c.number).limit(1)
        with self._read() as connection:  # runners look often, and in SQLite a write locks out all other processes
            if connection.scalar(query.with_only_columns(analyses.c.number)) is None:
                return None
        with self._write() as connection:
            if (row := connection.execute(query.with_for_update(skip_locked=True, key_share=True)).first()) is None:
                return None
            lease = {"epoch": row.epoch + 1, "holder": self._holder, "lease_ends": now(self.seconds)}
            start = analyses.update().where(analyses.c.number == row.number)
            connection.execute(start.values(status="running", started_at=now(), **lease))
            done = _results(connection, row.number)
        return Claim(row.id, row.epoch + 1, row.document, row.seed, done, row.crashes >= _SUSPECT, row.project)

    def any_untried(self) -> bool:
        with self._read() as connection:
            return bool(connection.scalar(sa.select(sa.exists().where(_UNTRIED))))

    def renew(self, reached: Mapping[Claim, int]) -> list[Claim]:
        """Return the claims that no longer hold.

        `reached` counts the calls that each run has made for its present point. One that has come further than any
        before it is not what kills its orchestrators.
        """
        lost = []
        with self._write() as connection:
            for claim, calls in sorted(reached.items(), key=lambda item: item[0].id):
                further = analyses.c.reached < calls
                renewal = {
                    "lease_ends": now(self.seconds),
                    "reached": sa.case((further, calls), else_=analyses.c.reached),
                    "crashes": sa.case((further, 0), else_=analyses.c.crashes),
                }
                if not connection.execute(analyses.update().where(_held(claim)).values(renewal)).rowcount:
                    lost.append(claim)
        return lost

    def release(self, claim: Claim) -> None:
        """Queue an analysis again, through no fault of its own."""
        with self._write() as connection:
            connection.execute(analyses.update().where(_held(claim)).values(status="queued"))

    def recover(self, *, own: bool = False) -> list[str]:
        """Queue again what dead orchestrators left running, and return the ids.

        At its start, an orchestrator knows that its `own` leases are an earlier process's, and need not wait for them.
        """
        dead = analyses.c.holder == self._holder if own else analyses.c.lease_ends < now()
        query = sa.select(*analyses.c["id", "crashes"]).where(_RUNNING, dead | analyses.c.lease_ends.is_(None))
        error = (
            f"the orchestrator died {MAX_CRASHES} times at one place in this analysis; it may have run out of memory"
        )
        with self._write() as connection:
            rows = connection.execute(query.with_for_update(skip_locked=True, key_share=True)).all()
            for id, crashes in rows:
                if crashes + 1 < MAX_CRASHES:
                    again = analyses.update().where(analyses.c.id == id)
                    connection.execute(again.values(status="queued", crashes=crashes + 1))
                else:
                    end(connection, analyses.c.id == id, "failed", error)
        for row in rows:
            self._on_event(row.id)
        return [row.id for row in rows]

    def add_progress(self, claim: Claim, progress: Json) -> None:
        with self._write() as connection:
            if not append(connection, _held(claim), "progress", progress):
                raise LeaseLost
        self._on_event(claim.id)

    def add_result(
        self, claim: Claim, point: int, result: Json, warnings: Sequence[Json], kept: PointDetails | None = None
    ) -> None:
        """In one transaction, so that a run which is killed leaves no result without its details."""
        packed = kept and {"point": kept.point, "data": zlib.compress(kept.json, 3)}
        query = sa.select(*analyses.c["number", "warnings"]).where(_held(claim)).with_for_update(key_share=True)
        with self._write() as connection:
            if (row := connection.execute(query).first()) is None:
                raise LeaseLost
            if _results(connection, row.number) == point:
                warnings = merged(row.warnings, warnings)
                append(connection, _held(claim), "result", result, warnings=warnings, crashes=0, reached=0)
                if packed:
                    connection.execute(details.insert().values(analysis=row.number, **packed))
        self._on_event(claim.id)

    def finish(self, claim: Claim, error: str | None = None) -> None:
        with self._write() as connection:
            if not end(connection, _held(claim), "succeeded" if error is None else "failed", error):
                raise LeaseLost
        self._on_event(claim.id)


def _held(claim: Claim) -> sa.ColumnElement[bool]:
    return (analyses.c.id == claim.id) & _RUNNING & (analyses.c.epoch == claim.epoch)


def _results(connection: sa.Connection, number: int) -> int:
    stored = sa.select(sa.func.count()).where(events.c.analysis == number, events.c.kind == "result")
    return connection.execute(stored).scalar_one()
