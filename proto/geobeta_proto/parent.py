"""Ends a service when the process that started it ends, or asks it to stop."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator

Cleanup = Callable[[], None]

STOP_REQUEST = b"stop\n"
"""On a service's standard input, this acts as SIGTERM. Windows cannot send that signal to another process."""

_cleanups: list[Cleanup] = []
_lock = threading.Lock()


def take_input() -> int:
    """Move standard input to a new file descriptor, which is returned, and leave the null device in its place.

    Use this before a thread waits for input. On Windows, all that touches a pipe waits for a read in progress, and
    NumPy's libraries touch standard input as they load.
    """
    taken = os.dup(0)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return taken


def exit_with_parent() -> None:
    """Exit as soon as standard input closes, and stop in order at a `STOP_REQUEST`.

    The parent holds the other end of the pipe, and the system closes it however the parent ends, `kill -9` included.
    """
    threading.Thread(target=_follow_input, args=(take_input(),), name="parent", daemon=True).start()


@contextlib.contextmanager
def starting_children() -> Iterator[Callable[[Cleanup], None]]:
    """Gives a function that registers how children are stopped before `exit_with_parent` exits.

    That exit waits for the `with` block, so it cannot fall between a child's start and its registration.
    """
    with _lock:
        yield _cleanups.append


def _follow_input(descriptor: int) -> None:
    while received := os.read(descriptor, 4096):
        if received == STOP_REQUEST:
            signal.raise_signal(signal.SIGTERM)
    _lock.acquire()  # for good, so that no child is started from now on
    try:
        for cleanup in _cleanups:
            cleanup()
    finally:
        os._exit(0)
