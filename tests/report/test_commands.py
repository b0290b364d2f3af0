import csv
import json
from pathlib import Path

import httpx
import pytest
import yaml
from typer.testing import CliRunner

import geobeta
from geobeta_services import starters
from geobeta_services.cli.commands import app

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.yaml"))


@pytest.fixture
def invoke(monkeypatch, tmp_path, document):
    monkeypatch.chdir(tmp_path)
    for name in "formula", "cut", "cantilever":
        Path(f"{name}.yaml").write_text(yaml.safe_dump(document(name)))
    return lambda line: CliRunner().invoke(app, line, catch_exceptions=False)


@pytest.fixture
def overlapping(document):
    cut = document("cut")
    cut["model"]["regions"][1]["polygon"][0] = [10, 8]
    return cut


def test_run_and_export_write_the_same_files(invoke, url):
    ran = invoke(f"run cantilever.yaml --server {url} --json --report a.html --csv a.csv --vtu a")
    again = invoke(f"export {json.loads(ran.stdout)['id']} --server {url} --report b.html --csv b.csv --vtu b")
    assert (ran.exit_code, again.exit_code) == (0, 0)
    for name in "{}.html", "{}.csv", "{}/point-0-means-structures.vtu":
        assert Path(name.format("a")).read_bytes() == Path(name.format("b")).read_bytes()
    table = httpx.get(f"{url}/v1/analyses/{json.loads(ran.stdout)['id']}/results.csv", trust_env=False)
    assert table.content == Path("a.csv").read_bytes()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--report none/a.html", "no folder none"),
        ("--report .", "is a folder"),
        ("--report formula.yaml", "named twice"),
        ("--report cut.yaml", "looks like a document"),
        ("--report a --csv a", "named twice"),
        ("--vtu cut.yaml", "is a file"),
        ("--report a.html --point 1", "has 1 point"),
    ],
)
def test_a_file_that_cannot_be_written_is_refused_before_the_run(invoke, url, client, flags, words):
    before, outcome = len(list(client.list())), invoke(f"run formula.yaml --server {url} {flags}")
    assert outcome.exit_code == 2 and words in outcome.stderr
    assert len(list(client.list())) == before


def test_a_full_disk_loses_no_result(invoke, url, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    outcome = invoke(f"run formula.yaml --server {url} --csv a.csv")
    assert outcome.exit_code == 1 and "strength" in outcome.stdout and "a.csv cannot be written" in outcome.stderr


def test_check_draws_every_stage_and_solves_nothing(invoke, url, fem):
    before, outcome = fem.calls.copy(), invoke(f"check cut.yaml --server {url} --picture cut.svg")
    assert outcome.exit_code == 0 and "is valid: 3 regions, 2 stages" in outcome.stdout
    assert set(fem.calls - before) == {"Check", "Draw"}
    assert all(title in Path("cut.svg").read_text() for title in ("Before the first", "Stage shallow", "Stage deep"))
    assert "drawn" not in invoke(f"check formula.yaml --server {url}").stdout


def test_check_draws_a_geometry_that_it_refuses(invoke, url, overlapping):
    Path("bad.yaml").write_text(yaml.safe_dump(overlapping))
    outcome = invoke(f"check bad.yaml --server {url}")
    assert outcome.exit_code == 2 and "overlap" in outcome.stderr
    assert Path("bad-section.png").read_bytes().startswith(b"\x89PNG")


def test_the_routes_for_a_document(url, document, overlapping):
    with httpx.Client(base_url=f"{url}/v1", trust_env=False, timeout=60) as http:
        assert http.post("/checks", json=overlapping).json()["faults"][0]["path"].startswith("model.regions")
        assert "regions[1]" in http.post("/drawings?format=svg", json=overlapping).text
        typo = http.post("/checks", content="version: 1\nmodle: 1", headers={"Content-Type": "application/yaml"})
        assert typo.json()["faults"][0]["line"] == 2
        for route, name in ("/drawings", "formula"), ("/checks?point=1", "cut"), ("/drawings?format=gif", "cut"):
            assert http.post(route, json=document(name)).status_code == 422


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_init_writes_each_example_once(invoke, example):
    assert f"{example.stem} " in invoke("init").stdout and len(starters.summary(example.stem)) > 20
    assert invoke(f"init {example.stem}").exit_code == 0
    assert geobeta.load(example.name) == geobeta.load(example)
    Path(example.name).write_text("mine")
    assert invoke(f"init {example.stem}").exit_code == 2 and Path(example.name).read_text() == "mine"


def test_init_suggests_a_name(invoke):
    outcome = invoke("init floded-levee")
    assert outcome.exit_code == 2 and "did you mean 'flooded-levee'" in outcome.stderr


def test_the_fragility_curve_is_exported_and_needs_a_hazard(invoke, url, document):
    refused = invoke(f"run formula.yaml --server {url} --fragility curve.csv")
    assert refused.exit_code == 2 and "no fragility curve" in refused.stderr
    hazard = {"scale": {"distribution": "normal", "mean": 1, "std": 0.1}}
    Path("yearly.yaml").write_text(yaml.safe_dump(document("formula", hazard=hazard)))
    outcome = json.loads(invoke(f"run yearly.yaml --server {url} --json --fragility curve.csv").stdout)
    table = httpx.get(f"{url}/v1/analyses/{outcome['id']}/fragility.csv", trust_env=False)
    assert table.content == Path("curve.csv").read_bytes()
    curve, rows = (
        outcome["results"][0]["fragility"],
        list(csv.DictReader(table.content.decode("utf-8-sig").splitlines())),
    )
    for column, key in ("load", "loads"), ("pf", "pf"), ("pf_low", "lower"), ("pf_high", "upper"):
        assert [float(row[column]) for row in rows] == curve[key]
