"""The cores and the ports of this machine."""

import contextlib
import errno
import math
import os
import socket
import sys
from collections.abc import Iterator
from pathlib import Path

HOST = "127.0.0.1"


class StartError(Exception):
    """The services cannot start. The message says why."""


def cores() -> int:
    """The cores that this process may use, which in a container are often fewer than the machine has."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
    except (OSError, ValueError):  # no cgroup, or its quota is "max"
        return count
    return min(count, math.ceil(quota / period))


@contextlib.contextmanager
def reserved_port(port: int = 0) -> Iterator[int]:
    """A loopback port for a service to listen on, now and after each restart. 0 takes any that is free.

    On Linux the port stays bound here. No other program that asks for a free port then gets it, yet the service can
    listen on it. Other systems would refuse the service too, so there it is only chosen.
    """
    with socket.socket() as holder:
        if os.name == "posix":
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            holder.bind((HOST, port))
        except OSError as error:
            cause = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
            raise StartError(f"port {port} {cause}; choose another with --port") from error
        port = holder.getsockname()[1]
        if sys.platform != "linux":
            holder.close()
        yield port
