"""How much one project may ask of one orchestrator, so that it cannot crowd out the others."""

import contextlib
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from geobeta_services.orchestrator.api.body import MAX_BYTES

RATE_WITH_KEYS, RATE_WITHOUT_KEYS = 200.0, 1000.0  # requests a second
BURST_SECONDS = 10.0
OPEN_REQUESTS = 500  # event streams among them
BODY_BYTES = 8 * MAX_BYTES  # of all open requests


class Exceeded(Exception):
    def __init__(self, detail: str, retry_after: float = 1.0) -> None:
        super().__init__(detail)
        self.retry_after = math.ceil(retry_after)


@dataclass
class _Use:
    owed: float = 0.0  # requests, which drain away at the rate
    at: float = 0.0
    requests: int = 0
    bytes: int = 0


class Allowance:
    """For one event loop. Only an operator can add projects, so their number is bounded."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._uses: defaultdict[str, _Use] = defaultdict(_Use)

    @contextlib.contextmanager
    def request(self, project: str, rate: float, size: int) -> Iterator[None]:
        """Count a request with a body of `size` bytes, or raise `Exceeded`. A rate of 0 is no limit."""
        use, now = self._uses[project], self._clock()
        use.owed, use.at = max(use.owed - rate * (now - use.at), 0.0) if rate else 0.0, now
        if rate and (over := use.owed + 1 - max(rate * BURST_SECONDS, 1)) > 0:
            raise Exceeded(f"this project sends more than {rate:g} requests a second; slow down", over / rate)
        if use.requests >= OPEN_REQUESTS:
            raise Exceeded(f"this project has {OPEN_REQUESTS} requests or event streams open; close some", 5)
        if use.bytes + size > BODY_BYTES:
            raise Exceeded(f"this project has {BODY_BYTES >> 20} MiB of documents being read; send fewer at once", 2)
        use.owed, use.requests, use.bytes = use.owed + 1, use.requests + 1, use.bytes + size
        try:
            yield
        finally:
            use.requests, use.bytes = use.requests - 1, use.bytes - size
