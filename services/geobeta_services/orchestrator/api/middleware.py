"""What every request passes through before it reaches its route."""

import contextlib
import time
from collections.abc import Sequence
from http import HTTPMethod

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.routing import BaseRoute, Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from geobeta_services.orchestrator import metrics
from geobeta_services.orchestrator.api.authentication import Authenticator
from geobeta_services.orchestrator.api.body import MAX_BYTES
from geobeta_services.orchestrator.api.problems import problem
from geobeta_services.orchestrator.api.rate_limits import (
    DEFAULT_RATE_WITH_KEYS,
    DEFAULT_RATE_WITHOUT_KEYS,
    LimitExceeded,
    RateLimiter,
)
from geobeta_services.orchestrator.api.routes.page import is_page_path

# These need no API key, because they show nothing of any analysis.
OPEN_PATHS = frozenset({"/healthz", "/readyz", "/metrics", "/openapi.json"})


class MetricsMiddleware:
    """Counts and times requests. Labels hold a route's pattern, never a client's text, so their number is bounded."""

    def __init__(self, app: ASGIApp, routes: Sequence[BaseRoute]) -> None:
        self._app = app
        self._routes = routes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        start = time.perf_counter()
        answered = False

        def count(status: int) -> None:
            method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
            route = self._pattern(scope)
            metrics.REQUESTS.labels(method, route, status).inc()
            metrics.REQUEST_SECONDS.labels(method, route).observe(time.perf_counter() - start)

        async def counting_send(message: Message) -> None:
            nonlocal answered
            if message["type"] == "http.response.start":
                answered = True
                count(message["status"])
            await send(message)

        try:
            await self._app(scope, receive, counting_send)
        finally:
            if not answered:
                count(500)

    def _pattern(self, scope: Scope) -> str:
        """The pattern of the request's route. A request that was not admitted has not been routed yet."""
        on_path = (route for route in self._routes if route.matches(scope)[0] != Match.NONE)
        return getattr(scope.get("route") or next(on_path, None), "path", "other")


class AdmissionMiddleware:
    """Authenticates a request, applies its project's limits, and leaves the `Caller` in `request.state.caller`.

    Every path needs a key, except `OPEN_PATHS` and the files of the web page.
    """

    def __init__(self, app: ASGIApp, authenticator: Authenticator, rate: float | None) -> None:
        self._app = app
        self._authenticator = authenticator
        self._rate = rate
        self._limiter = RateLimiter()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with contextlib.ExitStack() as while_open:
            refusal = await self._admit(scope, while_open)
            await (refusal or self._app)(scope, receive, send)

    async def _admit(self, scope: Scope, while_open: contextlib.ExitStack) -> Response | None:
        """The response that refuses the request, or None if it may go on."""
        headers = Headers(scope=scope)
        try:
            if scope["path"] in OPEN_PATHS or is_page_path(scope["path"]):
                self._authenticator.check_host_and_origin(headers)
                return None
            caller = await self._authenticator.authenticate(headers)
            default_rate = DEFAULT_RATE_WITH_KEYS if caller.key_digest else DEFAULT_RATE_WITHOUT_KEYS
            rate = default_rate if self._rate is None else self._rate
            while_open.enter_context(self._limiter.request(caller.project, rate, _body_bytes(headers)))
        except HTTPException as error:
            return problem(error.status_code, error.detail, error.headers)
        except LimitExceeded as error:
            return problem(429, str(error), {"Retry-After": str(error.retry_after)})
        scope.setdefault("state", {})["caller"] = caller
        return None


def _body_bytes(headers: Headers) -> int:
    """The most memory that the body can take. The HTTP server has checked that Content-Length is a number."""
    if "transfer-encoding" in headers:
        return MAX_BYTES
    return min(int(headers.get("content-length", 0)), MAX_BYTES)


class RawPathMiddleware:
    """Routes the paths under `prefix` as they were sent, still percent-encoded.

    An asset's id may hold a slash. The HTTP server decodes paths, which would turn `12%2F3` into two segments.
    """

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app = app
        self._prefix = prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"].startswith(self._prefix):
            scope["path"] = scope["raw_path"].decode("latin-1")
        await self._app(scope, receive, send)
