"""The routes that give a stored analysis in other forms: its document, its details, tables and a report."""

import contextlib
from typing import Annotated

import anyio
from fastapi import APIRouter, HTTPException, Path, Query, Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response

import geobeta
from geobeta import export
from geobeta.details import Details
from geobeta.spec.limits import REPORTED_POINTS, SWEEP_POINTS
from geobeta_services.orchestrator.api.declarations import UNKNOWN_ANALYSIS, Responses, problems
from geobeta_services.orchestrator.api.parameters import NO_SUCH_ANALYSIS, AnalysisId, CurrentService, is_own_analysis
from geobeta_services.orchestrator.api.responses import NO_SCRIPT_HEADERS, JsonResponse, csv_download
from geobeta_services.orchestrator.api.routes.analyses import load_document, load_result
from geobeta_services.orchestrator.differences import Differences, differences
from geobeta_services.orchestrator.service import Service, Unavailable
from geobeta_services.runner.backends import BackendError

router = APIRouter(prefix="/v1/analyses/{id}", tags=["reports"], responses=UNKNOWN_ANALYSIS)

CSV_TABLE: Responses = {200: {"description": "The table.", "content": {"text/csv": {}}}}


@router.get(
    "/document", summary="Get the document", response_model=geobeta.Analysis, response_description="The document."
)
def get_document(service: CurrentService, id: AnalysisId) -> Response:
    """Return the analysis's document with its defaults and its seed filled in. Submit it to repeat the analysis."""
    if (document := service.store.document(id)) is None:
        raise HTTPException(404, NO_SUCH_ANALYSIS)
    return JsonResponse(document)


@router.get(
    "/source",
    summary="Get the document as it was written",
    response_class=PlainTextResponse,
    response_description="The text, in YAML.",
)
def get_source(service: CurrentService, id: AnalysisId) -> Response:
    """Return the text that was submitted, with its comments. A document that came as JSON, or from a row of a table,
    is written as YAML with its seed and without its defaults."""
    if (text := service.store.source(id)) is None:
        from geobeta.spec.writing import as_yaml  # slow to import

        text = as_yaml(load_document(service, id))
    return PlainTextResponse(text, headers=NO_SCRIPT_HEADERS)


@router.get(
    "/differences",
    summary="Compare two documents",
    response_model=Differences,
    response_description="What differs.",
)
async def get_differences(
    request: Request,
    service: CurrentService,
    id: AnalysisId,
    against: Annotated[str, Query(description="The id of the other analysis.")],
) -> Response:
    """Return each value in which the documents of two analyses differ, as they were run. Comments, layout and
    defaults that are written out make no difference."""
    if not await is_own_analysis(request, against):
        raise HTTPException(404, NO_SUCH_ANALYSIS)

    def compare() -> str:
        return differences(load_document(service, id), load_document(service, against)).model_dump_json()

    found = await anyio.to_thread.run_sync(compare, limiter=request.app.state.threads.checks)
    return Response(found, media_type="application/json")


@router.get(
    "/details/{point}",
    summary="Get the details of one point",
    response_model=Details,
    response_description="The details.",
    responses=problems({404: "No analysis has this id, or that point is not done."}),
)
def get_details(
    service: CurrentService,
    id: AnalysisId,
    point: Annotated[int, Path(ge=0, lt=SWEEP_POINTS, description="The point of the sweep, from 0.")],
) -> Response:
    """Return the arrays from which the pictures of `results[point]` are drawn."""
    if (stored := service.store.details(id, point)) is None:
        done = len(load_result(service, id).results)
        cause = "has no details" if point < done else f"is not done; this analysis has {done:,} of its results"
        raise HTTPException(404, f"point {point} {cause}")
    return Response(stored, media_type="application/json")


@router.get("/results.csv", summary="Get the results as CSV", response_class=Response, responses=CSV_TABLE)
def get_table(service: CurrentService, id: AnalysisId) -> Response:
    """Return a table with a row for each limit state at each finished point."""
    return csv_download(export.csv(load_result(service, id)), f"geobeta-{id}.csv")


@router.get("/fragility.csv", summary="Get the fragility curves as CSV", response_class=Response, responses=CSV_TABLE)
def get_fragility_table(service: CurrentService, id: AnalysisId) -> Response:
    """Return a table with a row for each load on the fragility curve of each finished point. It has no rows if the
    document has no `hazard`."""
    return csv_download(export.fragility_csv(load_result(service, id)), f"geobeta-{id}-fragility.csv")


@router.get("/report", summary="Get the report", response_class=HTMLResponse, response_description="The page.")
async def get_report(
    request: Request,
    service: CurrentService,
    id: AnalysisId,
    point: Annotated[
        list[int] | None,
        Query(
            max_length=REPORTED_POINTS, description="The points of a sweep to show in full, from 0. By default three."
        ),
    ] = None,
) -> Response:
    """Return one self-contained HTML page about the analysis in its present state. Nothing is solved for it."""
    page = await anyio.to_thread.run_sync(_report_page, service, id, point, limiter=request.app.state.threads.reports)
    headers = NO_SCRIPT_HEADERS | {"Content-Disposition": f'inline; filename="geobeta-{id}.html"'}
    return HTMLResponse(page, headers=headers)


def _report_page(service: Service, id: str, points: list[int] | None) -> str:
    from geobeta import report  # slow to import, and most runs of the service draw nothing

    result = load_result(service, id)
    analysis = load_document(service, id)
    done = len(result.results)
    for point in points or ():
        if not 0 <= point < done:
            raise geobeta.InputError("point", f"is {point}, but this analysis has {done:,} results, counted from 0")
    shown_points = dict.fromkeys(points or report.telling_points(result))
    stored = (service.store.details(id, point) for point in shown_points)
    details = [Details.model_validate_json(text) for text in stored if text]
    section = None
    if not details and analysis.model:
        with contextlib.suppress(geobeta.InputError, BackendError, Unavailable):  # the page then says that it has none
            section = service.draw(analysis, 0)
    return report.page(analysis, result, details, section)
