"""Carries word of a new event to the streams that wait for it, also if another replica wrote it."""

import asyncio
import contextlib
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping

from geobeta_services.store import OUTAGES

_LOOK_SECONDS = 0.25


class EventNotifier:
    """Lets any thread wake the streams of an analysis."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._listeners: dict[asyncio.Event, tuple[str, asyncio.AbstractEventLoop]] = {}
        self.closed = False

    def close(self) -> None:
        """End all streams, because the server stops. Their clients resume on the next one."""
        self.closed = True
        for id in self._awaited():
            self.notify(id)

    def follow(self, last_events: Callable[[Collection[str]], Mapping[str, int]]) -> None:
        """Ring for what other replicas write or delete. It costs one query for all streams, and none without any."""

        def look() -> None:
            seen: Mapping[str, int] = {}
            while not self.closed:
                time.sleep(_LOOK_SECONDS)
                with contextlib.suppress(*OUTAGES):
                    before, seen = seen, last_events(ids) if (ids := self._awaited()) else {}
                    for id in (id for id in ids if id not in seen or seen[id] != before.get(id)):
                        self.notify(id)

        threading.Thread(target=look, name="bell", daemon=True).start()

    def _awaited(self) -> set[str]:
        with self._lock:
            return {id for id, _ in self._listeners.values()}

    def notify(self, id: str) -> None:
        with self._lock:
            for notified, (wanted, loop) in self._listeners.items():
                if wanted == id:
                    loop.call_soon_threadsafe(notified.set)

    @contextlib.contextmanager
    def listen(self, id: str) -> Iterator[asyncio.Event]:
        notified = asyncio.Event()
        with self._lock:
            self._listeners[notified] = (id, asyncio.get_running_loop())
        try:
            yield notified
        finally:
            with self._lock:
                del self._listeners[notified]
