"""Bulk submission and the ranking, through both clients and the command line."""

import asyncio
import contextlib
import inspect
import json

import httpx
import numpy as np
import pytest
from typer.testing import CliRunner

import geobeta
from geobeta._client import asynchronous_resources, blocking_resources
from geobeta_services.cli.commands import app
from geobeta_services.orchestrator import service
from geobeta_services.orchestrator.keys import key_format
from geobeta_services.orchestrator.portfolio import table

SECTIONS = b"id,reach,length,target_beta,level\nDijk 12/3,r,100,3,1\nb,r,200,3,2\nc,r,abc,3,1\n"


@pytest.fixture
def template(document, yearly):
    yearly |= {1: 1e-4, 2: 1e-2, 3: geobeta.InputError("model", "collapses")}
    return document(sweep={}, hazard={"level": {"distribution": "gumbel", "mean": 2, "std": 0.3}})


def outcomes(batch):
    return [row.outcome for row in batch.rows]


def test_a_bad_row_is_named_the_others_run_and_no_section_vanishes(client, template, study):
    def refuse_the_geometry(analysis, backends):
        if analysis.parameters["level"] == 9:
            raise geobeta.InputError("model.regions[0]", "crosses itself")
        return []

    study.check = refuse_the_geometry
    batch = client.assets.submit_table(template, SECTIONS + b"d,r,50,3,9\n")
    assert (batch.queued, batch.refused, [row.line for row in batch.rows]) == (2, 2, [2, 3, 4, 5])
    assert (
        "column 'length'" in batch.rows[2].error and batch.rows[3].error == "line 5: model.regions[0]: crosses itself"
    )
    assert [warning.code for warning in batch.warnings] == ["load_is_hazard"]
    found = [(item.asset.id, item.status, item.rank) for item in client.portfolio(wait=True).items]
    assert found == [
        ("c", "refused", None),
        ("d", "refused", None),
        ("b", "succeeded", 1),
        ("Dijk 12/3", "succeeded", 2),
    ]
    assert client.reaches(independent_length=50)[0].missing == ["c", "d"]
    [analysis] = client.assets.analyses("b")
    assert (analysis.id, analysis.name) == (batch.rows[1].analysis, "b")

    client.assets.submit_table(template, b"id,length,level\nDijk 12/3,5,high\n")
    refused = client.assets.assessment("Dijk 12/3")
    assert (refused.status, refused.annual, refused.meets_target, refused.asset.length) == ("refused", None, None, 100)
    assert outcomes(client.assets.submit_table(template, b"id,length,level\nDijk 12/3,5,1\n")) == ["unchanged"]
    mended = client.assets.assessment("Dijk 12/3")
    assert (mended.meets_target, mended.asset.length, mended.asset.reach) == (True, 5, "r")


def test_a_reach_says_that_it_may_lack_a_row_whose_cells_have_slipped(client, template):
    def warnings_after(table):
        client.assets.submit_table(template, b"id,reach,length,level\na,r,100,1\n" + table)
        client.portfolio(wait=True)
        return [warning.code for warning in client.reaches(independent_length=50)[0].warnings]

    assert warnings_after(b"b,r,100,5,2\n") == ["unplaced"] and warnings_after(b"b,r,100.5,2\n") == []


