import contextlib
import sqlite3
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from geobeta_services.store import open_database
from geobeta_services.store.database import for_writing
from geobeta_services.store.tables import analyses, asset_analyses, metadata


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


def test_a_row_is_unchanged_though_its_stored_document_lacks_later_keys(engine, http, document):
    def outcome(template):
        batch = {"template": template, "sections": [{"id": "a"}]}
        return http.post("/v1/batches", json=batch).raise_for_status().json()["rows"][0]["outcome"]

    assert outcome(document(1)) == "queued"
    with for_writing(engine).begin() as connection:  # the runner writes too
        number, stored = connection.execute(sa.select(*analyses.c["number", "document"]).join(asset_analyses)).one()
        older = {key: value for key, value in stored.items() if key not in ("definitions", "scenarios")}
        connection.execute(analyses.update().where(analyses.c.number == number).values(document=older))
        connection.execute(asset_analyses.update().values(digest="of the older document"))
    assert (outcome(document(1)), outcome(document(2))) == ("unchanged", "queued")
