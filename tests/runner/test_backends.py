"""The worker pool, against real gRPC servers whose calls each test holds and lets go."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest
from prometheus_client import REGISTRY

import geobeta
from geobeta_proto import serving as grpc_serving
from geobeta_proto.arrays import encode
from geobeta_proto.v1 import fem_pb2, fem_pb2_grpc, field_pb2_grpc
from geobeta_services.field.server import FieldService
from geobeta_services.local.machine import reserved_port
from geobeta_services.runner import discovery, endpoints
from geobeta_services.runner.backends import BackendError, Backends, Cancelled

HELD, REFUSED, BROKEN = 1000, 2000, 3000


class Worker(fem_pb2_grpc.FemServiceServicer):
    """It has both services. Like a worker of the first release, it names neither in health checks."""

    def __init__(self, port):
        self.release, self.seen, self.busy, self.most_busy = threading.Event(), [], 0, 0
        self.port = port
        self.start()

    def start(self, build=""):
        self.server, _ = grpc_serving.start(self.register, f"127.0.0.1:{self.port}", build)

    def register(self, server):
        fem_pb2_grpc.add_FemServiceServicer_to_server(self, server)
        field_pb2_grpc.add_FieldServiceServicer_to_server(FieldService(), server)

    def stop(self):
        self.server.stop(None).wait()

    def Check(self, request, context):
        return fem_pb2.CheckResponse(bounds=[1])

    def Evaluate(self, request, context):
        if request.samples == REFUSED:
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, "makes no sense")
        if request.samples == BROKEN:
            raise ZeroDivisionError
        self.busy += 1
        self.most_busy = max(self.most_busy, self.busy)
        self.seen.append(request.samples)
        while request.samples == HELD and context.is_active() and not self.release.wait(0.01):
            pass
        self.busy -= 1
        return fem_pb2.EvaluateResponse(failures={request.samples: ""}, clipped=request.values)


def ask(backends, *numbers):
    replies = backends.fem_map("Evaluate", (fem_pb2.EvaluateRequest(samples=number) for number in numbers))
    return [number for reply in replies for number in reply.failures]


def queue_metrics():
    return tuple(REGISTRY.get_sample_value(f"geobeta_evaluations_{state}") for state in ("waiting", "running"))


@pytest.fixture
def workers():
    with reserved_port() as first, reserved_port() as second:  # also while a worker is stopped
        workers = [Worker(first), Worker(second)]
        yield workers
        for worker in workers:
            worker.stop()


@pytest.fixture
def backends(workers, eventually):
    addresses = [f"127.0.0.1:{worker.port}" for worker in workers]
    backends = Backends.connect(addresses, field=addresses[:1])
    eventually(lambda: backends.workers() == {"field": 1, "fem": 2})
    yield backends
    backends.close()


@pytest.fixture
def background(workers):
    with ThreadPoolExecutor() as pool:
        yield pool.submit
        for worker in workers:
            worker.release.set()


def test_a_slow_call_holds_up_one_worker_and_not_the_order(backends, workers, background, eventually):
    answer = background(ask, backends, HELD, *range(10))
    eventually(lambda: sum(len(worker.seen) for worker in workers) == 11)
    assert sorted(len(worker.seen) for worker in workers) == [1, 10]
    for worker in workers:
        worker.release.set()
    assert answer.result() == [HELD, *range(10)]


def test_analyses_take_turns_and_a_worker_solves_one_call_at_a_time(backends, workers, background, eventually):
    endless = threading.Event()
    requests = iter(lambda: fem_pb2.EvaluateRequest(samples=1), None)
    first = background(backends.cancelled_by(endless).fem_map, "Evaluate", requests)
    eventually(lambda: workers[0].seen)
    assert ask(backends, *range(20)) == list(range(20))
    assert [worker.most_busy for worker in workers] == [1, 1]
    endless.set()
    assert isinstance(first.exception(), Cancelled)


def test_a_check_passes_busy_workers_and_a_cancel_frees_them(backends, workers, background, eventually):
    cancel = threading.Event()
    answer = background(ask, backends.cancelled_by(cancel), HELD, HELD, HELD)
    eventually(lambda: all(worker.busy for worker in workers))
    assert backends.fem.Check(fem_pb2.CheckRequest()).bounds == [1]
    cancel.set()
    assert isinstance(answer.exception(), Cancelled)
    eventually(lambda: not any(worker.busy for worker in workers))
    assert ask(backends, 1, 2) == [1, 2]


def test_a_call_outlives_its_worker(backends, workers, background, eventually):
    answer = background(ask, backends, HELD)
    victim = eventually(lambda: next((worker for worker in workers if worker.busy), None))
    victim.stop()
    eventually(lambda: backends.workers()["fem"] == 1)
    for worker in workers:
        worker.release.set()
    assert answer.result() == [HELD]


def test_a_sample_that_kills_every_worker_is_given_up_and_named(
    serving, backends, workers, study, document, eventually, read_events
):
    values = {"phi": encode([31.5]), "c": encode([[4.0, 9.0]])}

    def run(analysis, backends, *_, **__):
        yield backends.fem.Evaluate(fem_pb2.EvaluateRequest(samples=HELD, values=values))

    study.run = run
    with serving(backends) as http:
        path = http.post("/v1/analyses", json=document()).headers["Location"]
        for _ in range(4):
            victim = eventually(lambda: next((worker for worker in workers if worker.busy), None))
            victim.stop()
            eventually(lambda victim=victim: not victim.busy)
            victim.start()
        done = read_events(http, path)[-1][2]
    assert done["status"] == "failed" and sum(len(worker.seen) for worker in workers) == 4
    assert "died on each of 4 tries" in done["error"] and done["error"].endswith("c = 4 to 9, phi = 31.5")


def test_workers_come_and_go_under_one_name(workers, background, eventually, monkeypatch):
    listed = workers[:1]
    monkeypatch.setattr(discovery, "LOOKUP_SECONDS", 0.02)
    monkeypatch.setattr(discovery, "resolve", lambda *_: {f"127.0.0.1:{worker.port}" for worker in listed})
    with contextlib.closing(Backends.connect(["fem:1"], ["field:1"])) as backends:
        answer = background(backends.fem_map, "Evaluate", [fem_pb2.EvaluateRequest(samples=HELD)] * 5, 5)
        eventually(lambda: workers[0].busy and queue_metrics() == (4, 1))
        listed = workers
        eventually(lambda: workers[1].busy and queue_metrics() == (3, 2))
        listed = workers[1:]
        eventually(lambda: backends.workers()["fem"] == 1)
        for worker in workers:
            worker.release.set()
        assert len(answer.result()) == 5
    assert [len(worker.seen) for worker in workers] == [1, 4]  # the one that left was let finish
    assert queue_metrics() == (0, 0)


def test_two_orchestrators_never_make_a_worker_solve_two_calls_at_once(backends, workers, background, eventually):
    address = [f"127.0.0.1:{workers[0].port}"]
    with contextlib.closing(Backends.connect(address, address)) as other:
        first = background(ask, backends, HELD)
        eventually(lambda: workers[0].busy)
        second = background(ask, other, 1)
        with pytest.raises(TimeoutError):
            second.result(0.5)
        workers[0].release.set()
        assert (first.result(), second.result(), workers[0].most_busy) == ([HELD], [1], 1)


def test_a_resumed_run_solves_only_what_is_missing_and_new_code_solves_all(
    serving, backends, workers, study, document, eventually, read_events
):
    def run(analysis, backends, *_, **__):
        backends.fem.Check(fem_pb2.CheckRequest())
        yield geobeta.Result(evaluations=sum(ask(backends, 1, 2, 3) + ask(backends, HELD))), []

    def solved():
        return sorted(number for worker in workers for number in worker.seen)

    study.run = run
    with serving(backends) as http:
        path = http.post("/v1/analyses", json=document()).headers["Location"]
        eventually(lambda: HELD in solved())
    for worker in workers:
        worker.release.set()
    with serving(backends) as http:
        assert read_events(http, path)[-1][2]["results"][0]["evaluations"] == HELD + 6
        assert solved() == [1, 2, 3, HELD, HELD]
        for worker in workers:
            worker.stop()
            worker.seen.clear()
            worker.start(build="mended")
        read_events(http, http.post("/v1/analyses", json=document()).headers["Location"])
        assert solved() == [1, 2, 3, HELD]


def test_a_bug_in_a_worker_is_no_lost_worker(backends, workers):
    with pytest.raises(BackendError, match="internal error: ZeroDivisionError"):
        ask(backends, BROKEN)


def test_an_error_is_raised_at_once_not_repeated_and_counted(backends):
    def refusals():
        labels = {"method": "Evaluate", "code": "INVALID_ARGUMENT"}
        return REGISTRY.get_sample_value("geobeta_grpc_calls_total", labels) or 0

    before = refusals()
    with pytest.raises(BackendError, match="the fem service: makes no sense") as error:
        ask(backends, HELD, REFUSED)
    assert (error.value.code, refusals()) == (grpc.StatusCode.INVALID_ARGUMENT, before + 1)


def test_messages_may_exceed_grpcs_default_limit(backends):
    values = encode(np.arange(1e6))
    assert backends.fem.Evaluate(fem_pb2.EvaluateRequest(values={"c": values})).clipped["c"] == values


def test_a_taken_port_is_not_shared(workers):
    with pytest.raises(OSError, match="in use"):
        grpc_serving.start(lambda server: None, f"127.0.0.1:{workers[0].port}")


def test_the_service_is_ready_while_one_worker_of_each_kind_is(serving, backends, workers, eventually):
    with serving(backends) as http:
        assert http.get("/readyz").status_code == 200
        workers[1].stop()
        eventually(lambda: backends.workers()["fem"] == 1)
        assert http.get("/readyz").status_code == 200
        workers[0].stop()
        eventually(lambda: http.get("/readyz").json().get("detail") == "not ready: field, fem")
        assert http.get("/healthz").status_code == 200
        workers[0].start()
        eventually(lambda: http.get("/readyz").status_code == 200)


def start_field_worker(port, service):
    def register(server):
        field_pb2_grpc.add_FieldServiceServicer_to_server(FieldService(), server)

    return grpc_serving.start(register, f"127.0.0.1:{port}", service=service)[0]


@pytest.fixture
def frequent_probes(monkeypatch):
    monkeypatch.setattr(endpoints, "PROBE_SECONDS", 0.05)


@pytest.mark.usefixtures("frequent_probes")
@pytest.mark.parametrize("service", ["field", None], ids=["present", "first release"])
def test_a_field_worker_at_a_fem_workers_address_is_no_fem_worker(backends, workers, service, eventually, caplog):
    workers[0].stop()
    workers[0].server = start_field_worker(workers[0].port, service)
    eventually(lambda: f"127.0.0.1:{workers[0].port} is not a fem worker" in caplog.text)
    assert ask(backends, *range(8)) == list(range(8))
    eventually(lambda: backends.workers() == {"field": 1, "fem": 1})
    workers[0].stop()
    workers[0].start()
    eventually(lambda: backends.workers()["fem"] == 2)


def test_a_call_that_meets_a_field_worker_before_a_probe_does_goes_elsewhere(workers, eventually, monkeypatch):
    monkeypatch.setattr(endpoints, "PROBE_SECONDS", 3600)
    address = [f"127.0.0.1:{workers[0].port}"]
    with contextlib.closing(Backends.connect(address, address)) as backends, ThreadPoolExecutor() as pool:
        eventually(lambda: backends.workers() == {"field": 1, "fem": 1})
        workers[0].stop()
        workers[0].server = start_field_worker(workers[0].port, "field")
        monkeypatch.setattr(endpoints, "PROBE_SECONDS", 0.05)
        answer = pool.submit(ask, backends, 7)
        eventually(lambda: answer.done() or backends.workers()["fem"] == 0)
        workers[0].stop()
        workers[0].start()
        assert answer.result() == [7]


def overruns():
    return REGISTRY.get_sample_value("geobeta_calls_overdue_total", {"service": "fem"})


@pytest.fixture
def hurried(workers):
    """The first worker, with a short time limit."""
    address = [f"127.0.0.1:{workers[0].port}"]
    with contextlib.closing(Backends.connect(address, address, call_seconds=0.3)) as backends:
        yield backends


def test_a_solve_that_is_cut_off_twice_fails_its_analysis_and_is_named(
    serving, hurried, workers, study, document, read_events, eventually
):
    def run(analysis, backends, *_, **__):
        yield backends.fem.Evaluate(fem_pb2.EvaluateRequest(samples=HELD, values={"phi": encode([31.5])}))

    study.run, before = run, overruns()
    with serving(hurried) as http:
        done = read_events(http, http.post("/v1/analyses", json=document()).headers["Location"])[-1][2]
    assert (done["status"], done["results"], overruns() - before) == ("failed", [], 2)
    assert "cut off after 0.3 s on each of 2 tries" in done["error"] and "GEOBETA_CALL_SECONDS" in done["error"]
    assert done["error"].endswith("phi = 31.5")
    eventually(lambda: not workers[0].busy)


def test_a_solve_that_is_cut_off_once_is_repeated(workers, monkeypatch):
    async def hang_once(endpoint, call):
        monkeypatch.undo()
        raise endpoints.CallOverdue("a worker that hangs", 1)

    monkeypatch.setattr(endpoints.RemoteEndpoint, "call", hang_once)
    address, before = [f"127.0.0.1:{workers[0].port}"], overruns()
    with contextlib.closing(Backends.connect(address, address)) as backends:
        assert (ask(backends, 1, 2, 3), overruns() - before) == ([1, 2, 3], 1)


def test_waiting_behind_another_runners_solve_is_no_overrun(backends, hurried, workers, background, eventually):
    held = background(ask, backends, HELD, HELD)
    eventually(lambda: workers[0].busy)
    cancel, before = threading.Event(), overruns()
    waiting = background(ask, hurried.cancelled_by(cancel), 1)
    with pytest.raises(TimeoutError):
        waiting.result(0.7)  # over twice the limit
    cancel.set()
    assert isinstance(waiting.exception(), Cancelled) and overruns() == before and not held.done()
