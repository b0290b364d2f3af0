"""Starts the services on loopback, keeps them running, and stops them."""

import contextlib
import http.client
import socket
import threading
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import IO, Self

from geobeta_services.child_process import ChildProcess
from geobeta_services.local.machine import HOST, StartError, reserved_port

_START_SECONDS = 600.0
_STOP_SECONDS = 5.0


def _listening(port: int) -> list[str]:
    return ["--host", HOST, "--port", str(port)]  # whatever the environment says


class Supervisor:
    """The orchestrator, the field service and `workers` fem services, for the length of a `with` block."""

    def __init__(
        self,
        *,
        workers: int,
        data_dir: Path,
        say: Callable[[str], None],
        port: int = 0,
        database_url: str | None = None,
        log: IO[bytes] | None = None,
        environment: Mapping[str, str] | None = None,
        field: bool = True,
        disposable: bool = False,
    ) -> None:
        """Without `field`, no analysis can have variables. A `disposable` database needs no orderly stop."""
        self._field, self._disposable = field, disposable
        self._workers, self._data_dir, self._port, self._database_url = workers, data_dir, port, database_url
        self._say, self._log, self._environment = say, log, dict(environment or {})
        self._children: list[ChildProcess] = []
        self._silent_ports: list[int] = []
        self._cleanup = contextlib.ExitStack()
        self._stopping = threading.Event()
        self.metrics: dict[str, str] = {}
        """The URL of each worker's metrics, by its name."""

    @property
    def url(self) -> str:
        return f"http://{HOST}:{self._port}"

    def __enter__(self) -> Self:
        """Start every process at once, without waiting for any."""
        try:
            self._port = self._cleanup.enter_context(reserved_port(self._port))
            workers = {"field": "geobeta_services.field"} | {
                f"fem-{n + 1}": "geobeta_fem" for n in range(self._workers)
            }
            ports = {name: self._cleanup.enter_context(reserved_port()) for name in workers}
            arguments = ["geobeta_services.orchestrator", *_listening(self._port), f"--data-dir={self._data_dir}"]
            for name, module in workers.items():
                arguments += ["--field" if name == "field" else "--fem", f"{HOST}:{ports[name]}"]
                if self._field or name != "field":
                    self._start_worker(name, module, ports[name])
            # Not an argument: any user of the machine can read those, and the URL may hold a password.
            settings = {"GEOBETA_DATABASE_URL": self._database_url or "", "GEOBETA_FEM": ""}
            orchestrator = ChildProcess("orchestrator", arguments, self._log, self._environment | settings)
            self._children.append(orchestrator)
            # It stops first, so that it can queue its analyses again.
            self._cleanup.callback(orchestrator.kill if self._disposable else partial(orchestrator.stop, _STOP_SECONDS))
        except BaseException:
            self._cleanup.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._cleanup.close()

    def wait_until_ready(self) -> None:
        """Return once all services answer. From then on, one that dies is started again."""
        deadline = time.monotonic() + _START_SECONDS
        while not self._ready():
            for child in self._children:
                if ending := child.ending():
                    raise StartError(f"the services did not start: {child.name} {ending}")
            if time.monotonic() > deadline:
                raise StartError(f"the services were not ready after {_START_SECONDS:.0f} s")
            time.sleep(0.02)
        watcher = threading.Thread(target=self._watch, name="supervisor", daemon=True)
        watcher.start()
        self._cleanup.callback(watcher.join)

    def _start_worker(self, name: str, module: str, port: int) -> None:
        metrics = self._cleanup.enter_context(reserved_port())
        worker = ChildProcess(
            name, [module, *_listening(port), "--metrics-port", str(metrics)], self._log, self._environment
        )
        self._children.append(worker)
        self._silent_ports.append(port)
        self._cleanup.callback(worker.kill)  # it holds nothing but caches
        self.metrics[name] = f"http://{HOST}:{metrics}/metrics"

    def _ready(self) -> bool:
        with contextlib.closing(http.client.HTTPConnection(HOST, self._port, timeout=10)) as connection:
            try:
                while self._silent_ports:  # the orchestrator is content with one of each kind
                    socket.create_connection((HOST, self._silent_ports[-1]), timeout=10).close()
                    self._silent_ports.pop()
                connection.request("GET", "/readyz" if self._field else "/healthz")
                return connection.getresponse().status == 200
            except (OSError, http.client.HTTPException):
                return False

    def _watch(self) -> None:
        while not self._stopping.wait(0.2):
            for child in self._children:
                try:
                    news = child.revive()
                except OSError as error:  # such as no memory to fork; it is tried again
                    news = f"{child.name} cannot be started again: {error}"
                if news:
                    self._say(news)
