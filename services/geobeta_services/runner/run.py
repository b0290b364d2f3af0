"""One run of one analysis, from its claim until it ends or is stopped."""

import contextlib
import itertools
import logging
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Protocol

import numpy as np

import geobeta
from geobeta.details import Details, Section
from geobeta.spec.document import NewHazard
from geobeta_proto import logs
from geobeta_proto.arrays import decode
from geobeta_services.runner import metrics
from geobeta_services.runner.backends import BackendError, Backends, Cancelled, FatalRequest
from geobeta_services.runner.cache import EvaluationCache
from geobeta_services.runner.throttle import Throttle
from geobeta_services.runner.turns import TURNS
from geobeta_services.store import OUTAGES, Claim, LeaseLost, Leases, PointDetails, cause_of

_RETRY_SECONDS = 0.5  # between two tries to store a result

_log = logging.getLogger(__name__)


class Study(Protocol):
    """The numerical work on an analysis, as `adapters.study` offers it.

    Given the same answers, a run makes the same calls. That lets a run which starts again replay stored evaluations.
    """

    def check(self, analysis: geobeta.Analysis, backends: Backends) -> Sequence[geobeta.Notice]: ...

    def draw(self, analysis: geobeta.Analysis, backends: Backends, point: int) -> Section | None: ...

    def under(
        self, new: NewHazard, outcome: geobeta.AnalysisResult, point: int, backends: Backends
    ) -> geobeta.Annual: ...

    def run(
        self,
        analysis: geobeta.Analysis,
        backends: Backends,
        progress: Callable[[geobeta.Progress], None],
        *,
        start: int,
        keep: Callable[[Details], None],
    ) -> Iterable[tuple[geobeta.Result, Sequence[geobeta.Notice]]]:
        """The result and warnings of each sweep point from `start` on. `keep` gets its details just before."""


class Run:
    """Runs the study of a claimed analysis, and stores its progress and results. It is its calls' `CallRecorder`."""

    def __init__(self, claim: Claim, leases: Leases, cache: EvaluationCache) -> None:
        self.claim, self._leases, self._cache = claim, leases, cache
        self.scope = claim.project
        self.cancel = threading.Event()  # whoever sets it has dealt with the analysis's status
        self.calls = 0  # for the present point of the sweep
        self._start = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    def find(self, keys: Sequence[bytes]) -> Mapping[bytes, bytes]:
        return self._cache.find(keys)

    def store(self, key: bytes, response: bytes) -> None:
        self._cache.add(self.claim.id, key, response)

    def count_call(self) -> None:
        self.calls += 1

    def execute(self, study: Study, backends: Backends) -> None:
        """Run until the analysis succeeds or fails, `cancel` is set, or the lease is lost."""
        outcome, error = "interrupted", None
        with logs.about(self.claim.id):
            _log.info("run %d starts at point %d", self.claim.epoch, self.claim.results)
            with contextlib.suppress(Cancelled, LeaseLost):
                error = self._attempt(study, backends.cancelled_by(self.cancel, self))
                self._write_with_retries(partial(self._leases.finish, self.claim, error))
                outcome = "succeeded" if error is None else "failed"
            cause = f": {error}" if error else ""
            _log.info("run %d %s after %.1f s%s", self.claim.epoch, outcome, self.seconds, cause)
        metrics.RUNS.labels(outcome).inc()
        metrics.RUN_SECONDS.observe(self.seconds)

    def _attempt(self, study: Study, backends: Backends) -> str | None:
        """Run the analysis, and return why it failed, if it did."""
        try:
            with TURNS.computing():
                self._compute(study, backends)
        except LeaseLost:
            raise
        except FatalRequest as error:
            return f"{error}{_describe_samples(error.request)}"
        except (geobeta.InputError, BackendError) as error:
            return str(error)
        except MemoryError:
            return "the runner ran out of memory"
        except Exception as error:
            _log.exception("the analysis met an internal error")
            return f"internal error: {type(error).__name__}: {error}"
        return None

    def _compute(self, study: Study, backends: Backends) -> None:
        claim = self.claim
        throttle = Throttle(self._store_progress)

        def progress(update: geobeta.Progress) -> None:
            backends.checkpoint()
            throttle.offer(update)

        analysis = _with_seed(geobeta.validate(claim.document), claim.seed)
        details: list[Details] = []  # of the result that comes next, if it has any
        results = study.run(analysis, backends, progress, start=claim.results, keep=details.append)
        for point, (result, notices) in enumerate(results, claim.results):
            throttle.flush()
            self.calls = 0
            self._store_result(point, result, notices, details.pop() if details else None)

    def _store_result(
        self, point: int, result: geobeta.Result, notices: Sequence[geobeta.Notice], details: Details | None
    ) -> None:
        content = result.model_dump(mode="json")
        warnings = [notice.model_dump(mode="json") for notice in notices]
        encoded = PointDetails(details.point, details.model_dump_json().encode()) if details else None
        self._write_with_retries(partial(self._leases.add_result, self.claim, point, content, warnings, encoded))

    def _store_progress(self, update: geobeta.Progress) -> None:
        try:
            self._leases.add_progress(self.claim, update.model_dump(mode="json"))
        except LeaseLost:
            self.cancel.set()
        except OUTAGES:
            pass  # the next update replaces it

    def _write_with_retries(self, write: Callable[[], None]) -> None:
        """Repeat a write for as long as the database is down or full."""
        for attempt in itertools.count():
            try:
                return write()
            except OUTAGES as error:
                if not attempt:
                    _log.warning("the run waits until the database takes its result: %s", cause_of(error))
            if self.cancel.wait(_RETRY_SECONDS):
                raise Cancelled


def _with_seed(analysis: geobeta.Analysis, seed: int | None) -> geobeta.Analysis:
    method = analysis.method.model_copy(update={"seed": seed})
    return analysis.model_copy(update={"method": method})


def _describe_samples(request: Any) -> str:
    """The values in a request to the solver, for the user to find the cause by. A field is given by its range."""
    values = {name: decode(array) for name, array in sorted(getattr(request, "values", {}).items())}

    def describe(name: str, value: Any) -> str:
        return f"{name} = {value.min():.6g} to {value.max():.6g}" if np.ndim(value) else f"{name} = {value:.6g}"

    samples = [", ".join(map(describe, values, row)) for row in zip(*values.values(), strict=True)]
    return f". The call's samples: {'; '.join(samples)}" if samples else ""
