"""Decides how many analyses a runner works on at once."""

import mmap
import time
from pathlib import Path

from geobeta_services.runner.backends import Backends

# As a rule there is one analysis for each fem worker, within these bounds. The upper one leaves some for other runners.
_MIN_ANALYSES, _USUAL_MAX_ANALYSES = 4, 16
# Beyond that, up to _GROWTH_STEP more start in each interval while workers are idle and this process has room to spare.
_GROWTH_STEP = 16
_MAX_ANALYSES = 256
_BUSY_CORES = 0.6
_FULL_BYTES = 1 << 30  # the analyses that run may still grow beyond this


class Capacity:
    """The limit on analyses at once: a `fixed` number, or else one that follows the workers and this process's load."""

    def __init__(self, backends: Backends, fixed: int | None, interval_seconds: float) -> None:
        self._backends, self._fixed, self._interval_seconds = backends, fixed, interval_seconds
        self._grown_limit = 0
        self._measured_at, self._cpu_seconds = time.monotonic(), time.process_time()

    def limit(self, running: int) -> int:
        """How many analyses may run, given how many do."""
        if self._fixed:
            return self._fixed
        self._measure_load(running)
        upper = min(max(self._grown_limit, _USUAL_MAX_ANALYSES), _MAX_ANALYSES)
        return max(min(self._backends.workers()["fem"], upper), _MIN_ANALYSES)

    def _measure_load(self, running: int) -> None:
        now, cpu_seconds = time.monotonic(), time.process_time()
        elapsed = now - self._measured_at
        if elapsed < self._interval_seconds:
            return
        cores = (cpu_seconds - self._cpu_seconds) / elapsed
        has_room = cores < _BUSY_CORES and _resident_bytes() < _FULL_BYTES
        self._grown_limit = running + min(self._backends.idle(), _GROWTH_STEP) if has_room else 0
        self._measured_at, self._cpu_seconds = now, cpu_seconds


def _resident_bytes() -> int:
    """The memory that this process uses, or 0 where the system does not say."""
    try:
        return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE
    except OSError:
        return 0
