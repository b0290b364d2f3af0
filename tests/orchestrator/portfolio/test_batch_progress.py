"""A bulk submission outlasts its request and its replica, checks each row once, and pauses when nobody waits."""

import contextlib
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection

import pytest
import sqlalchemy as sa
from prometheus_client import REGISTRY

import geobeta
from geobeta_services.orchestrator.portfolio import batch_dispatcher
from geobeta_services.orchestrator.service import Service
from geobeta_services.store import Batches, batches, tables

IDS = [f"s{number:02}" for number in range(12)]
ASYNC = {"Prefer": "wait=0, respond-async"}
KEY = {"Idempotency-Key": "k"}
HELD = 4 + 4  # rows that have been checked, and that are being checked, while the checks are held


class Checks:
    """Notes the rows that the workers check. It refuses the first, and holds all from the fifth until `let_go`."""

    def __init__(self):
        self.names, self.let_go = [], threading.Event()

    def __call__(self, analysis, backends):
        self.names.append(analysis.name)
        if analysis.name == IDS[0]:
            raise geobeta.InputError("model", "crosses itself")
        if analysis.name >= IDS[4]:
            self.let_go.wait(60)
        return [geobeta.Notice(code="checked", message=analysis.name)]


@pytest.fixture
def checks(study, monkeypatch):
    monkeypatch.setattr(batch_dispatcher, "POLL_SECONDS", 0.02)
    study.check = Checks()
    yield study.check
    study.check.let_go.set()


@pytest.fixture
def body(document):
    return {"template": document(sweep={}), "sections": [{"id": id, "level": 1} for id in IDS]}


@pytest.fixture
def stored_batch(engine):
    """The one batch, read without counting as somebody who waits for it."""

    def read():
        with engine.connect() as connection:
            return connection.execute(tables.batches.select()).one()

    return read


@pytest.fixture
def ended(eventually):
    def wait(http, path):
        eventually(lambda: http.get(path).json()["status"] in ("succeeded", "failed", "cancelled"))
        return http.get(path).json()

    return wait


def assert_whole(http, result):
    """The first row is refused, and each of the others has one analysis with the warning of its check."""
    assert (result["queued"], result["rows"][0]["error"]) == (len(IDS) - 1, "line 2: model: crosses itself")
    analyses = http.get("/v1/analyses").json()["items"]
    assert sorted(analysis["warnings"][0]["message"] for analysis in analyses) == IDS[1:]


def test_retries_of_either_form_join_the_first_request_on_any_replica(serving, checks, body, eventually, ended):
    with serving(name="first") as first, serving(name="second") as second, ThreadPoolExecutor(1) as pool:
        accepted = first.post("/v1/batches", json=body, headers=ASYNC | KEY)
        path = accepted.headers["Location"]
        assert (accepted.status_code, accepted.json()["status"]) == (201, "waiting")
        eventually(lambda: second.get(path).json()["checked"] == 4)
        joined = second.post("/v1/batches", json=body, headers=ASYNC | KEY).json()
        assert (joined["id"], joined["status"], joined["rows"]) == (accepted.json()["id"], "checking", len(IDS))
        synchronous = pool.submit(second.post, "/v1/batches", json=body, headers=KEY)
        checks.let_go.set()
        result = synchronous.result().json()
        assert_whole(first, result)
        assert ended(first, path) == joined | {"status": "succeeded", "checked": 12, "stored": 12, "result": result}
        assert first.post("/v1/batches", json=body, headers=KEY).json() == result
    assert sorted(checks.names) == IDS


def test_the_work_pauses_when_its_client_has_gone_and_goes_on_when_one_returns(
    http, checks, body, stored_batch, eventually, monkeypatch
):
    def given_up():
        labels = {"method": "POST", "route": "/v1/batches", "status": "408"}
        return REGISTRY.get_sample_value("geobeta_http_requests_total", labels) or 0

    before = given_up()
    with contextlib.closing(HTTPConnection(http.base_url.host, http.base_url.port)) as leaving:
        leaving.request("POST", "/v1/batches", json.dumps(body), {"Content-Type": "application/json"})
        eventually(lambda: len(checks.names) == HELD)
    eventually(lambda: given_up() > before)
    with monkeypatch.context() as impatient:
        unwanted, renew = threading.Event(), Batches.renew
        impatient.setattr(Batches, "renew", lambda *arguments: renew(*arguments) or bool(unwanted.set()))
        impatient.setattr(batches, "WANTED_SECONDS", -1)
        http.post("/v1/batches", json=body, headers=ASYNC)  # as if the last look were long ago
        assert unwanted.wait(60)
        checks.let_go.set()
        eventually(lambda: stored_batch().status == "waiting")
    assert stored_batch().checked == len(checks.names) == HELD and http.get("/v1/assets").json()["items"] == []
    assert_whole(http, http.post("/v1/batches", json=body).json())
    assert sorted(checks.names) == IDS


