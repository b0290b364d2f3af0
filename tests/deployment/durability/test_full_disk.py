"""SQLite on a file system that is really full. `test_faults.py` does the same to PostgreSQL."""

import os

import pytest
from tests.deployment.durability.servers import small_disk

import geobeta
from geobeta_services.store import open_database

pytestmark = pytest.mark.deployment


@pytest.fixture
def disk():
    with small_disk(16) as disk:
        yield disk


@pytest.fixture
def engine(disk):
    engine = open_database(f"sqlite:///{disk.folder}/geobeta.db")
    yield engine
    engine.dispose()


def test_a_full_disk_is_named_and_a_run_waits_for_room(disk, http, submit, document, study, eventually, caplog):
    study.held = {2}
    study.notices = [geobeta.Notice(code="large", message=os.urandom(100_000).hex())]
    path = submit(document(1, 2, 3))
    eventually(lambda: http.get(path).json()["results"])
    with disk.full():
        study.held = set()
        eventually(lambda: "the run waits until the database takes its result" in caplog.text)
        eventually(lambda: "disk is full" in http.get("/readyz").json().get("detail", ""))
        assert "geobeta_database_up 0.0" in http.get("/metrics").text
        assert "the database's disk is full: database or disk is full" in caplog.text
        assert http.get(path).json()["status"] == "running"
    done = eventually(lambda: (found := http.get(path).json())["status"] == "succeeded" and found)
    assert study.computed == [result["parameters"]["level"] for result in done["results"]] == [1, 2, 3]
    eventually(lambda: http.get("/readyz").status_code == 200)
