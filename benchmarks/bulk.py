"""A table of 5,000 sections, submitted through HAProxy with a timeout of 30 s.

Two orchestrators share an SQLite database in this process, and the proxy gives them requests in turn. The rows are
those of `levees.py`. The workers are simulated: a check only waits, and is counted. No runner is started. The exit
status is 1 if a row is checked twice, or a submission that somebody waits for does not queue each row once.
"""

import argparse
import contextlib
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import httpx
from levees import TEMPLATE, table

import geobeta
from geobeta_services.local.machine import reserved_port
from geobeta_services.orchestrator.keys.registry import KeyRegistry
from geobeta_services.orchestrator.runners import ChildRunners
from geobeta_services.orchestrator.server import Server
from geobeta_services.orchestrator.service import Service
from geobeta_services.runner.backends import Backends
from geobeta_services.store import Store, database_in, open_database
from geobeta_services.store.batches import WANTED_SECONDS
from geobeta_services.store.keys import KeyStore

CHECK_SECONDS = 0.05
RETRIES = 20  # with the default of 4, a synchronous client gives up after 150 s
PROXY = """
defaults
  mode http
  timeout connect 5s
  timeout client 30s
  timeout server 30s
listen api
  bind 127.0.0.1:{port}
  balance roundrobin
  server first 127.0.0.1:{first}
  server second 127.0.0.1:{second}
"""


class SimulatedChecks:
    """Stands in for the study, and counts the checks of each row."""

    def __init__(self) -> None:
        self.names: list[str | None] = []

    def check(self, analysis: geobeta.Analysis, backends: Backends) -> list[geobeta.Notice]:
        self.names.append(analysis.name)
        time.sleep(CHECK_SECONDS)
        return []


class TimingTransport(httpx.HTTPTransport):
    """Notes how long each upload waits for its response. If `synchronous`, it sends without `Prefer`."""

    def __init__(self, synchronous: bool) -> None:
        super().__init__()
        self.upload_seconds: list[float] = []
        self._synchronous = synchronous

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        if self._synchronous:
            request.headers.pop("Prefer", None)
        start = time.perf_counter()
        response = super().handle_request(request)
        if request.method == "POST":
            self.upload_seconds.append(time.perf_counter() - start)
        return response


@contextlib.contextmanager
def orchestrator(folder: str, checks: SimulatedChecks) -> Iterator[int]:
    """Gives its port."""
    engine = open_database(database_in(folder))
    service = Service(engine, Backends.in_process(), checks, ChildRunners(0))
    server = Server(service, KeyRegistry.from_environment(KeyStore(engine)))
    listener = socket.create_server(("127.0.0.1", 0))
    thread = threading.Thread(target=server.run, args=([listener],))
    thread.start()
    try:
        yield listener.getsockname()[1]
    finally:
        server.should_exit = True
        thread.join()


@contextlib.contextmanager
def proxied_service(folder: str, checks: SimulatedChecks) -> Iterator[str]:
    """Gives the proxy's URL."""
    with orchestrator(folder, checks) as first, orchestrator(folder, checks) as second, reserved_port() as port:
        (settings := Path(folder, "haproxy.cfg")).write_text(PROXY.format(port=port, first=first, second=second))
        with subprocess.Popen(["haproxy", "-q", "-db", "-f", settings]) as proxy:
            try:
                with geobeta.Client(url := f"http://127.0.0.1:{port}") as client:
                    client.portfolio()  # repeated until the proxy listens
                yield url
            finally:
                proxy.terminate()


def measure(name: str, rows: int, *, synchronous: bool = False, leaves: bool = False) -> bool:
    """Print one line of the table, and return whether all went as it should."""

    def leave(progress: geobeta.BatchProgress) -> None:
        if leaves:
            raise SystemExit  # like a program that is killed, this sends no cancellation

    checks, transport = SimulatedChecks(), TimingTransport(synchronous)
    with tempfile.TemporaryDirectory() as folder, proxied_service(folder, checks) as url:
        start = time.perf_counter()
        with geobeta.Client(url, retries=RETRIES, transport=transport) as client, contextlib.suppress(SystemExit):
            client.assets.submit_table(geobeta.load(TEMPLATE), table(rows), progress=leave)
        if leaves:
            time.sleep(WANTED_SECONDS)
        before = None
        while leaves and before != (before := len(checks.names)):
            time.sleep(2)
        seconds = time.perf_counter() - start
        with contextlib.closing(Store(open_database(database_in(folder)))) as store:
            queued = store.count("queued")
    most = max(Counter(checks.names).values())
    uploads = transport.upload_seconds
    print(
        f"| {name} | {uploads[0]:.2f} | {len(uploads)} | {len(checks.names):,} | {most} | {queued:,} | {seconds:.0f} |"
    )
    return most == 1 and (leaves or queued == rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000)
    rows = parser.parse_args().rows
    print("| Client | First response, s | Uploads | Checks | Most checks of a row | Analyses queued | In all, s |")
    print("| --- " * 7 + "|")
    passed = [
        measure("Asynchronous", rows),
        measure("Synchronous, with retries", rows, synchronous=True),
        measure("Asynchronous, and leaves at once", rows, leaves=True),
    ]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
