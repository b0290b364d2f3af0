import contextlib
import sqlite3
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from geobeta_services.store import open_database
from geobeta_services.store.tables import metadata


@pytest.fixture
def engine(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "released.db")) as released:
        released.executescript(Path(__file__).with_name("released.sql").read_text())
    engine = open_database(f"sqlite:///{tmp_path}/released.db")
    yield engine
    engine.dispose()


def test_a_database_of_the_last_release_goes_on_and_takes_assets(engine, http, analysed, document):
    with engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
    queued, done = http.get("/v1/analyses").json()["items"]
    assert (done["results"][0]["system"]["pf"], done["warnings"][0]["code"]) == (3.2e-5, "kept")
    assert '"status":"succeeded"' in http.get(f"/v1/analyses/{queued['id']}/events").text
    again = http.post("/v1/analyses", json=document(sweep={}, name="old"), headers={"Idempotency-Key": "key"})
    assert again.json()["id"] == done["id"]
    analysed("a", 1e-3)
    assert [item["rank"] for item in http.get("/v1/portfolio").json()["items"]] == [1]
