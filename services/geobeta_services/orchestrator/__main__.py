"""The orchestrator as a process: `python -m geobeta_services.orchestrator`."""

import argparse
import logging
import signal
import socket
import sys
from typing import TYPE_CHECKING

from geobeta_proto import parent, tls
from geobeta_proto.channels import join_address
from geobeta_proto.process import PORT, Settings, between, loading, use_one_thread
from geobeta_services.orchestrator.runners import ChildRunners, RunnerStartError
from geobeta_services.orchestrator.webhooks.url_policy import UrlPolicy
from geobeta_services.runner.settings import EPILOG, RunnerSettings, add_runner_flags

if TYPE_CHECKING:
    from geobeta_services.orchestrator.server import Server

_MAX_RUNNERS = 64
_BACKLOG = 1024  # connections that wait to be accepted

_log = logging.getLogger(__package__)


def main() -> None:
    options, settings = _parse()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # the server raises it again once it has stopped: no traceback
    use_one_thread()
    log_flags = "--log-format", options.log_format, "--log-level", options.log_level
    with parent.starting_children() as before_exit:
        runners = ChildRunners(options.runners, log_flags)
        before_exit(runners.stop)
    try:
        with loading():
            server, listener = _build(options, settings, runners)
        server.run([listener])
    finally:
        runners.stop()  # after a start that failed; otherwise the server has done so


def _parse() -> tuple[argparse.Namespace, RunnerSettings]:
    parser = Settings("orchestrator", "The geobeta REST service.", EPILOG)
    add = parser.add
    add("--host", "GEOBETA_LISTEN_HOST", "address to listen on", default="127.0.0.1")
    add("--port", "GEOBETA_LISTEN_PORT", "for REST and metrics", PORT, 8000)
    add("--runners", "GEOBETA_RUNNERS", "runners to start; 0 if they run elsewhere", between(0, _MAX_RUNNERS, int), 1)
    add_runner_flags(parser)
    add("--rate-limit", "GEOBETA_RATE_LIMIT", "requests a second of a project; 0 for no limit", between(0, 10**6))
    add("--webhook-allow", "GEOBETA_WEBHOOK_ALLOW", "private networks and hosts that webhooks may reach", _url_policy)
    parser.add_switch("--no-webhook-delivery", "GEOBETA_NO_WEBHOOK_DELIVERY", "send no webhooks; they wait")
    options = parser.apply()
    return options, RunnerSettings.from_options(options, parser)


def _url_policy(text: str) -> UrlPolicy:
    try:
        return UrlPolicy.allowing(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def _build(
    options: argparse.Namespace, settings: RunnerSettings, runners: ChildRunners
) -> tuple["Server", socket.socket]:
    """Open the database and the port, and set the runners to work. The slow imports are made here."""
    from geobeta_services.orchestrator.keys.registry import KeyConfigurationError, KeyRegistry
    from geobeta_services.orchestrator.server import Server
    from geobeta_services.orchestrator.service import Service
    from geobeta_services.runner.adapters import study
    from geobeta_services.runner.backends import Backends
    from geobeta_services.store import DatabaseError, open_database
    from geobeta_services.store.keys import KeyStore

    url_policy = options.webhook_allow or UrlPolicy()
    sender = None
    if not options.no_webhook_delivery:
        from geobeta_services.orchestrator.webhooks.sending import HttpSender

        sender = HttpSender(url_policy).send
    try:
        tls.client_credentials()  # fail now: channels are made later, on other threads
        engine = open_database(settings.database, migrate=not options.no_migrate, wait=options.database_wait)
        key_registry = KeyRegistry.from_environment(KeyStore(engine))
        key_registry.check_listen_host(options.host)
        listener = _listen(options.host, options.port)
        address = join_address(*listener.getsockname()[:2])
        backends = Backends.connect(settings.fem, settings.field)
        service = Service(engine, backends, study, runners, url_policy=url_policy, sender=sender)
        server = Server(service, key_registry, options.rate_limit)
        # No other live process has this name, and a restart has it again, so it need not wait for its old leases.
        runners.start(f"{socket.gethostname()}/{address}", settings, service.notifier.notify)
    except (KeyConfigurationError, DatabaseError, RunnerStartError, OSError) as error:
        sys.exit(f"the orchestrator cannot start: {error}")
    _log.info("orchestrator listens on %s", address)
    return server, listener


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    listener = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    # Connections inherit this. Without it, a response's body waits 40 ms for its head to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


if __name__ == "__main__":
    main()
