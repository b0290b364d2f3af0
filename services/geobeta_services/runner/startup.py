"""Puts a runner together and starts it: on its own, or as the child of an orchestrator."""

import argparse
import logging
import os
import socket
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from typing import Any

import sqlalchemy as sa
from prometheus_client import start_http_server

from geobeta_proto import parent, tls
from geobeta_proto.channels import join_address
from geobeta_services.runner import metrics
from geobeta_services.runner.adapters import study
from geobeta_services.runner.backends import Backends
from geobeta_services.runner.cache import EvaluationCache
from geobeta_services.runner.link import Link, Message
from geobeta_services.runner.runner import Runner
from geobeta_services.runner.settings import RunnerSettings
from geobeta_services.store import DatabaseError, DatabaseHealth, Evaluations, Leases, create_engine, open_database

START_ERRORS = DatabaseError, OSError

_log = logging.getLogger(__name__)


def start_alone(settings: RunnerSettings, options: argparse.Namespace) -> Runner:
    """Start a runner that learns everything from the database, and serves its own metrics."""
    tls.client_credentials()  # fail now: channels are made later, on other threads
    engine = open_database(settings.database, migrate=not options.no_migrate, wait=options.database_wait)
    name = f"{socket.gethostname()}/{uuid.uuid4().hex}"
    if options.metrics_port is not None:
        server, _ = start_http_server(options.metrics_port, options.host)
        address = join_address(options.host, server.server_port)
        _log.info("runner listens on %s", address)
        # No other live process has this name, and a restart has it again, so it need not wait for its old leases.
        name = f"{socket.gethostname()}/{address}"
    return _start(name, settings, engine, on_event=lambda _: None)


def start_supervised(stop: threading.Event) -> Runner:
    """Wait for the orchestrator's settings, start a runner with them, and follow its messages.

    `stop` is set when they end.
    """
    link = Link(os.fdopen(parent.take_input(), "rb"), os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # what a library prints must not get between the messages
    messages = link.receive()
    first = next(messages, None)
    if first is None:  # the orchestrator ended before it was ready
        sys.exit(0)
    _, (name, values) = first
    settings = RunnerSettings(**values)
    engine = create_engine(settings.database)  # the orchestrator has checked the tables
    runner = _start(name, settings, engine, on_event=lambda id: link.send(Message.EVENT, id))
    threading.Thread(target=_follow, args=(messages, link, runner, stop), name="messages", daemon=True).start()
    return runner


def _start(name: str, settings: RunnerSettings, engine: sa.Engine, on_event: Callable[[str], None]) -> Runner:
    DatabaseHealth(engine)  # which logs and counts outages
    backends = Backends.connect(settings.fem, settings.field, settings.call_seconds)
    metrics.WORKERS.labels("fem").set_function(lambda: backends.workers()["fem"])
    metrics.WORKERS.labels("field").set_function(lambda: backends.workers()["field"])
    leases = Leases(engine, name, settings.lease_seconds, on_event)
    cache = EvaluationCache(Evaluations(engine), settings.cache_bytes)
    runner = Runner(leases, cache, backends, study, settings.concurrency)
    runner.start()
    metrics.RUNNERS.set(1)
    _log.info("runner %s takes analyses", name)
    return runner


def _follow(messages: Iterator[tuple[Message, Any]], link: Link, runner: Runner, stop: threading.Event) -> None:
    try:
        for kind, content in messages:
            if kind is Message.QUEUED:
                runner.wake()
            elif kind is Message.CANCELLED:
                runner.interrupt(content)
            elif kind is Message.MEASURE:
                link.send(Message.METRICS, [content, metrics.snapshot()])
    finally:
        stop.set()
