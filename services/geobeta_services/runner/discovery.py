"""Keeps a pool in step with the addresses that its DNS names have."""

import contextlib
import logging
import socket
import threading
from collections.abc import Sequence

from geobeta_proto.channels import join_address, split_address
from geobeta_services.runner import grpc_loop
from geobeta_services.runner.endpoints import Remote
from geobeta_services.runner.pool import Pool

LOOKUP_SECONDS = 2.0
_OPEN_FILES = 16_384

_log = logging.getLogger(__name__)


def discover(service: str, targets: Sequence[str]) -> Pool:
    """A pool of whatever answers at these `host:port`, now and later."""
    pool, names = Pool(service), [split_address(target) for target in targets]
    _allow_connections()
    threading.Thread(target=_follow, args=(pool, names), name=f"dns-{service}", daemon=True).start()
    return pool


def resolve(host: str, port: int) -> set[str]:
    found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    # A worker with addresses of both families must not count twice.
    chosen = [each for each in found if each[0] == socket.AF_INET] or found
    return {join_address(str(each[4][0]), port) for each in chosen}


def _follow(pool: Pool, names: Sequence[tuple[str, int]]) -> None:
    addresses: dict[tuple[str, int], set[str]] = {}
    remotes: dict[str, Remote] = {}
    failing: set[tuple[str, int]] = set()
    while not pool.closed.is_set():
        for name in names:
            try:
                addresses[name] = resolve(*name)
                failing.discard(name)
            except OSError as error:  # the workers may well be there while DNS is not, so their addresses stay
                if name not in failing:
                    _log.warning("the %s service's name %s has no address: %s", pool.service, name[0], error)
                failing.add(name)
        hosts = {address: host for (host, _), found in addresses.items() for address in sorted(found)}
        grpc_loop.soon(_update, pool, remotes, hosts)
        pool.closed.wait(LOOKUP_SECONDS)


def _update(pool: Pool, remotes: dict[str, Remote], hosts: dict[str, str]) -> None:
    for address in remotes.keys() - hosts.keys():
        pool.retire(remotes.pop(address))
    for address, host in hosts.items():
        if address not in remotes and not pool.closed.is_set():
            remotes[address] = Remote(address, host, pool.recount, lambda: pool.workers)
            pool.add(remotes[address])


def _allow_connections() -> None:
    """Each address takes a file, and a process often starts with room for 1,024."""
    with contextlib.suppress(ImportError, OSError, ValueError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < _OPEN_FILES:
            resource.setrlimit(resource.RLIMIT_NOFILE, (_OPEN_FILES if hard < 0 else min(hard, _OPEN_FILES), hard))
