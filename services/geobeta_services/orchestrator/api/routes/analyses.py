"""The routes that submit, list, follow, cancel and delete analyses."""

import functools
from typing import Annotated, Any

import anyio
from fastapi import APIRouter, Header, HTTPException, Request
from pydantic import BaseModel, Field
from starlette.responses import Response, StreamingResponse

import geobeta
from geobeta.spec.document import Label, Part
from geobeta.spec.quantities import response_units
from geobeta.spec.reading import decode
from geobeta_services.orchestrator.api.body import parse_document, read_body, read_json_body
from geobeta_services.orchestrator.api.declarations import (
    BAD_DOCUMENT,
    BAD_INPUT,
    BAD_JSON_BODY,
    DOCUMENT_BODY,
    UNKNOWN_ANALYSIS,
    Responses,
    json_body,
    problems,
    schema_of,
)
from geobeta_services.orchestrator.api.parameters import (
    NO_SUCH_ANALYSIS,
    AnalysisId,
    CopyOf,
    CurrentProject,
    CurrentService,
    IdempotencyKey,
    ListingParameters,
)
from geobeta_services.orchestrator.api.responses import NEXT_DESCRIPTION, JsonResponse, ResponseModel, page_response
from geobeta_services.orchestrator.service import Service
from geobeta_services.store import Json, Origin, Unfinished

router = APIRouter(prefix="/v1/analyses", tags=["analyses"])

SUBMISSION_RESPONSES: Responses = {
    202: {
        "description": "The analysis is queued.",
        "headers": {"Location": {"description": "The analysis's path.", "schema": {"type": "string"}}},
    },
    **BAD_DOCUMENT,
    **problems({409: "The Idempotency-Key was used for another document."}),
}


class Page(ResponseModel):
    """Analyses, newest first."""

    items: list[geobeta.AnalysisResult]
    next: str | None = Field(description=NEXT_DESCRIPTION)


class AnalysisChange(Part):
    """What can be changed of a stored analysis."""

    name: Label | None
    """The name to show it by. Null leaves it without one."""


@router.post(
    "",
    summary="Submit an analysis",
    status_code=202,
    response_model=geobeta.AnalysisResult,
    responses=SUBMISSION_RESPONSES,
    openapi_extra=DOCUMENT_BODY,
)
async def submit_analysis(
    request: Request,
    service: CurrentService,
    project: CurrentProject,
    key: IdempotencyKey = None,
    copy_of: CopyOf = None,
) -> Response:
    """Check a document, including its geometry, and queue it. The response comes before anything is solved.
    YAML is also kept as it is written, with its comments."""
    return await submit_document(request, service, key, project, copy_of)


async def submit_document(
    request: Request, service: Service, key: str | None, project: str, copy_of: str | None, asset: str | None = None
) -> Response:
    """Queue the document in the request's body, as an analysis of `asset` if one is given."""
    body = await read_body(request)
    analysis = await parse_document(request, body)

    def submit() -> Json:
        origin = Origin(decode(body.content) if body.format == "yaml" else None, copy_of)
        return service.submit(analysis, key, project, asset, origin)

    queued = await anyio.to_thread.run_sync(submit, limiter=request.app.state.threads.checks)
    return JsonResponse(queued, 202, {"Location": f"{router.prefix}/{queued['id']}"})


@router.get("", summary="List analyses", response_model=Page, response_description="One page.", responses=BAD_INPUT)
def list_analyses(service: CurrentService, project: CurrentProject, listing: ListingParameters) -> Response:
    """Return one page of the project's analyses with their results, newest first."""
    return page_response(*service.store.page(listing, project))


@router.get(
    "/{id}",
    summary="Get an analysis",
    response_model=geobeta.AnalysisResult,
    response_description="The analysis.",
    responses=UNKNOWN_ANALYSIS,
)
def get_analysis(service: CurrentService, id: AnalysisId) -> Response:
    """Return its status, warnings and results. While a sweep runs, the results are those of the finished points."""
    if (stored := service.store.get(id)) is None:
        raise HTTPException(404, NO_SUCH_ANALYSIS)
    _add_missing_units(service, stored)
    return JsonResponse(stored)


def _add_missing_units(service: Service, stored: Json) -> None:
    """Results that an earlier release stored name no units."""
    lacking = [result for result in stored["results"] if result.get("responses") and "response_units" not in result]
    if lacking:
        analysis = load_document(service, stored["id"])
        for result in lacking:
            result["response_units"] = response_units(analysis, geobeta.Result(responses=result["responses"]))


