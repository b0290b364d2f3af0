"""Finds workers by DNS, and keeps a pool in step with the addresses that their names have."""

import contextlib
import logging
import socket
import threading
from collections.abc import Sequence

from geobeta_proto.channels import join_address, split_address
from geobeta_services.runner import grpc_loop
from geobeta_services.runner.endpoints import RemoteEndpoint
from geobeta_services.runner.pool import Pool

LOOKUP_SECONDS = 2.0
_OPEN_FILES = 16_384

_log = logging.getLogger(__name__)


def discover(service: str, targets: Sequence[str], call_seconds: float | None) -> Pool:
    """A pool of the workers that answer at these `host:port`, now and later. `call_seconds` limits each call."""
    pool = Pool(service)
    names = [split_address(target) for target in targets]
    _raise_open_file_limit()
    threading.Thread(target=_follow_dns, args=(pool, names, call_seconds), name=f"dns-{service}", daemon=True).start()
    return pool


def resolve(host: str, port: int) -> set[str]:
    """The addresses of a name, as `ip:port`. IPv4 is preferred, so that a worker with both kinds counts once."""
    found = [(family, address[0]) for family, *_, address in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]
    ipv4 = [(family, ip) for family, ip in found if family == socket.AF_INET]
    return {join_address(str(ip), port) for _, ip in ipv4 or found}


def _follow_dns(pool: Pool, names: Sequence[tuple[str, int]], call_seconds: float | None) -> None:
    addresses: dict[tuple[str, int], set[str]] = {}
    endpoints: dict[str, RemoteEndpoint] = {}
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
        grpc_loop.call_soon(_update_pool, pool, endpoints, hosts, call_seconds)
        pool.closed.wait(LOOKUP_SECONDS)


def _update_pool(
    pool: Pool, endpoints: dict[str, RemoteEndpoint], hosts: dict[str, str], call_seconds: float | None
) -> None:
    """`hosts` gives the name under which each present address was found."""
    for address in endpoints.keys() - hosts.keys():
        pool.retire(endpoints.pop(address))
    for address, host in hosts.items():
        if address not in endpoints and not pool.closed.is_set():
            endpoints[address] = RemoteEndpoint(
                pool.service, address, host, call_seconds, pool.set_workers, lambda: pool.workers
            )
            pool.add(endpoints[address])


def _raise_open_file_limit() -> None:
    """Each connection takes a file descriptor, and a process often starts with room for 1,024."""
    with contextlib.suppress(ImportError, OSError, ValueError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)  # negative means unlimited
        if 0 <= soft < _OPEN_FILES:
            wanted = _OPEN_FILES if hard < 0 else min(hard, _OPEN_FILES)
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
