"""Every error as an RFC 9457 problem document."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.routing import Match

from geobeta import InputError
from geobeta_services import strict_json
from geobeta_services.orchestrator.service import QueueFull, Unavailable
from geobeta_services.store import OUTAGES, KeyReused

MEDIA_TYPE = "application/problem+json"


class Fault(BaseModel):
    path: str = Field(description="The key, such as model.regions[2].polygon; empty for the document as a whole.")
    message: str
    line: int | None = Field(default=None, description="Where the key stands in a YAML body, if that is known.")


class Problem(BaseModel):
    """An error, as RFC 9457 describes it."""

    type: str
    title: str
    status: int
    detail: str = Field(description="Where, what is wrong, and what to do.")
    faults: list[Fault] = Field(default=[], description="With status 422: each thing that is wrong.")


class JsonResponse(Response):
    media_type = "application/json"

    def render(self, content: Any) -> bytes:
        return strict_json.dumps(content).encode()


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None, **extensions: Any) -> Response:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    return JsonResponse(body | extensions, status, headers, MEDIA_TYPE)


def handle_errors(app: FastAPI, routes: Sequence[Any]) -> None:
    @app.exception_handler(InputError)
    async def bad_document(_: Request, error: InputError) -> Response:
        faults = [Fault(**vars(fault)).model_dump(exclude_none=True) for fault in error.faults]
        return problem(422, str(error), faults=faults)

    @app.exception_handler(Unavailable)
    async def unavailable(_: Request, error: Unavailable) -> Response:
        return problem(503, str(error), {"Retry-After": "5"})

    @app.exception_handler(QueueFull)
    async def queue_full(_: Request, error: QueueFull) -> Response:
        return problem(429, str(error), {"Retry-After": "5"})

    @app.exception_handler(KeyReused)
    async def key_reused(_: Request, __: KeyReused) -> Response:
        return problem(409, "this Idempotency-Key was used for another document; choose a new one")

    async def database_down(_: Request, __: Exception) -> Response:
        return problem(503, "the database does not answer; try again", {"Retry-After": "2"})

    for outage in OUTAGES:
        app.add_exception_handler(outage, database_down)

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(_: Request, error: RequestValidationError) -> Response:
        faults = [{"path": str(fault["loc"][-1]), "message": fault["msg"]} for fault in error.errors()]
        return problem(422, "; ".join(f"{fault['path']}: {fault['message']}" for fault in faults), faults=faults)

    @app.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> Response:
        if error.status_code == 405:
            # The router names the methods of the first route on this path only.
            on_path = [route for route in routes if route.matches(request.scope)[0] != Match.NONE]
            allow = ", ".join(sorted({method for route in on_path for method in route.methods})) or "GET, HEAD"
            return problem(405, f"this route takes {allow}, not {request.method}", {"Allow": allow})
        if error.detail == HTTPStatus.NOT_FOUND.phrase:
            return problem(404, "there is no such route; /openapi.json lists them")
        return problem(error.status_code, error.detail, error.headers)

    @app.exception_handler(Exception)
    async def broken(_: Request, __: Exception) -> Response:
        return problem(500, "an internal error occurred; the server's log has the cause")  # the server logs it
