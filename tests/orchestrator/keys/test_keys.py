"""API keys: their commands and sources, and that each sees only its own project."""

import pytest
import sqlalchemy as sa
from typer.testing import CliRunner

import geobeta
from geobeta_services.cli.commands import app
from geobeta_services.orchestrator import service
from geobeta_services.orchestrator.api.middleware import OPEN_PATHS
from geobeta_services.orchestrator.keys import key_format
from geobeta_services.orchestrator.keys.registry import KeyConfigurationError, KeyRegistry
from geobeta_services.store.keys import KeyStore

NORTH, SOUTH, NORTH_TOO = (key_format.new_key() for _ in range(3))


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def routes(http):
    """All that the service describes, so that a new route is tested too."""
    paths = http.get("/openapi.json").json()["paths"]
    return [(method, path) for path, methods in paths.items() for method in methods if path not in OPEN_PATHS]


@pytest.fixture
def keys(engine):
    """Run `geobeta keys ...` on the service's database."""
    environment = {"GEOBETA_DATABASE_URL": engine.url.render_as_string(hide_password=False)}
    return lambda *arguments: CliRunner().invoke(app, ["keys", *arguments], env=environment)


@pytest.fixture
def locked(serving, monkeypatch):
    entries = key_format.entry("north", NORTH), key_format.entry("south", SOUTH), key_format.entry("north", NORTH_TOO)
    monkeypatch.setenv("GEOBETA_API_KEYS", ",".join(entries))
    with serving() as http:
        yield http


def test_every_route_needs_a_key_but_those_for_probes(locked):
    stolen_hash = bearer(key_format.digest(NORTH))
    for method, path in [*routes(locked), ("get", "/no/such/route"), ("get", "/healthz/")]:
        for headers in (
            {},
            bearer(key_format.new_key()),
            stolen_hash,
            {"Authorization": NORTH},
            {"Authorization": b"Bearer \xff"},
        ):
            response = locked.request(method, path.format(id="0" * 32, point=0), headers=headers)
            assert (response.status_code, response.json()["status"]) == (401, 401), path
            assert response.headers["WWW-Authenticate"].startswith("Bearer")
    for path in OPEN_PATHS:
        assert locked.get(path, headers={"Host": "geobeta.example"}).status_code == 200
    assert 'status="401"' in locked.get("/metrics").text


def test_another_projects_analysis_looks_like_none_on_every_route(locked, document, study, eventually):
    study.held.add(2)
    ids = [locked.post("/v1/analyses", json=document(n), headers=bearer(NORTH)).json()["id"] for n in (1, 2)]

    def statuses():
        return [locked.get(f"/v1/analyses/{id}", headers=bearer(NORTH_TOO)).json()["status"] for id in ids]

    eventually(lambda: statuses() == ["succeeded", "running"])
    of_one = [(method, path) for method, path in routes(locked) if path.startswith("/v1/analyses/{id}")]
    assert len(of_one) >= 8
    for method, path in of_one:
        answers = [
            locked.request(method, path.format(id=id, point=0), headers=bearer(SOUTH)) for id in [*ids, "0" * 32]
        ]
        assert {(answer.status_code, answer.text) for answer in answers} == {(404, answers[-1].text)}, path
    assert statuses() == ["succeeded", "running"]


def test_another_projects_analysis_cannot_be_copied_or_compared_with(locked, document):
    theirs, own = (locked.post("/v1/analyses", json=document(), headers=bearer(key)).json() for key in (NORTH, SOUTH))
    locked.headers.update(bearer(SOUTH))
    assert locked.get("/v1/project").json() == {"name": "south"}
    assert locked.post(f"/v1/analyses?copy_of={theirs['id']}", json=document()).status_code == 422
    assert locked.get(f"/v1/analyses/{own['id']}/differences?against={theirs['id']}").status_code == 404


def test_lists_and_idempotency_keys_are_a_projects_own(locked, document):
    with (
        geobeta.Client(str(locked.base_url), api_key=NORTH) as north,
        geobeta.Client(str(locked.base_url), api_key=SOUTH) as south,
    ):
        jobs = [
            client.submit(document(level), idempotency_key=key)
            for client, level, key in [(north, 1, "a"), (south, 1, "a"), (north, 1, "b"), (south, 2, "b")]
        ]
        assert north.submit(document(1), idempotency_key="a") == jobs[0]
        assert south.submit(document(1), idempotency_key="a") == jobs[1]
        assert [item.id for item in north.list()] == [jobs[2].id, jobs[0].id]
        assert jobs[3].result().status == "succeeded"
    cursor = locked.get("/v1/analyses?limit=1", headers=bearer(SOUTH)).json()["next"]
    for key, expected in (SOUTH, [jobs[1]]), (NORTH, [jobs[2], jobs[0]]):
        items = locked.get("/v1/analyses", params={"cursor": cursor}, headers=bearer(key)).json()["items"]
        assert [item["id"] for item in items] == [job.id for job in expected]


