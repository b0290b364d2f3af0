"""An orchestrator and a runner on threads of the test's own process, where real processes would only cost time."""

import contextlib
import socket
import threading

from geobeta_services.orchestrator.keys.registry import KeyRegistry
from geobeta_services.orchestrator.server import Server
from geobeta_services.orchestrator.service import Service
from geobeta_services.runner.adapters import study as real_study
from geobeta_services.runner.cache import EvaluationCache
from geobeta_services.runner.runner import Runner
from geobeta_services.store import Evaluations, Leases
from geobeta_services.store.keys import KeyStore


class ThreadRunner(Runner):
    """A runner in place of an orchestrator's child processes. Its metrics are this process's already."""

    def healthy(self):
        return True

    def metric_totals(self):
        return {}


@contextlib.contextmanager
def in_process_server(
    engine, backends, study=real_study, *, concurrency=1, name="test", lease_seconds=15, rate=None, **settings
):
    """Gives the URL. Replicas on one database need different names. `settings` are those of `Service`."""
    leases = Leases(engine, name, lease_seconds, on_event=lambda id: service.notifier.notify(id))
    runner = ThreadRunner(leases, EvaluationCache(Evaluations(engine), 1 << 30), backends, study, concurrency)
    service = Service(engine, backends, study, runner, **settings)
    server = Server(service, KeyRegistry.from_environment(KeyStore(engine)), rate)
    listener = socket.create_server(("127.0.0.1", 0))
    url = f"http://127.0.0.1:{listener.getsockname()[1]}"
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    runner.start()
    thread.start()
    try:
        yield url
    finally:
        server.should_exit = True
        thread.join()
