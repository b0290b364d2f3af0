"""Starts the services on loopback, keeps them running, and stops them."""

import contextlib
import http.client
import os
import socket
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO, Self

from geobeta_services.child_process import ChildProcess, keep_running
from geobeta_services.frozen_workers import watch_workers
from geobeta_services.local.machine import HOST, StartError, reserved_port

_START_SECONDS = 600.0
_STOP_SECONDS = 15.0  # longer than the orchestrator gives its runners
_READY_POLL_SECONDS = 0.02
_PROBE_SECONDS = 10.0
_DEFAULT_ENVIRONMENT = {
    "GEOBETA_LOG_FORMAT": "text",
    "GEOBETA_LOG_LEVEL": "warning",
    "GRPC_VERBOSITY": "ERROR",
    # Left alone, glibc gives each batch's arrays back to the system and faults them in again, a tenth of all CPU
    # time with random fields, and keeps a heap for each of gRPC's threads.
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
}
# Modules that several processes need. If those are forks, these are imported once.
_SHARED = (
    "geobeta_services.study",
    "geobeta.spec.rest",
    "geobeta_proto.arrays",
    "grpc",
    "prometheus_client",
    "scipy.sparse",
)
_SHARED_BY_FEM = ("geobeta_fem.server",)


def start_service(
    name: str,
    module: str,
    flags: Sequence[str],
    log: IO[bytes] | None,
    environment: Mapping[str, str],
    shared: Sequence[str] = _SHARED,
) -> ChildProcess:
    """Start a service that ends with this process. `environment` wins over ours, and ours over the defaults."""
    environment = {**_DEFAULT_ENVIRONMENT, **os.environ, **environment}
    return ChildProcess(name, [module, *flags, "--exit-with-parent"], log, environment, shared)


class Supervisor:
    """The orchestrator with its runner, the field service and `workers` fem services, for a `with` block."""

    def __init__(
        self,
        *,
        workers: int,
        data_dir: Path,
        report: Callable[[str], None],
        port: int = 0,
        database_url: str | None = None,
        log: IO[bytes] | None = None,
        environment: Mapping[str, str] | None = None,
        field: bool = True,
        disposable: bool = False,
    ) -> None:
        """`report` is told of each restart. Without `field`, no analysis can have variables.

        A `disposable` database needs no orderly stop of the HTTP server, which saves time at the end.
        """
        self._workers, self._field = workers, field
        self._data_dir, self._database_url, self._disposable = data_dir, database_url, disposable
        self._port, self._report, self._log = port, report, log
        self._environment = dict(environment or {})
        self._children: list[ChildProcess] = []
        self._unanswered_ports: list[int] = []  # of the workers that have not been seen to listen
        self._cleanup, self._workers_cleanup = contextlib.ExitStack(), contextlib.ExitStack()
        self._stopping = threading.Event()
        self.metrics: dict[str, str] = {}
        """The URL of each worker's metrics, by its name."""

    @property
    def url(self) -> str:
        return f"http://{HOST}:{self._port}"

    def __enter__(self) -> Self:
        """Start every process at once, without waiting for any."""
        try:
            self._port = self._reserve_port(self._port)
            field_port = self._reserve_port()  # the orchestrator wants an address even if nothing will listen there
            fem_ports = [self._reserve_port() for _ in range(self._workers)]
            # The orchestrator takes longest, so it starts first. It also stops first, so that it can queue its work.
            self._cleanup.push(self._workers_cleanup)
            self._start_orchestrator(field_port, fem_ports)
            if self._field:
                self._start_worker("field", "geobeta_services.field", field_port, _SHARED)
            for number, port in enumerate(fem_ports, 1):
                self._start_worker(f"fem-{number}", "geobeta_fem", port, _SHARED_BY_FEM)
        except BaseException:
            self._cleanup.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._cleanup.close()

    def wait_until_ready(self, cancel: threading.Event | None = None) -> None:
        """Return once all services answer, or raise `StartError`. From then on, one that dies is started again."""
        cancel = cancel or threading.Event()
        deadline = time.monotonic() + _START_SECONDS
        while not self._ready():
            for child in self._children:
                if cause := child.exit_cause():
                    raise StartError(f"the services did not start: {child.name} {cause}")
            if time.monotonic() > deadline:
                raise StartError(f"the services were not ready after {_START_SECONDS:.0f} s")
            if cancel.wait(_READY_POLL_SECONDS):
                raise StartError("the start of the services was cancelled")
        arguments = self._children, self._stopping, self._report
        watcher = threading.Thread(target=keep_running, args=arguments, name="supervisor", daemon=True)
        watcher.start()
        self._cleanup.callback(watcher.join)
        workers = {child: self.metrics[child.name] for child in self._children if child.name in self.metrics}
        watch_workers(workers, self._stopping, self._report)

    def _reserve_port(self, port: int = 0) -> int:
        return self._cleanup.enter_context(reserved_port(port))

    def _start_worker(self, name: str, module: str, port: int, shared: Sequence[str]) -> None:
        metrics_port = self._reserve_port()
        flags = [*_listen_flags(port), "--metrics-port", str(metrics_port)]
        worker = start_service(name, module, flags, self._log, self._environment, shared)
        self._workers_cleanup.callback(worker.kill)  # it holds nothing but caches
        self._children.append(worker)
        self._unanswered_ports.append(port)
        self.metrics[name] = f"http://{HOST}:{metrics_port}/metrics"

    def _start_orchestrator(self, field_port: int, fem_ports: Sequence[int]) -> None:
        flags = [*_listen_flags(self._port), f"--data-dir={self._data_dir}", f"--field={HOST}:{field_port}"]
        flags += [f"--fem={HOST}:{port}" for port in fem_ports]
        # The URL is not a flag: any user of the machine can read those, and it may hold a password.
        environment = self._environment | {"GEOBETA_DATABASE_URL": self._database_url or "", "GEOBETA_FEM": ""}
        orchestrator = start_service("orchestrator", "geobeta_services.orchestrator", flags, self._log, environment)
        self._cleanup.callback(self._stop_orchestrator, orchestrator)
        self._children.append(orchestrator)

    def _stop_orchestrator(self, orchestrator: ChildProcess) -> None:
        """Either way, it stops its runners before it exits."""
        if self._disposable:
            orchestrator.close_input()
        else:
            orchestrator.request_stop()
        orchestrator.wait_or_kill(_STOP_SECONDS)

    def _ready(self) -> bool:
        with contextlib.closing(http.client.HTTPConnection(HOST, self._port, timeout=_PROBE_SECONDS)) as connection:
            try:
                while self._unanswered_ports:  # the orchestrator is ready with one worker of each kind, but we want all
                    socket.create_connection((HOST, self._unanswered_ports[-1]), timeout=_PROBE_SECONDS).close()
                    self._unanswered_ports.pop()
                connection.request("GET", "/readyz" if self._field else "/healthz")
                response = connection.getresponse()
                # If another program took the port first, the orchestrator is about to exit and say so.
                return response.status == 200 and response.getheader("Content-Type") == "application/json"
            except (OSError, http.client.HTTPException):
                return False


def _listen_flags(port: int) -> list[str]:
    return ["--host", HOST, "--port", str(port)]  # flags, which win over the environment