def test_a_full_queue_stops_only_its_own_project(locked, document, study, monkeypatch, eventually):
    monkeypatch.setattr(service, "MAX_QUEUED", 2)
    study.held.add(1)
    eventually(lambda: locked.post("/v1/analyses", json=document(1), headers=bearer(NORTH)).status_code == 429)
    assert locked.post("/v1/analyses", json=document(1), headers=bearer(SOUTH)).status_code == 202


def test_a_key_from_creation_to_revocation(http, keys, engine, submit, document, study, eventually):
    study.held.add(1)
    path = submit(document(1))
    key = keys("create", "default", "--note", "Zoë's laptop").stdout.strip()
    eventually(lambda: http.get(path).status_code == 401)
    assert http.get(path, headers=bearer(key)).status_code == 200  # what was there before belongs to `default`
    with engine.connect() as connection:
        assert key[3:] not in str(connection.execute(sa.text("SELECT * FROM api_keys")).all())
    id, project, *rest = keys("list").stdout.splitlines()[1].split()
    assert (project, rest[2:]) == ("default", ["-", "Zoë's", "laptop"])

    with http.stream("GET", f"{path}/events", headers=bearer(key)) as stream:
        assert keys("revoke", id).exit_code == 0
        assert "event: done" not in stream.read().decode()  # it ends, though the analysis does not
    assert http.get(path, headers=bearer(key)).status_code == 401
    assert http.get(path).status_code == 401
    assert KeyRegistry(KeyStore(engine)).required  # also after a restart
    assert keys("list").stdout.splitlines()[1].split()[4] != "-"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["create", "North Sea"], "small letters"),
        (["generate", "a:b"], "small letters"),
        (["create", "north", "--note", "a\x1b[2J"], "one line"),
        (["revoke", "0123456789ab"], "no such key"),
    ],
)
def test_a_mistaken_command_is_refused(keys, arguments, words):
    result = keys(*arguments)
    assert result.exit_code == 2 and words in result.stderr
    assert len(keys("list").stdout.splitlines()) == 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_mounted_file_is_followed(engine, keys, tmp_path, encoding):
    generated = dict(line.split("=") for line in keys("generate", "north").stdout.split())
    file, first = tmp_path / "keys", key_format.digest(generated["GEOBETA_API_KEY"])
    file.write_text(f"# ours\r\n\r\n  {generated['GEOBETA_API_KEYS']}  # the register\r\n", encoding)
    key_registry = KeyRegistry(KeyStore(engine), file=file)
    assert key_registry.project_of(first) == "north"
    file.write_text(f"a slip\n{key_format.entry('south', SOUTH)}")
    key_registry.refresh()
    assert (key_registry.project_of(first), key_registry.project_of(key_format.digest(SOUTH))) == (None, "south")
    file.unlink()
    key_registry.refresh()
    assert key_registry.required and key_registry.project_of(key_format.digest(SOUTH)) is None


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        (f"north:{NORTH}", "holds a key itself"),
        (key_format.entry("north", NORTH)[:-1], "is not of the form"),
        (f"{key_format.entry('north', NORTH)} {key_format.entry('south', NORTH)}", "both north and south"),
    ],
    ids=["key", "cut off", "twice"],
)
def test_a_faulty_entry_stops_the_start_and_is_not_shown(engine, entries, words):
    with pytest.raises(KeyConfigurationError, match=words) as error:
        KeyRegistry(KeyStore(engine), entries)
    assert NORTH not in str(error.value)


def test_keys_outlast_an_outage_of_the_database(engine, keys, monkeypatch):
    key, store = keys("create", "north").stdout.strip(), KeyStore(engine)
    key_registry = KeyRegistry(store)

    def down():
        raise sa.exc.OperationalError("", None, ConnectionError())

    monkeypatch.setattr(store, "all", down)
    key_registry.refresh()
    assert key_registry.project_of(key_format.digest(key)) == "north"


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "geobeta.example"])
def test_only_a_service_with_keys_may_leave_loopback(engine, host):
    KeyRegistry(KeyStore(engine), key_format.entry("north", NORTH)).check_listen_host(host)
    KeyRegistry(KeyStore(engine)).check_listen_host("127.0.0.1")
    with pytest.raises(KeyConfigurationError, match="loopback only"):
        KeyRegistry(KeyStore(engine)).check_listen_host(host)
