"""The parts of the orchestrator, joined up, and the admission of a new analysis."""

import contextlib
import logging
import secrets
import threading
from collections.abc import Iterator, Sequence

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
from geobeta_services.runner.cache import Cache
from geobeta_services.runner.run import Study
from geobeta_services.runner.runner import Runner
from geobeta_services.store import OUTAGES, Assets, Evaluations, Json, Leases, Outbox, Store, Webhooks

MAX_QUEUED = 10_000  # of one project
CHECK_SECONDS = 60.0

_log = logging.getLogger(__name__)


class QueueFull(Exception):
    """Too many analyses wait already."""


class Unavailable(Exception):
    """A service that must check the document does not answer."""


class Service:
    def __init__(
        self,
        engine: sa.Engine,
        backends: Backends,
        study: Study,
        concurrency: int | None,
        *,
        name: str = "orchestrator",
        lease_seconds: float = 15.0,
        cache_bytes: int = 1 << 30,
        url_policy: UrlPolicy | None = None,
        sender: Sender | None = None,
    ) -> None:
        """Replicas on one database need different names. One without a `sender` delivers no webhooks."""
        self.notifier = EventNotifier()
        self.store = Store(engine, self.notifier.notify)
        self.assets, self.webhooks = Assets(engine), Webhooks(engine)
        self.url_policy, self.webhook_dispatcher = url_policy or UrlPolicy(), WebhookDispatcher(Outbox(engine), sender)
        self._cache = Cache(Evaluations(engine), cache_bytes)
        leases = Leases(engine, name, lease_seconds, self.notifier.notify)
        self.runner = Runner(leases, self._cache, backends, study, concurrency)
        self._backends, self._study = backends, study

    def submit(self, analysis: geobeta.Analysis, key: str | None, project: str, asset: str | None = None) -> Json:
        """Check and queue an analysis, or return the one that this idempotency key has already made."""
        document = analysis.to_dict()
        if key is not None and (earlier := self.store.find_by_key(key, document, project, asset)):
            return earlier
        self.require_queue_room(project, 1)
        warnings = [notice.model_dump(mode="json") for notice in self.check(analysis)]
        return self.queue(document, seed_of(analysis), warnings, key, project, asset)

    def require_queue_room(self, project: str, count: int) -> None:
        """Raises `QueueFull`."""
        if count and (waiting := self.store.count("queued", project)) + count > MAX_QUEUED:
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
    ) -> Json:
        """An analysis that has been checked."""
        name = document.get("name")
        queued = self.store.add(
            document, name=name, seed=seed, warnings=warnings, key=key, project=project, asset=asset
        )
        with logs.about(queued["id"]):
            _log.info("accepted")
        self.runner.wake()
        return queued

    def cancel(self, id: str) -> None:
        """A run on another replica ends when that next renews its lease."""
        self.store.cancel(id)
        self.runner.interrupt(id)

    def health(self) -> dict[str, bool]:
        return {name: count > 0 for name, count in self._backends.workers().items()} | {
            "database": self.store.healthy()
        }

    def measure(self) -> None:
        """Bring the metrics up to date that are read rather than counted."""
        for service, count in self._backends.workers().items():
            metrics.WORKERS.labels(service).set(count)
        try:
            for status in ("queued", "running"):
                metrics.ACTIVE.labels(status).set(self.store.count(status))
            metrics.OLDEST.set(self.store.longest_wait())
            metrics.CACHE_BYTES.set(self._cache.size())
            ASSETS.set(self.assets.count())
            self.webhook_dispatcher.measure()
            metrics.DATABASE_UP.set(1)
        except OUTAGES:
            metrics.DATABASE_UP.set(0)

    def check(self, analysis: geobeta.Analysis) -> list[geobeta.Notice]:
        with self._promptly() as backends:
            return list(self._study.check(analysis, backends))

    def draw(self, analysis: geobeta.Analysis, point: int) -> Section | None:
        """The section at one point of the sweep, unchecked."""
        with self._promptly() as backends:
            return self._study.draw(analysis, backends, point)

    def under(self, new: NewHazard, outcome: geobeta.AnalysisResult, point: int) -> geobeta.Annual:
        """The stored fragility curve of one point under another hazard."""
        with self._promptly() as backends:
            return self._study.under(new, outcome, point, backends)

    @contextlib.contextmanager
    def _promptly(self) -> Iterator[Backends]:
        """For calls that a user waits for."""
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


def seed_of(analysis: geobeta.Analysis) -> int | None:
    """Drawn at submission and stored, so that a rerun after a restart, or by the user, gives the same result."""
    method = analysis.effective_method()
    if method.seed is not None or method.type == "deterministic":
        return method.seed
    return secrets.randbelow(10**9)
