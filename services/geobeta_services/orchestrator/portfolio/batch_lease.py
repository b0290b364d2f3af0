"""The lease on one batch: how far its work has come, and whether that work should go on."""

import threading

from geobeta_services.store import BatchClaim, BatchCounts, Batches, Json, LeaseLost


class Stopped(Exception):
    """The batch was cancelled, taken over or sent back, nobody waits for it, or the orchestrator is stopping."""


class BatchLease:
    """The work notes its progress here, from several threads, and `renew` saves that."""

    def __init__(self, batches: Batches, claim: BatchClaim) -> None:
        self.claim = claim
        self.rows: int | None = None
        self.stored = 0
        self.stop = threading.Event()
        self._batches = batches
        self._checked = 0
        self._unsaved_checks: dict[int, Json] = {}  # by line
        self._lock = threading.Lock()

    def checkpoint(self) -> None:
        """Raise `Stopped` if the work should not go on."""
        if self.stop.is_set():
            raise Stopped

    def count_checked_row(self) -> None:
        with self._lock:
            self._checked += 1

    def keep_check(self, line: int, check: Json) -> None:
        """Keep what the workers said of a row, for whoever continues this batch."""
        with self._lock:
            self._unsaved_checks[line] = check

    def renew(self) -> None:
        """Extend the lease and save the progress. If the batch is lost or no longer wanted, its work is to stop."""
        with self._lock:  # held throughout, so that older counts never overwrite newer ones
            counts = BatchCounts(self.rows, self._checked, self.stored)
            try:
                if not self._batches.renew(self.claim, counts, self._unsaved_checks):
                    self.stop.set()
            except LeaseLost:
                self.stop.set()
            self._unsaved_checks.clear()

    def begin_queueing(self) -> None:
        """Raises `Stopped` at the last moment at which nothing has been stored."""
        self.renew()
        self.checkpoint()
        try:
            if not self._batches.begin_queueing(self.claim):
                raise Stopped
        except LeaseLost:
            raise Stopped from None
