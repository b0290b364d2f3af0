"""Makes one attempt to deliver one webhook.

The host is looked up once, and the connection goes to an address that the URL policy has allowed, so DNS rebinding
gains nothing. The httpx transport is used without a client, and therefore follows no redirect and no proxy setting.
"""

import asyncio
import functools
import socket
import time
from collections.abc import Awaitable, Callable, Sequence
from importlib.metadata import version
from ipaddress import ip_address

import httpx

from geobeta.spec.rest import sign
from geobeta_services.orchestrator.webhooks.dispatcher import ATTEMPT_SECONDS, Attempt
from geobeta_services.orchestrator.webhooks.url_policy import Address, Destination, UrlPolicy, UrlRefused
from geobeta_services.store import ClaimedDelivery

Resolver = Callable[[str], Awaitable[Sequence[Address]]]

_CONNECT_SECONDS = 4.0  # for each address
_MAX_ADDRESSES = 3


async def look_up(host: str) -> list[Address]:
    """A host's addresses, without repeats, in the order that the system prefers."""
    found = await asyncio.get_running_loop().getaddrinfo(host, None, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(ip_address(entry[4][0]) for entry in found))


_tls_context = functools.cache(httpx.create_ssl_context)  # trusts SSL_CERT_FILE or SSL_CERT_DIR, or else certifi


def direct_transport() -> httpx.AsyncBaseTransport:
    return httpx.AsyncHTTPTransport(verify=_tls_context())


class HttpSender:
    """Posts signed deliveries to the addresses that a URL policy allows."""

    def __init__(
        self,
        policy: UrlPolicy,
        resolve: Resolver = look_up,
        transport: Callable[[], httpx.AsyncBaseTransport] = direct_transport,
    ) -> None:
        self._policy = policy
        self._resolve = resolve
        self._new_transport = transport
        self._user_agent = f"geobeta/{version('geobeta')}"

    async def send(self, delivery: ClaimedDelivery) -> Attempt:
        """Try once. A failure is returned, with a message that the webhook's owner may see."""
        try:
            async with asyncio.timeout(ATTEMPT_SECONDS):  # in all: a receiver may answer a byte at a time
                return await self._send(delivery)
        except UrlRefused as error:
            return Attempt(error=f"the URL is refused: {error}", refused=True)
        except socket.gaierror:
            return Attempt(error="its host's name cannot be looked up")
        except (TimeoutError, httpx.TimeoutException):
            return Attempt(error="no answer in time")
        except (httpx.TransportError, OSError) as error:
            return Attempt(error=_describe_error(error))

    async def _send(self, delivery: ClaimedDelivery) -> Attempt:
        # The URL is checked again, since the operator may allow less now than when it was registered.
        destination = self._policy.destination(delivery.url)
        literal = destination.literal_address
        addresses = await self._resolve(destination.host) if literal is None else [literal]
        if not addresses:
            raise socket.gaierror
        *others, last = _addresses_to_try(self._policy.allowed_addresses(destination, addresses))
        for address in others:
            try:
                return await self._post(delivery, destination, address)
            except (httpx.ConnectError, httpx.ConnectTimeout):
                continue
        return await self._post(delivery, destination, last)

    async def _post(self, delivery: ClaimedDelivery, destination: Destination, address: Address) -> Attempt:
        body, timestamp = delivery.body.encode(), int(time.time())
        headers = {
            "Host": destination.authority,
            "User-Agent": self._user_agent,
            "Content-Type": "application/json",
            "webhook-id": delivery.id,
            "webhook-timestamp": str(timestamp),
            "webhook-signature": " ".join(sign(secret, delivery.id, timestamp, body) for secret in delivery.secrets),
        }
        url = httpx.URL(
            scheme=destination.scheme, host=str(address), port=destination.port, raw_path=destination.target.encode()
        )
        # The certificate is checked against the name, not the address.
        extensions = {"sni_hostname": destination.host, "timeout": {"connect": _CONNECT_SECONDS}}
        request = httpx.Request("POST", url, headers=headers, content=body, extensions=extensions)
        # No connection is reused: one whose certificate was checked for one name would serve any name at its address.
        async with self._new_transport() as transport:
            response = await transport.handle_async_request(request)
            await response.aclose()  # its body is neither read nor shown to anyone
        if response.is_success:
            return Attempt(response.status_code)
        hint = "; redirects are not followed, so register the new URL" if response.is_redirect else ""
        retry_after = response.headers.get("Retry-After", "")
        seconds = float(retry_after) if retry_after.isascii() and retry_after.isdigit() else 0.0
        return Attempt(response.status_code, f"the receiver answered {response.status_code}{hint}", seconds)


def _addresses_to_try(addresses: list[Address]) -> list[Address]:
    """The first few addresses, with the other IP version second, since a host's IPv6 addresses often all fail."""
    other = [address for address in addresses if address.version != addresses[0].version]
    return list(dict.fromkeys([addresses[0], *other[:1], *addresses]))[:_MAX_ADDRESSES]


def _describe_error(error: Exception) -> str:
    """Describe an error without its own message, which may quote what the other side sent."""
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return "its TLS certificate is not valid for its name, has expired, or is from an unknown authority"
    if isinstance(error, httpx.ConnectError):
        return "no connection could be made"
    return "the connection broke, or the answer was not HTTP"