def load_document(service: Service, id: str) -> geobeta.Analysis:
    """The document of a stored analysis, with its seed."""
    if (document := service.store.document(id)) is None:
        raise HTTPException(404, NO_SUCH_ANALYSIS)
    return geobeta.validate(document)


def load_result(service: Service, id: str) -> geobeta.AnalysisResult:
    """A stored analysis as the SDK's model, for routes that compute something from it."""
    if (stored := service.store.get(id)) is None:
        raise HTTPException(404, NO_SUCH_ANALYSIS)
    return geobeta.AnalysisResult.model_validate(stored)


@router.patch(
    "/{id}",
    summary="Rename an analysis",
    response_model=geobeta.AnalysisResult,
    response_description="The analysis.",
    responses=UNKNOWN_ANALYSIS | BAD_JSON_BODY,
    openapi_extra=json_body(AnalysisChange, {"name": "With a berm of 8 m"}),
)
async def rename_analysis(request: Request, service: CurrentService, id: AnalysisId) -> Response:
    """Change the name by which an analysis is listed and reported. Its document stays as it was run."""
    change = await read_json_body(request, AnalysisChange.model_validate)
    await anyio.to_thread.run_sync(service.store.rename, id, change.name)
    return await anyio.to_thread.run_sync(get_analysis, service, id)


@router.delete(
    "/{id}",
    summary="Delete an analysis",
    status_code=204,
    response_description="Deleted.",
    responses=UNKNOWN_ANALYSIS | problems({409: "The analysis has not finished."}),
)
def delete_analysis(service: CurrentService, id: AnalysisId) -> Response:
    """Remove a finished analysis for good, with its events, details, stored evaluations and Idempotency-Key."""
    try:
        if not service.store.delete(id):
            raise HTTPException(404, NO_SUCH_ANALYSIS)
    except Unfinished:
        raise HTTPException(409, "this analysis has not finished; cancel it first") from None
    return Response(status_code=204)


@router.post(
    "/{id}/cancel",
    summary="Cancel an analysis",
    response_model=geobeta.AnalysisResult,
    response_description="The analysis.",
    responses=UNKNOWN_ANALYSIS,
)
def cancel_analysis(service: CurrentService, id: AnalysisId) -> Response:
    """Stop an analysis, and keep the results that it has so far. An analysis that has finished stays as it is."""
    service.cancel(id)
    return get_analysis(service, id)


def _event_schema(kind: str, data: type[BaseModel]) -> dict[str, Any]:
    """The schema of one kind of server-sent event, whose `data` is JSON."""
    return {
        "type": "object",
        "required": ["id", "event", "data"],
        "properties": {
            "id": {"type": "string", "pattern": "^[1-9][0-9]*$"},
            "event": {"const": kind},
            "data": {"type": "string", "contentMediaType": "application/json", "contentSchema": schema_of(data)},
        },
    }


_EVENT_SCHEMAS = [
    _event_schema("progress", geobeta.Progress),
    _event_schema("result", geobeta.Result),
    _event_schema("done", geobeta.AnalysisResult),
]


@router.get(
    "/{id}/events",
    summary="Follow an analysis",
    response_class=StreamingResponse,
    response_description="A stream of events.",
    responses={
        200: {"content": {"text/event-stream": {"schema": {"oneOf": _EVENT_SCHEMAS}}}},
        204: {"description": "The client has already seen `done`."},
        **UNKNOWN_ANALYSIS,
    },
)
def stream_events(
    request: Request,
    service: CurrentService,
    id: AnalysisId,
    after: Annotated[int, Header(alias="Last-Event-ID", ge=0, description="Resume after this event.")] = 0,
) -> Response:
    """Stream server-sent events, numbered from 1. A `progress` event holds a Progress, a `result` event holds the
    Result of one point, and the last event, `done`, holds the AnalysisResult."""
    if (position := service.store.position(id)) is None:
        raise HTTPException(404, NO_SUCH_ANALYSIS)
    last, finished = position
    if finished and after >= last:
        return Response(status_code=204)  # the one status after which a browser's EventSource does not reconnect
    if after > last:
        raise geobeta.InputError("Last-Event-ID", f"is beyond this analysis's last event, {last}")
    is_allowed = functools.partial(request.app.state.authenticator.is_still_valid, request.state.caller)
    events = request.app.state.event_streams.follow(id, after, is_allowed)
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(events, headers=headers, media_type="text/event-stream")
