"""Takes bulk submissions from the database, works on a few at once, and renews their leases."""

import contextlib
import logging
import threading
import time
from collections import Counter

from geobeta_services.orchestrator.portfolio.batch_lease import BatchLease, Stopped
from geobeta_services.orchestrator.refusals import INTERNAL_ERROR, REFUSALS, problem_document, problem_of
from geobeta_services.orchestrator.service import Service
from geobeta_services.store import OUTAGES, Json, cause_of

POLL_SECONDS = 0.5  # how soon progress is saved, and a cancellation or another replica's batch is noticed
MAX_CRASHES = 5  # a table that itself kills its orchestrator must not do so for ever
_MAX_CONCURRENT = 3  # each may hold 128 MiB of documents
_MAX_CONCURRENT_PER_PROJECT = 2  # so that one project's tables leave room for another's
_PRUNE_SECONDS = 300.0

_log = logging.getLogger(__name__)


class BatchDispatcher:
    """Works on each batch on a thread of its own, whichever orchestrator accepted it."""

    def __init__(self, service: Service) -> None:
        self.stopping = threading.Event()
        self._service, self._batches = service, service.batches
        self._leases: list[BatchLease] = []
        self._lock = threading.Lock()  # held from a claim until its lease is listed, so that no stop misses it
        self._wake = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._poll, name="batch-dispatcher", daemon=True).start()

    def wake(self) -> None:
        """Say that a batch was submitted or cancelled."""
        self._wake.set()

    def stop(self) -> None:
        """Leave the batches in hand to another orchestrator or the next start, with the checks that are done."""
        with self._lock:
            self.stopping.set()
            leases = list(self._leases)
        self._wake.set()
        for lease in leases:
            lease.stop.set()
        with contextlib.suppress(*OUTAGES):  # then their leases run out
            for lease in leases:
                lease.renew()
                self._batches.release(lease.claim)

    def _poll(self) -> None:
        prune_at = time.monotonic() + _PRUNE_SECONDS
        while not self.stopping.is_set():
            self._wake.clear()
            try:
                for lease in list(self._leases):
                    lease.renew()
                while self._start_next():
                    pass
                if time.monotonic() >= prune_at:
                    prune_at = time.monotonic() + _PRUNE_SECONDS
                    self._batches.prune()
            except OUTAGES:
                pass  # `DatabaseHealth` reports it
            except Exception:
                _log.exception("the bulk submissions cannot be served")
            self._wake.wait(POLL_SECONDS)

    def _start_next(self) -> bool:
        """Start on a batch if there is one and the limits leave room for it, and return whether that was so."""
        with self._lock:
            if self.stopping.is_set() or len(self._leases) >= _MAX_CONCURRENT:
                return False
            counts = Counter(lease.claim.project for lease in self._leases)
            busy_projects = [project for project, count in counts.items() if count >= _MAX_CONCURRENT_PER_PROJECT]
            if (claim := self._batches.claim(busy_projects)) is None:
                return False
            lease = BatchLease(self._batches, claim)
            threading.Thread(target=self._execute, args=(lease,), name=f"batch-{claim.id}", daemon=True).start()
            self._leases.append(lease)
            return True

    def _execute(self, lease: BatchLease) -> None:
        try:
            outcome = self._outcome(lease)
            lease.renew()
            if outcome:
                self._batches.finish(lease.claim, **outcome)
            else:
                self._batches.release(lease.claim)
        except OUTAGES as error:
            _log.warning("batch %s is continued when its lease has run out: %s", lease.claim.id, cause_of(error))
        finally:
            with self._lock:
                self._leases.remove(lease)
            self._wake.set()

    def _outcome(self, lease: BatchLease) -> dict[str, Json] | None:
        """Do the work. Returns its `result` or its `problem`, or None if it was stopped."""
        if lease.claim.crashes >= MAX_CRASHES:
            causes = "the database may have failed, or the orchestrator run out of memory"
            return {"problem": problem_document(500, f"the work on this table broke off {MAX_CRASHES} times; {causes}")}
        try:
            # This is slow to import, and many services never get a table.
            from geobeta_services.orchestrator.portfolio.batch import Batch

            return {"result": Batch(self._service, lease).submit()}
        except Stopped:
            _log.info("stopped the work on batch %s", lease.claim.id)
            return None
        except REFUSALS as error:
            return {"problem": problem_of(error)}
        except OUTAGES:
            raise
        except Exception:
            _log.exception("batch %s met an internal error", lease.claim.id)
            return {"problem": problem_document(500, INTERNAL_ERROR)}
