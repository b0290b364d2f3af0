"""The orchestrator as a process: `python -m geobeta_services.orchestrator`."""

import argparse
import logging
import os
import signal
import socket
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from geobeta_proto.channels import join_address, split_address
from geobeta_proto.process import PORT, Settings, between, loading, use_one_thread
from geobeta_services.orchestrator.webhooks.url_policy import UrlPolicy

if TYPE_CHECKING:
    from geobeta_services.orchestrator.server import Server

_log = logging.getLogger(__package__)


def _targets(text: str) -> list[str]:
    targets = text.replace(",", " ").split()
    try:
        return [join_address(*split_address(target)) for target in targets]
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def _guard(text: str) -> UrlPolicy:
    try:
        return UrlPolicy.allowing(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def _parse() -> argparse.Namespace:
    epilog = (
        "GEOBETA_DATABASE_URL, if set, replaces --data-dir's database. A HOST may have many addresses, or be a proxy."
    )
    settings = Settings("orchestrator", "The geobeta REST service.", epilog)
    add, many = settings.add, {"action": "extend", "metavar": "HOST:PORT,..."}
    add("--host", "GEOBETA_LISTEN_HOST", "address to listen on", default="127.0.0.1")
    add("--port", "GEOBETA_LISTEN_PORT", "for REST and metrics", PORT, 8000)
    add("--data-dir", "GEOBETA_DATA_DIR", "an existing folder for the SQLite database", Path)
    add("--field", "GEOBETA_FIELD", "the field service", _targets, [], **many)
    add("--fem", "GEOBETA_FEM", "the fem workers", _targets, [], **many)
    add("--database-wait", "GEOBETA_DATABASE_WAIT", "seconds to wait for it at the start", between(0, 86_400), 0)
    settings.add_switch("--no-migrate", "GEOBETA_NO_MIGRATE", "leave the tables to the migration command")
    add("--cache-megabytes", "GEOBETA_CACHE_MEGABYTES", "of stored evaluations", between(0, 10**7), 1024)
    add("--lease-seconds", "GEOBETA_LEASE_SECONDS", "until a dead replica's work is taken", between(1, 3600), 15)
    add("--concurrency", "GEOBETA_CONCURRENCY", "analyses at once; by default 4 to 256", between(1, 1000, int))
    add("--rate-limit", "GEOBETA_RATE_LIMIT", "requests a second of a project; 0 for no limit", between(0, 10**6))
    add("--webhook-allow", "GEOBETA_WEBHOOK_ALLOW", "private networks and hosts that webhooks may reach", _guard)
    settings.add_switch("--no-webhook-delivery", "GEOBETA_NO_WEBHOOK_DELIVERY", "send no webhooks; they wait")
    options = settings.apply()
    options.database_url = os.environ.get("GEOBETA_DATABASE_URL", "").strip()
    if not options.field:
        settings.error("give --field or GEOBETA_FIELD")
    if not (options.database_url or options.data_dir):
        settings.error("give GEOBETA_DATABASE_URL or --data-dir")
    return options


def main() -> None:
    options = _parse()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # the server raises it again once it has stopped: no traceback
    use_one_thread()
    with loading():
        server, listener = _build(options)
    server.run([listener])


def _build(options: argparse.Namespace) -> tuple["Server", socket.socket]:
    import sqlalchemy as sa

    from geobeta_proto import tls
    from geobeta_services.orchestrator.keys.registry import KeyConfigurationError, KeyRegistry
    from geobeta_services.orchestrator.server import Server
    from geobeta_services.orchestrator.service import Service
    from geobeta_services.runner.adapters import study
    from geobeta_services.runner.backends import Backends
    from geobeta_services.store import DatabaseError, open_database
    from geobeta_services.store.keys import KeyStore

    url = options.database_url or sa.URL.create("sqlite", database=str(options.data_dir.absolute() / "geobeta.db"))
    try:
        tls.client_credentials()  # channels are made later, on other threads
        engine = open_database(url, migrate=not options.no_migrate, wait=options.database_wait)
        key_registry = KeyRegistry.from_environment(KeyStore(engine))
        key_registry.check_listen_host(options.host)
        family = socket.AF_INET6 if ":" in options.host else socket.AF_INET
        listener = socket.create_server((options.host, options.port), family=family, backlog=1024)
    except (KeyConfigurationError, DatabaseError, OSError) as error:
        sys.exit(f"the orchestrator cannot start: {error}")
    # Connections inherit this. Without it, a response's body waits 40 ms for its head to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    address = join_address(*listener.getsockname()[:2])
    url_policy, sender = options.webhook_allow or UrlPolicy(), None
    if not options.no_webhook_delivery:
        from geobeta_services.orchestrator.webhooks.sending import HttpSender

        sender = HttpSender(url_policy).send
    service = Service(
        engine,
        Backends.connect(options.fem, options.field),
        study,
        options.concurrency,
        name=f"{socket.gethostname()}/{address}",  # no other live process has it, and a restart has it again
        lease_seconds=options.lease_seconds,
        cache_bytes=int(options.cache_megabytes * 2**20),
        url_policy=url_policy,
        sender=sender,
    )
    _log.info("orchestrator listens on %s", address)
    return Server(service, key_registry, options.rate_limit), listener


if __name__ == "__main__":
    main()
