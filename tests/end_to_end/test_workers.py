"""A worker as a process of its own, as in a container."""

import json
import os
import subprocess
import sys

import grpc
import pytest

from geobeta_proto.channels import ANALYSIS, connect
from geobeta_proto.v1 import fem_pb2, fem_pb2_grpc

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


def test_a_worker_that_runs_out_of_memory_says_so_and_ends_to_be_replaced():
    script = SLOW_WORKER.replace(
        "return fem_pb2.EvaluateResponse(failures={0: sys.stdin.readline()})", "raise MemoryError"
    )
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True) as worker:
        try:
            address = next(json.loads(line) for line in worker.stderr if line.startswith("{"))["message"].split()[-1]
            call = fem_pb2_grpc.FemServiceStub(connect(address)).Evaluate.future(fem_pb2.EvaluateRequest())
            assert call.code() == grpc.StatusCode.RESOURCE_EXHAUSTED and "ran out of memory" in call.details()
            assert worker.wait(60) == 1
        finally:
            worker.kill()
