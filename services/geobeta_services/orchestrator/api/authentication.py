"""Who may call: the holder of a key or, where there are no keys, a program on this machine."""

import asyncio
import re
from dataclasses import dataclass

import anyio
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException

from geobeta_services.orchestrator.keys import key_format
from geobeta_services.orchestrator.keys.registry import KeyRegistry, is_loopback
from geobeta_services.store.tables import DEFAULT_PROJECT

_FRESH_SECONDS = 1.0  # so long may a revoked key still work
_FRESH_FOR_UNKNOWN_SECONDS = 0.05  # a key that was just created works at once
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9.-]+))(?::[0-9]{1,5})?")


@dataclass(frozen=True)
class Caller:
    project: str
    digest: str | None = None  # of its key


class Access:
    def __init__(self, key_registry: KeyRegistry) -> None:
        self._keyring = key_registry
        self._reading = asyncio.Lock()
        self._thread = anyio.CapacityLimiter(1)  # of its own: slow requests must not hold up the check of keys

    async def admit(self, headers: Headers) -> Caller:
        """Raises `HTTPException`."""
        await self._refresh(_FRESH_SECONDS)
        scheme, _, key = headers.get("authorization", "").partition(" ")
        digest = key_format.digest(key.strip()) if scheme.lower() == "bearer" else None
        if digest and not self._keyring.project_of(digest):
            await self._refresh(_FRESH_FOR_UNKNOWN_SECONDS)
        if not self._keyring.required:
            self.admit_to_open_route(headers)
            return Caller(DEFAULT_PROJECT)
        if digest is None:
            detail = "this service needs an API key: send `Authorization: Bearer KEY`, or set GEOBETA_API_KEY"
            raise HTTPException(401, detail, {"WWW-Authenticate": 'Bearer realm="geobeta"'})
        if (project := self._keyring.project_of(digest)) is None:
            challenge = {"WWW-Authenticate": 'Bearer realm="geobeta", error="invalid_token"'}
            raise HTTPException(401, "this API key is unknown or revoked", challenge)
        return Caller(project, digest)

    def admit_to_open_route(self, headers: Headers) -> None:
        """A page in a browser can reach loopback, by a form or by pointing its own name there. It cannot send a key."""
        if self._keyring.required:
            return
        host = headers.get("host", "").lower()
        if not ((found := _HOST.fullmatch(host)) and is_loopback(found[1] or found[2])):
            raise HTTPException(403, "without API keys, the Host must be localhost or a loopback address")
        if any(origin.lower() != f"http://{host}" for origin in headers.getlist("origin")):
            raise HTTPException(403, "without API keys, requests from the pages of another Origin are refused")

    async def still_admits(self, caller: Caller) -> bool:
        """For a stream, which may outlast its key."""
        await self._refresh(_FRESH_SECONDS)
        if caller.digest is None:
            return not self._keyring.required
        return self._keyring.project_of(caller.digest) == caller.project

    async def _refresh(self, seconds: float) -> None:
        if self._keyring.age > seconds:
            async with self._reading:
                if self._keyring.age > seconds:
                    await anyio.to_thread.run_sync(self._keyring.refresh, limiter=self._thread)
