"""Lets the analyses of one runner compute in turn.

NumPy gives up the interpreter's lock in every larger operation. Many threads that compute at once then switch thousands
of times a second, which costs about as much as their work, and all hold their large arrays together.
"""

import contextlib
import threading
import time
from collections.abc import Iterator

# A turn ends when its thread waits for a worker. After this long it ends anyway, and that thread goes on beside the
# next. So a thread that computes for long, or waits for the database, holds up no other.
LONGEST_TURN_SECONDS = 0.25


class Turns:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._holder: int | None = None
        self._ends_at = 0.0
        self._own = threading.local()

    @contextlib.contextmanager
    def computing(self) -> Iterator[None]:
        """Within this, the thread takes turns with others that do."""
        self._own.takes_turns = True
        self._take()
        try:
            yield
        finally:
            self._own.takes_turns = False
            self._give()

    @contextlib.contextmanager
    def waiting(self) -> Iterator[None]:
        """Within this, others may compute. It has no effect outside `computing`."""
        if not getattr(self._own, "takes_turns", False):
            yield
            return
        self._give()
        yield
        self._take()  # not after an error, so that a cancelled analysis ends at once

    def _take(self) -> None:
        with self._changed:
            while self._holder is not None and (left := self._ends_at - time.monotonic()) > 0:
                self._changed.wait(left)
            self._holder, self._ends_at = threading.get_ident(), time.monotonic() + LONGEST_TURN_SECONDS

    def _give(self) -> None:
        with self._changed:
            if self._holder == threading.get_ident():
                self._holder = None
                self._changed.notify()


TURNS = Turns()  # of this process, as the interpreter's lock is
