"""Runs a gRPC service as a process, with health checks, metrics and message limits."""

import faulthandler
import logging
import os
import socket
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from urllib.parse import quote

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from prometheus_client import start_http_server

from geobeta_proto import tls
from geobeta_proto.calls import STUCK_SECONDS, CallInterceptor
from geobeta_proto.channels import SERVER_OPTIONS, SERVICE_NAMES, join_address
from geobeta_proto.process import DAY_SECONDS, PORT, SIGNAL_POLL_SECONDS, Settings, between, record_stop_signals

_STANDARD_ERROR = 2  # the file descriptor
_THREADS = 64  # so that health checks and quick calls are answered while a call of each runner waits its turn

_log = logging.getLogger(__name__)


def start(
    register: Callable[[grpc.Server], object],
    address: str,
    build: str = "",
    unfit: Event | None = None,
    service: str | None = None,
) -> tuple[grpc.Server, int]:
    """Start a healthy server on `host:port`, and return it with its port. Port 0 takes any that is free.

    `build` names the code that answers, so that stored answers of other code are not taken for its own.
    `unfit` is set when the process should be replaced. Health checks pass if they name no service, or this `service`.
    """
    interceptor = CallInterceptor(build, unfit or Event())
    server = grpc.server(ThreadPoolExecutor(_THREADS), interceptors=[interceptor], options=SERVER_OPTIONS)
    register(server)
    status = health.HealthServicer()
    status.set("", health_pb2.HealthCheckResponse.SERVING)
    if service:
        status.set(SERVICE_NAMES[service], health_pb2.HealthCheckResponse.SERVING)
    health_pb2_grpc.add_HealthServicer_to_server(status, server)
    try:
        port = tls.listen(server, address)
    except RuntimeError as error:
        raise OSError(f"cannot listen on {address}; is the port in use?") from error
    # The same after a restart, so that it is not counted as a second worker.
    interceptor.worker = quote(f"{socket.gethostname()}/{address.rpartition(':')[0]}:{port}", safe="/:")
    server.start()
    return server, port


def run(
    name: str, register: Callable[[grpc.Server], object], argv: Sequence[str] | None = None, build: str = ""
) -> None:
    """Serve until SIGINT or SIGTERM, finish the calls in hand, and end the process. A second signal ends it at once.

    It ends likewise, with status 1, once a call has run out of memory or hangs, since later calls might fail too.
    `register` adds the service to the server. The service is healthy once it returns, so it is the place to warm up.
    """
    settings = Settings(name, f"The geobeta {name} service.")
    settings.add("--host", "GEOBETA_LISTEN_HOST", "address to listen on", default="127.0.0.1")
    settings.add("--port", "GEOBETA_LISTEN_PORT", "gRPC port; by default any that is free", PORT, 0)
    settings.add("--metrics-port", "GEOBETA_METRICS_PORT", "serve Prometheus metrics on this port", PORT)
    settings.add("--drain-seconds", "GEOBETA_DRAIN_SECONDS", "for calls to end at a stop", between(0, DAY_SECONDS), 120)
    options = settings.apply(argv)
    unfit = Event()
    try:
        if options.metrics_port is not None:
            start_http_server(options.metrics_port, options.host)
        server, port = start(register, join_address(options.host, options.port), build, unfit, name)
    except OSError as error:
        sys.exit(f"the {name} service cannot start: {error}")
    stops = record_stop_signals()
    _log.info("%s listens on %s", name, join_address(options.host, port))
    while not (stops or unfit.wait(SIGNAL_POLL_SECONDS)):
        _postpone_watchdog()
    faulthandler.cancel_dump_traceback_later()
    _log.info("draining: calls in hand have %g s to end", options.drain_seconds)
    # From here on, new calls and health checks are refused, and callers go to other workers.
    drained = server.stop(options.drain_seconds)
    deadline = time.monotonic() + options.drain_seconds + 1
    while not drained.wait(SIGNAL_POLL_SECONDS) and len(stops) <= 1 and time.monotonic() < deadline:
        pass
    # A normal exit would wait for a solve whose caller has gone, and workers hold nothing but caches.
    os._exit(int(unfit.is_set()))


def _postpone_watchdog() -> None:
    """Unless this is called again in time, print every thread's stack and exit with status 1.

    The timer runs even while native code keeps the interpreter's lock, and so answers no health check.
    """
    if sys.platform == "linux":  # elsewhere it also counts the time for which the machine sleeps
        faulthandler.dump_traceback_later(STUCK_SECONDS, exit=True, file=_STANDARD_ERROR)
