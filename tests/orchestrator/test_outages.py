"""What users and operators are told when SQLite refuses writes. Each refusal is SQLite's own."""

import contextlib
import sqlite3

import pytest
import sqlalchemy as sa
from prometheus_client import REGISTRY

from geobeta_services.store import Assets, DatabaseHealth, Outage, database, health


@pytest.fixture(autouse=True)
def frequent_probes(monkeypatch):
    monkeypatch.setattr(health, "PROBE_SECONDS", 0)


@contextlib.contextmanager
def with_pragma(engine, pragma, undo):
    """Every connection takes the setting as it leaves the pool."""
    statements = [pragma]
    sa.event.listen(engine, "checkout", lambda connection, *_: connection.execute(f"PRAGMA {statements[-1]}"))
    yield
    statements.append(undo)


def full(engine):
    return with_pragma(engine, "max_page_count = 1", "max_page_count = 1000000")  # no more pages than it has


def read_only(engine):
    return with_pragma(engine, "query_only = ON", "query_only = OFF")


@contextlib.contextmanager
def held_by_another(engine):
    with contextlib.closing(sqlite3.connect(engine.url.database, timeout=60, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        yield


@contextlib.contextmanager
def locked(engine):
    with with_pragma(engine, "busy_timeout = 20", "busy_timeout = 30000"), held_by_another(engine):
        yield


def errors(cause):
    return REGISTRY.get_sample_value("geobeta_database_errors_total", {"cause": cause})


@pytest.mark.parametrize(
    "fault, words", [(full, "disk is full"), (locked, "locked by another process"), (read_only, "is read-only")]
)
def test_a_database_that_refuses_writes_is_named_everywhere_until_it_recovers(
    http, engine, submit, document, read_events, eventually, caplog, fault, words
):
    earlier, before, large = submit(document()), errors(fault.__name__), document(*range(900))
    read_events(http, earlier)
    with fault(engine):
        refused = http.post("/v1/analyses", json=large | {"name": "refused"})
        assert refused.status_code == 503 and words in refused.json()["detail"]
        eventually(lambda: words in http.get("/readyz").json().get("detail", ""))
        assert "geobeta_database_up 0.0" in http.get("/metrics").text and errors(fault.__name__) > before
        assert [http.get(path).status_code for path in ("/readyz", "/readyz?writes=false", earlier)] == [503, 200, 200]
        assert sum(words in record.message for record in caplog.records if record.name == health.__name__) == 1
    eventually(lambda: http.get("/readyz").status_code == 200)
    assert "takes writes again" in caplog.text
    eventually(lambda: "geobeta_database_up 1.0" in http.get("/metrics").text)
    assert read_events(http, submit(document()))[-1][2]["status"] == "succeeded"
    assert len(http.get("/v1/analyses").json()["items"]) == 2 and Assets(engine).count() == 0


def test_a_lock_is_noticed_without_a_submission_and_before_sqlite_gives_up(engine, monkeypatch, eventually):
    monkeypatch.setattr(health, "PATIENCE_SECONDS", 0.05)
    watched = DatabaseHealth(engine)
    with held_by_another(engine):
        assert watched.check() is Outage.LOCKED
    eventually(lambda: watched.check() is None)


def test_a_pool_without_a_free_connection_is_not_called_a_dead_database(engine):
    single = sa.create_engine(engine.url, pool_size=1, max_overflow=0, pool_timeout=0.01)
    with single.connect(), pytest.raises(database.OUTAGES) as raised:
        single.connect()
    single.dispose()
    assert DatabaseHealth(single).explain(raised.value) is Outage.BUSY
