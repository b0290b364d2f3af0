"""Runners as real processes: the children of an orchestrator, and one that stands alone."""

import contextlib
import signal
import subprocess
import sys
import threading

import httpx
import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

import geobeta
from geobeta_services.local.machine import reserved_port
from geobeta_services.orchestrator import runners
from geobeta_services.runner.settings import RunnerSettings
from geobeta_services.store import Store, open_database

pytestmark = pytest.mark.slow

SUCCEEDED = "geobeta_runs_total", "succeeded"
INTERRUPTED = "geobeta_runs_total", "interrupted"
TAKEOVERS = ("geobeta_takeovers_total",)


def launch(cleanup, module, *flags, **options):
    command = [sys.executable, "-m", f"geobeta_services.{module}", "--exit-with-parent", *map(str, flags)]
    process = cleanup.enter_context(psutil.Popen(command, stdin=subprocess.PIPE, **options))
    cleanup.callback(lambda: process.poll() is None and process.kill())
    return process


def metrics(port):
    """By name and the values of the labels. Empty while nothing listens."""
    try:
        text = httpx.get(f"http://127.0.0.1:{port}/metrics", trust_env=False, verify=False, timeout=60).text
    except httpx.TransportError:
        return {}
    samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    return {(sample.name, *sample.labels.values()): sample.value for sample in samples}


def reach_second_point(job):
    next(event for event in job.events() if isinstance(event, geobeta.Progress) and event.point == 1)


@pytest.fixture(scope="module")
def field():
    with contextlib.ExitStack() as cleanup:
        port = cleanup.enter_context(reserved_port())
        launch(cleanup, "field", "--port", port)
        yield f"127.0.0.1:{port}"


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as cleanup:
        yield cleanup


@pytest.fixture
def shared_flags(field, tmp_path):
    """Leases outlast every test, so only a runner's restart can take one back."""
    return "--field", field, "--data-dir", tmp_path, "--lease-seconds", 3600


@pytest.fixture
def orchestrator(cleanup, shared_flags, eventually):
    def start(*flags, **options):
        port = cleanup.enter_context(reserved_port())
        process = launch(cleanup, "orchestrator", "--port", port, *shared_flags, *flags, **options)
        eventually(lambda: metrics(port))
        return process, port, cleanup.enter_context(geobeta.Client(f"127.0.0.1:{port}"))

    return start


@pytest.fixture
def store(tmp_path):
    store = Store(open_database(f"sqlite:///{tmp_path}/geobeta.db"))
    yield store
    store.close()


@pytest.fixture
def quick(formula):
    return formula | {"method": {"type": "form"}}


def test_a_killed_runner_is_replaced_and_its_counts_are_kept(orchestrator, quick, endless, eventually):
    process, port, client = orchestrator()
    client.submit(quick).result()
    eventually(lambda: metrics(port)[SUCCEEDED] == 1)
    job = client.submit(endless)
    reach_second_point(job)
    first_point = job.status().results
    for deaths in 1, 2:
        [runner] = process.children()
        runner.kill()
        eventually(lambda deaths=deaths: metrics(port)[TAKEOVERS] == deaths)
        eventually(lambda: job.status().status == "running")
    assert job.cancel().results == first_point
    eventually(lambda: metrics(port)[INTERRUPTED] == 1)
    assert metrics(port)[SUCCEEDED] == 1


def test_the_metrics_of_several_runners_add_up(orchestrator, quick, eventually, monkeypatch):
    monkeypatch.setenv("GEOBETA_RUNNERS", "2")
    monkeypatch.setenv("GEOBETA_CONCURRENCY", "unfit, but overruled by the flag")
    process, port, client = orchestrator("--concurrency", 1)
    assert len(process.children()) == 2
    for job in [client.submit(quick) for _ in range(6)]:
        job.result()
    counts = SUCCEEDED, ("geobeta_run_seconds_count",), ("geobeta_run_seconds_bucket", "+Inf")
    found = eventually(lambda: [*map((found := metrics(port)).get, counts)] == [6, 6, 6] and found)
    assert found["geobeta_workers", "field"] == 1
    assert found["process_resident_memory_bytes",] > 1.5 * process.memory_info().rss


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL], ids=lambda stop: stop.name)
def test_a_runner_ends_with_its_orchestrator_and_queues_its_analysis_again(
    orchestrator, store, endless, eventually, alive, stop
):
    process, _, client = orchestrator(stderr=subprocess.PIPE, text=True)
    job = client.submit(endless)
    reach_second_point(job)
    [runner] = process.children()
    process.send_signal(stop)
    assert process.wait(60) == -stop
    assert stop == signal.SIGKILL or not runner.is_running()
    eventually(lambda: not alive([runner]))
    assert store.get(job.id)["status"] == "queued"
    assert "Traceback" not in process.stderr.read()


def test_a_runner_that_stands_alone_serves_an_orchestrator_without_any(
    orchestrator, cleanup, shared_flags, quick, endless, eventually
):
    process, _, client = orchestrator("--runners", 0)
    job = client.submit(quick)
    assert process.children() == [] and job.status().status == "queued"
    port = cleanup.enter_context(reserved_port())
    runner = launch(cleanup, "runner", "--metrics-port", port, *shared_flags)
    assert job.result().results[0].system.beta == pytest.approx(3 / 2**0.5)

    reach_second_point(cancelled := client.submit(endless))
    cancelled.cancel()
    found = eventually(lambda: (found := metrics(port))[INTERRUPTED] and found)
    assert (found[SUCCEEDED], found["geobeta_workers", "field"]) == (1, 1)

    reach_second_point(job := client.submit(endless))
    runner.terminate()
    assert runner.wait(60) == 0 and job.status().status == "queued"


def test_a_runner_that_freezes_is_replaced(cleanup, store, field, tmp_path, eventually, alive, monkeypatch):
    monkeypatch.setattr(runners, "HEARTBEAT_SECONDS", 0.05)
    monkeypatch.setattr(runners, "MAX_MISSED_HEARTBEATS", 20)
    before = set(psutil.Process().children())
    children = runners.ChildRunners(1)
    cleanup.callback(children.stop)
    [frozen] = set(psutil.Process().children()) - before
    children.start("test", RunnerSettings("", str(tmp_path), [field], [], 0, 15, None), on_event=print)
    frozen.suspend()
    for _ in range(20_000):  # more than the pipe holds, and none may wait
        children.interrupt("0" * 32)
    eventually(lambda: not children.healthy())
    eventually(children.healthy)
    assert alive([frozen]) == []


def test_a_runner_is_told_of_a_submission_and_tells_of_its_events(cleanup, store, field, tmp_path, quick):
    told, done = [], threading.Event()

    def on_event(id):
        told.append(id)
        if store.get(id)["status"] == "succeeded":
            done.set()

    children = runners.ChildRunners(1)
    cleanup.callback(children.stop)
    children.start("test", RunnerSettings("", str(tmp_path), [field], [], 0, 15, None), on_event)
    id = store.add(quick, name=None, seed=1, warnings=[], key=None)["id"]
    children.wake()
    assert done.wait(60) and set(told) == {id}


def test_a_runner_that_cannot_start_says_why(field, tmp_path):
    flags = ["--field", field, "--data-dir", tmp_path / "missing"]
    command = [sys.executable, "-m", "geobeta_services.runner", *flags]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 1 and ended.stderr.startswith("the runner cannot start: the database ")


def test_a_runner_loads_no_web_server_and_no_migrations():
    script = "import sys, geobeta_services.runner.startup; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"alembic", "fastapi", "httpx", "uvicorn", "geobeta_services.orchestrator"} & set(loaded)
