"""Limits the rate of a stream of updates in which each replaces the one before."""

import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")

# The interval is this part of the time so far, within these bounds, so that an analysis of hours stores few events.
_INTERVAL_FRACTION = 0.01
_MIN_INTERVAL_SECONDS, _MAX_INTERVAL_SECONDS = 0.25, 5.0


class Throttle(Generic[T]):
    """Sends the first update at once, and then the latest at intervals. The last is never lost, only late."""

    def __init__(self, send: Callable[[T], None]) -> None:
        self._send = send
        self._lock = threading.RLock()
        self._start = self._due = time.monotonic()
        self._held: T | None = None
        self._timer: threading.Timer | None = None

    def offer(self, update: T) -> None:
        """Send an update now if one is due, and otherwise hold it in place of any earlier one."""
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
        """Send the update that is held, if any."""
        with self._lock:
            if self._timer is not None:
                self._timer.cancel()
                self._timer = None
            update, self._held = self._held, None
            if update is not None:
                self._send(update)
                now = time.monotonic()
                interval = _INTERVAL_FRACTION * (now - self._start)
                self._due = now + min(max(interval, _MIN_INTERVAL_SECONDS), _MAX_INTERVAL_SECONDS)
