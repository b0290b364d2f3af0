"""Services as child processes: starting one, starting it again when it dies, and stopping it."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import IO

from geobeta.spec.processes import UTF8_OUTPUT, apart_from_terminal
from geobeta_proto.parent import STOP_REQUEST
from geobeta_services import forking

WATCH_SECONDS = 0.2  # how soon a death is noticed
_STEADY_SECONDS = 30.0  # a process that lived this long is started again at once
# For one that keeps dying, the least time between two starts doubles and grows by this step, up to the limit.
_BACKOFF_STEP_SECONDS, _MAX_BACKOFF_SECONDS = 0.5, 10.0


class ChildProcess:
    """A running `python -m ARGUMENTS`.

    Its standard input is a pipe, which the system closes however this process ends. The arguments must tell the
    service to exit then, as `--exit-with-parent` does.
    """

    _stdout = subprocess.DEVNULL

    def __init__(
        self,
        name: str,
        arguments: Sequence[str],
        log: IO[bytes] | None = None,
        environment: Mapping[str, str] | None = None,
        shared: Sequence[str] = (),
    ) -> None:
        """Its errors go to `log`, or else to our standard error. `environment` adds to ours.

        Where `forking` is allowed and safe, it is a fork of this process, which first imports the `shared` modules.
        """
        self.name = name
        self._arguments, self._shared = arguments, shared
        self._environment = {**os.environ, **(environment or {}), **UTF8_OUTPUT}
        self._log = log
        self._backoff = 0.0
        self._start()

    def exit_cause(self) -> str | None:
        """How the process ended, or None while it runs."""
        code = self._process.poll()
        if code is None:
            return None
        return f"exited with status {code}" if code >= 0 else f"was stopped by a signal ({signal.strsignal(-code)})"

    def restart_if_dead(self) -> str | None:
        """Start the process again if it has ended, and say so. One that keeps dying waits longer each time."""
        age = time.monotonic() - self._started_at
        cause = self.exit_cause()
        if cause is None or age < self._backoff:
            return None
        longer = min(2 * self._backoff + _BACKOFF_STEP_SECONDS, _MAX_BACKOFF_SECONDS)
        self._backoff = 0.0 if age > _STEADY_SECONDS else longer
        self.kill()
        self._start()
        return f"{self.name} {cause}; it was started again"

    def request_stop(self) -> None:
        """Ask a process that has `--exit-with-parent` to stop in order, as it would at SIGTERM."""
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # it has ended, or its input is closed already
            os.write(self._process.stdin.fileno(), STOP_REQUEST)

    def close_input(self) -> None:
        """Make the process end as it would if this one had died."""
        if self._process.stdin:
            self._process.stdin.close()

    def wait_or_kill(self, seconds: float) -> None:
        """Wait for the process to end, and kill it if it has not in this time."""
        try:
            self._process.wait(seconds)
        except subprocess.TimeoutExpired:
            pass
        finally:
            self.kill()

    def send_kill(self) -> None:
        """End the process from any thread, and leave the rest to `restart_if_dead`."""
        self._process.kill()

    def kill(self) -> None:
        """End the process at once, and wait until it is gone."""
        self._process.kill()
        self._process.wait()
        self.close_input()

    def _start(self) -> None:
        self._started_at = time.monotonic()
        self._process: subprocess.Popen[bytes] | forking.Fork
        if forking.prepare(self._shared):
            self._process = forking.Fork(self._arguments, self._stdout, self._log, self._environment)
            return
        self._process = subprocess.Popen(
            # -P: a random.py in the user's folder must not replace the library's.
            [sys.executable, "-P", "-m", *self._arguments],
            stdin=subprocess.PIPE,
            stdout=self._stdout,
            stderr=self._log,
            env=self._environment,
            **apart_from_terminal(writes_to_it=self._log is None),  # at Ctrl-C, we stop the services in order
        )


def keep_running(children: Sequence[ChildProcess], stopping: threading.Event, report: Callable[[str], None]) -> None:
    """Start each child again when it dies, and `report` that, until `stopping` is set."""
    while not stopping.wait(WATCH_SECONDS):
        for child in children:
            try:
                news = child.restart_if_dead()
            except OSError as error:  # such as no memory for a new process; it is tried again
                news = f"{child.name} cannot be started again: {error}"
            if news:
                report(news)
