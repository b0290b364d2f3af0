"""Decides who may call: the holder of an API key or, if the service has no keys, a program on this machine."""

import asyncio
import re
from dataclasses import dataclass

import anyio
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException

from geobeta_services.orchestrator.keys import key_format
from geobeta_services.orchestrator.keys.registry import KeyRegistry, is_loopback
from geobeta_services.store.tables import DEFAULT_PROJECT

_REFRESH_SECONDS = 1.0  # a revoked key may still work for this long
_REFRESH_SECONDS_FOR_UNKNOWN_KEY = 0.05  # so that a key that was just created works at once
_HOST_HEADER = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9.-]+))(?::[0-9]{1,5})?")


@dataclass(frozen=True)
class Caller:
    """The sender of a request."""

    project: str
    key_digest: str | None = None  # None if the service has no keys


class Authenticator:
    """Checks the headers of requests against the key registry, and keeps that registry up to date."""

    def __init__(self, registry: KeyRegistry) -> None:
        self._registry = registry
        self._refresh_lock = asyncio.Lock()
        self._own_thread = anyio.CapacityLimiter(1)  # slow requests must not hold up the check of keys

    async def authenticate(self, headers: Headers) -> Caller:
        """The caller of a route that needs a key. Raises `HTTPException` with 401 or 403."""
        await self._refresh_if_older_than(_REFRESH_SECONDS)
        scheme, _, key = headers.get("authorization", "").partition(" ")
        digest = key_format.digest(key.strip()) if scheme.lower() == "bearer" else None
        if digest and not self._registry.project_of(digest):
            await self._refresh_if_older_than(_REFRESH_SECONDS_FOR_UNKNOWN_KEY)
        if not self._registry.required:
            self.check_host_and_origin(headers)
            return Caller(DEFAULT_PROJECT)
        if digest is None:
            detail = "this service needs an API key: send `Authorization: Bearer KEY`, or set GEOBETA_API_KEY"
            raise HTTPException(401, detail, {"WWW-Authenticate": 'Bearer realm="geobeta"'})
        if (project := self._registry.project_of(digest)) is None:
            challenge = {"WWW-Authenticate": 'Bearer realm="geobeta", error="invalid_token"'}
            raise HTTPException(401, "this API key is unknown or revoked", challenge)
        return Caller(project, digest)

    def check_host_and_origin(self, headers: Headers) -> None:
        """Protect a service without keys from other sites' pages. Raises `HTTPException` with 403.

        A page in a browser can reach loopback with a form, or by pointing its own name there (DNS rebinding). It
        cannot send a key, so a service with keys needs no such check.
        """
        if self._registry.required:
            return
        host = headers.get("host", "").lower()
        match = _HOST_HEADER.fullmatch(host)
        if not (match and is_loopback(match["ipv6"] or match["name"])):
            raise HTTPException(403, "without API keys, the Host must be localhost or a loopback address")
        if any(origin.lower() != f"http://{host}" for origin in headers.getlist("origin")):
            raise HTTPException(403, "without API keys, requests from the pages of another Origin are refused")

    async def is_still_valid(self, caller: Caller) -> bool:
        """Whether an earlier caller would be accepted now. An event stream may stay open after its key is revoked."""
        await self._refresh_if_older_than(_REFRESH_SECONDS)
        if caller.key_digest is None:
            return not self._registry.required
        return self._registry.project_of(caller.key_digest) == caller.project

    async def _refresh_if_older_than(self, seconds: float) -> None:
        if self._registry.age > seconds:
            async with self._refresh_lock:
                if self._registry.age > seconds:  # another request may have refreshed it meanwhile
                    await anyio.to_thread.run_sync(self._registry.refresh, limiter=self._own_thread)
