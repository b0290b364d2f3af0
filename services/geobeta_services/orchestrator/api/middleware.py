"""What every request passes before its route. A route needs a key unless it is listed here or is the page's."""

import contextlib

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from geobeta_services.orchestrator.api import page
from geobeta_services.orchestrator.api.authentication import Access
from geobeta_services.orchestrator.api.body import MAX_BYTES
from geobeta_services.orchestrator.api.problems import problem
from geobeta_services.orchestrator.api.rate_limits import RATE_WITH_KEYS, RATE_WITHOUT_KEYS, Allowance, Exceeded

OPEN_PATHS = frozenset({"/healthz", "/readyz", "/metrics", "/openapi.json"})  # they show nothing of any analysis


class Gate:
    """Leaves the `Caller` in `request.state.caller`."""

    def __init__(self, app: ASGIApp, access: Access, rate: float | None) -> None:
        self._app, self._access, self._rate = app, access, rate
        self._allowance = Allowance()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with contextlib.ExitStack() as held:
            refusal = await self._refusal(scope, held)
            await (refusal or self._app)(scope, receive, send)

    async def _refusal(self, scope: Scope, held: contextlib.ExitStack) -> Response | None:
        headers = Headers(scope=scope)
        try:
            if scope["path"] in OPEN_PATHS or page.owns(scope["path"]):
                self._access.admit_to_open_route(headers)
                return None
            caller = await self._access.admit(headers)
            usual = RATE_WITH_KEYS if caller.digest else RATE_WITHOUT_KEYS
            rate = usual if self._rate is None else self._rate
            held.enter_context(self._allowance.request(caller.project, rate, _body_size(headers)))
        except HTTPException as error:
            return problem(error.status_code, error.detail, error.headers)
        except Exceeded as error:
            return problem(429, str(error), {"Retry-After": str(error.retry_after)})
        scope.setdefault("state", {})["caller"] = caller
        return None


def _body_size(headers: Headers) -> int:
    """The most that will be kept of it. The server has checked that a length is a number."""
    return MAX_BYTES if "transfer-encoding" in headers else min(int(headers.get("content-length", 0)), MAX_BYTES)
