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
from geobeta.spec.quantities import response_units
from geobeta_proto import logs
from geobeta_proto.arrays import decode
from geobeta_services.orchestrator import metrics
from geobeta_services.runner.backends import BackendError, Backends, Cancelled, FatalRequest
from geobeta_services.runner.cache import Cache
from geobeta_services.runner.throttle import Throttle
from geobeta_services.store import OUTAGES, Claim, LeaseLost, Leases, PointDetails, cause_of

_RETRY_SECONDS = 0.5

_log = logging.getLogger(__name__)


class Study(Protocol):
    """The numerical side of the orchestrator. Given the same answers, a run makes the same calls."""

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
        """`keep` gets the details of each result before that is given."""


class Run:
    """It is also the `Journal` of its calls."""

    def __init__(self, claim: Claim, leases: Leases, cache: Cache) -> None:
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

    def keep(self, key: bytes, response: bytes) -> None:
        self._cache.keep(self.claim.id, key, response)

    def step(self) -> None:
        self.calls += 1

    def attend(self, study: Study, backends: Backends) -> None:
        outcome, error = "interrupted", None
        with logs.about(self.claim.id):
            _log.info("run %d starts at point %d", self.claim.epoch, self.claim.results)
            with contextlib.suppress(Cancelled, LeaseLost):
                error = self._attempt(study, backends.cancelled_by(self.cancel, self))
                self._persist(partial(self._leases.finish, self.claim, error))
                outcome = "succeeded" if error is None else "failed"
            _log.info(
                "run %d %s after %.1f s%s", self.claim.epoch, outcome, self.seconds, f": {error}" if error else ""
            )
        metrics.RUNS.labels(outcome).inc()
        metrics.RUN_SECONDS.observe(self.seconds)

    def _attempt(self, study: Study, backends: Backends) -> str | None:
        """Run the analysis, and return why it failed, if it did."""
        try:
            self._compute(study, backends)
        except LeaseLost:
            raise
        except FatalRequest as error:
            return f"{error}{_samples_of(error.request)}"
        except (geobeta.InputError, BackendError) as error:
            return str(error)
        except MemoryError:
            return "the orchestrator ran out of memory"
        except Exception as error:
            _log.exception("the analysis met an internal error")
            return f"internal error: {type(error).__name__}: {error}"
        return None

    def _compute(self, study: Study, backends: Backends) -> None:
        claim, throttle = self.claim, Throttle(self._store_progress)

        def progress(update: geobeta.Progress) -> None:
            backends.checkpoint()
            throttle.offer(update)

        analysis = _seeded(geobeta.validate(claim.document), claim.seed)
        pending: list[Details] = []
        results = study.run(analysis, backends, progress, start=claim.results, keep=pending.append)
        for point, (result, notices) in enumerate(results, claim.results):
            throttle.flush()
            result = result.model_copy(update={"response_units": response_units(analysis, result)})
            kept = PointDetails(pending[-1].point, pending.pop().model_dump_json().encode()) if pending else None
            warnings, self.calls = [notice.model_dump(mode="json") for notice in notices], 0
            self._persist(
                partial(self._leases.add_result, claim, point, result.model_dump(mode="json"), warnings, kept)
            )

    def _store_progress(self, update: geobeta.Progress) -> None:
        try:
            self._leases.add_progress(self.claim, update.model_dump(mode="json"))
        except LeaseLost:
            self.cancel.set()
        except OUTAGES:
            pass  # the next update replaces it

    def _persist(self, write: Callable[[], None]) -> None:
        """Outlast a database that is down or full, however long."""
        for attempt in itertools.count():
            try:
                return write()
            except OUTAGES as error:
                if not attempt:
                    _log.warning("the run waits until the database takes its result: %s", cause_of(error))
            if self.cancel.wait(_RETRY_SECONDS):
                raise Cancelled


def _seeded(analysis: geobeta.Analysis, seed: int | None) -> geobeta.Analysis:
    return analysis.model_copy(update={"method": analysis.method.model_copy(update={"seed": seed})})


def _samples_of(request: Any) -> str:
    """The values in a request to the solver, for the user to find the cause by. A field is given by its range."""
    values = {name: decode(array) for name, array in sorted(getattr(request, "values", {}).items())}

    def told(name: str, value: Any) -> str:
        return f"{name} = {value.min():.6g} to {value.max():.6g}" if np.ndim(value) else f"{name} = {value:.6g}"

    samples = [", ".join(map(told, values, row)) for row in zip(*values.values(), strict=True)]
    return f". The call's samples: {'; '.join(samples)}" if samples else ""
