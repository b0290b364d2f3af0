"""Where a webhook may go. It only judges: it looks up no name and opens no connection."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import NamedTuple
from urllib.parse import urlsplit

Address = IPv4Address | IPv6Address
Network = IPv4Network | IPv6Network

MAX_URL = 2_000


def _networks(text: str) -> tuple[Network, ...]:
    return tuple(map(ip_network, text.split()))


# IANA's special-purpose ranges. `is_global` is not used: its answers differ between releases of Python.
_NOT_PUBLIC = _networks(
    "0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 192.0.2.0/24 "
    "192.88.99.0/24 192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 224.0.0.0/3 "
    "::/3 4000::/2 8000::/1 2001::/23 2001:db8::/32 2002::/16 3fff::/20"
)
# Where clouds hand out a machine's credentials. No wider allowance covers them.
_METADATA = _networks("169.254.0.0/16 100.100.100.200 168.63.129.16 192.0.0.192 fe80::/10 fd00:ec2::/32 fd20:ce::254")
_CARRY_IPV4 = _networks("::ffff:0:0/96 64:ff9b::/96")  # mapped, and NAT64
_NAME = re.compile(r"(?:[a-z0-9_-]{1,63}\.)*(?!(?:[0-9]+|0x[0-9a-f]*)$)[a-z0-9_-]{1,63}")  # not 2130706433 or 0x7f.1
_LOOPBACK = ip_address("127.0.0.1"), ip_address("::1")
_REMEDY = "the service's operator can allow it with GEOBETA_WEBHOOK_ALLOW"


class UrlRefused(ValueError):
    """Says why. It names no address that a name stands for, which would map a private network for the caller."""


class Destination(NamedTuple):
    scheme: str
    host: str  # a name in lower case, or an address
    port: int
    authority: str  # for the Host header
    target: str  # the path and the query

    @property
    def literal(self) -> Address | None:
        try:
            return ip_address(self.host)
        except ValueError:
            return None


@dataclass(frozen=True)
class UrlPolicy:
    """Lets through https to public addresses, and http or https to what the operator has allowed."""

    networks: tuple[Network, ...] = ()
    hosts: frozenset[str] = frozenset()

    @classmethod
    def allowing(cls, text: str) -> "UrlPolicy":
        """From networks, addresses and names, set apart by commas or spaces."""
        entries = text.lower().replace(",", " ").split()
        hosts = {entry for entry in entries if _NAME.fullmatch(entry.removesuffix("."))}
        try:
            networks = tuple(ip_network(entry) for entry in entries if entry not in hosts)
        except ValueError as error:
            raise ValueError(f"{error}; give the likes of 10.20.0.0/16, 127.0.0.1 or assets.example") from None
        return cls(networks, frozenset(host.removesuffix(".") for host in hosts))

    def destination(self, url: str) -> Destination:
        """Raises `UrlRefused` for all that can be told without looking a name up."""
        found = _parse(url)
        if (literal := found.literal) is not None:
            self.admit(found, [literal])
        elif found.host.rpartition(".")[2] == "localhost":
            self.admit(found, [address for address in _LOOPBACK if self._allows(found.host, address)] or _LOOPBACK)
        elif found.scheme == "http" and not self.networks and found.host not in self.hosts:
            raise UrlRefused(f"must start with https://; for plain http to a private host, {_REMEDY}")
        return found

    def admit(self, destination: Destination, addresses: Sequence[Address]) -> list[Address]:
        """Those of its addresses that may be connected to. Raises `UrlRefused` if there are none."""
        allowed = [address for address in addresses if self._allows(destination.host, address)]
        if allowed:
            return allowed
        if not all(map(is_public, addresses)):
            raise UrlRefused(f"its host has a private or special address; {_REMEDY}")
        if destination.scheme != "https":
            raise UrlRefused("must start with https://, since its host is on the internet")
        return list(addresses)

    def _allows(self, host: str, address: Address) -> bool:
        address = _plain(address)
        covering = [network for network in self.networks if address in network]
        for special in (network for network in _METADATA if address in network):
            return any(network.prefixlen >= special.prefixlen for network in covering)
        return bool(covering) or host in self.hosts


def is_public(address: Address) -> bool:
    address = _plain(address)
    return not any(address in network for network in _NOT_PUBLIC + _METADATA)


def _plain(address: Address) -> Address:
    """An IPv6 address that only carries an IPv4 one is judged as that."""
    return IPv4Address(address.packed[-4:]) if any(address in network for network in _CARRY_IPV4) else address


def _parse(url: str) -> Destination:
    """The request is built from these parts alone, so no second parser can read the URL in another way."""
    if len(url) > MAX_URL:
        raise UrlRefused(f"has {len(url):,} characters; the limit is {MAX_URL:,}")
    if not re.fullmatch(r"[!-~]+", url) or re.search(r'[\\"<>#]', url):
        raise UrlRefused("must be plain ASCII, with no spaces and no #; percent-encode its path, and use the xn-- name")
    try:
        parts = urlsplit(url)
        host, port = (parts.hostname or "").removesuffix("."), parts.port
    except ValueError:
        raise UrlRefused("its host or port cannot be read") from None
    if parts.scheme not in ("http", "https") or not host or port == 0:
        raise UrlRefused("must be a URL such as https://assets.example/hooks/geobeta")
    if "@" in parts.netloc:
        raise UrlRefused("must not hold a user or password; the signature shows who calls")
    target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    found = Destination(parts.scheme, host, port or (443 if parts.scheme == "https" else 80), parts.netloc, target)
    if "%" in host or len(host) > 253 or (found.literal is None and not _NAME.fullmatch(host)):
        raise UrlRefused("its host must be a name, or an address in its usual form")
    return found
