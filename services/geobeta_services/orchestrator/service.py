"""What the routes work with: the store, the checks of documents, the queue, and the state of the service."""

import contextlib
import logging
import secrets
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

import cachetools.func
import grpc
import sqlalchemy as sa

import geobeta
from geobeta.details import Section
from geobeta.spec.document import NewHazard
from geobeta_proto import logs
from geobeta_services.orchestrator import metrics
from geobeta_services.orchestrator.notifier import EventNotifier
from geobeta_services.orchestrator.portfolio.metrics import ASSETS
from geobeta_services.orchestrator.webhooks.dispatcher import Sender, WebhookDispatcher
from geobeta_services.orchestrator.webhooks.url_policy import UrlPolicy
from geobeta_services.runner.backends import BackendError, Backends, Cancelled
from geobeta_services.runner.metrics import WORKERS
from geobeta_services.runner.run import Study
from geobeta_services.store import (
    OUTAGES,
    Assets,
    Batches,
    DatabaseHealth,
    Evaluations,
    Json,
    Origin,
    Outage,
    Outbox,
    Store,
    Webhooks,
)

MAX_QUEUED = 10_000  # of one project
CHECK_SECONDS = 60.0  # for the workers to answer while a user waits
_CACHE_SIZE_SECONDS = 10.0  # for which the size of the stored evaluations is remembered; finding it reads a whole index
_SEEDS = 10**9

_log = logging.getLogger(__name__)


class QueueFull(Exception):
    """Too many analyses wait already."""


class Unavailable(Exception):
    """A service that must check the document does not answer."""


class Runners(Protocol):
    """The runners that belong to this orchestrator. Any others learn all that they need from the database."""

    def wake(self) -> None:
        """Say that an analysis was queued."""

    def interrupt(self, id: str) -> None:
        """Say that an analysis was cancelled."""

    def healthy(self) -> bool:
        """False while all are being replaced."""

    def metric_totals(self) -> Mapping[str, float]:
        """What they add to this process's metrics, by `series_key`."""

    def stop(self) -> None:
        """Queue their analyses again, and end them."""


