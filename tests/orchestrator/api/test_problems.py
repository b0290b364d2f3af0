import time

import grpc

import geobeta
from geobeta_services.orchestrator import service
from geobeta_services.orchestrator.api.body import MAX_BYTES
from geobeta_services.runner.backends import BackendError

JSON = {"Content-Type": "application/json"}
UNKNOWN = "/v1/analyses/" + "0" * 32


def detail(reply, status):
    assert (reply.status_code, reply.headers["Content-Type"]) == (status, "application/problem+json"), reply.text
    problem = reply.json()
    assert problem["status"] == status and problem["type"] and problem["title"]
    return problem["detail"]


def raising(error):
    def check(backends):
        raise error

    return check


def test_bodies_that_are_no_document(http):
    for body, words in [
        (b"", "empty"),
        (b'{"version": 1,', "line 1"),
        (b"[1, 2]", "mapping"),
        (b'{"version": 1, "name": "a", "name": "b"}', "name"),
        (b'{"version": 1, "parameters": {"a": NaN}}', "nan"),
        (b'{"version": 1, "parameters": {"a": 1e999}}', "parameters.a"),
        (b'{"version": ' + b"9" * 5000 + b"}", ""),
        (b'{"version": 1, "\\ud800": 1}', ""),
        (b'{"version": 1, "name": "\\ud800", "limit_states": {"g": "1"}}', "name"),
        (b"[" * 100_000 + b"]" * 100_000, "nest"),
        (b"\xff\xfe\x00\x80\x81", ""),
    ]:
        assert words in detail(http.post("/v1/analyses", content=body, headers=JSON), 422).lower(), body[:60]
    assert http.get("/v1/analyses").json() == {"items": [], "next": None}


def test_a_body_that_is_too_large_with_or_without_a_length(http):
    body = b" " * (MAX_BYTES + 1)
    for content in (body, iter([body])):
        assert "8 MiB" in detail(http.post("/v1/analyses", content=content, headers=JSON), 413)


def test_other_media_types(http):
    assert "application/json" in detail(http.post("/v1/analyses", data={"version": "1"}), 415)
    assert "compressed" in detail(http.post("/v1/analyses", json={}, headers={"Content-Encoding": "gzip"}), 415)


def test_what_does_not_exist(http):
    for path in ("/nowhere", UNKNOWN, f"{UNKNOWN}/events", "/v1/analyses/%00'"):
        assert "no " in detail(http.get(path), 404)
    assert "no analysis" in detail(http.post(f"{UNKNOWN}/cancel"), 404)


def test_a_wrong_method_is_told_all_the_right_ones(http):
    reply = http.delete("/v1/analyses")
    assert "DELETE" in detail(reply, 405)
    assert reply.headers["Allow"] == "GET, POST"


def test_bad_parameters_are_named(http, submit, document, study):
    study.held = {1}
    events = f"{submit(document())}/events"
    for name, reply in [
        ("limit", http.get("/v1/analyses?limit=0")),
        ("limit", http.get("/v1/analyses?limit=many")),
        ("cursor", http.get("/v1/analyses?cursor=" + "0" * 32)),
        ("Last-Event-ID", http.get(events, headers={"Last-Event-ID": "x"})),
        ("Last-Event-ID", http.get(events, headers={"Last-Event-ID": "9" * 30})),
        ("Idempotency-Key", http.post("/v1/analyses", json=document(), headers={"Idempotency-Key": "k" * 256})),
    ]:
        assert detail(reply, 422).startswith(name)


def test_a_fault_of_geometry_is_refused_at_submission(http, document, study):
    study.on_check = raising(geobeta.InputError("model.regions[0].polygon", "crosses itself"))
    reply = http.post("/v1/analyses", json=document())
    assert detail(reply, 422) == "model.regions[0].polygon: crosses itself"
    assert reply.json()["faults"] == [{"path": "model.regions[0].polygon", "message": "crosses itself"}]


def test_a_lost_worker_is_not_blamed_on_the_document(http, document, study):
    study.on_check = raising(BackendError("fem", grpc.StatusCode.UNAVAILABLE, "gone"))
    reply = http.post("/v1/analyses", json=document())
    assert "fem" in detail(reply, 503) and reply.headers["Retry-After"]


def test_a_check_that_never_ends_is_given_up(http, document, study, monkeypatch):
    def endless(backends):
        while True:
            backends.checkpoint()
            time.sleep(0.01)

    monkeypatch.setattr(service, "CHECK_SECONDS", 0.05)
    study.on_check = endless
    assert "could not be checked" in detail(http.post("/v1/analyses", json=document()), 503)


def test_an_internal_error_keeps_its_insides_to_the_log(http, document, study):
    study.on_check = raising(RuntimeError("insides"))
    assert "insides" not in detail(http.post("/v1/analyses", json=document()), 500)


def test_a_full_queue_asks_for_patience(http, submit, document, study, monkeypatch, eventually):
    study.held = {1}
    for _ in range(4):
        submit(document())
    eventually(lambda: study.active == 3)
    monkeypatch.setattr(service, "MAX_QUEUED", 1)
    reply = http.post("/v1/analyses", json=document())
    assert "waiting" in detail(reply, 429) and reply.headers["Retry-After"]
