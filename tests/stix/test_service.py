"""An import through the command line and the route, and what the imported model gives."""

import json
import math

import numpy as np
import pytest
from tests.serving import in_process_server
from tests.stix.models import DIKE, model, stage, state, traffic
from typer.testing import CliRunner

import geobeta
from geobeta import stix
from geobeta_fem.server import FemService
from geobeta_services.cli.commands import app
from geobeta_services.runner.backends import Backends
from geobeta_services.store import open_database


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    engine = open_database(f"sqlite:///{tmp_path_factory.mktemp('import')}/test.db")
    with in_process_server(engine, Backends.in_process(fem=FemService())) as url:
        yield url
    engine.dispose()


def test_the_command_the_route_and_the_function_agree(url, tmp_path):
    (path := tmp_path / "dike.stix").write_bytes(model(stage(loads={"Trees": [{"Label": "oak"}]})))
    done = CliRunner().invoke(app, ["import", str(path), "--scenario", "flood", "--json"])
    assert json.loads(done.stdout) == stix.read(path).document and "oak" in done.stderr
    with geobeta.Client(url) as client:
        assert client.import_stix(path, values="mean") == stix.read(path.read_bytes(), values="mean")
        with pytest.raises(geobeta.InputError, match="no whole zip archive"):
            client.import_stix(b"no model")


def test_a_folder_becomes_assets_and_a_bad_file_stops_no_other(url, tmp_path):
    (tmp_path / "north").mkdir()
    for name, content in {"a.stix": b"", "b.stix": model(), "north/b.STIX": model(), "._b.stix": b""}.items():
        (tmp_path / name).write_bytes(content)
    with geobeta.Client(url) as client:
        client.assets.put({"id": "b", "length": 400})
        done = CliRunner().invoke(app, ["import", str(tmp_path), "--server", url, "--json"])
        rows = json.loads(done.stdout)
        for row in rows[1:]:
            assert [one.id for one in client.assets.analyses(row["id"])] == [row["analysis"]]
            client.cancel(row["analysis"])
        assert {asset.id: asset.length for asset in client.assets.list()} == {"b": 400, "north/b": None}
    assert done.exit_code == 2 and "a.stix" in done.stderr and "zip" in rows[0]["error"]


def test_only_the_last_stage_is_judged(url):
    """Each stage of D-Stability is a situation of its own, so a load that has gone does not count."""
    loaded = stage("loaded", loads={"UniformLoads": [traffic(clay=0) | {"Magnitude": 40}]})
    documents = [stix.read(model(stage(), *more, stage("after"))).document for more in ([loaded], [])]
    with geobeta.Client(url) as client:
        for document in documents:
            document["model"]["mesh"] = {"elements": 200, "adapt": False}
        after_load, without = (client.submit(document).result().results[0].responses for document in documents)
    assert after_load["last_stage"]["factor_of_safety"] == pytest.approx(without["factor_of_safety"], rel=0.05)


def test_bishops_factor_of_an_imported_model_is_that_of_slices_by_hand(url):
    """A flood, and traffic that has not drained, on clay that remembers the daily water."""
    daily = stage(level=-1, states={"StatePoints": [state("clay", [30, -3])]})
    flood = stage("high", level=0, loads={"UniformLoads": [traffic(clay=0)]})
    circle = {"Circle": {"Center": {"X": 19, "Z": 6}, "Radius": 10}}
    document = stix.read(model(daily, flood, settings={"Bishop": circle})).document
    document["model"]["mesh"] = {"elements": 400, "adapt": False}
    with geobeta.Client(url) as client:
        found = client.submit(document).result().results[0].cross_check.factor_of_safety

    sides = np.linspace(19 - math.sqrt(96), 27, 4001)
    x, width = (sides[1:] + sides[:-1]) / 2, np.diff(sides)
    sine = (19 - x) / 10
    cosine = np.sqrt(1 - sine**2)
    y, top = 6 - 10 * cosine, np.interp(x, *np.array(DIKE).T)
    column = 18 * (top - np.maximum(y, 0)) + 15 * np.maximum(-y, 0)
    now, before = (column - 9.81 * np.maximum(level - y, 0) for level in (0, -1))
    weight = (column + 10 * ((x > 9) & (x < 13))) * width
    cohesion = np.where(y < 0, 0.25 * now * ((before + 20) / now) ** 0.8, 4 * math.cos(math.pi / 6))
    friction, factor = 0.5 * (y > 0), 1.0
    for _ in range(30):
        factor = ((cohesion * width + weight * friction) / (cosine + sine * friction / factor)).sum() / (weight @ sine)
    assert found == pytest.approx(factor, rel=0.003)
