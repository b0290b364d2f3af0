"""One service process, and when to start it again."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from typing import IO

_DEFAULTS = {
    "GEOBETA_LOG_FORMAT": "text",
    "GEOBETA_LOG_LEVEL": "warning",
    "GRPC_VERBOSITY": "ERROR",
    # Left alone, glibc gives each batch's arrays back to the system and faults them in again, a tenth of all CPU
    # time with random fields, and keeps a heap for each of gRPC's threads.
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
}
_STEADY_SECONDS = 30.0  # a process that lived this long is started again at once
_LONGEST_PAUSE_SECONDS = 10.0


class ChildProcess:
    def __init__(
        self, name: str, arguments: Sequence[str], log: IO[bytes] | None, environment: Mapping[str, str] | None = None
    ) -> None:
        """Run `python -m ARGUMENTS`. Its errors go to `log`, or else to our standard error."""
        self.name = name
        # -P: a random.py in the user's folder must not replace the library's.
        self._command = [sys.executable, "-P", "-m", *arguments, "--exit-with-parent"]
        self._environment = {**_DEFAULTS, **os.environ, **(environment or {})}
        self._log = log
        self._pause = 0.0
        self._start()

    def ending(self) -> str | None:
        """How the process ended, or None while it runs."""
        code = self._process.poll()
        if code is None:
            return None
        return f"exited with status {code}" if code >= 0 else f"was stopped by a signal ({signal.strsignal(-code)})"

    def revive(self) -> str | None:
        """Start the process again if it has ended, and say so. One that keeps dying waits longer each time."""
        age = time.monotonic() - self._started
        if (ending := self.ending()) is None or age < self._pause:
            return None
        self._pause = 0.0 if age > _STEADY_SECONDS else min(2 * self._pause + 0.5, _LONGEST_PAUSE_SECONDS)
        self.kill()
        self._start()
        return f"{self.name} {ending}; it was started again"

    def stop(self, seconds: float) -> None:
        """Ask the process to end, and kill it if it has not in this time."""
        try:
            self._process.terminate()
            self._process.wait(seconds)
        except subprocess.TimeoutExpired:
            pass
        finally:
            self.kill()

    def kill(self) -> None:
        self._process.kill()
        self._process.communicate()

    def _start(self) -> None:
        self._started = time.monotonic()
        self._process = subprocess.Popen(
            self._command,
            stdin=subprocess.PIPE,  # the lifeline: it closes when we end, however that is
            stdout=subprocess.DEVNULL,
            stderr=self._log,
            env=self._environment,
            start_new_session=True,  # Ctrl-C reaches us alone, and we stop the services in order
        )
