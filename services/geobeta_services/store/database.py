"""Opens a database and brings its tables up to date."""

import logging
import sqlite3
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from geobeta_services import strict_json

OUTAGES = sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.InternalError, sa.exc.TimeoutError
"""Errors that may be temporary: the database is down, restarting, read-only, full or busy."""

_MIGRATION_LOCK = int.from_bytes(b"geobeta")  # the key of an advisory lock in PostgreSQL
_RETRY_SECONDS = 1.0
_POOL_SECONDS = 10  # to wait for a free connection to PostgreSQL
_SQLITE_BUSY_SECONDS = 30  # to wait for another writer, in this process or another
_SQLITE_RETRY_SECONDS = 0.01
_OLDEST_SQLITE = 3, 35  # the first with RETURNING
# libpq's defaults wait for minutes or hours on a server that has vanished.
_POSTGRESQL_DEFAULTS = {
    "application_name": "geobeta",
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "2",
    "tcp_user_timeout": "15000",
}
# Behind a pooler such as PgBouncer, each transaction may get another session. So nothing may outlast a transaction:
# no prepared statement, and no setting or lock of the session.
_UNPREPARED = {"prepare_threshold": None}

_log = logging.getLogger(__name__)


class DatabaseError(Exception):
    """The database cannot be used. The message says why, and holds no password."""


class _NotReady(DatabaseError):
    """The database cannot be used now, but waiting may help."""


def open_database(url: str | sa.URL, *, migrate: bool = True, wait: float = 0.0) -> sa.Engine:
    """Connect to a database and bring its tables up to date, or raise `DatabaseError`.

    It waits up to `wait` seconds for the database to answer and, without `migrate`, for someone else to migrate it.
    """
    engine = create_engine(url)
    deadline = time.monotonic() + wait
    while True:
        try:
            _check_or_migrate(engine, migrate)
            return engine
        except DatabaseError as error:
            engine.dispose()
            if not isinstance(error, _NotReady) or time.monotonic() >= deadline:
                raise
            _log.warning("waiting: %s", error)
            time.sleep(_RETRY_SECONDS)


def database_in(data_dir: str | Path) -> sa.URL:
    """The SQLite database of a data folder."""
    return sa.URL.create("sqlite", database=str(Path(data_dir, "geobeta.db")))


def for_writing(engine: sa.Engine) -> sa.Engine:
    """The same database, for transactions that will write."""
    return engine.execution_options(writes=True)


def for_reading(engine: sa.Engine) -> sa.Engine:
    """The same database, for transactions whose queries must all see the same moment, as they do on SQLite."""
    return engine if engine.name == "sqlite" else engine.execution_options(isolation_level="REPEATABLE READ")


def insert_or_ignore(engine: sa.Engine, table: sa.Table) -> sa.Insert:
    """An INSERT that skips a row whose unique key is taken."""
    dialect = import_module(f"sqlalchemy.dialects.{engine.name}")  # only the one in use, since each is slow to import
    return dialect.insert(table).on_conflict_do_nothing()


def cause_of(error: Exception) -> str:
    """The driver's own words in one line, without the statement and its values."""
    return " ".join(str(getattr(error, "orig", error)).split())


def create_engine(text: str | sa.URL) -> sa.Engine:
    """An engine for a database whose tables are known to be up to date. It connects on first use."""
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError) as error:
        forms = "postgresql://user@host/database or sqlite:///path/to/geobeta.db"
        raise DatabaseError(f"the database URL cannot be read; write it as {forms}") from error
    if url.drivername in ("sqlite", "sqlite+pysqlite"):
        if url.database in (None, "", ":memory:"):
            raise DatabaseError("threads cannot share an SQLite database in memory; name a file: sqlite:///geobeta.db")
        if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
            raise DatabaseError(
                f"this Python has SQLite {sqlite3.sqlite_version}, and geobeta needs "
                f"{'.'.join(map(str, _OLDEST_SQLITE))} or later; use a Python from conda-forge or uv"
            )
        engine = sa.create_engine(url, json_serializer=strict_json.dumps)
        sa.event.listen(engine, "connect", _configure_sqlite)
        sa.event.listen(engine, "begin", _begin_sqlite)
        return engine
    if url.drivername not in ("postgres", "postgresql", "postgresql+psycopg"):
        raise DatabaseError(f"the database URL starts with {url.drivername}://; use postgresql:// or sqlite://")
    url = url.set(drivername="postgresql+psycopg", query=_POSTGRESQL_DEFAULTS | dict(url.query))
    try:
        engine = sa.create_engine(
            url,
            json_serializer=strict_json.dumps,
            pool_pre_ping=True,
            pool_timeout=_POOL_SECONDS,
            connect_args=_UNPREPARED,
        )
    except ImportError as error:
        raise DatabaseError('PostgreSQL needs the extra `postgres`: pip install ".[postgres]"') from error
    sa.event.listen(engine, "begin", _begin_postgresql)
    return engine


def _configure_sqlite(connection: Any, _record: object) -> None:
    connection.isolation_level = None  # the driver would begin no transaction for a read or a migration
    connection.execute(f"PRAGMA busy_timeout = {1000 * _SQLITE_BUSY_SECONDS}")
    _use_write_ahead_log(connection)
    connection.execute("PRAGMA synchronous = NORMAL")
    connection.execute("PRAGMA foreign_keys = ON")


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    """With a write-ahead log, readers never wait, and a killed process loses no commit.

    When two processes switch a new file to it at once, SQLite refuses one without waiting, so that one tries again.
    """
    deadline = time.monotonic() + _SQLITE_BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() >= deadline:
                raise
        time.sleep(_SQLITE_RETRY_SECONDS)


def _begin_sqlite(connection: sa.Connection) -> None:
    # A transaction that reads first and asks for the write lock later fails at once, rather than wait for it.
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")


def _begin_postgresql(connection: sa.Connection) -> None:
    # A process that freezes inside a transaction must not keep its analyses locked against the others.
    connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '30s'")


def _check_or_migrate(engine: sa.Engine, migrate: bool) -> None:
    # Slow to import, and a runner that an orchestrator has started never gets here.
    from alembic import command
    from alembic.config import Config
    from alembic.migration import MigrationContext
    from alembic.script import ScriptDirectory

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
                raise _NotReady(f"the tables of the database {place} are not up to date; {remedy}")
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
        _log.info("migrated the database from %s to %s", found or "nothing", head)
    except sa.exc.SQLAlchemyError as error:
        kind = _NotReady if isinstance(error, OUTAGES) else DatabaseError
        raise kind(f"the database {place} cannot be opened: {cause_of(error)}") from error