class Service:
    """The parts of one orchestrator. It checks and queues analyses, and leaves their runs to the runners."""

    def __init__(
        self,
        engine: sa.Engine,
        backends: Backends,
        study: Study,
        runners: Runners,
        *,
        url_policy: UrlPolicy | None = None,
        sender: Sender | None = None,
    ) -> None:
        """Without a `sender` it delivers no webhooks."""
        self.runners = runners
        self.notifier = EventNotifier()
        self.store = Store(engine, self.notifier.notify)
        self.database_health = DatabaseHealth(engine)
        self.assets = Assets(engine)
        self.batches = Batches(engine)
        self.webhooks = Webhooks(engine)
        self.url_policy = url_policy or UrlPolicy()
        self.webhook_dispatcher = WebhookDispatcher(Outbox(engine), sender)
        self._cache_bytes = cachetools.func.ttl_cache(ttl=_CACHE_SIZE_SECONDS)(Evaluations(engine).size)
        self._backends, self._study = backends, study

    def submit(
        self, analysis: geobeta.Analysis, key: str | None, project: str, asset: str | None, origin: Origin
    ) -> Json:
        """Check and queue an analysis, or return the one that this idempotency key has already made."""
        document = analysis.to_dict()
        if key is not None and (earlier := self.store.find_by_key(key, document, project, asset)):
            return earlier
        original_seed = None if origin.copy_of is None else self._seed_of_original(origin.copy_of, project)
        self.require_queue_room(project, 1)
        warnings = [notice.model_dump(mode="json") for notice in self.check(analysis)]
        return self.queue(document, seed_of(analysis, original_seed), warnings, key, project, asset, origin)

    def _seed_of_original(self, id: str, project: str) -> int | None:
        if self.store.project_of(id) != project or (original := self.store.document(id)) is None:
            raise geobeta.InputError("copy_of", "names no analysis of this project; it may have been deleted")
        seed: int | None = original.get("method", {}).get("seed")
        return seed

    def require_queue_room(self, project: str, count: int) -> None:
        """Raise `QueueFull` unless the project may queue so many more analyses."""
        if not count:
            return
        waiting = self.store.count("queued", project)
        if waiting + count > MAX_QUEUED:
            these = "this one" if count == 1 else f"these {count:,}"
            raise QueueFull(f"{waiting:,} analyses are waiting; submit {these} when some have finished")

    def queue(
        self,
        document: Json,
        seed: int | None,
        warnings: Sequence[Json],
        key: str | None,
        project: str,
        asset: str | None,
        origin: Origin = Origin(),  # noqa: B008 (it is frozen)
    ) -> Json:
        """Queue an analysis that has been checked, and return its result object."""
        name = document.get("name")
        queued = self.store.add(
            document, name=name, seed=seed, warnings=warnings, key=key, project=project, asset=asset, origin=origin
        )
        with logs.about(queued["id"]):
            _log.info("accepted")
        self.runners.wake()
        return queued

    def cancel(self, id: str) -> None:
        """Cancel an analysis. A runner elsewhere notices that when it next renews the lease."""
        self.store.cancel(id)
        self.runners.interrupt(id)

    def unready_parts(self, *, writes: bool = True) -> list[str]:
        """The parts that keep the service from being ready. Without `writes`, the database need only be readable."""
        parts = [service for service, count in self._backends.workers().items() if not count]
        outage = self.database_health.check() if writes else None
        if outage and outage is not Outage.UNREACHABLE:
            parts.append(f"database ({outage.value})")
        elif outage or not self.store.healthy():
            parts.append("database")
        return parts if self.runners.healthy() else [*parts, "runner"]

    def metrics_page(self) -> bytes:
        """The metrics of this process and of its runners, in Prometheus's text format."""
        self._update_gauges()
        return metrics.exposition(self.runners.metric_totals())

    def _update_gauges(self) -> None:
        for service, count in self._backends.workers().items():
            WORKERS.labels(service).set(count)
        outage = self.database_health.check()
        metrics.DATABASE_UP.set(outage is None)
        if outage in (Outage.LOCKED, Outage.UNREACHABLE):
            return  # a read might wait for a connection until the scrape has given up
        try:
            for status in ("queued", "running"):
                metrics.ACTIVE.labels(status).set(self.store.count(status))
            metrics.OLDEST.set(self.store.longest_wait())
            metrics.CACHE_BYTES.set(self._cache_bytes())
            ASSETS.set(self.assets.count())
            self.webhook_dispatcher.measure()
        except OUTAGES:
            metrics.DATABASE_UP.set(0)

    def check(self, analysis: geobeta.Analysis) -> list[geobeta.Notice]:
        """Have the workers check a document. Returns its warnings, or raises `InputError`."""
        with self._backends_with_deadline() as backends:
            return list(self._study.check(analysis, backends))

    def draw(self, analysis: geobeta.Analysis, point: int) -> Section | None:
        """The section at one point of the sweep, unchecked."""
        with self._backends_with_deadline() as backends:
            return self._study.draw(analysis, backends, point)

    def under(self, new: NewHazard, outcome: geobeta.AnalysisResult, point: int) -> geobeta.Annual:
        """The yearly probability of failure from one point's stored fragility curve, under another hazard."""
        with self._backends_with_deadline() as backends:
            return self._study.under(new, outcome, point, backends)

    @contextlib.contextmanager
    def _backends_with_deadline(self) -> Iterator[Backends]:
        """The workers, for calls that a user waits for. Their errors become `Unavailable` or `InputError`."""
        overdue = threading.Event()
        timer = threading.Timer(CHECK_SECONDS, overdue.set)
        timer.start()
        try:
            yield self._backends.cancelled_by(overdue)
        except Cancelled:
            raise Unavailable(f"the document could not be checked in {CHECK_SECONDS:.0f} s; see /readyz") from None
        except BackendError as error:
            if error.code == grpc.StatusCode.UNAVAILABLE:
                raise Unavailable(str(error)) from error
            if error.code == grpc.StatusCode.INVALID_ARGUMENT:
                raise geobeta.InputError("", error.details) from error
            raise
        finally:
            timer.cancel()


def seed_of(analysis: geobeta.Analysis, inherited: int | None = None) -> int | None:
    """The document's seed, or else the inherited one, or else a new one.

    It is stored, so that a rerun after a restart or by the user repeats it.
    """
    method = analysis.effective_method()
    if method.seed is not None or method.type == "deterministic":
        return method.seed
    return secrets.randbelow(_SEEDS) if inherited is None else inherited
