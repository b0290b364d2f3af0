"""The routes that give a stored analysis in other forms. Their docstrings are the descriptions in /openapi.json."""

import contextlib
from typing import Annotated

import anyio
from fastapi import APIRouter, HTTPException, Path, Query, Request
from starlette.responses import HTMLResponse, Response

import geobeta
from geobeta import export
from geobeta.details import Details
from geobeta.spec.limits import REPORTED_POINTS, SWEEP_POINTS
from geobeta_services.orchestrator.api import openapi
from geobeta_services.orchestrator.api.analyses import UNKNOWN, Id, TheService, outcome_of
from geobeta_services.orchestrator.api.problems import JsonResponse
from geobeta_services.orchestrator.service import Service, Unavailable
from geobeta_services.runner.backends import BackendError

# For answers that hold a user's text and that a browser shows: they run nothing and load nothing.
INERT = {
    "Content-Security-Policy": "default-src 'none'; img-src data:; style-src 'unsafe-inline'",
    "X-Content-Type-Options": "nosniff",
}

router = APIRouter(prefix="/v1/analyses/{id}", tags=["reports"])


@router.get("/document", responses=openapi.DOCUMENT)
def get_document(service: TheService, id: Id) -> Response:
    """The document with its defaults and its seed. Submit it to repeat the analysis."""
    if (document := service.store.document(id)) is None:
        raise HTTPException(404, UNKNOWN)
    return JsonResponse(document)


@router.get("/details/{point}", responses=openapi.DETAILS)
def get_details(service: TheService, id: Id, point: Annotated[int, Path(ge=0, lt=SWEEP_POINTS)]) -> Response:
    """The arrays behind the pictures of `results[point]`."""
    if (found := service.store.details(id, point)) is None:
        done = len(outcome_of(service, id).results)
        cause = "has no details" if point < done else f"is not done; this analysis has {done:,} of its results"
        raise HTTPException(404, f"point {point} {cause}")
    return Response(found, media_type="application/json")


@router.get("/results.csv", response_class=Response, responses=openapi.TABLE)
def get_table(service: TheService, id: Id) -> Response:
    """A row for each limit state at each point that is done."""
    return _table(export.csv(outcome_of(service, id)), f"geobeta-{id}.csv")


@router.get("/fragility.csv", response_class=Response, responses=openapi.TABLE)
def get_fragility_table(service: TheService, id: Id) -> Response:
    """A row for each load of the fragility curve of each point that is done. Without a `hazard` there are none."""
    return _table(export.fragility_csv(outcome_of(service, id)), f"geobeta-{id}-fragility.csv")


def _table(text: str, name: str) -> Response:
    headers = INERT | {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(text.encode("utf-8-sig"), headers=headers, media_type="text/csv")


@router.get("/report", response_class=HTMLResponse, responses=openapi.REPORT)
async def get_report(
    request: Request,
    service: TheService,
    id: Id,
    point: Annotated[
        list[int] | None,
        Query(
            max_length=REPORTED_POINTS, description="The points of a sweep to show in full, from 0. By default three."
        ),
    ] = None,
) -> Response:
    """One self-contained page, of the analysis as it stands. Nothing is solved for it."""
    # On threads of their own, so that pages which wait for their turn cannot hold up reads.
    page = await anyio.to_thread.run_sync(_page, service, id, point, limiter=request.app.state.reports)
    return HTMLResponse(page, headers=INERT | {"Content-Disposition": f'inline; filename="geobeta-{id}.html"'})


def _page(service: Service, id: str, points: list[int] | None) -> str:
    from geobeta import report  # slow to import, and most runs of the service draw nothing

    outcome = outcome_of(service, id)
    if (document := service.store.document(id)) is None:
        raise HTTPException(404, UNKNOWN)
    analysis, done = geobeta.validate(document), len(outcome.results)
    for point in (point for point in points or () if not 0 <= point < done):
        raise geobeta.InputError("point", f"is {point}, but this analysis has {done:,} results, counted from 0")
    stored = (service.store.details(id, point) for point in dict.fromkeys(points or report.telling_points(outcome)))
    details, section = [Details.model_validate_json(found) for found in stored if found], None
    if not details and analysis.model:
        with contextlib.suppress(geobeta.InputError, BackendError, Unavailable):  # the page says that it has none
            section = service.draw(analysis, 0)
    return report.page(analysis, outcome, details, section)
