"""Stored evaluations as a run uses them. Nothing here makes a run wait for a write, or fail."""

import logging
import threading
import time
from collections.abc import Sequence

from geobeta_services.orchestrator import metrics
from geobeta_services.store import OUTAGES, Evaluations, cause_of
from geobeta_services.store.evaluations import ROW_BYTES

_WRITE_SECONDS = 0.25  # a kill loses the answers of this long
_MOST_PENDING_BYTES = 64 << 20  # while the database is down or slow; further answers are not stored
_RETRY_SECONDS = 1.0
_SIZE_SECONDS = 10.0
_SLACK = 0.1  # of the bound: what a trim leaves free, and twice what is written between two trims

_log = logging.getLogger(__name__)


class Cache:
    def __init__(self, table: Evaluations, most_bytes: int) -> None:
        self._table, self._most_bytes = table, most_bytes
        self._lock, self._flushing = threading.Lock(), threading.Lock()
        self._pending: dict[bytes, tuple[str, bytes]] = {}
        self._pending_bytes = 0
        self._untrimmed = most_bytes + 1  # so it starts with a trim: the bound may be lower than it was
        self._down_until = self._measured_until = 0.0
        self._size = 0
        self._stop = threading.Event()
        self._writer = threading.Thread(target=self._write, name="cache", daemon=True)

    def start(self) -> None:
        self._writer.start()

    def stop(self) -> None:
        """Write what is pending."""
        self._stop.set()
        self._writer.join(2.0)

    def find(self, keys: Sequence[bytes]) -> dict[bytes, bytes]:
        with self._lock:
            found = {key: self._pending[key][1] for key in keys if key in self._pending}
        if self._most_bytes and time.monotonic() >= self._down_until:
            try:
                found |= self._table.find(keys)
            except OUTAGES:
                self._down_until = time.monotonic() + _RETRY_SECONDS
        hits = sum(key in found for key in keys)
        metrics.CACHE_LOOKUPS.labels("hit").inc(hits)
        metrics.CACHE_LOOKUPS.labels("miss").inc(len(keys) - hits)
        return found

    def keep(self, id: str, key: bytes, response: bytes) -> None:
        with self._lock:
            pending = self._pending_bytes + len(response) + ROW_BYTES
            if key not in self._pending and pending <= min(_MOST_PENDING_BYTES, self._most_bytes):
                self._pending[key], self._pending_bytes = (id, response), pending

    def size(self) -> int:
        """In bytes. It reads a whole index, so it is kept for some seconds."""
        if time.monotonic() >= self._measured_until:
            self._size, self._measured_until = self._table.size(), time.monotonic() + _SIZE_SECONDS
        return self._size

    def flush(self) -> None:
        with self._flushing:
            with self._lock:
                batch, size = dict(self._pending), self._pending_bytes
            if batch:
                self._table.add(batch)
            with self._lock:
                self._pending = {key: entry for key, entry in self._pending.items() if key not in batch}
                self._pending_bytes -= size
            self._untrimmed += size
            if self._untrimmed > _SLACK / 2 * self._most_bytes:
                self._table.trim(int((1 - _SLACK) * self._most_bytes))
                self._untrimmed = 0

    def _write(self) -> None:
        stopping = False
        while not stopping:
            stopping = self._stop.wait(_WRITE_SECONDS)
            try:
                self.flush()
            except OUTAGES as error:
                _log.debug("evaluations cannot be stored yet: %s", cause_of(error))
            except Exception:
                _log.exception("evaluations cannot be stored")
                self._stop.wait(30.0)
