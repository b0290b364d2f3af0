"""The stored evaluations as runs use them. Nothing here makes a run wait for a write, or fail."""

import logging
import threading
import time
from collections.abc import Sequence

from geobeta_services.runner import metrics
from geobeta_services.store import OUTAGES, Evaluations, cause_of
from geobeta_services.store.evaluations import ROW_BYTES

_WRITE_SECONDS = 0.25  # between two writes; a kill loses the answers of this long
_MAX_PENDING_BYTES = 64 << 20  # held while the database is down or slow; further answers are not stored
_RETRY_SECONDS = 1.0  # without lookups, after one that met an outage
_ERROR_PAUSE_SECONDS = 30.0  # after a write that failed for another reason
_STOP_SECONDS = 2.0  # for the last write
_HEADROOM = 0.1  # the part of the bound that a trim leaves free; half as much is written between two trims

_log = logging.getLogger(__name__)


class EvaluationCache:
    """Collects the solver's answers in memory, writes them in batches, and keeps the table within `max_bytes`."""

    def __init__(self, table: Evaluations, max_bytes: int) -> None:
        self._table, self._max_bytes = table, max_bytes
        self._lock = threading.Lock()
        self._flushing = threading.Lock()
        self._pending: dict[bytes, tuple[str, bytes]] = {}  # by key: the analysis's id, and the response
        self._pending_bytes = 0
        self._bytes_since_trim = max_bytes + 1  # so it starts with a trim: the bound may be lower than it was
        self._down_until = 0.0
        self._stop = threading.Event()
        self._writer = threading.Thread(target=self._write_regularly, name="cache", daemon=True)

    def start(self) -> None:
        self._writer.start()

    def stop(self) -> None:
        """Write what is pending, and end the writing thread."""
        self._stop.set()
        self._writer.join(_STOP_SECONDS)

    def find(self, keys: Sequence[bytes]) -> dict[bytes, bytes]:
        """The responses under any of these keys, whether they are written yet or not."""
        with self._lock:
            found = {key: self._pending[key][1] for key in keys if key in self._pending}
        if self._max_bytes and time.monotonic() >= self._down_until:
            try:
                found |= self._table.find(keys)
            except OUTAGES:
                self._down_until = time.monotonic() + _RETRY_SECONDS
        hits = sum(key in found for key in keys)
        metrics.CACHE_LOOKUPS.labels("hit").inc(hits)
        metrics.CACHE_LOOKUPS.labels("miss").inc(len(keys) - hits)
        return found

    def add(self, id: str, key: bytes, response: bytes) -> None:
        """Hold a response to the analysis `id` for the next write, if there is room."""
        with self._lock:
            pending_bytes = self._pending_bytes + len(response) + ROW_BYTES
            if key not in self._pending and pending_bytes <= min(_MAX_PENDING_BYTES, self._max_bytes):
                self._pending[key] = id, response
                self._pending_bytes = pending_bytes

    def flush(self) -> None:
        """Write what is pending, and trim the table when that is due."""
        with self._flushing:
            with self._lock:
                batch, size = dict(self._pending), self._pending_bytes
            if batch:
                self._table.add(batch)
            with self._lock:
                self._pending = {key: entry for key, entry in self._pending.items() if key not in batch}
                self._pending_bytes -= size
            self._bytes_since_trim += size
            if self._bytes_since_trim > _HEADROOM / 2 * self._max_bytes:
                self._table.trim(int((1 - _HEADROOM) * self._max_bytes))
                self._bytes_since_trim = 0

    def _write_regularly(self) -> None:
        stopping = False
        while not stopping:
            stopping = self._stop.wait(_WRITE_SECONDS)
            try:
                self.flush()
            except OUTAGES as error:
                _log.debug("evaluations cannot be stored yet: %s", cause_of(error))
            except Exception:
                _log.exception("evaluations cannot be stored")
                self._stop.wait(_ERROR_PAUSE_SECONDS)
