"""The tests of the store and of runs again, on PostgreSQL, and what only a database server can show."""

import subprocess
import sys

import psycopg
import pytest
from tests.deployment.durability.servers import Process, program
from tests.runner.test_runs import *  # noqa: F403
from tests.store.test_batch_leases import *  # noqa: F403
from tests.store.test_store import *  # noqa: F403

from geobeta_services.store import DatabaseError, Evaluations, Leases, Store, open_database

pytestmark = pytest.mark.deployment


def test_a_claim_passes_a_row_that_another_replica_has_locked(engine, leases, store):
    _, second = (store.add({}, name=None, seed=1, warnings=[], key=None)["id"] for _ in range(2))
    with engine.begin() as connection:
        connection.exec_driver_sql("SELECT 1 FROM analyses ORDER BY number LIMIT 1 FOR UPDATE")
        assert leases.claim().id == second


def test_any_text_and_number_comes_back_as_it_went_in(store):
    document = {"name": "a\0b\ud800'; --", "numbers": [5e-324, -0.0, 0.1 + 0.2, 10**30]}
    id = store.add(document, name=document["name"], seed=None, warnings=[], key=None)["id"]
    assert repr(store.document(id)) == repr(document) and store.get(id)["name"] == document["name"]


def test_of_migrations_that_start_together_one_does_the_work(postgres, own, tmp_path, eventually):
    url = postgres.new_database()
    with pytest.raises(DatabaseError, match="not up to date"):
        open_database(url, migrate=False)
    command = [sys.executable, "-m", "geobeta_services.orchestrator.migrate"]
    with psycopg.connect(url, autocommit=True) as gate:  # holds them back, so that they do meet
        gate.execute("SELECT pg_advisory_lock(%s)", [int.from_bytes(b"geobeta")])
        jobs = [own(Process(command, tmp_path / f"{n}.log", {"GEOBETA_DATABASE_URL": url})) for n in range(3)]
        eventually(lambda: gate.execute("SELECT count(*) FROM pg_locks WHERE NOT granted").fetchone() == (3,))
    open_database(url, migrate=False, wait=60).dispose()
    assert [job.process.wait(60) for job in jobs] == [0, 0, 0]
    assert sum("migrated" in line["message"] for job in jobs for line in job.lines()) == 1


def test_a_restored_backup_goes_on_where_it_was(postgres, engine, store, lapsing, tmp_path):
    id = store.add({}, name="levee", seed=1, warnings=[], key=None)["id"]
    lapsing.add_result(lapsing.claim(), 0, {"point": 0}, [])
    Evaluations(engine).add({b"key": (id, b"answer")})
    source, empty, dump = str(engine.url.set("postgresql", query={})), postgres.new_database(), tmp_path / "dump"
    backup = [program("pg_dump"), "--format=custom", "--exclude-table-data=evaluations", f"--file={dump}", source]
    subprocess.run(backup, check=True)
    subprocess.run([program("pg_restore"), "--no-owner", f"--dbname={empty}", dump], check=True)
    restored = open_database(empty, migrate=False)
    successor = Leases(restored, "successor", 15)
    assert Store(restored).get(id) == store.get(id)
    assert successor.recover() == [id] and successor.claim().results == 1
    restored.dispose()


def test_a_run_and_its_stream_outlast_the_database(postgres, http, submit, document, study, eventually):
    study.held = {2}
    path = submit(document(1, 2, 3))
    with http.stream("GET", f"{path}/events") as reply:
        lines = reply.iter_lines()
        assert "event: result" in lines
        postgres.kill()
        try:
            study.held = set()
            eventually(lambda: 2 in study.computed)
            assert [http.get(route).status_code for route in (path, "/readyz", "/healthz")] == [503, 503, 200]
            assert "geobeta_database_up 0.0" in http.get("/metrics").text
        finally:
            postgres.start()
        assert "event: done" in lines
    assert study.computed == [result["parameters"]["level"] for result in http.get(path).json()["results"]] == [1, 2, 3]
