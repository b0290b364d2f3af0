"""Takes deliveries from the outbox, sends several at once, and schedules their retries."""

import asyncio
import contextlib
import logging
import random
import threading
import time
from collections import Counter
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from typing import NamedTuple

import prometheus_client as prometheus

from geobeta_services.store import OUTAGES, ClaimedDelivery, Outbox
from geobeta_services.store.outbox import PING

ATTEMPT_SECONDS = 15.0
LEASE_SECONDS = 30.0  # after which a delivery whose attempt was never recorded is due again
RETRY_SECONDS = (5, 300, 1800, *(3600 * hours for hours in (2, 5, 10, 14, 20, 24)))  # as Standard Webhooks suggests
POLL_SECONDS = 0.5
_MAX_JITTER = 1.2  # a factor on each delay, so that deliveries which failed together are not retried together
_MAX_CONCURRENT = 32
_MAX_CONCURRENT_PER_WEBHOOK = 4  # so that a slow receiver holds up no other
_FIRST_PRUNE_SECONDS = 60.0
_PRUNE_SECONDS = 3600.0

_ATTEMPTS = prometheus.Counter("geobeta_webhook_attempts", "Attempts to deliver a webhook", ["outcome"])
_GIVEN_UP = prometheus.Counter("geobeta_webhooks_given_up", "Deliveries whose last attempt has failed")
_PENDING = prometheus.Gauge("geobeta_webhooks_pending", "Deliveries that wait for an attempt")
_OVERDUE = prometheus.Gauge("geobeta_webhooks_overdue_seconds", "Time for which a delivery has been due")
for _outcome in ("delivered", "failed", "refused"):
    _ATTEMPTS.labels(_outcome)

_log = logging.getLogger(__name__)


class Attempt(NamedTuple):
    """How one attempt to deliver went."""

    status: int | None = None  # of the receiver's response, if there was one
    error: str | None = None  # None if it was delivered
    retry_after: float = 0.0  # seconds, as the receiver asked
    refused: bool = False  # by the URL policy

    @property
    def outcome(self) -> str:
        if self.refused:
            return "refused"
        return "failed" if self.error else "delivered"


Sender = Callable[[ClaimedDelivery], Awaitable[Attempt]]


class WebhookDispatcher:
    """Sends due deliveries in the background. Without a `sender`, it only removes old ones.

    Each attempt has its own thread and event loop, so that a slow name lookup or receiver holds up nothing else.
    """

    def __init__(self, outbox: Outbox, sender: Sender | None) -> None:
        self._outbox = outbox
        self._sender = sender
        self._stopping = threading.Event()
        self._wake = threading.Event()
        self._lock = threading.Lock()
        self._in_flight: Counter[str] = Counter()  # attempts, by webhook
        self._thread = threading.Thread(target=self._poll, name="webhook-dispatcher", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Start no more attempts. One that is cut short is due again when its lease ends."""
        self._stopping.set()
        self._wake.set()

    def measure(self) -> None:
        """Update the metrics of the backlog."""
        count, seconds = self._outbox.backlog()
        _PENDING.set(count)
        _OVERDUE.set(seconds)

    def _poll(self) -> None:
        prune_at = time.monotonic() + _FIRST_PRUNE_SECONDS
        while not self._stopping.is_set():
            self._wake.clear()
            try:
                while self._sender and (delivery := self._claim()):
                    threading.Thread(target=self._deliver, args=(self._sender, delivery), daemon=True).start()
                if time.monotonic() >= prune_at:
                    prune_at = time.monotonic() + _PRUNE_SECONDS
                    self._outbox.prune()
            except OUTAGES:
                pass  # the runner reports the outage when it renews its leases
            except Exception:
                _log.exception("the outbox cannot be served")
            self._wake.wait(POLL_SECONDS)

    def _claim(self) -> ClaimedDelivery | None:
        """Lease the next due delivery, if the limits on concurrent attempts leave room for it."""
        with self._lock:
            in_flight = self._in_flight.copy()
        if self._stopping.is_set() or in_flight.total() >= _MAX_CONCURRENT:
            return None
        busy_webhooks = [webhook for webhook, count in in_flight.items() if count >= _MAX_CONCURRENT_PER_WEBHOOK]
        if delivery := self._outbox.claim(LEASE_SECONDS, busy_webhooks):
            with self._lock:
                self._in_flight[delivery.webhook] += 1
        return delivery

    def _deliver(self, sender: Sender, delivery: ClaimedDelivery) -> None:
        try:
            # Closing the loop waits for a name lookup that has timed out, so the attempt is recorded before that.
            with asyncio.Runner() as loop:
                self._record(delivery, loop.run(_attempt(sender, delivery)))
        finally:
            with self._lock:
                self._in_flight -= Counter([delivery.webhook])  # which also drops a count of 0
            self._wake.set()

    def _record(self, delivery: ClaimedDelivery, attempt: Attempt) -> None:
        """Store the outcome and the time of any retry. A ping is never retried, and a 410 disables the webhook."""
        delay = None
        if attempt.error and delivery.type != PING:
            delay = _retry_delay(delivery.failures, attempt.retry_after)
            if delay is None:
                _GIVEN_UP.inc()
            sequel = "it is given up" if delay is None else f"it is due again in {delay:.0f} s"
            _log.warning("webhook %s did not get %s: %s; %s", delivery.webhook, delivery.id, attempt.error, sequel)
        _ATTEMPTS.labels(attempt.outcome).inc()
        is_gone = attempt.status == HTTPStatus.GONE
        with contextlib.suppress(*OUTAGES):  # its lease then runs out, and it is sent again
            self._outbox.record_attempt(delivery, attempt.status, attempt.error, delay, disable=is_gone)


async def _attempt(sender: Sender, delivery: ClaimedDelivery) -> Attempt:
    try:
        return await sender(delivery)
    except Exception:
        _log.exception("a delivery to webhook %s met an internal error", delivery.webhook)
        return Attempt(error="an internal error occurred; the server's log has the cause")


def _retry_delay(earlier_failures: int, retry_after: float) -> float | None:
    """Seconds until the next attempt, or None if there is none. A Retry-After counts up to the longest usual delay."""
    if earlier_failures >= len(RETRY_SECONDS):
        return None
    scheduled = RETRY_SECONDS[earlier_failures] * random.SystemRandom().uniform(1.0, _MAX_JITTER)
    return max(scheduled, min(retry_after, RETRY_SECONDS[-1]))
