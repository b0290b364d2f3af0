"""Ends a service when the process that started it ends."""

import contextlib
import os
import threading
from collections.abc import Callable, Iterator

Cleanup = Callable[[], None]

_cleanups: list[Cleanup] = []
_lock = threading.Lock()


def exit_with_parent() -> None:
    """Exit as soon as standard input closes.

    The parent holds the other end of the pipe, and the system closes it however the parent ends, `kill -9` included.
    """
    threading.Thread(target=_exit_at_end_of_input, name="parent", daemon=True).start()


@contextlib.contextmanager
def starting_children() -> Iterator[Callable[[Cleanup], None]]:
    """Gives a function that registers how children are stopped before `exit_with_parent` exits.

    That exit waits for the `with` block, so it cannot fall between a child's start and its registration.
    """
    with _lock:
        yield _cleanups.append


def _exit_at_end_of_input() -> None:
    while os.read(0, 4096):
        pass
    _lock.acquire()  # for good, so that no child is started from now on
    try:
        for cleanup in _cleanups:
            cleanup()
    finally:
        os._exit(0)
