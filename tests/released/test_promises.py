"""A program written against a release keeps working, and what was stored with it opens whole."""

import contextlib
import json
import sqlite3
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
from tests.released import program, record
from tests.serving import in_process_server

import geobeta
from geobeta._client.sending import as_sent
from geobeta_fem.server import FemService
from geobeta_services.field.server import FieldService
from geobeta_services.runner.backends import Backends
from geobeta_services.store import open_database

releases = pytest.mark.parametrize(
    "release", sorted(path.parent for path in Path(__file__).parent.glob("*/names.txt")), ids=lambda path: path.name
)


@pytest.fixture
def serve(tmp_path):
    with contextlib.ExitStack() as cleanup:

        def serve(release=None):
            if release:
                with contextlib.closing(sqlite3.connect(tmp_path / "geobeta.db")) as database:
                    database.executescript((release / "database.sql").read_text(encoding="utf-8"))
            engine = open_database(f"sqlite:///{tmp_path}/geobeta.db")
            backends = Backends.in_process(fem=FemService(), field=FieldService())
            cleanup.callback(engine.dispose)
            cleanup.callback(backends.close)
            url = cleanup.enter_context(in_process_server(engine, backends))
            return cleanup.enter_context(httpx.Client(base_url=url, trust_env=False, timeout=120))

        yield serve


def lost(then, now, path=""):
    """The paths of all values that are gone or changed. Keys may be added."""
    if isinstance(then, dict) and isinstance(now, dict):
        return [found for key in then for found in lost(then[key], now.get(key, ...), f"{path}.{key}")]
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return [found for i, item in enumerate(then) for found in lost(item, now[i], f"{path}[{i}]")]
    return [] if then == now else [path]


def answers(release):
    return json.loads((release / "answers.json").read_text(encoding="utf-8"))


def test_a_released_program_runs(serve, tmp_path):
    program.main(str(serve().base_url), tmp_path)
    assert geobeta.AnalysisResult.model_validate_json((tmp_path / "flood.json").read_text()).status == "succeeded"


@releases
def test_every_released_name_is_still_there(serve, release):
    assert set((release / "names.txt").read_text(encoding="utf-8").splitlines()) - record.names(serve()) == set()


@releases
def test_a_released_database_gives_the_same_answers_and_all_outputs(serve, release):
    http = serve(release)
    for path, then in answers(release).items():
        assert lost(then, http.get(path).raise_for_status().json()) == [], path
    with geobeta.Client(str(http.base_url)) as client:
        stored = list(client.list())
        assert len(stored) == 2
        for analysis in stored:
            job, table = client.job(analysis.id), http.get(f"/v1/analyses/{analysis.id}/results.csv")
            assert [event for event in job.events() if isinstance(event, geobeta.Result)] == analysis.results
            assert repr(analysis.results[0].system.pf) in table.text
            page = job.report(points=[0])
            assert all(f"[{warning.code}]" in page for warning in analysis.warnings) and "not be drawn" not in page


@releases
def test_released_files_open(release, tmp_path):
    stored = answers(release)
    for then in (then for path, then in stored.items() if path.endswith("/document")):
        assert lost(then, geobeta.loads(json.dumps(then)).to_dict()) == []
    [yearly] = (then for then in stored.values() if then.get("annual"))
    (tmp_path / "result.json").write_text(json.dumps(yearly))
    (tmp_path / "hazard.yaml").write_text("hazard: {level: {distribution: normal, mean: 3, std: 0.5}}")
    command = [sys.executable, "-m", "geobeta_services.cli", "annual", "result.json", "hazard.yaml", "--json"]
    [annual] = json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout)
    assert annual["pf"] == pytest.approx(yearly["annual"]["pf"], rel=0.02)


@releases
def test_a_document_is_sent_without_the_keys_that_a_release_does_not_know(release):
    def keys(data):
        if isinstance(data, dict):
            return set(data).union(*map(keys, data.values()))
        return set().union(*map(keys, data)) if isinstance(data, list) else set()

    for then in (then for path, then in answers(release).items() if path.endswith("/document")):
        assert keys(as_sent(geobeta.validate(then))) <= keys(then) < keys(geobeta.validate(then).to_dict())
