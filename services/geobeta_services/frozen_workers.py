"""Kills a local worker that has frozen, as a liveness probe does in a cluster. Its supervisor then starts it again."""

import contextlib
import http.client
import threading
from collections.abc import Callable, Mapping
from urllib.parse import urlsplit

from geobeta_services.child_process import ChildProcess

PROBE_SECONDS = 5.0  # between two probes, and for the answer to one
# Probes are counted and not timed, so that a machine which has slept kills nothing. These take a minute.
MAX_MISSED_PROBES = 6


def watch_workers(
    metrics: Mapping[ChildProcess, str], stopping: threading.Event, report: Callable[[str], None]
) -> None:
    """Probe each worker at the URL of its `metrics`, which needs no certificate, until `stopping` is set."""
    for worker, url in metrics.items():
        threading.Thread(target=_watch, args=(worker, url, stopping, report), name="probe", daemon=True).start()


def _watch(worker: ChildProcess, url: str, stopping: threading.Event, report: Callable[[str], None]) -> None:
    missed = 0
    while not stopping.wait(PROBE_SECONDS):
        missed = missed + 1 if _is_silent(url) else 0
        if missed == MAX_MISSED_PROBES:
            report(f"{worker.name} has stopped answering, and is killed")
            worker.send_kill()
            missed = 0


def _is_silent(url: str) -> bool:
    """Whether a request gets no answer in time. One that is refused met a process that is dead, or still starting."""
    address = urlsplit(url)
    with contextlib.closing(http.client.HTTPConnection(address.netloc, timeout=PROBE_SECONDS)) as connection:
        try:
            connection.request("GET", address.path)
            connection.getresponse().read()
        except (OSError, http.client.HTTPException) as error:
            return isinstance(error, TimeoutError)
    return False
