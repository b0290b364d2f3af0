"""Takes deliveries from the outbox, sends several at once, and notes when each is due again."""

import asyncio
import contextlib
import logging
import random
import threading
import time
from collections import Counter
from collections.abc import Awaitable, Callable
from typing import NamedTuple

import prometheus_client as prometheus

from geobeta_services.store import OUTAGES, ClaimedDelivery, Outbox
from geobeta_services.store.outbox import PING

ATTEMPT_SECONDS = 15.0
LEASE_SECONDS = 30.0
RETRY_SECONDS = (5, 300, 1800, *(3600 * hours for hours in (2, 5, 10, 14, 20, 24)))  # as Standard Webhooks suggests
LOOK_SECONDS = 0.5
_AT_ONCE, _AT_ONCE_TO_ONE = 32, 4  # a slow receiver holds up no other
_PRUNE_SECONDS = 3600.0
_GONE = 410

_ATTEMPTS = prometheus.Counter("geobeta_webhook_attempts", "Attempts to deliver a webhook", ["outcome"])
_GIVEN_UP = prometheus.Counter("geobeta_webhooks_given_up", "Deliveries whose last attempt has failed")
_PENDING = prometheus.Gauge("geobeta_webhooks_pending", "Deliveries that wait for an attempt")
_OVERDUE = prometheus.Gauge("geobeta_webhooks_overdue_seconds", "Time for which a delivery has been due")
for _outcome in ("delivered", "failed", "refused"):
    _ATTEMPTS.labels(_outcome)

_log = logging.getLogger(__name__)


class Attempt(NamedTuple):
    status: int | None = None  # of the answer
    error: str | None = None
    retry_after: float = 0.0
    refused: bool = False  # by the guard


Sender = Callable[[ClaimedDelivery], Awaitable[Attempt]]


class WebhookDispatcher:
    """Each attempt has a thread and an event loop of its own, so that no lookup or receiver holds up anything else."""

    def __init__(self, outbox: Outbox, sender: Sender | None) -> None:
        self._outbox, self._sender = outbox, sender
        self._stopping, self._wake = threading.Event(), threading.Event()
        self._lock = threading.Lock()
        self._sending: Counter[str] = Counter()  # by webhook
        self._thread = threading.Thread(target=self._serve, name="courier", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """What is on its way is due again when its lease ends."""
        self._stopping.set()
        self._wake.set()

    def measure(self) -> None:
        count, seconds = self._outbox.backlog()
        _PENDING.set(count)
        _OVERDUE.set(seconds)

    def _serve(self) -> None:
        prune_at = time.monotonic() + 60
        while not self._stopping.is_set():
            self._wake.clear()
            try:
                while self._sender and (letter := self._claim()):
                    threading.Thread(target=self._deliver, args=(self._sender, letter), daemon=True).start()
                if time.monotonic() >= prune_at:
                    prune_at = time.monotonic() + _PRUNE_SECONDS
                    self._outbox.prune()
            except OUTAGES:
                pass  # the keeper of the leases reports it
            except Exception:
                _log.exception("the outbox cannot be served")
            self._wake.wait(LOOK_SECONDS)

    def _claim(self) -> ClaimedDelivery | None:
        with self._lock:
            sending = +self._sending
        if self._stopping.is_set() or sending.total() >= _AT_ONCE:
            return None
        busy = [webhook for webhook, count in sending.items() if count >= _AT_ONCE_TO_ONE]
        if letter := self._outbox.claim(LEASE_SECONDS, busy):
            with self._lock:
                self._sending[letter.webhook] += 1
        return letter

    def _deliver(self, sender: Sender, letter: ClaimedDelivery) -> None:
        try:
            with asyncio.Runner() as runner:  # it ends only with its lookup, so the attempt is settled within it
                self._settle(letter, runner.run(_attempt(sender, letter)))
        finally:
            with self._lock:
                self._sending -= Counter([letter.webhook])
            self._wake.set()

    def _settle(self, letter: ClaimedDelivery, attempt: Attempt) -> None:
        again_in, gone = None, attempt.status == _GONE
        if attempt.error and letter.type != PING:
            if (again_in := _pause(letter.failures, attempt.retry_after)) is None:
                _GIVEN_UP.inc()
            then = "it is given up" if again_in is None else f"it is due again in {again_in:.0f} s"
            _log.warning("webhook %s did not get %s: %s; %s", letter.webhook, letter.id, attempt.error, then)
        _ATTEMPTS.labels("refused" if attempt.refused else "failed" if attempt.error else "delivered").inc()
        with contextlib.suppress(*OUTAGES):  # then its lease runs out, and it is sent again
            self._outbox.record_attempt(letter, attempt.status, attempt.error, again_in, disable=gone)


async def _attempt(sender: Sender, letter: ClaimedDelivery) -> Attempt:
    try:
        return await sender(letter)
    except Exception:
        _log.exception("a delivery to webhook %s met an internal error", letter.webhook)
        return Attempt(error="an internal error occurred; the server's log has the cause")


def _pause(failures: int, retry_after: float) -> float | None:
    """The scatter keeps what failed together from returning together."""
    if failures >= len(RETRY_SECONDS):
        return None
    return max(RETRY_SECONDS[failures] * random.SystemRandom().uniform(1.0, 1.2), min(retry_after, RETRY_SECONDS[-1]))
