"""Turns every error into an RFC 9457 problem document."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.routing import Match

from geobeta.spec.document import fault_message
from geobeta_services.orchestrator.api.responses import JsonResponse
from geobeta_services.orchestrator.refusals import INTERNAL_ERROR, REFUSALS, problem_document, problem_of
from geobeta_services.store import OUTAGES, Json, Outage

PROBLEM_MEDIA_TYPE = "application/problem+json"
_REMEDIES = {
    Outage.FULL: "try again when the service's operator has freed space",
    Outage.LOCKED: "try again when that has ended its transaction",
    Outage.READ_ONLY: "try again when the service's operator has made it writable",
    Outage.DISK_ERROR: "tell the service's operator",
}


class Fault(BaseModel):
    """One thing that is wrong with a request."""

    path: str = Field(description="The key, such as model.regions[2].polygon; empty for the document as a whole.")
    message: str
    line: int | None = Field(default=None, description="The line of the key in a YAML body, if that is known.")


class Problem(BaseModel):
    """An error, as RFC 9457 describes it."""

    type: str
    title: str
    status: int
    detail: str = Field(description="Where, what is wrong, and what to do.")
    faults: list[Fault] = Field(default=[], description="With status 422: each thing that is wrong.")


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None, **extensions: Any) -> Response:
    """An error response. `extensions` are further keys of its body."""
    return JsonResponse(problem_document(status, detail, **extensions), status, headers, PROBLEM_MEDIA_TYPE)


def refusal_response(document: Json) -> Response:
    """The response for the problem document of a refused submission."""
    headers = {"Retry-After": "5"} if document["status"] in (429, 503) else None
    return JsonResponse(document, document["status"], headers, PROBLEM_MEDIA_TYPE)


def add_error_handlers(app: FastAPI, routes: Sequence[Any]) -> None:
    """Give each kind of exception its status and message. `routes` supply the Allow header of a 405."""

    async def refused(_: Request, error: Exception) -> Response:
        return refusal_response(problem_of(error))

    for refusal in REFUSALS:
        app.add_exception_handler(refusal, refused)

    async def database_down(request: Request, error: Exception) -> Response:
        outage = request.app.state.service.database_health.explain(error)
        return problem(503, f"{outage.value}; {_REMEDIES.get(outage, 'try again')}", {"Retry-After": "2"})

    for outage in OUTAGES:
        app.add_exception_handler(outage, database_down)

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(_: Request, error: RequestValidationError) -> Response:
        # A location is the part of the request, the parameter's name, and perhaps an index in its list.
        faults = [{"path": str(entry["loc"][:2][-1]), "message": fault_message(entry)} for entry in error.errors()]
        detail = "; ".join(f"{fault['path']}: {fault['message']}" for fault in faults)
        return problem(422, detail, faults=faults)

    @app.exception_handler(HTTPException)
    async def http_error(request: Request, error: HTTPException) -> Response:
        if error.status_code == 405:
            allowed = _allowed_methods(request, routes)
            return problem(405, f"this route takes {allowed}, not {request.method}", {"Allow": allowed})
        if error.detail == HTTPStatus.NOT_FOUND.phrase:
            return problem(404, "there is no such route; /openapi.json lists them")
        return problem(error.status_code, error.detail, error.headers)

    @app.exception_handler(Exception)
    async def internal_error(_: Request, __: Exception) -> Response:
        return problem(500, INTERNAL_ERROR)  # the server logs it


def _allowed_methods(request: Request, routes: Sequence[Any]) -> str:
    """The methods of all routes on the request's path. Starlette's own header names those of the first route only."""
    on_path = [route for route in routes if route.matches(request.scope)[0] != Match.NONE]
    methods = {method for route in on_path for method in route.methods}
    return ", ".join(sorted(methods)) or "GET, HEAD"  # /openapi.json is not among `routes`
