import grpc
import pytest
import sqlalchemy as sa

import geobeta
from geobeta_services.orchestrator.api import stream
from geobeta_services.runner import runner
from geobeta_services.runner.backends import BackendError
from geobeta_services.store import Store
from geobeta_services.store.tables import analyses


def test_a_stream_resumes_after_any_event(http, submit, document, read_events):
    path = submit(document(1, 2, 3))
    events = read_events(http, path)
    assert [id for id, _, _ in events] == list(range(1, len(events) + 1))
    assert [kind for _, kind, _ in events] == ["progress", "result"] * 3 + ["done"]
    for seen in range(len(events)):
        assert read_events(http, path, **{"Last-Event-ID": str(seen)}) == events[seen:]
    assert http.get(f"{path}/events", headers={"Last-Event-ID": str(len(events))}).status_code == 204


def test_a_stream_longer_than_one_read(http, submit, document, read_events):
    events = read_events(http, submit(document(*range(260))))
    assert [data["parameters"]["level"] for _, kind, data in events if kind == "result"] == list(range(260))


def test_a_silent_stream_is_kept_alive(http, submit, document, study, monkeypatch):
    monkeypatch.setattr(stream, "KEEP_ALIVE_SECONDS", 0.01)
    study.held = {1}
    *_, waiting = (submit(document()) for _ in range(4))
    with http.stream("GET", f"{waiting}/events") as reply:
        assert reply.headers["Content-Type"].startswith("text/event-stream")
        assert next(reply.iter_lines()) == ": keep-alive"


def test_progress_is_thinned_but_its_last_word_is_kept(http, submit, document, study, read_events):
    def chatter(level, progress):
        for count in range(5000):
            progress(geobeta.Progress(evaluations=count))

    study.on_point = chatter
    counts = [data["evaluations"] for _, kind, data in read_events(http, submit(document())) if kind == "progress"]
    assert len(counts) < 100 and counts == sorted(counts) and counts[-1] == 4999


def test_a_quick_analysis_passes_a_long_one(http, submit, document, study, read_events):
    study.held = {1}
    long, quick = submit(document(1)), submit(document(2))
    assert read_events(http, quick)[-1][2]["status"] == "succeeded"
    assert http.get(long).json()["status"] == "running"


def test_a_quick_analysis_passes_a_queue_of_long_ones(
    http, submit, document, study, read_events, eventually, monkeypatch
):
    study.held = {1}
    long = [submit(document(1)) for _ in range(6)]
    eventually(lambda: study.active == 3)
    quick = submit(document(2))
    monkeypatch.setattr(runner, "TRIAL_SECONDS", 0.5)
    assert read_events(http, quick)[-1][2]["status"] == "succeeded"
    study.held = set()
    assert [len(read_events(http, path)[-1][2]["results"]) for path in long] == [1] * 6


def test_a_long_analysis_takes_its_place_from_a_project_that_has_them_all(
    http, engine, document, study, eventually, monkeypatch
):
    def analysis_of(project):
        return store.add(
            geobeta.validate(document(1)).to_dict(), name=None, seed=1, warnings=[], key=None, project=project
        )

    def epochs(project):
        with engine.connect() as connection:
            return connection.scalars(sa.select(analyses.c.epoch).where(analyses.c.project == project)).all()

    study.held, store = {1}, Store(engine)
    for _ in range(4):
        analysis_of("large")
    eventually(lambda: study.active == 3)
    single = analysis_of("small")["id"]
    monkeypatch.setattr(runner, "TRIAL_SECONDS", 0.0)
    eventually(lambda: all(epochs("large")))  # each has had its place, the last one after the trial of `single`
    assert store.get(single)["status"] == "running" and epochs("small") == [1]
    study.held = set()
    eventually(lambda: store.count("succeeded") == 5)


def test_any_replica_streams_and_cancels(serving, document, study, eventually):
    study.held = {2}
    with serving(name="first", lease_seconds=2) as first:
        path = first.post("/v1/analyses", json=document(1, 2)).headers["Location"]
        eventually(lambda: study.active)
        with serving(name="second") as second, first.stream("GET", f"{path}/events") as reply:
            lines = reply.iter_lines()
            assert "event: result" in lines
            assert second.post(f"{path}/cancel").json()["status"] == "cancelled"
            assert "event: done" in lines
            eventually(lambda: not study.active)
    assert study.computed == [1]


def test_finished_analyses_are_deleted_while_they_are_listed(http, submit, document, study, read_events, monkeypatch):
    monkeypatch.setattr("geobeta._client.calls._PAGE_SIZE", 2)
    study.held = {1}
    running = submit(document(1))
    for _ in range(4):
        read_events(http, last := submit(document(2)))
    assert http.delete(running).status_code == 409
    with geobeta.Client(str(http.base_url)) as client:
        for analysis in client.list():
            if analysis.finished:
                client.delete(analysis.id)
        assert [analysis.status for analysis in client.list()] == ["running"]
    assert [http.request(method, last).status_code for method in ("GET", "DELETE")] == [404, 404]


def test_cancelling_stops_the_work_and_keeps_the_results(http, submit, document, study, eventually, read_events):
    study.held = {2}
    path = submit(document(1, 2, 3))
    eventually(lambda: http.get(path).json()["results"])
    cancelled = http.post(f"{path}/cancel").json()
    assert (cancelled["status"], len(cancelled["results"])) == ("cancelled", 1)
    eventually(lambda: study.active == 0)
    assert study.computed == [1]
    assert read_events(http, path)[-1][1:] == ("done", cancelled)
    assert http.post(f"{path}/cancel").json() == cancelled


def test_a_cancelled_analysis_leaves_the_queue(http, submit, document, study, read_events, eventually):
    study.held = {1}
    for _ in range(3):
        submit(document(1))
    eventually(lambda: study.active == 3)
    cancelled, last = submit(document(2)), submit(document(3))
    assert http.post(f"{cancelled}/cancel").json()["started_at"] is None
    study.held = set()
    assert read_events(http, last)[-1][2]["status"] == "succeeded"
    assert 2 not in study.computed
    assert http.post(f"{last}/cancel").json()["status"] == "succeeded"


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (ZeroDivisionError("oops"), "internal error: ZeroDivisionError: oops"),
        (geobeta.InputError("model.water", "runs backwards"), "model.water: runs backwards"),
        (BackendError("fem", grpc.StatusCode.INTERNAL, "no mesh"), "the fem service: no mesh"),
    ],
)
def test_an_error_fails_its_analysis_alone(http, submit, document, study, read_events, error, message):
    def fail_at_two(level, progress):
        if level == 2:
            raise error

    study.on_point = fail_at_two
    for _ in range(3):  # more than run at once, so a lost place would show
        done = read_events(http, submit(document(1, 2)))[-1][2]
        assert (done["status"], done["error"], len(done["results"])) == ("failed", message, 1)
    assert read_events(http, submit(document(1)))[-1][2]["status"] == "succeeded"


def test_a_sweep_goes_on_after_a_restart(serving, document, study, eventually, read_events):
    study.held = {2}
    with serving() as http:
        path = http.post("/v1/analyses", json=document(1, 2, 3)).headers["Location"]
        eventually(lambda: http.get(path).json()["results"])
    eventually(lambda: study.active == 0)
    study.held = set()
    with serving() as http:
        events = read_events(http, path)
    done = events[-1][2]
    assert study.computed == [result["parameters"]["level"] for result in done["results"]] == [1, 2, 3]
    assert [data for _, kind, data in events if kind == "result"] == done["results"]
    assert {result["evaluations"] for result in done["results"]} == {done["seed"]}
