"""The cores and the ports of this machine."""

import contextlib
import errno
import itertools
import math
import os
import secrets
import socket
import sys
from collections.abc import Iterator
from pathlib import Path

HOST = "127.0.0.1"

_CAN_HOLD_PORTS = sys.platform == "linux"
# No system hands these out by itself, to a program that asks for any port or to an outgoing connection.
_UNASSIGNED_PORTS = range(20_000, 32_768)
_port_turns = itertools.count(secrets.randbelow(len(_UNASSIGNED_PORTS)))  # each process starts somewhere else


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
    listen on it. Other systems would refuse the service too. There the port is left free, and so it is taken from
    outside the range that the system hands out, and never twice.
    """
    with socket.socket() as holder:
        if os.name == "posix":
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            holder.bind((HOST, port if port or _CAN_HOLD_PORTS else _next_unassigned_port()))
        except OSError as error:
            cause = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
            raise StartError(f"port {port} {cause}; choose another with --port") from error
        port = holder.getsockname()[1]
        if not _CAN_HOLD_PORTS:
            holder.close()
        yield port


def _next_unassigned_port() -> int:
    for turn in itertools.islice(_port_turns, len(_UNASSIGNED_PORTS)):
        port = _UNASSIGNED_PORTS[turn % len(_UNASSIGNED_PORTS)]
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind((HOST, port))
            return port
    raise StartError(f"no port from {_UNASSIGNED_PORTS[0]} to {_UNASSIGNED_PORTS[-1]} is free")
