"""A worker as a process of its own, as in a container."""

import contextlib
import json
import os
import subprocess
import sys
import threading

import grpc
import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from geobeta_proto.channels import ANALYSIS, connect
from geobeta_proto.v1 import fem_pb2, fem_pb2_grpc
from geobeta_services import frozen_workers
from geobeta_services.local.machine import reserved_port
from geobeta_services.local.supervisor import start_service

SLOW_WORKER = """
import sys
from geobeta_proto import serving
from geobeta_proto.v1 import fem_pb2, fem_pb2_grpc

class Slow(fem_pb2_grpc.FemServiceServicer):
    def Evaluate(self, request, context):
        return fem_pb2.EvaluateResponse(failures={0: sys.stdin.readline()})

serving.run("fem", lambda server: fem_pb2_grpc.add_FemServiceServicer_to_server(Slow(), server))
"""


def test_a_worker_that_is_told_to_stop_finishes_its_call_and_takes_no_other(eventually):
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SLOW_WORKER], **pipes) as worker:
        try:
            log = (json.loads(line) for line in worker.stderr if line.startswith("{"))
            stub = fem_pb2_grpc.FemServiceStub(connect(next(log)["message"].split()[-1]))
            call = stub.Evaluate.future(fem_pb2.EvaluateRequest(), metadata=[(ANALYSIS, "a" * 32)])
            assert next(log).items() >= {"service": "fem", "level": "info", "analysis": "a" * 32}.items()
            worker.terminate()
            eventually(lambda: stub.Check.future(fem_pb2.CheckRequest()).code() == grpc.StatusCode.UNAVAILABLE)
            print("answered", file=worker.stdin, flush=True)
            assert call.result(60).failures[0] == "answered\n"
            assert worker.wait(60) == 0
        finally:
            worker.kill()


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("GEOBETA_LISTEN_PORT", "80a", "not a whole number"),
        ("GEOBETA_FEM", "fem:50051,fem", "'fem' is not HOST:PORT"),
        ("GEOBETA_LEASE_SECONDS", "nan", "not a number from 1"),
    ],
)
def test_a_bad_setting_is_named(name, value, words):
    command = [sys.executable, "-m", "geobeta_services.orchestrator"]
    ended = subprocess.run(command, env=os.environ | {name: value}, capture_output=True, text=True, timeout=60)
    assert ended.returncode == 2 and f"error: {name}: " in ended.stderr and words in ended.stderr


@contextlib.contextmanager
def worker_whose_solves(statement):
    """Gives the process and a channel to it."""
    script = SLOW_WORKER.replace("return fem_pb2.EvaluateResponse(failures={0: sys.stdin.readline()})", statement)
    script = f"import ctypes, time\nfrom geobeta_proto import calls, serving\n{script}"
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True) as worker:
        try:
            address = next(json.loads(line) for line in worker.stderr if line.startswith("{"))["message"].split()[-1]
            yield worker, connect(address)
        finally:
            worker.kill()


def test_a_worker_that_runs_out_of_memory_says_so_and_ends_to_be_replaced():
    with worker_whose_solves("raise MemoryError") as (worker, channel):
        call = fem_pb2_grpc.FemServiceStub(channel).Evaluate.future(fem_pb2.EvaluateRequest())
        assert call.code() == grpc.StatusCode.RESOURCE_EXHAUSTED and "ran out of memory" in call.details()
        assert worker.wait(60) == 1


def test_a_worker_is_healthy_under_its_own_name_and_under_none():
    with worker_whose_solves("pass") as (_, channel):
        check = health_pb2_grpc.HealthStub(channel).Check.future
        names = "", "geobeta.v1.FemService", "geobeta.v1.FieldService"
        codes = [check(health_pb2.HealthCheckRequest(service=name)).code().name for name in names]
    assert codes == ["OK", "OK", "NOT_FOUND"]


def test_a_worker_whose_solve_hangs_ends_once_its_caller_has_left():
    hang = "calls.STUCK_SECONDS = 0.1; print('hangs', file=sys.stderr); time.sleep(3600)"
    with worker_whose_solves(hang) as (worker, channel):
        evaluate = fem_pb2_grpc.FemServiceStub(channel).Evaluate.future
        hung = evaluate(fem_pb2.EvaluateRequest())
        assert "hangs\n" in worker.stderr
        waiting = evaluate(fem_pb2.EvaluateRequest())
        hung.cancel()
        assert worker.wait(60) == 1 and "Evaluate still runs 0.1 s after its caller left" in worker.stderr.read()
        assert waiting.code().name in ("CANCELLED", "UNAVAILABLE")  # either sends a runner to another worker


@pytest.mark.deployment
@pytest.mark.skipif(sys.platform != "linux", reason="only there does a worker watch itself")
def test_a_worker_whose_interpreter_is_frozen_ends_and_says_where():
    # A call through PyDLL keeps the interpreter's lock. The main thread takes the shorter time between two such calls.
    freeze = "serving.STUCK_SECONDS = 0.5; [ctypes.PyDLL(None).usleep(250_000 << n) for n in range(14)]"
    with worker_whose_solves(freeze) as (worker, channel):
        assert fem_pb2_grpc.FemServiceStub(channel).Evaluate.future(fem_pb2.EvaluateRequest()).code().name != "OK"
        assert worker.wait(60) == 1 and "in Evaluate" in worker.stderr.read()


@pytest.mark.deployment
def test_a_local_worker_that_is_frozen_is_replaced(monkeypatch, eventually, alive):
    monkeypatch.setattr(frozen_workers, "PROBE_SECONDS", 0.1)
    before, stopping, reports = set(psutil.Process().children()), threading.Event(), []
    with reserved_port() as port, contextlib.ExitStack() as cleanup:
        worker = start_service("field", "geobeta_services.field", ["--metrics-port", str(port)], None, {})
        cleanup.callback(worker.kill)
        cleanup.callback(stopping.set)
        [frozen] = set(psutil.Process().children()) - before
        eventually(lambda: any(each.laddr.port == port for each in frozen.net_connections()))
        frozen.suspend()
        frozen_workers.watch_workers({worker: f"http://127.0.0.1:{port}/metrics"}, stopping, reports.append)
        eventually(lambda: not alive([frozen]))
        assert reports[0] == "field has stopped answering, and is killed" and eventually(worker.restart_if_dead)
