"""An analysis's own text, name and links, the search for it, and its comparison with another."""

import pytest
import sqlalchemy as sa
from typer.testing import CliRunner

import geobeta
from geobeta_services.cli.commands import app
from geobeta_services.store import listing, tables
from geobeta_services.store.database import for_writing

TEXT = """\
# Süd, km 3
version: 1
parameters: {level: 1}   # above the toe
variables: {r: {distribution: normal, mean: 5, std: 1}}
limit_states: {g: r - level}
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_comes_back_as_it_was_written(client, tmp_path, encoding):
    (path := tmp_path / "dike.yaml").write_bytes(TEXT.encode(encoding))
    client.assets.put({"id": "a"})
    assert client.submit(path).source() == client.assets.submit("a", path.read_bytes()).source() == TEXT


def test_the_command_sends_the_file_itself_to_a_server(client, http, tmp_path):
    (path := tmp_path / "dike.yaml").write_bytes(TEXT.encode())
    assert CliRunner().invoke(app, ["run", str(path), "--json", "--server", str(http.base_url)]).exit_code == 0
    assert client.job(next(client.list()).id).source() == TEXT


def test_a_document_that_came_as_data_is_written_with_its_seed_and_without_defaults(client, document):
    job = client.submit(document(method={"seed": 2**63 - 1}))
    assert geobeta.loads(job.source()) == job.document() and "units" not in job.source()


def test_a_copy_takes_the_seed_of_its_original_and_outlasts_it(client, http, document):
    def copy(**keys):
        return http.post("/v1/analyses", params={"copy_of": original.id}, json=document(**keys))

    original = client.submit(document()).result()
    first, second = copy().json(), copy(method={"seed": 7}).json()
    assert (first["copy_of"], first["seed"], second["seed"]) == (original.id, original.seed, 7)
    client.delete(original.id)
    assert client.get(first["id"]).copy_of is None
    assert (copy().status_code, copy().json()["faults"][0]["path"]) == (422, "copy_of")


def test_a_new_name_leaves_the_document_and_its_row_unchanged(client, http, document):
    def submit():
        return client.assets.submit_table(document(), [{"id": "a"}]).rows[0]

    job = client.job(submit().analysis)
    assert (job.rename(" Berm ").name, job.status().asset, job.document().name) == ("Berm", "a", "a")
    assert submit().outcome == "unchanged" and job.rename(None).name is None
    for body in {}, {"name": "two\nlines"}, {"name": "x" * 201}, {"nam": "x"}:
        assert http.patch(f"/v1/analyses/{job.id}", json=body).status_code == 422


def test_a_search_ignores_case_and_accents_and_has_pages(client, http, document, monkeypatch):
    def found(**query):
        page = http.get("/v1/analyses", params=query).raise_for_status().json()
        return [item["name"] for item in page["items"]], page["next"]

    monkeypatch.setattr(listing, "_SCANNED_AT_ONCE", 2)
    client.assets.put({"id": "Sudbury", "name": "Überlauf"})
    first = client.assets.submit("Sudbury", document())
    for name in "Süd 100%", "north", "other", "berm, SUD":
        client.submit(document(name=name))
    assert [one.name for one in client.list(search="sud")] == ["berm, SUD", "Süd 100%", None]
    names, cursor = found(search="sud", limit=1, offset=1)
    assert (names, found(search="sud", cursor=cursor)) == (["Süd 100%"], ([None], None))
    assert found(search="% süd")[0] == ["Süd 100%"] and found(search=first.id[:8])[0] == [None]
    assert found(search="uberl")[0] == [None]
    assert found(offset=3)[0] == ["Süd 100%", None]


def test_differences_name_the_smallest_parts_that_differ(client, http, document):
    def differences(one, other):
        ids = [client.submit(document(**{"method": {"seed": 1}} | keys)).id for keys in (one, other)]
        answer = http.get(f"/v1/analyses/{ids[0]}/differences", params={"against": ids[1]}).json()
        return {item["path"]: (item["own"], item["other"]) for item in answer["items"]}

    def model(top, *loads):
        regions = [{"material": "clay", "polygon": [[0, 0], [9, 0], [9, top], [0, 5]]}]
        return {
            "model": {"materials": {"clay": {"unit_weight": 18, "cohesion": "r"}}, "regions": regions, "loads": loads}
        }

    r, load = document()["variables"]["r"], {"type": "pressure", "line": [[0, 5], [1, 5]], "value": 2}
    assert differences({"units": "si"}, {}) == {}
    assert differences(model(5), model(5.5, load)) == {
        "model.regions[0].polygon[2]": ("[9, 5]", "[9, 5.5]"),
        "model.loads[0]": (None, '{"type": "pressure", "line": [[0, 5], [1, 5]], "value": 2}'),
    }
    assert differences({"variables": {"r": r, "s": r}}, {"variables": {"s": r, "r": r}}).keys() == {"variables (order)"}
    seeds = 2**53, 2**53 + 1
    assert differences(*({"method": {"seed": seed}} for seed in seeds)) == {"method.seed": tuple(map(str, seeds))}


def test_a_result_that_was_stored_without_units_gets_them(client, engine, document):
    job = client.submit(document(units="us"))
    job.result()
    with for_writing(engine).begin() as connection:
        older = {"responses": {"max_displacement": 0.1}}
        connection.execute(sa.update(tables.events).where(tables.events.c.kind == "result").values(data=older))
    assert job.status().results[0].response_units == {"max_displacement": "ft"}
