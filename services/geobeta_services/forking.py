"""Starts a service as a fork of this process, so that the libraries which services share are imported only once.

Only Linux does this: Windows has no fork, and the system libraries of macOS do not survive one.
"""

import ctypes
import gc
import os
import runpy
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from typing import IO, NoReturn

from geobeta_proto.process import loading, use_one_thread

_POLL_SECONDS = 0.005
# glibc reads these variables only when a program starts, so a fork passes them to mallopt, under these numbers.
_MALLOC_OPTIONS = {"MALLOC_TRIM_THRESHOLD_": -1, "MALLOC_MMAP_THRESHOLD_": -3, "MALLOC_ARENA_MAX": -8}

_allowed = False


def allow() -> None:
    """Let this process and its forks start services by forking, unless NumPy or gRPC may already be at work in it."""
    global _allowed
    has_streams = None not in (sys.stdin, sys.stdout, sys.stderr)  # or one of our files has the number of one
    _allowed = sys.platform == "linux" and has_streams and not {"numpy", "grpc"} & sys.modules.keys()
    if _allowed:
        use_one_thread()
        with suppress(OSError):  # as `python -P` does: a random.py in the user's folder must not replace the library's
            if not sys.flags.safe_path and sys.path[0] in ("", os.getcwd()):
                del sys.path[0]


def prepare(modules: Sequence[str]) -> bool:
    """Import these modules for a fork to inherit, and say whether a fork is then safe."""
    global _allowed
    if not (_allowed and _is_alone()):
        return False
    files = _open_files()
    try:
        with loading():
            for module in modules:
                import_module(module)
    except Exception:  # the service meets the same error as a new program, and reports it
        _allowed = False
    if _open_files() != files:  # a module keeps a file or an event loop open, which a fork would lose
        _allowed = False
    return _allowed and _is_alone()


def _open_files() -> set[int]:
    return set(map(int, os.listdir("/proc/self/fd")))


def _is_alone() -> bool:
    """Whether no other thread can hold a lock, which a fork would never see released.

    The thread of `--exit-with-parent` holds none while it waits.
    """
    waiting = sum(thread.name == "parent" for thread in threading.enumerate())
    try:
        return len(os.listdir("/proc/self/task")) == 1 + waiting
    except OSError:
        return False


class Fork:
    """`python -m ARGUMENTS` in a fork with a session of its own. It has the methods of `Popen` that we use."""

    def __init__(
        self, arguments: Sequence[str], stdout: int, log: IO[bytes] | None, environment: Mapping[str, str]
    ) -> None:
        """Standard input is a pipe. `stdout` is `subprocess.PIPE` or `subprocess.DEVNULL`."""
        self._arguments, self._lock = arguments, threading.Lock()
        self._status: int | None = None
        its_input, our_input = os.pipe()
        self.stdin: IO[bytes] = os.fdopen(our_input, "wb")
        self.stdout: IO[bytes] | None = None
        if stdout == subprocess.PIPE:
            our_output, its_output = os.pipe()
            self.stdout = os.fdopen(our_output, "rb")
        else:
            its_output = os.open(os.devnull, os.O_WRONLY)
        # One of our handlers must never run in the fork, where it would clean up what belongs to us.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        try:
            self.pid = os.fork()
            if not self.pid:
                _run(arguments, (its_input, its_output, log.fileno() if log else 2), environment)
        finally:
            os.close(its_input)
            os.close(its_output)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def poll(self) -> int | None:
        with self._lock:
            return self._poll()

    def wait(self, timeout: float | None = None) -> int:
        start = time.monotonic()
        while (status := self.poll()) is None:
            if timeout is not None and time.monotonic() - start > timeout:
                raise subprocess.TimeoutExpired(self._arguments, timeout)
            time.sleep(_POLL_SECONDS)
        return status

    def kill(self) -> None:
        with self._lock:
            if self._poll() is None:  # once it is reaped, its id may be another's
                os.kill(self.pid, signal.SIGKILL)

    def _poll(self) -> int | None:
        if self._status is None:
            try:
                ended, status = os.waitpid(self.pid, os.WNOHANG)
            except ChildProcessError:  # SIGCHLD is ignored, so the system has reaped it
                ended, status = self.pid, 0
            if ended:
                self._status = os.waitstatus_to_exitcode(status)
        return self._status


def _run(arguments: Sequence[str], streams: Sequence[int], environment: Mapping[str, str]) -> NoReturn:
    """Run the module in the fork. It never returns, so that none of the parent's clean-up runs here."""
    status = 1
    try:
        _detach(streams, environment)
        sys.argv = list(arguments)
        runpy.run_module(arguments[0], run_name="__main__", alter_sys=True)
        status = 0
    except SystemExit as ending:
        if ending.code is None or isinstance(ending.code, int):
            status = ending.code or 0
        else:
            print(ending.code, file=sys.stderr)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)


def _detach(streams: Sequence[int], environment: Mapping[str, str]) -> None:
    """Give the fork the session, files, signal handlers and environment that a new program would have."""
    gc.freeze()  # the parent's garbage must not close files whose numbers are used again here
    os.setsid()
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
    os.closerange(3, max(_open_files()) + 1)  # or a sibling would never see its input close
    # New objects, since the parent's may hold text that it has yet to write.
    sys.stdout, sys.stderr = (os.fdopen(n, "w", 1, errors="backslashreplace", closefd=False) for n in (1, 2))
    for number in signal.valid_signals():
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    os.environ.update(environment)
    for name, option in _MALLOC_OPTIONS.items():
        with suppress(KeyError, ValueError, AttributeError):  # it is not set, or the C library is not glibc
            ctypes.CDLL(None).mallopt(option, int(environment[name]))
