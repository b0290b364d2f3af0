"""Assets and the latest of their analyses. Each method is one transaction, and any thread may call it."""

from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from geobeta_services.store.database import for_reading, for_writing, insert_or_ignore
from geobeta_services.store.listing import Listing, page_of
from geobeta_services.store.outcomes import for_ranking, outcome_of
from geobeta_services.store.records import FINISHED, Json
from geobeta_services.store.tables import analyses, asset_analyses, assets

MAX_ASSETS = 50_000  # of one project
_SCANNED_AT_ONCE = 1_000


class TooManyAssets(Exception):
    """The project has as many as it may have."""


class AssetState(NamedTuple):
    """An asset and the state of its latest analyses: all that its assessment depends on."""

    asset: Json
    refusal: str | None  # why its row of a bulk submission was refused
    finished: Json | None  # the outcome of the last-submitted of its analyses that have ended
    pending: Json | None  # the id and status of one that was submitted after that


class Assets:
    """Stores the assets of all projects, and finds their analyses."""

    def __init__(self, engine: sa.Engine) -> None:
        self._read, self._write = for_reading(engine).connect, for_writing(engine).begin
        self._insert = insert_or_ignore(engine, assets)

    def put(self, project: str, asset: Json) -> bool:
        """Create or replace an asset, and return whether it is new."""
        with self._write() as connection:
            return self._put(connection, project, asset["id"], lambda _: asset)

    def change(self, project: str, id: str, changed: Callable[[Json | None], Json], refusal: str | None) -> None:
        """Apply a row of a bulk submission. `changed` gets the stored asset or None, and returns the new one."""
        with self._write() as connection:
            self._put(connection, project, id, changed)
            connection.execute(assets.update().where(is_asset(project, id)).values(refusal=refusal))

    def _put(self, connection: sa.Connection, project: str, id: str, changed: Callable[[Json | None], Json]) -> bool:
        query = sa.select(assets.c.data).where(is_asset(project, id)).with_for_update(key_share=True)
        while (stored := connection.scalar(query)) is None:
            if _is_full(connection, project):
                raise TooManyAssets(f"the project has {MAX_ASSETS:,} assets, which is the limit; delete some")
            new = self._insert.values(project=project, id=id, data=changed(None))
            if connection.scalar(new.returning(assets.c.number)) is not None:
                return True
        if (data := changed(stored)) != stored:
            connection.execute(assets.update().where(is_asset(project, id)).values(data=data))
        return False

    def get(self, project: str, id: str) -> Json | None:
        with self._read() as connection:
            return connection.scalar(sa.select(assets.c.data).where(is_asset(project, id)))

    def delete(self, project: str, id: str) -> bool:
        """Delete an asset, but not its analyses. False if there is no such asset."""
        with self._write() as connection:
            return bool(connection.execute(assets.delete().where(is_asset(project, id))).rowcount)

    def page(
        self, project: str, limit: int, after: int, wanted: Callable[[Json], bool]
    ) -> tuple[list[Json], int | None]:
        """The oldest assets that are `wanted`, and the `after` of the next page if there is one."""
        query = sa.select(*assets.c["number", "data"]).where(assets.c.project == project).order_by(assets.c.number)
        found: list[sa.Row] = []
        size = limit + 1
        with self._read() as connection:
            while len(found) <= limit:
                if not (rows := connection.execute(query.where(assets.c.number > after).limit(size)).all()):
                    break
                found += [row for row in rows if wanted(row.data)]
                after, size = rows[-1].number, _SCANNED_AT_ONCE
        next_after = found[limit - 1].number if len(found) > limit else None
        return [row.data for row in found[:limit]], next_after

    def history(self, project: str, id: str, asked: Listing) -> tuple[list[Json], int | None] | None:
        """A page of an asset's analyses, as `Store.page` gives. None if there is no such asset."""
        with self._read() as connection:
            if (number := connection.scalar(sa.select(assets.c.number).where(is_asset(project, id)))) is None:
                return None
            own = sa.select(asset_analyses.c.analysis).where(asset_analyses.c.asset == number)
            return page_of(connection, analyses.c.number.in_(own), asked)

    def states(self, project: str, id: str | None = None) -> list[AssetState]:
        """The state of all assets, or of one. It takes two queries, which read neither documents nor results."""
        which = assets.c.project == project if id is None else is_asset(project, id)
        with self._read() as connection:
            found, newest = {}, {}
            for number, data, refusal, analysis, outcome in connection.execute(_with_last_outcome(which)):
                found[number] = AssetState(data, refusal, outcome, None)
                newest[number] = analysis or 0
            for asset, number, analysis, status in connection.execute(_analyses_without_outcome(which)).all():
                if number < newest[asset]:
                    continue
                if status in FINISHED:  # by a replica of an earlier version, during an upgrade
                    outcome = for_ranking(outcome_of(connection, number))
                    found[asset] = found[asset]._replace(finished=outcome, pending=None)
                else:
                    found[asset] = found[asset]._replace(pending={"id": analysis, "status": status})
        return list(found.values())

    def count(self) -> int:
        """The number of assets in all projects."""
        with self._read() as connection:
            return connection.execute(sa.select(sa.func.count()).select_from(assets)).scalar_one()


def is_asset(project: str, id: str) -> sa.ColumnElement[bool]:
    """Matches one asset."""
    return (assets.c.project == project) & (assets.c.id == id)


def predates(time: str | None, asset: Json) -> bool:
    """Whether `time` is before the asset's last change."""
    changed = asset.get("changed_at")
    return bool(time and changed and datetime.fromisoformat(time) < datetime.fromisoformat(changed))


def _with_last_outcome(which: sa.ColumnElement[bool]) -> sa.Select:
    """Each of these assets, with the last-submitted of its analyses that has an outcome."""
    ended = asset_analyses.alias("ended")
    last_ended = (
        sa.select(ended.c.analysis)
        .where(ended.c.asset == assets.c.number, ended.c.outcome.is_not(None))
        .order_by(ended.c.analysis.desc())
        .limit(1)
        .correlate(assets)
        .scalar_subquery()
    )
    return (
        sa.select(*assets.c["number", "data", "refusal"], *asset_analyses.c["analysis", "outcome"])
        .select_from(assets.outerjoin(asset_analyses, asset_analyses.c.analysis == last_ended))
        .where(which)
    )


def _analyses_without_outcome(which: sa.ColumnElement[bool]) -> sa.Select:
    """Those of these assets, the oldest first."""
    return (
        sa.select(asset_analyses.c.asset, *analyses.c["number", "id", "status"])
        .select_from(assets.join(asset_analyses).join(analyses))
        .where(which, asset_analyses.c.outcome.is_(None))
        .order_by(analyses.c.number)
    )


def _is_full(connection: sa.Connection, project: str) -> bool:
    """Whether the project has `MAX_ASSETS`.

    Counting for each new asset would make an import quadratic, so it counts only once there can be that many.
    """
    if (connection.scalar(sa.select(sa.func.max(assets.c.number))) or 0) < MAX_ASSETS:
        return False
    return connection.execute(sa.select(sa.func.count()).where(assets.c.project == project)).scalar_one() >= MAX_ASSETS