def test_a_table_and_its_idempotency_key_are_a_projects_own(serving, monkeypatch, template):
    keys = {project: key_format.new_key() for project in ("north", "south")}
    monkeypatch.setenv("GEOBETA_API_KEYS", ",".join(key_format.entry(*pair) for pair in keys.items()))
    with serving() as http, contextlib.ExitStack() as stack:
        assert http.post("/v1/batches", json={"template": template, "sections": "id,level\na,1"}).status_code == 401
        north, south = (stack.enter_context(geobeta.Client(str(http.base_url), api_key=key)) for key in keys.values())
        first = north.assets.submit_table(template, b"id,level\na,1\nb,2\n", idempotency_key="k")
        second = south.assets.submit_table(template, b"id,level\na,1\nb,high\n", idempotency_key="k")
        assert outcomes(second) == ["queued", "refused"] and second.rows[0].analysis != first.rows[0].analysis
        assert [(item.asset.id, item.rank) for item in north.portfolio(wait=True).items] == [("b", 1), ("a", 2)]
        accepted = []
        north.assets.submit_table(template, b"id,level\na,1\n", progress=accepted.append)
        path, as_south = f"/v1/batches/{accepted[0].id}", {"Authorization": f"Bearer {keys['south']}"}
        assert (
            http.get(path, headers=as_south).status_code
            == http.post(f"{path}/cancel", headers=as_south).status_code
            == 404
        )
        [item] = south.portfolio(limit=1, cursor=north.portfolio(limit=1).next).items
        assert item.analysis == second.rows[0].analysis


def test_only_what_has_changed_runs_again(client, template):
    def submit(rows, **options):
        batch = client.assets.submit_table(template, rows, **options)
        client.portfolio(wait=True)
        return outcomes(batch)

    rows = [
        {"id": id, "level": level, "tags": ["x", "y"], "length": np.nan}
        for id, level in zip("abc", np.arange(1, 4), strict=True)
    ]
    assert submit(rows, dry_run=True) == ["valid"] * 3 and not list(client.assets.list())
    assert submit(rows) == ["queued"] * 3 and client.assets.get("a").tags == ("x", "y")
    assert submit(rows) == ["unchanged", "unchanged", "queued"]  # the last had failed
    assert submit([rows[0] | {"level": 2}, rows[1] | {"changed_at": "2999-01-01"}]) == ["queued"] * 2
    for _ in range(2):
        assert submit(rows[:1], rerun=True, idempotency_key="k") == ["queued"]
    assert len(list(client.assets.analyses("a"))) == 3
    with pytest.raises(geobeta.ServiceError, match="409"):
        submit([rows[0] | {"level": 2}], idempotency_key="k")


def test_what_is_wrong_with_the_whole_stores_nothing(http, template, monkeypatch):
    monkeypatch.setattr(service, "MAX_QUEUED", 1)
    monkeypatch.setattr(table, "MAX_ROWS", 2)
    form = {"template": json.dumps(template).encode(), "sections": b"id,level\na,1\n"}
    cut = httpx.Request("POST", "/", files=form)
    for request, status, words in [
        ({"json": {"template": template}}, 422, "sections: is required"),
        ({"json": {"template": "version: 1\nmodle: {}", "sections": ""}}, 422, "template.modle (line 2)"),
        ({"json": {"template": template, "sections": [1]}}, 422, "list of objects"),
        ({"files": form | {"sections": b"id,levle\na,1"}}, 422, "did you mean 'level'"),
        ({"files": form | {"sections": SECTIONS}}, 422, "the limit is 2"),
        ({"files": form | {"sections": b"id,level\na,1\nb,1"}}, 429, "these 2"),
        ({"files": form, "params": {"column": "level"}}, 422, "TITLE=MEANING"),
        ({"files": form, "params": {"ignore": "none"}}, 422, "no column has the title"),
        ({"content": cut.read()[:-50], "headers": {"Content-Type": cut.headers["Content-Type"]}}, 422, "whole form"),
        ({"content": SECTIONS, "headers": {"Content-Type": "text/csv"}}, 415, "multipart"),
    ]:
        reply = http.post("/v1/batches", **request)
        assert reply.status_code == status and words in reply.json()["detail"], reply.text
    assert http.get("/v1/assets").json()["items"] == []
    utf_16 = "id,level\r\né\u0d0a,1\r\n".encode("utf-16")  # its bytes hold line ends that are none
    assert http.post("/v1/batches", files=form | {"sections": utf_16}).json()["rows"][0]["asset"] == "é\u0d0a"


