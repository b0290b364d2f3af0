"""The routes that rank all assets of a project. Their docstrings are the descriptions in /openapi.json."""

import gc
from collections.abc import Callable
from typing import Annotated

import anyio
from fastapi import APIRouter, HTTPException, Query, Request
from pydantic import Field
from starlette.responses import Response

from geobeta import InputError
from geobeta_services.orchestrator.api import openapi_assets as openapi
from geobeta_services.orchestrator.api.analyses import Project, TheService
from geobeta_services.orchestrator.api.parameters import OR_EMPTY, STRICT, TheQuestion, TheTerms, Words
from geobeta_services.orchestrator.api.problems import JsonResponse
from geobeta_services.orchestrator.api.reports import INERT
from geobeta_services.orchestrator.portfolio import exports
from geobeta_services.orchestrator.portfolio.pagination import Changed
from geobeta_services.orchestrator.portfolio.ranking import Filter, ranking
from geobeta_services.orchestrator.portfolio.reaches import reaches
from geobeta_services.store.assets import MAX_ASSETS

_PAGE_SIZE = 100

router = APIRouter(prefix="/v1", tags=["portfolio"], dependencies=STRICT)


async def _in_turn(request: Request, answer: Callable[[], Response]) -> Response:
    """On threads of their own, so that large rankings cannot hold up reads, or fill the memory together."""
    return await anyio.to_thread.run_sync(_uncollected, answer, limiter=request.app.state.rankings)


def _uncollected(answer: Callable[[], Response]) -> Response:
    """A ranking makes many objects and no cycles. Searching them for cycles as they pile up would double its cost.

    The first of two rankings to end turns the collector on again, so no stream of them can keep it off.
    """
    gc.disable()
    try:
        return answer()
    finally:
        gc.enable()


def _saved_as(name: str) -> dict[str, str]:
    return INERT | {"Content-Disposition": f'attachment; filename="{name}"'}


@router.get("/portfolio", responses=openapi.PORTFOLIO)
async def get_portfolio(
    request: Request,
    service: TheService,
    project: Project,
    question: TheQuestion,
    limit: Annotated[
        Annotated[int, Field(ge=1, le=MAX_ASSETS)] | None, OR_EMPTY, Query(description=f"By default {_PAGE_SIZE}.")
    ] = None,
    cursor: Annotated[str | None, Query(description="The `next` of the page before, with the same query.")] = None,
) -> Response:
    """Assets by their yearly chance of failure, the worst first, after those that cannot be ranked."""

    def answer() -> Response:
        page = request.app.state.pages.page(
            project, question, limit or _PAGE_SIZE, cursor, lambda: ranking(service.assets.states(project), question)
        )
        return JsonResponse(page)

    try:
        return await _in_turn(request, answer)
    except Changed:
        raise HTTPException(
            409, "the ranking has changed since the page before; start again without a cursor"
        ) from None


@router.get("/portfolio.csv", response_class=Response, responses=openapi.PORTFOLIO_TABLE)
async def get_portfolio_table(
    request: Request, service: TheService, project: Project, question: TheQuestion
) -> Response:
    """The whole ranking, a row for each asset."""

    def answer() -> Response:
        table = exports.csv(ranking(service.assets.states(project), question), question.basis)
        return Response(table.encode("utf-8-sig"), headers=_saved_as("portfolio.csv"), media_type="text/csv")

    return await _in_turn(request, answer)


@router.get("/portfolio.geojson", response_class=Response, responses=openapi.PORTFOLIO_MAP)
async def get_portfolio_map(request: Request, service: TheService, project: Project, question: TheQuestion) -> Response:
    """The whole ranking, a feature for each asset."""

    def answer() -> Response:
        features = exports.geojson(ranking(service.assets.states(project), question), question.basis)
        return JsonResponse(features, headers=_saved_as("portfolio.geojson"), media_type="application/geo+json")

    return await _in_turn(request, answer)


@router.get("/reaches", responses=openapi.REACHES)
async def list_reaches(
    request: Request, service: TheService, project: Project, terms: TheTerms, reach: Words = None
) -> Response:
    """The yearly chance of a failure anywhere along each reach. It needs `independent_length`, and takes no filter
    that would leave out part of a reach."""
    if terms.independent_length is None:
        cause = "is required: the metres over which failures are independent, such as 50"
        raise InputError("independent_length", cause)
    only = Filter.of((), reach, None).reach
    return await _in_turn(
        request, lambda: JsonResponse({"items": reaches(service.assets.states(project), terms, only)})
    )
