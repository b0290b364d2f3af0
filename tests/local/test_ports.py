"""The choice of ports, also as it is made on systems where a port cannot be held for a service."""

import socket
import threading

import pytest
from prometheus_client import start_http_server

from geobeta_services.local import machine
from geobeta_services.local.supervisor import Supervisor


@pytest.fixture
def cannot_hold(monkeypatch):
    monkeypatch.setattr(machine, "_CAN_HOLD_PORTS", False)


def choose():
    with machine.reserved_port() as port:
        return port


def test_no_port_is_chosen_twice_or_from_those_that_the_system_hands_out(cannot_hold):
    ports = [choose() for _ in range(1000)]
    assert len(set(ports)) == 1000 and max(ports) < 32768


def test_a_port_in_use_is_passed_over(cannot_hold, monkeypatch):
    with socket.create_server((machine.HOST, taken := choose())):
        monkeypatch.setattr(machine, "_port_turns", iter(range(machine._UNASSIGNED_PORTS.index(taken), 10**6)))
        assert choose() != taken


def test_another_program_on_the_port_is_not_taken_for_the_orchestrator(tmp_path):
    metrics, thread = start_http_server(0, machine.HOST)  # it answers every GET with 200
    cancelled = threading.Event()
    cancelled.set()
    try:
        with pytest.raises(machine.StartError, match="cancelled"):
            Supervisor(workers=0, data_dir=tmp_path, report=print, port=metrics.server_port).wait_until_ready(cancelled)
    finally:
        metrics.shutdown()
        metrics.server_close()
        thread.join()
