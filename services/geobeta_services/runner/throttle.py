"""Thins a stream of updates in which each replaces the one before."""

import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")

_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.25, 5.0


class Throttle(Generic[T]):
    """Sends the first update at once, and then the latest at intervals. The last is never lost, only late.

    The interval is a hundredth of the time so far, so that an analysis of hours stores few events.
    """

    def __init__(self, send: Callable[[T], None]) -> None:
        self._send = send
        self._lock = threading.RLock()
        self._start = self._due = time.monotonic()
        self._held: T | None = None
        self._timer: threading.Timer | None = None

    def offer(self, update: T) -> None:
        with self._lock:
            self._held = update
            wait = self._due - time.monotonic()
            if wait <= 0:
                self.flush()
            elif self._timer is None:
                self._timer = threading.Timer(wait, self.flush)
                self._timer.daemon = True
                self._timer.start()

    def flush(self) -> None:
        with self._lock:
            if self._timer is not None:
                self._timer.cancel()
            update, self._held, self._timer = self._held, None, None
            if update is not None:
                self._send(update)
                now = time.monotonic()
                self._due = now + min(max((now - self._start) / 100, _SHORTEST_SECONDS), _LONGEST_SECONDS)
