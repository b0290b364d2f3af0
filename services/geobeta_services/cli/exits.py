"""How a command ends: its exit status, its messages on standard error, and the signals that interrupt it."""

import contextlib
import math
import signal
import sys
import time
from collections.abc import Iterator
from typing import NoReturn

FAILED, BAD_INPUT = 1, 2  # exit statuses

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
_REPEAT_SECONDS = 3.0  # a second signal this soon is ignored, or a double Ctrl-C would break off the clean-up


class Interrupted(KeyboardInterrupt):
    """Raised in the main thread when the signal with this number arrives."""

    def __init__(self, number: int) -> None:
        self.status = 128 + number  # as a shell reports it


def interrupt_on_signals() -> None:
    """Make SIGTERM, a closed terminal and Windows's Ctrl-Break end a command as Ctrl-C does, with its clean-up."""
    raised_at = -math.inf

    def interrupt(number: int, _: object) -> None:
        nonlocal raised_at
        if time.monotonic() - raised_at > _REPEAT_SECONDS:
            raised_at = time.monotonic()
            raise Interrupted(number)

    for number in _SIGNALS:
        under_nohup = signal.Signals(number).name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN
        if not under_nohup:
            signal.signal(number, interrupt)


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """Turn an interruption into a message and the signal's exit status."""
    try:
        yield
    except Interrupted as interruption:
        fail("interrupted", interruption.status)


def say(message: str) -> None:
    """Print a line on standard error."""
    with contextlib.suppress(OSError):  # the terminal may be gone, and the clean-up must go on
        print(message, file=sys.stderr, flush=True)


def fail(message: object, status: int = FAILED) -> NoReturn:
    """Print an error and exit."""
    say(f"error: {message}")
    sys.exit(status)
