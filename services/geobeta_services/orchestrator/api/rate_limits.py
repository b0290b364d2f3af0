"""Limits what one project may ask of one orchestrator, so that it cannot crowd out the others."""

import contextlib
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from geobeta_services.orchestrator.api.body import MAX_BYTES

DEFAULT_RATE_WITH_KEYS = 200.0  # requests a second
DEFAULT_RATE_WITHOUT_KEYS = 1000.0
BURST_SECONDS = 10.0  # a project may send this many seconds' worth of requests at once
MAX_OPEN_REQUESTS = 500  # event streams included
MAX_OPEN_BODY_BYTES = 8 * MAX_BYTES  # of all open requests together


class LimitExceeded(Exception):
    """A request is over one of the limits, and may be tried again after `retry_after` seconds."""

    def __init__(self, detail: str, retry_after: float) -> None:
        super().__init__(detail)
        self.retry_after = math.ceil(retry_after)


@dataclass
class _Usage:
    """What one project uses. The rate is limited by a leaky bucket: each request adds 1, and it drains at the rate."""

    bucket_level: float = 0.0
    drained_at: float = 0.0
    open_requests: int = 0
    open_body_bytes: int = 0


class RateLimiter:
    """Limits each project's request rate, open requests and bytes in open bodies. Use it from one event loop.

    It never forgets a project. Only an operator can add projects, so their number is bounded.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._usage: defaultdict[str, _Usage] = defaultdict(_Usage)

    @contextlib.contextmanager
    def request(self, project: str, rate: float, body_bytes: int) -> Iterator[None]:
        """Count a request while it is open, or raise `LimitExceeded`. A rate of 0 means no limit on the rate."""
        usage = self._usage[project]
        self._check_rate(usage, rate)
        if usage.open_requests >= MAX_OPEN_REQUESTS:
            detail = f"this project has {MAX_OPEN_REQUESTS} requests or event streams open; close some"
            raise LimitExceeded(detail, retry_after=5)
        if usage.open_body_bytes + body_bytes > MAX_OPEN_BODY_BYTES:
            detail = f"this project has {MAX_OPEN_BODY_BYTES >> 20} MiB of documents being read; send fewer at once"
            raise LimitExceeded(detail, retry_after=2)
        usage.bucket_level += 1
        usage.open_requests += 1
        usage.open_body_bytes += body_bytes
        try:
            yield
        finally:
            usage.open_requests -= 1
            usage.open_body_bytes -= body_bytes

    def _check_rate(self, usage: _Usage, rate: float) -> None:
        """Drain the bucket, and raise `LimitExceeded` if one more request would not fit."""
        now = self._clock()
        drained = rate * (now - usage.drained_at) if rate else math.inf
        usage.bucket_level = max(usage.bucket_level - drained, 0.0)
        usage.drained_at = now
        capacity = max(rate * BURST_SECONDS, 1)
        overflow = usage.bucket_level + 1 - capacity
        if overflow > 0:
            detail = f"this project sends more than {rate:g} requests a second; slow down"
            raise LimitExceeded(detail, retry_after=overflow / rate)
