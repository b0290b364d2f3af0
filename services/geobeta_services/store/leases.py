"""The queue as one runner uses it: claiming analyses, renewing their leases, and writing their results.

A claim is a lease, which runs out by the database's clock unless it is renewed. Each claim raises the analysis's
epoch, and every write names its epoch, so a runner that only seemed dead can write nothing more.
Each method writes in one transaction, and may be repeated if it is unknown whether that was committed.
"""

import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from geobeta_services.store.appending import append, end, merge_warnings
from geobeta_services.store.clock import now
from geobeta_services.store.database import for_writing
from geobeta_services.store.records import Claim, Json
from geobeta_services.store.tables import analyses, details, events

MAX_CRASHES = 5  # an analysis that itself kills its runner must not do so for ever
_SUSPECT_CRASHES = MAX_CRASHES - 2  # from this many on, an analysis is a suspect
_COMPRESSION_LEVEL = 3  # of zlib, for the details

_RUNNING = analyses.c.status == "running"
_QUEUED = analyses.c.status == "queued"
_UNTRIED = _QUEUED & (analyses.c.epoch == 0)


def _projects_in_turn() -> sa.Select:
    """The projects with queued analyses: first that which runs the fewest, then that which last started one earliest.

    The recursion steps through an index from one project to the next, so its cost does not grow with the queue.
    """
    first_name = sa.select(sa.func.min(analyses.c.project).label("project")).where(_QUEUED)
    names = first_name.cte("waiting", recursive=True)
    next_name = first_name.where(analyses.c.project > names.c.project).correlate(names).scalar_subquery()
    names = names.union_all(sa.select(next_name).where(names.c.project.is_not(None)))

    def of_project(value: sa.ColumnElement[Any], *conditions: sa.ColumnElement[bool]) -> sa.ScalarSelect[Any]:
        return sa.select(value).where(analyses.c.project == names.c.project, *conditions).scalar_subquery()

    running = of_project(sa.func.count(), _RUNNING)
    last_start = of_project(sa.func.max(analyses.c.started_at))
    projects = sa.select(names.c.project).where(names.c.project.is_not(None))
    return projects.order_by(running, last_start.nulls_first(), names.c.project)


_PROJECTS_IN_TURN = _projects_in_turn()


class LeaseLost(Exception):
    """The claim no longer holds: the analysis was cancelled, or queued again."""


class PointDetails(NamedTuple):
    """The SDK's `Details` of one sweep point, as JSON."""

    point: int
    json: bytes


