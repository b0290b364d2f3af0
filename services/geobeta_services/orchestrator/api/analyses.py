"""The routes under /v1/analyses. Their docstrings are the descriptions in /openapi.json."""

import functools
import re
from typing import Annotated

import anyio
from fastapi import APIRouter, Depends, Header, HTTPException, Query, Request
from starlette.responses import Response, StreamingResponse

import geobeta
from geobeta_services.orchestrator.api import openapi
from geobeta_services.orchestrator.api.body import read_document
from geobeta_services.orchestrator.api.problems import JsonResponse
from geobeta_services.orchestrator.service import Service
from geobeta_services.store import Json, Unfinished

_ID = re.compile("[0-9a-f]{32}")
_CURSOR = re.compile("[1-9][0-9]{0,8}")
UNKNOWN = "there is no analysis with this id"

router = APIRouter(prefix="/v1/analyses", tags=["analyses"])


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _project(request: Request) -> str:
    project: str = request.state.caller.project
    return project


async def _id(request: Request, id: str) -> str:
    """Every route of one analysis takes its id from here. Another project's is answered as one that does not exist."""
    state = request.app.state
    if (owner := state.owners.get(id)) is None and _ID.fullmatch(id):
        owner = await anyio.to_thread.run_sync(state.service.store.project_of, id)
        if owner is not None:
            state.owners[id] = owner  # it never changes
    if owner != request.state.caller.project:
        raise HTTPException(404, UNKNOWN)
    return id


async def _position(
    cursor: Annotated[str | None, Query(description="The `next` of the page before.")] = None,
) -> int | None:
    if cursor and not _CURSOR.fullmatch(cursor):
        raise geobeta.InputError("cursor", "is not the `next` of any page")
    return int(cursor) if cursor else None


TheService = Annotated[Service, Depends(_service)]
Project = Annotated[str, Depends(_project)]
Id = Annotated[str, Depends(_id)]
Key = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern="^[ -~]{1,255}$",
        description="Any text of your choice. A repeat with the same document returns the first analysis.",
    ),
]
Limit = Annotated[int, Query(ge=1, le=200)]
Position = Annotated[int | None, Depends(_position)]


@router.post("", status_code=202, responses=openapi.SUBMIT, openapi_extra=openapi.DOCUMENT_BODY)
async def submit_analysis(request: Request, service: TheService, project: Project, key: Key = None) -> Response:
    """Check a document, geometry included, and queue it."""
    return await submitted(request, service, await read_document(request), key, project)


async def submitted(
    request: Request,
    service: Service,
    analysis: geobeta.Analysis,
    key: str | None,
    project: str,
    asset: str | None = None,
) -> Response:
    # On threads of their own, so that checks which wait for a worker cannot hold up reads and health checks.
    queued = await anyio.to_thread.run_sync(
        service.submit, analysis, key, project, asset, limiter=request.app.state.checks
    )
    return JsonResponse(queued, 202, {"Location": f"{router.prefix}/{queued['id']}"})


@router.get("", responses=openapi.LIST)
def list_analyses(service: TheService, project: Project, before: Position, limit: Limit = 50) -> Response:
    """A page of result objects, newest first."""
    return paged(*service.store.page(limit, before, project))


def paged(items: list[Json], last: int | None) -> Response:
    return JsonResponse({"items": items, "next": None if last is None else str(last)})


@router.get("/{id}", responses=openapi.GET)
def get_analysis(service: TheService, id: Id) -> Response:
    """The result object, with the points of a sweep that are done."""
    if (found := service.store.get(id)) is None:
        raise HTTPException(404, UNKNOWN)
    return JsonResponse(found)


def outcome_of(service: Service, id: str) -> geobeta.AnalysisResult:
    if (found := service.store.get(id)) is None:
        raise HTTPException(404, UNKNOWN)
    return geobeta.AnalysisResult.model_validate(found)


@router.delete("/{id}", status_code=204, responses=openapi.DELETE)
def delete_analysis(service: TheService, id: Id) -> Response:
    """Remove a finished analysis for good, with its events, details, evaluations and Idempotency-Key."""
    try:
        if not service.store.delete(id):
            raise HTTPException(404, UNKNOWN)
    except Unfinished:
        raise HTTPException(409, "this analysis has not finished; cancel it first") from None
    return Response(status_code=204)


@router.post("/{id}/cancel", responses=openapi.GET)
def cancel_analysis(service: TheService, id: Id) -> Response:
    """Stop an analysis, and keep the results that it has. One that has finished stays as it is."""
    service.cancel(id)
    return get_analysis(service, id)


@router.get("/{id}/events", response_class=StreamingResponse, responses=openapi.EVENTS)
def stream_events(
    request: Request,
    service: TheService,
    id: Id,
    after: Annotated[int, Header(alias="Last-Event-ID", ge=0, description="Resume after this event.")] = 0,
) -> Response:
    """Server-sent events, numbered from 1: `progress` (a Progress), `result` (a Result), and last `done`
    (the AnalysisResult)."""
    if (position := service.store.position(id)) is None:
        raise HTTPException(404, UNKNOWN)
    last, finished = position
    if finished and after >= last:
        return Response(status_code=204)  # the one answer after which a browser's EventSource does not reconnect
    if after > last:
        raise geobeta.InputError("Last-Event-ID", f"is beyond this analysis's last event, {last}")
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    allowed = functools.partial(request.app.state.access.still_admits, request.state.caller)
    return StreamingResponse(request.app.state.streams.follow(id, after, allowed), 200, headers, "text/event-stream")
