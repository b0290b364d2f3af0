"""Decides where a webhook may be sent, against server-side request forgery.

This module looks up no name and opens no connection.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import NamedTuple
from urllib.parse import urlsplit

Address = IPv4Address | IPv6Address
Network = IPv4Network | IPv6Network

MAX_URL_LENGTH = 2_000
_MAX_HOST_LENGTH = 253  # as in DNS


def _networks(text: str) -> tuple[Network, ...]:
    return tuple(map(ip_network, text.split()))


# IANA's special-purpose ranges. `is_global` is not used: its answers differ between releases of Python.
_NOT_PUBLIC = _networks(
    "0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 192.0.2.0/24 "
    "192.88.99.0/24 192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 224.0.0.0/3 "
    "::/3 4000::/2 8000::/1 2001::/23 2001:db8::/32 2002::/16 3fff::/20"
)
# The metadata services of clouds, which hand out a machine's credentials. Allowing a wider network does not allow them.
_METADATA = _networks("169.254.0.0/16 100.100.100.200 168.63.129.16 192.0.0.192 fe80::/10 fd00:ec2::/32 fd20:ce::254")
_IPV4_IN_IPV6 = _networks("::ffff:0:0/96 64:ff9b::/96")  # IPv4-mapped addresses, and NAT64
# The last label must not be a number: 2130706433 and 0x7f.1 are addresses in disguise.
_HOST_NAME = re.compile(r"(?:[a-z0-9_-]{1,63}\.)*(?!(?:[0-9]+|0x[0-9a-f]*)$)[a-z0-9_-]{1,63}")
_LOOPBACK = ip_address("127.0.0.1"), ip_address("::1")
_REMEDY = "the service's operator can allow it with GEOBETA_WEBHOOK_ALLOW"


class UrlRefused(ValueError):
    """A URL is not allowed. The message names no address of its host, which would reveal a private network."""


class Destination(NamedTuple):
    """The parts of a webhook's URL."""

    scheme: str
    host: str  # a name in lower case, or an address
    port: int
    authority: str  # for the Host header
    target: str  # the path and the query

    @property
    def literal_address(self) -> Address | None:
        """The host if it is an IP address, and None if it is a name."""
        try:
            return ip_address(self.host)
        except ValueError:
            return None


@dataclass(frozen=True)
class UrlPolicy:
    """Allows https to public addresses, and http or https to the networks and hosts that the operator has listed."""

    networks: tuple[Network, ...] = ()
    hosts: frozenset[str] = frozenset()

    @classmethod
    def allowing(cls, text: str) -> "UrlPolicy":
        """The policy for a list of networks, addresses and names, separated by commas or spaces."""
        entries = text.lower().replace(",", " ").split()
        hosts = {entry for entry in entries if _HOST_NAME.fullmatch(entry.removesuffix("."))}
        try:
            networks = tuple(ip_network(entry) for entry in entries if entry not in hosts)
        except ValueError as error:
            raise ValueError(f"{error}; give the likes of 10.20.0.0/16, 127.0.0.1 or assets.example") from None
        return cls(networks, frozenset(host.removesuffix(".") for host in hosts))

    def destination(self, url: str) -> Destination:
        """Parse a URL. Raises `UrlRefused` for all that its text shows, without looking up its host."""
        destination = _parse(url)
        if (literal := destination.literal_address) is not None:
            self.allowed_addresses(destination, [literal])
        elif destination.host.rpartition(".")[2] == "localhost":
            listed = [address for address in _LOOPBACK if self._is_listed(destination.host, address)]
            self.allowed_addresses(destination, listed or _LOOPBACK)
        elif destination.scheme == "http" and not self.networks and destination.host not in self.hosts:
            raise UrlRefused(f"must start with https://; for plain http to a private host, {_REMEDY}")
        return destination

    def allowed_addresses(self, destination: Destination, addresses: Sequence[Address]) -> list[Address]:
        """Those of a destination's addresses that may be connected to. Raises `UrlRefused` if there are none.

        If the operator has listed none of them, all must be public.
        """
        listed = [address for address in addresses if self._is_listed(destination.host, address)]
        if listed:
            return listed
        if not all(map(is_public, addresses)):
            raise UrlRefused(f"its host has a private or special address; {_REMEDY}")
        if destination.scheme != "https":
            raise UrlRefused("must start with https://, since its host is on the internet")
        return list(addresses)

    def _is_listed(self, host: str, address: Address) -> bool:
        address = _unwrapped(address)
        covering = [network for network in self.networks if address in network]
        for metadata in _METADATA:
            if address in metadata:
                return any(network.prefixlen >= metadata.prefixlen for network in covering)
        return bool(covering) or host in self.hosts


def is_public(address: Address) -> bool:
    """Whether an address lies outside all private, special and metadata ranges."""
    address = _unwrapped(address)
    return not any(address in network for network in _NOT_PUBLIC + _METADATA)


def _unwrapped(address: Address) -> Address:
    """The IPv4 address that an IPv6 address stands for, or else the address itself."""
    return IPv4Address(address.packed[-4:]) if any(address in network for network in _IPV4_IN_IPV6) else address


def _parse(url: str) -> Destination:
    """Split a URL. The request is built from these parts alone, so that no second parser can read it differently."""
    if len(url) > MAX_URL_LENGTH:
        raise UrlRefused(f"has {len(url):,} characters; the limit is {MAX_URL_LENGTH:,}")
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
    default_port = 443 if parts.scheme == "https" else 80
    destination = Destination(parts.scheme, host, port or default_port, parts.netloc, target)
    is_address_or_name = destination.literal_address is not None or _HOST_NAME.fullmatch(host)
    if "%" in host or len(host) > _MAX_HOST_LENGTH or not is_address_or_name:
        raise UrlRefused("its host must be a name, or an address in its usual form")
    return destination
