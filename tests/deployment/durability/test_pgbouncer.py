"""Analyses through a real PgBouncer in transaction mode, where each transaction may get another session."""

import psycopg
import pytest
from tests.deployment.durability.servers import running_pgbouncer
from tests.store.test_store import *  # noqa: F403

from geobeta_services.store import open_database

pytestmark = pytest.mark.deployment

TIMEOUT = "SHOW idle_in_transaction_session_timeout"


@pytest.fixture
def pooled(postgres):
    with running_pgbouncer(postgres.new_database(), sessions=2) as url:
        yield url


@pytest.fixture
def engine(pooled):
    engine = open_database(pooled)
    yield engine
    engine.dispose()


def test_analyses_run_and_leave_nothing_in_a_session(pooled, http, submit, document, read_events):
    for path in [submit(document(1, 2, 3)) for _ in range(8)]:  # psycopg would prepare a statement at its sixth use
        done = read_events(http, path)[-1][2]
        assert done["status"] == "succeeded", done["error"]
        assert [result["parameters"]["level"] for result in done["results"]] == [1, 2, 3]
    assert http.get("/readyz").status_code == 200
    with psycopg.connect(pooled) as first, psycopg.connect(pooled) as second:  # each holds one of the two sessions
        for stranger in first, second:
            assert stranger.execute(TIMEOUT).fetchall() == [("0",)]
            assert stranger.execute("SELECT name FROM pg_prepared_statements").fetchall() == []


def test_a_frozen_transaction_has_a_time_limit_in_whichever_session_it_gets(pooled, engine):
    with psycopg.connect(pooled) as stranger:
        stranger.execute("SELECT 1")  # it now holds the only session that the engine has used
        with engine.begin() as connection:
            assert connection.exec_driver_sql(TIMEOUT).scalar() == "30s"
