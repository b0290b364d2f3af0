"""Takes analyses from the queue, runs several at once, and renews their leases."""

import contextlib
import logging
import threading
import time
from collections import Counter

from geobeta_proto import logs
from geobeta_services.runner import metrics
from geobeta_services.runner.backends import Backends
from geobeta_services.runner.cache import EvaluationCache
from geobeta_services.runner.capacity import Capacity
from geobeta_services.runner.run import Run, Study
from geobeta_services.store import OUTAGES, Claim, Leases, cause_of

TRIAL_SECONDS = 30.0
POLL_SECONDS = 0.25  # how soon a submission is noticed when nobody calls `wake`; a look at an empty queue takes no lock
_RENEW_SECONDS = 1.0  # also how soon a cancellation is noticed when nobody calls `interrupt`
_RENEWALS_PER_LEASE = 5  # at least

_log = logging.getLogger(__name__)


class Runner:
    """Runs queued analyses as their projects take turns, each on a thread, as many at once as its `Capacity` allows.

    At that limit, one more analysis runs on trial: the newest that never ran. A short one ends there. A long one goes
    back to the queue, with its evaluations stored, once it has had `TRIAL_SECONDS` and another waits for a trial.
    If another project has more runs here than its own, the newest of those goes back in its place.
    """

    def __init__(
        self, leases: Leases, cache: EvaluationCache, backends: Backends, study: Study, concurrency: int | None
    ) -> None:
        self._leases, self._cache, self._backends, self._study = leases, cache, backends, study
        self._renew_seconds = min(_RENEW_SECONDS, leases.seconds / _RENEWALS_PER_LEASE)
        self._capacity = Capacity(backends, concurrency, self._renew_seconds)
        self._runs: list[Run] = []
        self._trial: Run | None = None
        self._lock = threading.Lock()  # held from a claim until its run is listed, so that no stop misses it
        self._wake = threading.Event()
        self._stopping = threading.Event()

    def start(self) -> None:
        """Take back what an earlier runner of this name left, and begin to serve the queue."""
        with contextlib.suppress(*OUTAGES):  # then those leases run out
            self._note_recovered(self._leases.recover(own=True))
        self._cache.start()
        threading.Thread(target=self._serve_queue, name="queue", daemon=True).start()
        threading.Thread(target=self._renew_leases, name="leases", daemon=True).start()

    def wake(self) -> None:
        """Say that an analysis was queued."""
        self._wake.set()

    def interrupt(self, id: str) -> None:
        """Say that an analysis was cancelled. Its run ends at its next call or report of progress."""
        for run in list(self._runs):
            if run.claim.id == id:
                run.cancel.set()

    def stop(self) -> None:
        """Put the running analyses back in the queue, for another runner or the next start."""
        with self._lock:
            self._stopping.set()
            runs = list(self._runs)
        self._wake.set()
        for run in runs:
            run.cancel.set()
        self._cache.stop()
        with contextlib.suppress(*OUTAGES):  # then their leases run out
            for run in runs:
                self._leases.release(run.claim)

    def _serve_queue(self) -> None:
        while not self._stopping.is_set():
            self._wake.clear()
            try:
                self._start_runs()
            except OUTAGES:
                pass  # `_renew_leases` reports it
            except Exception:
                _log.exception("the queue cannot be served")
            self._wake.wait(POLL_SECONDS)

    def _renew_leases(self) -> None:
        """Renew this runner's leases, stop the runs that have lost theirs, and take back those of dead runners."""
        database_down = False
        recover_after = 0.0
        while not self._stopping.wait(self._renew_seconds):
            try:
                runs = {run.claim: run for run in list(self._runs)}
                for lost in self._leases.renew({claim: run.calls for claim, run in runs.items()}):
                    runs[lost].cancel.set()
                if time.monotonic() >= recover_after:
                    self._note_recovered(self._leases.recover())
                if database_down:
                    _log.warning("leases are renewed again")
                database_down = False
            except OUTAGES as error:
                if not database_down:
                    _log.warning("leases cannot be renewed, and runs go on meanwhile: %s", cause_of(error))
                database_down = True
                # Nobody could renew a lease, so all get the time to do so before any is taken for dead.
                recover_after = time.monotonic() + self._leases.seconds
            except Exception:
                _log.exception("the leases cannot be kept")

    def _note_recovered(self, ids: list[str]) -> None:
        for id in ids:
            with logs.about(id):
                _log.warning("its runner has died, and its lease is taken back")
            metrics.TAKEOVERS.inc()
            self._wake.set()

    def _start_runs(self) -> None:
        while True:
            with self._lock:
                if self._stopping.is_set():
                    return
                regular = sum(run is not self._trial for run in self._runs)
                if regular >= self._capacity.limit(len(self._runs)):
                    self._start_or_end_trial()
                    return
                if not self._start_next():
                    self._trial = None  # nothing else waits, so a run on trial becomes a regular one
                    return

    def _start_next(self) -> bool:
        """Start the analysis whose turn it is, and return whether there was one."""
        # Two suspects never run together, so that the one which kills its runner takes no other with it.
        has_suspect = any(run.claim.suspect for run in self._runs)
        if claim := self._leases.claim(suspects=not has_suspect):
            self._launch(claim)
        return claim is not None

    def _start_or_end_trial(self) -> None:
        if self._trial is None:
            if claim := self._leases.claim(untried=True):
                self._trial = self._launch(claim)
        elif self._trial.seconds > TRIAL_SECONDS and not self._trial.cancel.is_set() and self._leases.any_untried():
            displaced = self._run_to_displace(self._trial)
            self._leases.release(displaced.claim)
            displaced.cancel.set()
            self._trial = displaced  # its place is free for the next trial once it has stopped

    def _run_to_displace(self, trial: Run) -> Run:
        """The newest run of the project that has the most, or `trial` itself if no project has more than its own."""
        counts = Counter(run.claim.project for run in self._runs)
        return max([trial, *reversed(self._runs)], key=lambda run: counts[run.claim.project])

    def _launch(self, claim: Claim) -> Run:
        run = Run(claim, self._leases, self._cache)
        threading.Thread(target=self._execute, args=(run,), name=f"analysis-{claim.id}", daemon=True).start()
        self._runs.append(run)
        return run

    def _execute(self, run: Run) -> None:
        try:
            run.execute(self._study, self._backends)
        finally:
            with self._lock:
                self._runs.remove(run)
                if self._trial is run:
                    self._trial = None
            self._wake.set()
