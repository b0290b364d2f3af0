"""How a command ends: its exit status, its messages on standard error, and the signals that interrupt it."""

import contextlib
import signal
import sys
from collections.abc import Iterator
from typing import NoReturn

FAILED, BAD_INPUT = 1, 2  # exit statuses

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Interrupted(KeyboardInterrupt):
    """Raised in the main thread when the signal with this number arrives."""

    def __init__(self, number: int) -> None:
        self.status = 128 + number  # as a shell reports it


def interrupt_on_signals() -> None:
    """Make SIGTERM and a closed terminal end a command as Ctrl-C does, with its clean-up."""

    def interrupt(number: int, _: object) -> NoReturn:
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