class Leases:
    """The claims of one runner, whose name is `holder`. Each lasts for `seconds` after its last renewal."""

    def __init__(
        self, engine: sa.Engine, holder: str, seconds: float, on_event: Callable[[str], None] = lambda _: None
    ) -> None:
        """`on_event` is called with the id of an analysis, once a new event of it can be read."""
        self._read, self._write = engine.connect, for_writing(engine).begin
        self._holder, self.seconds, self._on_event = holder, seconds, on_event

    def claim(self, *, untried: bool = False, suspects: bool = True) -> Claim | None:
        """Take an analysis of the project whose turn it is: the oldest or, if `untried`, the newest that never ran.

        Without `suspects`, it passes over analyses whose runner has died several times.
        """
        query = sa.select(*analyses.c["number", "id", "epoch", "document", "seed", "crashes", "project"]).limit(1)
        # This order, and the range in place of an equality below, make PostgreSQL use the index of projects' queues.
        order = analyses.c["project", "number"]
        if untried:
            query = query.where(_UNTRIED).order_by(*(column.desc() for column in order))
        else:
            query = query.where(_QUEUED).order_by(*order)
        if not suspects:
            query = query.where(analyses.c.crashes < _SUSPECT_CRASHES)
        with self._read() as connection:  # runners look often, and in SQLite a write locks out all other writers
            if connection.scalar(query.with_only_columns(analyses.c.number)) is None:
                return None
        with self._write() as connection:
            locking = query.with_for_update(skip_locked=True, key_share=True)
            for project in connection.scalars(_PROJECTS_IN_TURN).all():
                if row := connection.execute(locking.where(analyses.c.project.between(project, project))).first():
                    break
            else:
                return None
            lease = {"epoch": row.epoch + 1, "holder": self._holder, "lease_ends": now(self.seconds)}
            start = analyses.update().where(analyses.c.number == row.number)
            connection.execute(start.values(status="running", started_at=now(), **lease))
            return Claim(
                id=row.id,
                epoch=row.epoch + 1,
                document=row.document,
                seed=row.seed,
                results=_count_results(connection, row.number),
                suspect=row.crashes >= _SUSPECT_CRASHES,
                project=row.project,
            )

    def any_untried(self) -> bool:
        """Whether an analysis waits that has never run."""
        with self._read() as connection:
            return bool(connection.scalar(sa.select(sa.exists().where(_UNTRIED))))

    def renew(self, reached: Mapping[Claim, int]) -> list[Claim]:
        """Extend these leases, and return the claims that no longer hold.

        `reached` counts the calls that each run has made for its present point. A run that has come further than any
        before it is not what kills its runners, so its count of crashes starts again.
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
        """Queue an analysis again, without counting that as a crash."""
        with self._write() as connection:
            connection.execute(analyses.update().where(_held(claim)).values(status="queued"))

    def recover(self, *, own: bool = False) -> list[str]:
        """Queue again what dead runners left running, or fail it after `MAX_CRASHES`. Returns the ids.

        At its start, a runner knows that its `own` leases are an earlier process's, and need not wait for them.
        """
        dead = analyses.c.holder == self._holder if own else analyses.c.lease_ends < now()
        query = sa.select(*analyses.c["id", "crashes"]).where(_RUNNING, dead | analyses.c.lease_ends.is_(None))
        error = f"the runner died {MAX_CRASHES} times at one place in this analysis; it may have run out of memory"
        with self._write() as connection:
            rows = connection.execute(query.with_for_update(skip_locked=True, key_share=True)).all()
            for id, crashes in rows:
                if crashes + 1 < MAX_CRASHES:
                    requeue = analyses.update().where(analyses.c.id == id)
                    connection.execute(requeue.values(status="queued", crashes=crashes + 1))
                else:
                    end(connection, analyses.c.id == id, "failed", error)
        for row in rows:
            self._on_event(row.id)
        return [row.id for row in rows]

    def add_progress(self, claim: Claim, progress: Json) -> None:
        """Raises `LeaseLost`, as all writes for a claim do."""
        with self._write() as connection:
            if not append(connection, _held(claim), "progress", progress):
                raise LeaseLost
        self._on_event(claim.id)

    def add_result(
        self,
        claim: Claim,
        point: int,
        result: Json,
        warnings: Sequence[Json],
        point_details: PointDetails | None = None,
    ) -> None:
        """Store a point's result with its details, so that a kill never leaves one without the other.

        A point that is stored already is left as it is.
        """
        details_row = None
        if point_details:
            details_row = {"point": point_details.point, "data": zlib.compress(point_details.json, _COMPRESSION_LEVEL)}
        query = sa.select(*analyses.c["number", "warnings"]).where(_held(claim)).with_for_update(key_share=True)
        with self._write() as connection:
            if (row := connection.execute(query).first()) is None:
                raise LeaseLost
            if _count_results(connection, row.number) == point:
                warnings = merge_warnings(row.warnings, warnings)
                append(connection, _held(claim), "result", result, warnings=warnings, crashes=0, reached=0)
                if details_row:
                    connection.execute(details.insert().values(analysis=row.number, **details_row))
        self._on_event(claim.id)

    def finish(self, claim: Claim, error: str | None = None) -> None:
        """End an analysis as succeeded or, with an `error`, as failed."""
        with self._write() as connection:
            if not end(connection, _held(claim), "succeeded" if error is None else "failed", error):
                raise LeaseLost
        self._on_event(claim.id)


def _held(claim: Claim) -> sa.ColumnElement[bool]:
    """Matches the analysis only while this claim holds."""
    return (analyses.c.id == claim.id) & _RUNNING & (analyses.c.epoch == claim.epoch)


def _count_results(connection: sa.Connection, number: int) -> int:
    stored = sa.select(sa.func.count()).where(events.c.analysis == number, events.c.kind == "result")
    return connection.execute(stored).scalar_one()
