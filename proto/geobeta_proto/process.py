"""What the services share as processes: settings from flags or the environment, logs, and one thread for BLAS."""

import argparse
import contextlib
import gc
import math
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from geobeta_proto import logs
from geobeta_proto.parent import exit_with_parent

SIGNAL_POLL_SECONDS = 0.2  # a signal that reaches another thread is handled only when the main one wakes


def use_one_thread() -> None:
    """Hold BLAS and numba to one thread. Call this before numpy is imported.

    The workers are the parallelism. More threads would fight over cores, and make the last bits of sums depend on
    the machine.
    """
    for name in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{name}_NUM_THREADS"] = "1"
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"


@contextlib.contextmanager
def loading() -> Iterator[None]:
    """Speeds up imports, and the making of other lasting objects, by keeping the garbage collector away from them."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def record_stop_signals() -> list[int]:
    """A list that grows with each SIGINT or SIGTERM, for the main thread to look at every `SIGNAL_POLL_SECONDS`.

    It is not an event, since a handler must not wait for a lock that its own thread may hold.
    """
    received: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: received.append(number))
    return received


def between(least: float, most: float, kind: type = float) -> Callable[[str], Any]:
    """A reader of numbers in this range, for `Settings.add`."""

    def read(text: str) -> Any:
        try:
            number = kind(text)
        except ValueError:
            number = math.nan
        if not least <= number <= most:
            what = "whole number" if kind is int else "number"
            raise argparse.ArgumentTypeError(f"{text!r} is not a {what} from {least:,} to {most:,}")
        return number

    return read


def one_of(*words: str) -> Callable[[str], str]:
    """A reader of these words in any case, for `Settings.add`."""

    def read(text: str) -> str:
        if text.lower() not in words:
            raise argparse.ArgumentTypeError(f"{text!r} is none of {', '.join(words)}")
        return text.lower()

    return read


PORT = between(0, 65535, int)
DAY_SECONDS = 86_400  # the upper bound of settings that give a time to wait


class _Variable(NamedTuple):
    name: str
    read: Callable[[str], Any]
    default: Any


class Settings(argparse.ArgumentParser):
    """Flags that an environment variable can also set. The flag wins."""

    def __init__(self, service: str, description: str, epilog: str | None = None) -> None:
        super().__init__(description=description, epilog=epilog)
        self._service = service
        self._variables: dict[str, _Variable] = {}  # by the name of the option
        self.add("--log-format", "GEOBETA_LOG_FORMAT", "json or text", one_of(*logs.FORMATS), "json")
        self.add("--log-level", "GEOBETA_LOG_LEVEL", ", ".join(logs.LEVELS), one_of(*logs.LEVELS), "info")
        self.add_argument("--exit-with-parent", action="store_true", help="exit when standard input closes")

    def add(
        self, flag: str, variable: str, help: str, read: Callable[[str], Any] = str, default: Any = None, **rest: Any
    ) -> None:
        """Declare a flag and its variable. `read` turns the text of either into the value."""
        help += f" [{variable}; default: {default}]" if default else f" [{variable}]"
        action = self.add_argument(flag, type=read, help=help, **rest)
        self._variables[action.dest] = _Variable(variable, read, default)

    def add_switch(self, flag: str, variable: str, help: str) -> None:
        """Declare a flag without a value. Its variable may be 1, true, 0 or false."""
        word = one_of("1", "true", "0", "false")
        action = self.add_argument(flag, action="store_true", default=None, help=f"{help} [{variable}=1]")
        self._variables[action.dest] = _Variable(variable, lambda text: word(text) in ("1", "true"), False)

    def apply(self, argv: Sequence[str] | None = None, *, use_environment: bool = True) -> argparse.Namespace:
        """Read the settings, and act on those that all services have."""
        options = self.parse_args(argv)
        for name, variable in self._variables.items():
            if getattr(options, name) is None:
                setattr(options, name, self._read_variable(variable) if use_environment else variable.default)
        if options.exit_with_parent:
            exit_with_parent()
        logs.configure(self._service, options.log_format, options.log_level)
        return options

    def _read_variable(self, variable: _Variable) -> Any:
        text = os.environ.get(variable.name, "").strip()
        try:
            return variable.read(text) if text else variable.default
        except argparse.ArgumentTypeError as error:
            self.error(f"{variable.name}: {error}")
