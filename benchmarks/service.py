"""The service under load: status reads while 200 clients stream, and memory over 1,000 analyses.

It starts its own `geobeta serve` with one worker, SQLite and an API key. A delay is wall time, so each round measures
idle and loaded reads side by side. `python benchmarks/service.py streams`, `spinning` or `memory` runs one part.
"""

import contextlib
import http.client
import os
import selectors
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import psutil

import geobeta
from geobeta_services.orchestrator.keys import key_format

CLIENTS, RUNNING, ROUNDS, READ_SECONDS, ANALYSES = 200, 4, 3, 1.5, 1000
KEY = key_format.new_key()


def formula(load: float, **method: object) -> dict:
    variables = {
        "r": {"distribution": "lognormal", "mean": 10, "std": 1},
        "s": {"distribution": "normal", "mean": load, "std": 1},
    }
    return {"version": 1, "variables": variables, "limit_states": {"g": "r - s"}, "method": method}


def slope() -> dict:
    model = {
        "materials": {"clay": {"unit_weight": 20, "cohesion": "su"}},
        "regions": [{"material": "clay", "polygon": [[0, 0], [30, 0], [30, 5], [20, 5], [10, 10], [0, 10]]}],
        "mesh": {"elements": 120, "adapt": False},
    }
    variables = {"su": {"distribution": "lognormal", "mean": 22, "cov": 0.3}}
    return {"version": 1, "variables": variables, "model": model, "method": {"type": "monte_carlo", "samples": 10**6}}


LOADS = {"slopes": slope(), "formulas": formula(0, type="monte_carlo", samples=10**9)}


@dataclass
class Service:
    client: geobeta.Client
    port: int
    processes: dict[str, psutil.Process]


@contextlib.contextmanager
def serving() -> Iterator[Service]:
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "geobeta_services.cli",
            "serve",
            "--port=0",
            "--workers=1",
            f"--data-dir={folder}",
        ]
        environment = os.environ | {"GEOBETA_API_KEYS": key_format.entry("benchmark", KEY)}
        with psutil.Popen(command, stdout=subprocess.PIPE, env=environment, text=True) as process:
            try:
                url = process.stdout.readline().split()[-1]
                children = {child.cmdline()[3].rpartition(".")[2]: child for child in process.children(recursive=True)}
                with geobeta.Client(url, api_key=KEY) as client:
                    yield Service(client, int(url.rpartition(":")[2]), children)
            finally:
                process.terminate()


def status_reads(service: Service, id: str, between: Callable[[], object] = lambda: None) -> list[float]:
    delays, end = [], time.monotonic() + READ_SECONDS
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", service.port)) as connection:
        while time.monotonic() < end:
            start = time.perf_counter()
            connection.request("GET", f"/v1/analyses/{id}", headers={"Authorization": f"Bearer {KEY}"})
            response = connection.getresponse()
            assert response.read() and response.status == 200
            delays.append(time.perf_counter() - start)
            between()
            time.sleep(0.01)
    return delays


@contextlib.contextmanager
def streaming(service: Service, ids: list[str]) -> Iterator[Callable[[], Counter]]:
    """Gives a function that reads what has arrived, and counts each client's events since the start."""
    events: Counter = Counter()

    def receive() -> Counter:
        for key, _ in selector.select(0):
            data = key.fileobj.recv(1 << 20)
            assert data, "a stream ended"
            events[key.data] += data.count(b"\nevent: ")
        return events

    with selectors.DefaultSelector() as selector, contextlib.ExitStack() as connections:
        for number in range(CLIENTS):
            connection = connections.enter_context(socket.create_connection(("127.0.0.1", service.port)))
            head = f"GET /v1/analyses/{ids[number % len(ids)]}/events HTTP/1.1\r\nHost: localhost\r\n"
            connection.sendall(f"{head}Authorization: Bearer {KEY}\r\n\r\n".encode())
            selector.register(connection, selectors.EVENT_READ, number)
        deadline = time.monotonic() + 120
        while len(+receive()) < CLIENTS:
            assert time.monotonic() < deadline, "some clients got no event"
            time.sleep(0.02)
        events.clear()
        yield receive


def streams(service: Service) -> None:
    done = service.client.submit(formula(7, type="form")).result().id
    delays, events = defaultdict(list), Counter()
    for _ in range(ROUNDS):
        for name, document in LOADS.items():
            delays["idle"] += status_reads(service, done)
            jobs = [service.client.submit(document) for _ in range(RUNNING)]
            with streaming(service, [job.id for job in jobs]) as receive:
                delays[f"{RUNNING} {name} and {CLIENTS} streams"] += status_reads(service, done, receive)
                events[f"{RUNNING} {name} and {CLIENTS} streams"] += receive().total()
            for job in jobs:
                job.cancel()
            time.sleep(0.5)
    print("| Status reads with | Reads | Median, ms | Ratio | 95th percentile, ms | Ratio | Events a second |")
    for name, row in zip(delays, rows(delays, "idle"), strict=True):
        print(f"{row} {events[name] / ROUNDS / READ_SECONDS:.0f} |")


def spinning(service: Service) -> None:
    """Reads during heavy formulas, against reads beside two processes that only use the cores."""
    done = service.client.submit(formula(7, type="form")).result().id
    delays = defaultdict(list)
    for _ in range(ROUNDS):
        spinners = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(2)]
        try:
            delays["two processes that spin"] += status_reads(service, done)
        finally:
            for process in spinners:
                process.kill()
                process.wait()
        jobs = [service.client.submit(LOADS["formulas"]) for _ in range(RUNNING)]
        while any(job.status().status == "queued" for job in jobs):
            time.sleep(0.05)
        delays[f"{RUNNING} formulas"] += status_reads(service, done)
        assert all(job.status().status == "running" for job in jobs)
        for job in jobs:
            job.cancel()
        time.sleep(0.5)
    print("| Status reads with | Reads | Median, ms | Ratio | 95th percentile, ms | Ratio |")
    for row in rows(delays, "two processes that spin"):
        print(row)


def rows(delays: dict[str, list[float]], reference: str) -> Iterator[str]:
    usual = statistics.quantiles(delays[reference], n=20)
    for name, found in delays.items():
        cuts = statistics.quantiles(found, n=20)
        figures = " | ".join(f"{1000 * cuts[k]:.1f} | {cuts[k] / usual[k]:.1f}" for k in (9, 18))
        yield f"| {name} | {len(found)} | {figures} |"


def memory(service: Service) -> None:
    """Every document differs, so that no cache can hide a leak."""
    print("| Analyses | Orchestrator, MB | Runner, MB | Field service, MB | Threads of the first two | Open files |")
    orchestrator, runner, field = (service.processes[name] for name in ("orchestrator", "runner", "field"))
    for number in range(1, ANALYSES + 1):
        service.client.submit(formula(7 + number / ANALYSES, type="monte_carlo", samples=1000)).result()
        if number % 250 == 0 or number == 100:
            sizes = " | ".join(f"{process.memory_info().rss / 1e6:.1f}" for process in (orchestrator, runner, field))
            threads = orchestrator.num_threads() + runner.num_threads()
            files = orchestrator.num_fds() + runner.num_fds()
            print(f"| {number} | {sizes} | {threads} | {files} |", flush=True)


if __name__ == "__main__":
    for part in streams, spinning, memory:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with serving() as service:
                part(service)
