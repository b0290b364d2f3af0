"""One attempt to deliver one webhook.

The name is looked up once, and the connection goes to an address that the guard has seen, so a name that changes its
answer gains nothing. The transport is used without a client, and so follows no redirect and no proxy setting.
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
_MOST_ADDRESSES = 3


async def look_up(host: str) -> list[Address]:
    found = await asyncio.get_running_loop().getaddrinfo(host, None, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(ip_address(entry[4][0]) for entry in found))


_authorities = functools.cache(httpx.create_ssl_context)  # SSL_CERT_FILE or SSL_CERT_DIR, or else certifi's


def direct() -> httpx.AsyncBaseTransport:
    return httpx.AsyncHTTPTransport(verify=_authorities())


class HttpSender:
    def __init__(
        self, guard: UrlPolicy, resolve: Resolver = look_up, transport: Callable[[], httpx.AsyncBaseTransport] = direct
    ) -> None:
        self._guard, self._resolve, self._transport = guard, resolve, transport
        self._agent = f"geobeta/{version('geobeta')}"

    async def send(self, letter: ClaimedDelivery) -> Attempt:
        try:
            async with asyncio.timeout(ATTEMPT_SECONDS):  # of the whole: a receiver may answer a byte at a time
                return await self._send(letter)
        except UrlRefused as error:
            return Attempt(error=f"the URL is refused: {error}", refused=True)
        except socket.gaierror:
            return Attempt(error="its host's name cannot be looked up")
        except (TimeoutError, httpx.TimeoutException):
            return Attempt(error="no answer in time")
        except (httpx.TransportError, OSError) as error:
            return Attempt(error=_cause(error))

    async def _send(self, letter: ClaimedDelivery) -> Attempt:
        destination = self._guard.destination(letter.url)  # the operator may allow less than at its registration
        literal = destination.literal
        if not (addresses := await self._resolve(destination.host) if literal is None else [literal]):
            raise socket.gaierror
        *others, last = _both_families(self._guard.admit(destination, addresses))
        for address in others:
            try:
                return await self._post(letter, destination, address)
            except (httpx.ConnectError, httpx.ConnectTimeout):
                continue
        return await self._post(letter, destination, last)

    async def _post(self, letter: ClaimedDelivery, destination: Destination, address: Address) -> Attempt:
        body, moment = letter.body.encode(), int(time.time())
        headers = {
            "Host": destination.authority,
            "User-Agent": self._agent,
            "Content-Type": "application/json",
            "webhook-id": letter.id,
            "webhook-timestamp": str(moment),
            "webhook-signature": " ".join(sign(secret, letter.id, moment, body) for secret in letter.secrets),
        }
        url = httpx.URL(
            scheme=destination.scheme, host=str(address), port=destination.port, raw_path=destination.target.encode()
        )
        # The certificate is checked against the name, not the address.
        extensions = {"sni_hostname": destination.host, "timeout": {"connect": _CONNECT_SECONDS}}
        request = httpx.Request("POST", url, headers=headers, content=body, extensions=extensions)
        # No connection is kept: one that was checked for one name would serve any other at its address.
        async with self._transport() as transport:
            response = await transport.handle_async_request(request)
            await response.aclose()  # its body is neither read nor shown to anyone
        if response.is_success:
            return Attempt(response.status_code)
        hint = "; redirects are not followed, so register the new URL" if response.is_redirect else ""
        wait = response.headers.get("Retry-After", "")
        seconds = float(wait) if wait.isascii() and wait.isdigit() else 0.0
        return Attempt(response.status_code, f"the receiver answered {response.status_code}{hint}", seconds)


def _both_families(addresses: list[Address]) -> list[Address]:
    """The few to try, with one of the other family second: a host's IPv6 addresses often fail together."""
    other = [address for address in addresses if address.version != addresses[0].version]
    return list(dict.fromkeys([addresses[0], *other[:1], *addresses]))[:_MOST_ADDRESSES]


def _cause(error: Exception) -> str:
    """In our own words: the error's may quote what the other side sent."""
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return "its TLS certificate is not valid for its name, has expired, or is from an unknown authority"
    if isinstance(error, httpx.ConnectError):
        return "no connection could be made"
    return "the connection broke, or the answer was not HTTP"
