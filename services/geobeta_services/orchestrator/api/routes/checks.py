"""The routes that check or draw a document without running it."""

from typing import Annotated, Literal

import anyio
from fastapi import APIRouter, Query, Request
from starlette.responses import Response

import geobeta
from geobeta.details import Check, Section
from geobeta_services.orchestrator.api.declarations import BAD_DOCUMENT, DOCUMENT_BODY
from geobeta_services.orchestrator.api.fault_lines import document_with_fault_lines
from geobeta_services.orchestrator.api.parameters import CurrentService
from geobeta_services.orchestrator.api.responses import NO_SCRIPT_HEADERS

_IMAGE_TYPES = {"svg": "image/svg+xml", "png": "image/png"}

router = APIRouter(prefix="/v1", tags=["checks"], responses=BAD_DOCUMENT)

_SweepPoint = Annotated[int, Query(ge=0, description="The point of the sweep that is drawn, from 0.")]


class _CheckWithSweep(Check):
    sweep: dict[str, list[float]]
    """The document's sweep, from which a client that cannot read YAML can tell which points there are."""


@router.post(
    "/checks",
    summary="Check a document",
    response_model=Check,
    response_description="The document can be run.",
    openapi_extra=DOCUMENT_BODY,
)
async def check_document(request: Request, service: CurrentService, point: _SweepPoint = 0) -> Response:
    """Check a document as a submission is checked, including its geometry, and draw its section. Nothing is solved
    or stored. The response also repeats the document's `sweep`."""

    def check(analysis: geobeta.Analysis) -> str:
        warnings = service.check(analysis)
        section = service.draw(analysis, point)
        sweep = analysis.to_dict().get("sweep", {})
        return _CheckWithSweep(warnings=warnings, section=section, sweep=sweep).model_dump_json()

    async with document_with_fault_lines(request) as analysis:
        checked = await anyio.to_thread.run_sync(check, analysis, limiter=request.app.state.threads.checks)
    return Response(checked, media_type="application/json")


@router.post(
    "/drawings",
    summary="Draw a section",
    response_model=Section,
    response_description="The section.",
    responses={200: {"content": {media_type: {} for media_type in _IMAGE_TYPES.values()}}},
    openapi_extra=DOCUMENT_BODY,
)
async def draw_section(
    request: Request,
    service: CurrentService,
    point: _SweepPoint = 0,
    format: Annotated[Literal["json", "svg", "png"], Query(description="Coordinates in JSON, or a picture.")] = "json",
) -> Response:
    """Draw all stages of a document's section. This also works for a geometry that a check refuses."""

    def draw(analysis: geobeta.Analysis) -> Section:
        if (section := service.draw(analysis, point)) is None:
            raise geobeta.InputError("model", "is required: there is no section to draw")
        return section

    threads = request.app.state.threads
    async with document_with_fault_lines(request) as analysis:
        section = await anyio.to_thread.run_sync(draw, analysis, limiter=threads.checks)
    if format == "json":
        return Response(section.model_dump_json(), media_type="application/json")
    image = await anyio.to_thread.run_sync(_image, section, format, limiter=threads.reports)
    return Response(image, headers=NO_SCRIPT_HEADERS, media_type=_IMAGE_TYPES[format])


def _image(section: Section, format: str) -> bytes:
    from geobeta import plots  # slow to import, and most runs of the service draw nothing

    return plots.image(plots.section(section), format)