def test_the_asynchronous_client_does_all_that_the_blocking_one_does(http, client, template, tmp_path):
    pairs = [(geobeta.Client, geobeta.AsyncClient), (geobeta.Job, geobeta.AsyncJob)]
    pairs += [
        (getattr(blocking_resources, n), getattr(asynchronous_resources, f"Async{n}")) for n in ("Assets", "Webhooks")
    ]
    for blocking, asynchronous in pairs:
        for name in (name for name in vars(blocking) if name[0] != "_" and name != "close"):
            assert [*inspect.signature(getattr(blocking, name)).parameters] == [
                *inspect.signature(getattr(asynchronous, name)).parameters
            ]

    async def use():
        async with geobeta.AsyncClient(str(http.base_url)) as other:
            await other.assets.submit_table(template, SECTIONS)
            asset = await other.assets.put(geobeta.Asset(id="e/é.", location=(5.5, 52), tags=["t"]))
            job = await other.assets.submit(asset.id, template)
            assert [each async for each in other.assets.list(tag="t")] == [asset] == [await other.assets.get(asset.id)]
            assert [each.id async for each in other.assets.analyses(asset.id)] == [job.id]
            await other.assets.delete("c")
            ranked = await other.portfolio(wait=True)
            await other.export_portfolio(tmp_path / "map.geojson")
            return ranked, await other.reaches(independent_length=50), await other.export_portfolio()

    assert asyncio.run(use()) == (client.portfolio(), client.reaches(independent_length=50), client.export_portfolio())
    assert len(json.loads((tmp_path / "map.geojson").read_text())["features"]) == 3
    first = client.portfolio(limit=2)
    assert first.items + client.portfolio(cursor=first.next).items == client.portfolio().items
    with pytest.raises(geobeta.NotFound):
        client.assets.get("c")
    with pytest.raises(geobeta.InputError, match="browsers"):
        client.assets.delete("..")
    with pytest.raises(TypeError, match="tags"):
        client.portfolio(tags="t")


def test_a_wait_ends_at_its_timeout_whatever_the_filters(client, template, study):
    study.held = {1}
    client.assets.submit_table(template, SECTIONS)
    with pytest.raises(geobeta.WaitTimeout):
        client.portfolio(wait=True, timeout=0, ranked=True)


def test_the_command_line(http, template, tmp_path):
    def run(*arguments):
        return CliRunner().invoke(app, [*map(str, arguments), "--server", str(http.base_url)])

    (document := tmp_path / "template.json").write_text(json.dumps(template))
    (sections := tmp_path / "sections.csv").write_bytes(SECTIONS.replace(b"id,", b"Vak,"))
    assert "TITLE=id" in run("submit", document, sections).stderr
    submitted = run("submit", document, sections, "--column", "Vak=id", "--wait")
    assert submitted.exit_code == 2 and "refused: line 4: column 'length'" in submitted.stderr
    assert "the table is accepted" in submitted.stderr
    assert submitted.stdout.startswith(
        "3 rows: 2 queued, 1 refused\n\nNot ranked, and possibly the worst: 1 asset\n  c:"
    )
    shown = run("portfolio", "--top=1", "--independent-length=50", "--csv", tmp_path / "ranking.csv").stdout
    assert "The worst 1 of 2" in shown and "4.90e-02" in shown and "MISSED" in shown and "3 (1 missing)" in shown
    assert len((tmp_path / "ranking.csv").read_text().splitlines()) == 4
    assert [
        item["asset"]["id"] for item in json.loads(run("portfolio", "--json", "--below-target").stdout)["items"]
    ] == ["c", "b"]
    assert run("portfolio", "--sort=beta").exit_code == 2
    sections.write_text("id,level\nz,3")
    assert [run("submit", document, sections, *flags).exit_code for flags in (["--dry-run"], ["--wait"])] == [0, 1]
