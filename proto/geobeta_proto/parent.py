"""Ends a service when the process that started it ends."""

import os
import threading
from collections.abc import Callable

_cleanups: list[Callable[[], None]] = []


def exit_with_parent() -> None:
    """Exit as soon as standard input closes.

    The parent holds the other end of the pipe, and the system closes it however the parent ends, `kill -9` included.
    """
    threading.Thread(target=_exit_at_end_of_input, name="parent", daemon=True).start()


def before_exit(cleanup: Callable[[], None]) -> None:
    """Have `exit_with_parent` call this first, on its own thread."""
    _cleanups.append(cleanup)


def _exit_at_end_of_input() -> None:
    while os.read(0, 4096):
        pass
    try:
        for cleanup in _cleanups:
            cleanup()
    finally:
        os._exit(0)
