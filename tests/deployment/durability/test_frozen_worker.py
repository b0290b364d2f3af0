"""A worker that freezes behind HAProxy, which answers the runner's keepalive pings in its place."""

import contextlib
import json
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from tests.deployment.durability.servers import Process, program, service
from tests.deployment.rig.programs import ROOT, answers

from geobeta_proto.v1 import field_pb2
from geobeta_services.runner.backends import Backends

pytestmark = pytest.mark.deployment


def settings_for(port, workers):
    """Those of Compose, with these workers by their metrics' ports, and less patience."""
    shared = (ROOT / "docker/haproxy.cfg").read_text().partition("listen fem")[0]
    lines = [shared.replace("timeout check 30s", "timeout check 2s").replace("resolvers containers resolve", "resolve")]
    lines += ["listen field", f"bind 127.0.0.1:{port} proto h2"]
    lines += [f"server at{each.port} 127.0.0.1:{each.port} port {metrics}" for metrics, each in workers.items()]
    return "\n".join(lines).replace("parse-resolv-conf", "").replace("init-addr none", "") + "\n"


def test_the_calls_of_a_frozen_worker_go_to_another_until_it_wakes(own, port, tmp_path, eventually):
    front, workers = port(), {}
    for metrics in port(), port():
        log = tmp_path / f"{metrics}.log"
        workers[metrics] = own(service("geobeta_services.field", port(), log, metrics_port=metrics))
    eventually(lambda: all(answers(f"http://127.0.0.1:{metrics}/metrics") for metrics in workers))
    (tmp_path / "haproxy.cfg").write_text(settings_for(front, workers))
    proxy = own(Process([program("haproxy"), "-db", "-f", tmp_path / "haproxy.cfg"], tmp_path / "haproxy.log"))
    frozen, give_up = next(iter(workers.values())), threading.Event()
    document = json.dumps({"variables": {"c": {"distribution": "normal", "mean": 9, "std": 1}}})
    request = field_pb2.DescribeRequest(space=field_pb2.Space(document=document))
    with contextlib.closing(Backends.connect([], [f"127.0.0.1:{front}"])) as backends, ThreadPoolExecutor(8) as pool:
        eventually(lambda: backends.workers()["field"] == 2)
        describe = backends.cancelled_by(give_up).field.Describe
        expected = describe(request)
        assert expected.dimension == 1
        frozen.process.send_signal(signal.SIGSTOP)
        try:
            calls = [pool.submit(describe, request) for _ in range(8)]  # the proxy shares them between the two
            assert [call.result(60) for call in calls] == [expected] * 8
        finally:
            give_up.set()
        eventually(lambda: f"at{frozen.port} is DOWN" in proxy.log.read_text())
        frozen.process.send_signal(signal.SIGCONT)
        eventually(lambda: f"at{frozen.port} is UP" in proxy.log.read_text())
