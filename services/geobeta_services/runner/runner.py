"""Takes analyses from the queue, runs several at once, and keeps their leases."""

import contextlib
import logging
import mmap
import threading
import time
from pathlib import Path

from geobeta_proto import logs
from geobeta_services.orchestrator import metrics
from geobeta_services.runner.backends import Backends
from geobeta_services.runner.cache import Cache
from geobeta_services.runner.run import Run, Study
from geobeta_services.store import OUTAGES, Claim, Leases, cause_of

TRIAL_SECONDS = 30.0
_BEAT_SECONDS = 1.0  # also how soon a cancel or a submission through another replica is noticed
# Without a setting, one analysis a worker, within these. The upper bound leaves some for other replicas.
_FEWEST_PLACES, _USUAL_PLACES = 4, 16
# Beyond it, so many places are added each beat while workers are idle and this process uses under that much of a core.
_MORE_PLACES, _BUSY, _MOST_PLACES = 16, 0.6, 256
_FULL_BYTES = 1 << 30  # nor are any added above this, as those that run may still grow

_log = logging.getLogger(__name__)


def _resident_bytes() -> int:
    """0 where the system does not say."""
    try:
        return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE
    except OSError:
        return 0


class Runner:
    """Places go to analyses in order of submission.

    While all are taken, one more analysis runs on trial: the newest that never ran. A short one ends there. A long one
    goes back to the queue, with its evaluations stored, once it has had its time and another needs the trial.
    """

    def __init__(self, leases: Leases, cache: Cache, backends: Backends, study: Study, places: int | None) -> None:
        self._leases, self._cache, self._backends, self._study, self._places = leases, cache, backends, study, places
        self._runs: list[Run] = []
        self._trial: Run | None = None
        self._lock = threading.Lock()  # held from a claim until its run is listed, so that no stop misses it
        self._wake, self._stopping = threading.Event(), threading.Event()
        self._allowed, self._clocks = 0, (time.monotonic(), time.process_time())
        self._beat = min(_BEAT_SECONDS, leases.seconds / 5)

    def start(self) -> None:
        with contextlib.suppress(*OUTAGES):  # then their leases run out
            self._note_recovered(self._leases.recover(own=True))
        self._cache.start()
        threading.Thread(target=self._dispatch, name="dispatcher", daemon=True).start()
        threading.Thread(target=self._keep_leases, name="leases", daemon=True).start()

    def wake(self) -> None:
        """Say that an analysis was queued."""
        self._wake.set()

    def interrupt(self, id: str) -> None:
        """Say that an analysis was cancelled. Its run ends at its next call or report."""
        for run in list(self._runs):
            if run.claim.id == id:
                run.cancel.set()

    def stop(self) -> None:
        """Put what runs back in the queue, for another replica or the next start."""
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

    def _dispatch(self) -> None:
        while not self._stopping.is_set():
            self._wake.clear()
            try:
                self._fill_places()
            except OUTAGES:
                pass  # the keeper of the leases reports it
            except Exception:
                _log.exception("the queue cannot be served")
            self._wake.wait(self._beat)

    def _keep_leases(self) -> None:
        down, recover_after = False, 0.0
        while not self._stopping.wait(self._beat):
            try:
                runs = {run.claim: run for run in list(self._runs)}
                for claim in self._leases.renew({claim: run.calls for claim, run in runs.items()}):
                    runs[claim].cancel.set()
                if time.monotonic() >= recover_after:
                    self._note_recovered(self._leases.recover())
                if down:
                    _log.warning("the database answers again")
                down = False
            except OUTAGES as error:
                if not down:
                    _log.warning("the database does not answer, and runs go on meanwhile: %s", cause_of(error))
                # Nobody could renew a lease, so all get the time to do so before any is taken for dead.
                down, recover_after = True, time.monotonic() + self._leases.seconds
            except Exception:
                _log.exception("the leases cannot be kept")

    def _note_recovered(self, ids: list[str]) -> None:
        for id in ids:
            with logs.about(id):
                _log.warning("its orchestrator has died, and its lease is taken back")
            metrics.TAKEOVERS.inc()
            self._wake.set()

    def _fill_places(self) -> None:
        while True:
            with self._lock:
                if self._stopping.is_set() or not self._start_next():
                    return

    def _room(self) -> int:
        """How many analyses may run."""
        wall, cpu = time.monotonic(), time.process_time()
        if (elapsed := wall - self._clocks[0]) >= self._beat:
            spare = cpu - self._clocks[1] < _BUSY * elapsed and _resident_bytes() < _FULL_BYTES
            self._allowed = len(self._runs) + min(self._backends.idle(), _MORE_PLACES) if spare else 0
            self._clocks = wall, cpu
        workers = self._backends.workers()["fem"]
        return self._places or max(min(workers, max(self._allowed, _USUAL_PLACES), _MOST_PLACES), _FEWEST_PLACES)

    def _start_next(self) -> bool:
        if sum(run is not self._trial for run in self._runs) < self._room():
            # Two suspects never run together, so that the one which kills its orchestrator takes no other with it.
            if claim := self._leases.claim(suspects=not any(run.claim.suspect for run in self._runs)):
                self._launch(claim)
            else:
                self._trial = None  # nobody else wants the place
            return claim is not None
        if self._trial is None:
            if claim := self._leases.claim(untried=True):
                self._trial = self._launch(claim)
        elif self._trial.seconds > TRIAL_SECONDS and self._leases.any_untried():
            self._leases.release(self._trial.claim)
            self._trial.cancel.set()
        return False

    def _launch(self, claim: Claim) -> Run:
        run = Run(claim, self._leases, self._cache)
        threading.Thread(target=self._attend, args=(run,), name=f"analysis-{claim.id}", daemon=True).start()
        self._runs.append(run)
        return run

    def _attend(self, run: Run) -> None:
        try:
            run.attend(self._study, self._backends)
        finally:
            with self._lock:
                self._runs.remove(run)
                if self._trial is run:
                    self._trial = None
            self._wake.set()
