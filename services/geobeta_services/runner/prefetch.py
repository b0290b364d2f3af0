"""Starts tasks before their outcomes are needed, so that workers need not wait for their caller."""

import contextvars
import itertools
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from geobeta_services.runner.turns import TURNS

_MAX_TASKS = 192  # of one caller; each takes a thread

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")
_closed: contextvars.ContextVar[threading.Event | None] = contextvars.ContextVar("closed", default=None)


def prefetch(
    work: Callable[[_Item], _Outcome], items: Iterable[_Item], window: Callable[[int], int]
) -> Generator[_Outcome, None, None]:
    """Like `map`, but on threads. The outcomes keep the order of the items.

    `window` is given the number of outcomes that were taken so far, and says how many items may be under way.
    """
    items = iter(items)
    running: deque[Future[_Outcome]] = deque()
    closed = threading.Event()

    def run_task(item: _Item) -> _Outcome:
        _closed.set(closed)
        return work(item)

    threads = ThreadPoolExecutor(_MAX_TASKS, thread_name_prefix="prefetch")
    try:
        for taken in itertools.count():
            free = min(window(taken), _MAX_TASKS) - len(running)
            for item in itertools.islice(items, max(free, 0)):
                running.append(threads.submit(contextvars.copy_context().run, run_task, item))
            if not running:
                return
            with TURNS.waiting():
                outcome = running.popleft().result()
            yield outcome
    finally:
        closed.set()
        threads.shutdown(wait=False)


def is_abandoned() -> bool:
    """Whether this thread works on an item whose outcome nobody will take."""
    closed = _closed.get()
    return closed is not None and closed.is_set()
