"""Opens a database and brings its tables up to date."""

import logging
import time
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from geobeta_services import strict_json

OUTAGES = sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.InternalError, sa.exc.TimeoutError
"""Errors that pass: the database is down, restarting, read-only, full or busy."""

_MIGRATION_LOCK = int.from_bytes(b"geobeta")
# libpq's defaults wait for minutes or hours on a server that has vanished.
_POSTGRESQL = {
    "application_name": "geobeta",
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "2",
    "tcp_user_timeout": "15000",
}

_log = logging.getLogger(__name__)


class DatabaseError(Exception):
    """The database cannot be used. The message says why, and holds no password."""


class _NotYet(DatabaseError):
    """Waiting may mend it."""


def open_database(url: str | sa.URL, *, migrate: bool = True, wait: float = 0.0) -> sa.Engine:
    """Wait up to `wait` seconds for it to answer, and without `migrate` for someone else to make its tables."""
    engine, deadline = _engine(url), time.monotonic() + wait
    while True:
        try:
            _prepare(engine, migrate)
            return engine
        except DatabaseError as error:
            engine.dispose()
            if not isinstance(error, _NotYet) or time.monotonic() >= deadline:
                raise
            _log.warning("waiting: %s", error)
            time.sleep(1.0)


def for_writing(engine: sa.Engine) -> sa.Engine:
    """The same database, for transactions that will write."""
    return engine.execution_options(writes=True)


def for_reading(engine: sa.Engine) -> sa.Engine:
    """The same database, for transactions whose queries must all see the same moment, as they do on SQLite."""
    return engine if engine.name == "sqlite" else engine.execution_options(isolation_level="REPEATABLE READ")


def cause_of(error: Exception) -> str:
    """The driver's own words in one line, without the statement and its values."""
    return " ".join(str(getattr(error, "orig", error)).split())


def _engine(text: str | sa.URL) -> sa.Engine:
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError) as error:
        forms = "postgresql://user@host/database or sqlite:///path/to/geobeta.db"
        raise DatabaseError(f"the database URL cannot be read; write it as {forms}") from error
    if url.drivername in ("sqlite", "sqlite+pysqlite"):
        if url.database in (None, "", ":memory:"):
            raise DatabaseError("threads cannot share an SQLite database in memory; name a file: sqlite:///geobeta.db")
        engine = sa.create_engine(url, json_serializer=strict_json.dumps)
        sa.event.listen(engine, "connect", _configure_sqlite)
        sa.event.listen(engine, "begin", _begin_sqlite)
        return engine
    if url.drivername not in ("postgres", "postgresql", "postgresql+psycopg"):
        raise DatabaseError(f"the database URL starts with {url.drivername}://; use postgresql:// or sqlite://")
    url = url.set(drivername="postgresql+psycopg", query=_POSTGRESQL | dict(url.query))
    try:
        engine = sa.create_engine(url, json_serializer=strict_json.dumps, pool_pre_ping=True, pool_timeout=10)
    except ImportError as error:
        raise DatabaseError('PostgreSQL needs the extra `postgres`: pip install ".[postgres]"') from error
    sa.event.listen(engine, "connect", _configure_postgresql)
    return engine


def _configure_sqlite(connection: Any, _record: object) -> None:
    connection.isolation_level = None  # the driver would begin no transaction for a read or a migration
    # With a write-ahead log, readers never wait, and a killed process loses no commit.
    for pragma in ("busy_timeout = 30000", "journal_mode = WAL", "synchronous = NORMAL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")


def _begin_sqlite(connection: sa.Connection) -> None:
    # A transaction that reads first and asks for the write lock later fails at once, rather than wait for it.
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")


def _configure_postgresql(connection: Any, _record: object) -> None:
    # An orchestrator that freezes inside a transaction must not keep its analyses locked against the others.
    connection.execute("SET idle_in_transaction_session_timeout = '30s'")
    connection.commit()


def _prepare(engine: sa.Engine, migrate: bool) -> None:
    url, sqlite = engine.url, engine.name == "sqlite"
    place = url.database if sqlite else url.set("postgresql", query={}).render_as_string(hide_password=True)
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    head, *older = (script.revision for script in ScriptDirectory.from_config(config).walk_revisions())
    try:
        with for_writing(engine).begin() as connection:
            if not sqlite:  # of replicas that start together, one migrates, and the others then find nothing to do
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            found = MigrationContext.configure(connection).get_current_revision()
            if found == head:
                return
            if found is not None and found not in older:
                raise DatabaseError(f"the database {place} belongs to a newer geobeta, or to another program")
            if not migrate:
                remedy = "run python -m geobeta_services.orchestrator.migrate"
                raise _NotYet(f"the tables of the database {place} are not up to date; {remedy}")
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
        _log.info("migrated the database from %s to %s", found or "nothing", head)
    except sa.exc.SQLAlchemyError as error:
        kind = _NotYet if isinstance(error, OUTAGES) else DatabaseError
        raise kind(f"the database {place} cannot be opened: {cause_of(error)}") from error