def test_a_cancelled_table_stores_nothing(http, checks, body, eventually):
    path = http.post("/v1/batches", json=body, headers=ASYNC).headers["Location"]
    eventually(lambda: len(checks.names) == HELD)
    cancelled = http.post(f"{path}/cancel").json()
    checks.let_go.set()
    eventually(lambda: not any(thread.name == f"batch-{cancelled['id']}" for thread in threading.enumerate()))
    assert (http.get(path).json()["status"], cancelled["problem"]["status"]) == ("cancelled", 409)
    assert http.get("/v1/assets").json()["items"] == []
    assert http.get("/v1/batches/%00").status_code == http.post("/v1/batches/%00/cancel").status_code == 404


def test_another_replica_continues_where_one_has_stopped(serving, checks, body, eventually, ended):
    with serving(name="first") as first:
        path = first.post("/v1/batches", json=body, headers=ASYNC).headers["Location"]
        eventually(lambda: len(checks.names) == HELD)
    checks.let_go.set()
    with serving(name="second") as second:
        assert_whole(second, ended(second, path)["result"])
    assert sorted(checks.names) == sorted(IDS + IDS[4:HELD])  # only the checks that were cut off are repeated


def test_an_outage_while_rows_are_queued_loses_and_repeats_none(http, checks, body, monkeypatch):
    def queue_and_lose_an_answer(service, document, *arguments):
        queued = queue(service, document, *arguments)
        with contextlib.suppress(KeyError):
            outage = outages.pop(document["name"])
            monkeypatch.setattr("geobeta_services.orchestrator.service.MAX_QUEUED", 0)  # the queue fills meanwhile
            raise outage
        return queued

    queue, outages = Service.queue, {IDS[6]: sa.exc.OperationalError("COMMIT", None, OSError("connection lost"))}
    monkeypatch.setattr(Service, "queue", queue_and_lose_an_answer)
    monkeypatch.setattr(batches, "LEASE_SECONDS", 0.5)
    monkeypatch.setattr(batch_dispatcher, "MAX_CRASHES", 100)  # a busy machine may let more leases run out
    checks.let_go.set()
    assert_whole(http, http.post("/v1/batches?rerun=true", json=body).json())
    assert not outages


def test_a_submission_that_fails_says_why(http, checks, body, ended, monkeypatch):
    def problem(body):
        failed = ended(http, http.post("/v1/batches", json=body, headers=ASYNC).headers["Location"])
        assert (failed["status"], failed["result"]) == ("failed", None)
        return failed["problem"]

    misspelt = body | {"sections": "id,levle\né,1"}
    assert problem(misspelt) == http.post("/v1/batches", json=misspelt).json()
    assert "did you mean 'level'" in problem(misspelt)["faults"][0]["message"]
    monkeypatch.setattr(Service, "check", lambda *_: 1 / 0)
    assert "internal error" in problem(body)["detail"]
    monkeypatch.setattr(batch_dispatcher, "MAX_CRASHES", 0)
    assert "broke off" in problem(body)["detail"]


def test_two_submissions_of_the_same_rows_queue_each_once(http, checks, body, eventually, ended):
    keys = [{"Idempotency-Key": key} for key in "ab"]
    paths = [http.post("/v1/batches", json=body, headers=ASYNC | key).headers["Location"] for key in keys]
    eventually(lambda: len(checks.names) == 2 * HELD)
    checks.let_go.set()
    later, earlier = sorted((ended(http, path)["result"] for path in paths), key=lambda result: result["queued"])
    assert_whole(http, earlier)
    assert (later["queued"], later["unchanged"]) == (0, len(IDS) - 1)
    assert [row["analysis"] for row in later["rows"]] == [row["analysis"] for row in earlier["rows"]]
    assert all(checks.names.count(id) <= 2 for id in IDS)
