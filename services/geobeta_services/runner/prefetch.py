"""Tasks that are started before their outcomes are needed, so that workers need not wait for their caller."""

import contextvars
import itertools
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_MOST = 192  # tasks of one caller, each with a thread

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")
_closed: contextvars.ContextVar[threading.Event | None] = contextvars.ContextVar("closed", default=None)


def prefetch(
    work: Callable[[_Item], _Outcome], items: Iterable[_Item], room: Callable[[int], int]
) -> Generator[_Outcome, None, None]:
    """`map` on threads. `room` says how many items may be under way once so many outcomes were taken."""
    items, running, closed = iter(items), deque[Future[_Outcome]](), threading.Event()

    def attempt(item: _Item) -> _Outcome:
        _closed.set(closed)
        return work(item)

    threads = ThreadPoolExecutor(_MOST, thread_name_prefix="ahead")
    try:
        for taken in itertools.count():
            for item in itertools.islice(items, max(min(room(taken), _MOST) - len(running), 0)):
                running.append(threads.submit(contextvars.copy_context().run, attempt, item))
            if not running:
                return
            yield running.popleft().result()
    finally:
        closed.set()
        threads.shutdown(wait=False)


def given_up() -> bool:
    """Whether this thread works on an item whose outcome nobody will take."""
    closed = _closed.get()
    return closed is not None and closed.is_set()
