"""Wakes the event streams of an analysis when it has a new event, whichever process wrote that."""

import asyncio
import contextlib
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping

from geobeta_services.store import OUTAGES

POLL_SECONDS = 0.25  # how soon an event is noticed that nobody calls `notify` for

LastEvents = Callable[[Collection[str]], Mapping[str, int]]
"""Gives the number of the last event of each of these analyses that exists."""


class EventNotifier:
    """Lets any thread wake the streams that wait on an event loop."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._listeners: dict[asyncio.Event, tuple[str, asyncio.AbstractEventLoop]] = {}
        self.closed = False

    @contextlib.contextmanager
    def listen(self, id: str) -> Iterator[asyncio.Event]:
        """Gives an event that is set when this analysis may have changed."""
        notified = asyncio.Event()
        with self._lock:
            self._listeners[notified] = (id, asyncio.get_running_loop())
        try:
            yield notified
        finally:
            with self._lock:
                del self._listeners[notified]

    def notify(self, id: str) -> None:
        """Wake the listeners to this analysis."""
        with self._lock:
            for notified, (wanted, loop) in self._listeners.items():
                if wanted == id:
                    loop.call_soon_threadsafe(notified.set)

    def follow(self, last_events: LastEvents) -> None:
        """Poll the database for what other replicas, and runners elsewhere, write or delete.

        That costs one query for all streams, and none while there is no stream.
        """
        threading.Thread(target=self._poll, args=(last_events,), name="notifier", daemon=True).start()

    def close(self) -> None:
        """End all streams, because the server stops. Their clients resume on the next one."""
        self.closed = True
        for id in self._awaited():
            self.notify(id)

    def _poll(self, last_events: LastEvents) -> None:
        previous: Mapping[str, int] = {}
        while not self.closed:
            time.sleep(POLL_SECONDS)
            with contextlib.suppress(*OUTAGES):
                ids = self._awaited()
                latest = last_events(ids) if ids else {}
                for id in ids:
                    if id not in latest or latest[id] != previous.get(id):
                        self.notify(id)
                previous = latest

    def _awaited(self) -> set[str]:
        with self._lock:
            return {id for id, _ in self._listeners.values()}
