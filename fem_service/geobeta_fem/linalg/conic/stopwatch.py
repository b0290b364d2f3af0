"""The wall time that this process has spent in interior-point solves."""

import contextlib
import time
from collections.abc import Iterator

from prometheus_client import Counter

_SECONDS = Counter(
    "geobeta_fem_kernel_seconds",
    "Wall time in interior-point solves: their steps, factorisations and adjoint solves. Meshing, ordering, seepage, "
    "soil properties and the chain rule of gradients are not in it",
)


@contextlib.contextmanager
def stopwatch() -> Iterator[None]:
    """Add the time of a block, or of a decorated function, to the metric. Do not nest it."""
    start = time.perf_counter()
    try:
        yield
    finally:
        _SECONDS.inc(time.perf_counter() - start)
