"""The routes that rank all assets of a project, and combine them into reaches."""

import functools
import gc
from collections.abc import Callable
from typing import Annotated

import anyio
from fastapi import APIRouter, Depends, HTTPException, Query, Request
from pydantic import Field
from starlette.responses import Response

import geobeta
from geobeta_services.orchestrator.api.declarations import BAD_INPUT, problems
from geobeta_services.orchestrator.api.parameters import (
    MAX_OFFSET,
    CurrentProject,
    CurrentService,
    reject_unknown_parameters,
)
from geobeta_services.orchestrator.api.portfolio_parameters import (
    EMPTY_AS_NONE,
    AssessmentParameters,
    RankingParameters,
    ReachName,
)
from geobeta_services.orchestrator.api.responses import JsonResponse, ResponseModel, csv_download, download_headers
from geobeta_services.orchestrator.api.routes.reports import CSV_TABLE
from geobeta_services.orchestrator.portfolio import exports
from geobeta_services.orchestrator.portfolio.pagination import RankingChanged, fresh_page
from geobeta_services.orchestrator.portfolio.ranking import (
    MAX_CHOICES,
    AssetFilter,
    RankingQuery,
    filter_choices,
    ranking,
)
from geobeta_services.orchestrator.portfolio.reaches import reaches
from geobeta_services.orchestrator.service import Service
from geobeta_services.store import Json
from geobeta_services.store.assets import MAX_ASSETS

_DEFAULT_PAGE_SIZE = 100
_GEOJSON = "application/geo+json"

router = APIRouter(
    prefix="/v1", tags=["portfolio"], dependencies=[Depends(reject_unknown_parameters)], responses=BAD_INPUT
)


class Reaches(ResponseModel):
    """First the reaches whose Pf is not wholly known, then the others from the most likely to fail."""

    items: list[geobeta.Reach]


class FilterChoices(ResponseModel):
    """What a ranking can be filtered or ranked by."""

    reaches: list[str] = Field(description=f"The values of `reach`, up to the {MAX_CHOICES:,} that are used most.")
    tags: list[str] = Field(description="The values of `tag`, likewise.")
    modes: list[str] = Field(description="The values of `mode`, likewise.")


@router.get(
    "/portfolio",
    summary="Rank the assets",
    response_model=geobeta.Portfolio,
    response_description="One page.",
    responses=problems({409: "The ranking has changed since the previous page; start again."}),
)
async def get_portfolio(
    request: Request,
    service: CurrentService,
    project: CurrentProject,
    query: RankingParameters,
    limit: Annotated[
        Annotated[int, Field(ge=1, le=MAX_ASSETS)] | None,
        EMPTY_AS_NONE,
        Query(description=f"The most items on a page. By default {_DEFAULT_PAGE_SIZE}."),
    ] = None,
    cursor: Annotated[str | None, Query(description="The `next` of the previous page, with the same query.")] = None,
    offset: Annotated[
        int | None,
        Query(
            ge=0,
            le=MAX_OFFSET,
            description="The number of items to skip, in place of `cursor`. The page is then cut from the present "
            "ranking, in which an asset may have moved to another page.",
        ),
    ] = None,
) -> Response:
    """Return one page of the ranking. Assets that cannot be ranked come first, and then the others from the worst
    to the best."""

    if cursor and offset is not None:
        raise geobeta.InputError("offset", "cannot be given with `cursor`")
    size, rank = limit or _DEFAULT_PAGE_SIZE, functools.partial(_ranking, service, project, query)

    def respond() -> Response:
        if offset is not None:
            return JsonResponse(fresh_page(rank(), query, offset, size))
        return JsonResponse(request.app.state.paginator.page(project, query, size, cursor, rank))

    try:
        return await _on_ranking_thread(request, respond)
    except RankingChanged:
        detail = "the ranking has changed since the page before; start again without a cursor"
        raise HTTPException(409, detail) from None


@router.get(
    "/portfolio/choices",
    summary="List the choices of the filters",
    response_model=FilterChoices,
    response_description="The choices.",
)
async def get_filter_choices(request: Request, service: CurrentService, project: CurrentProject) -> Response:
    """Return the reaches and tags of the project's assets, and the limit states of their analyses."""
    return await _on_ranking_thread(request, lambda: JsonResponse(filter_choices(service.assets.states(project))))


@router.get("/portfolio.csv", summary="Get the ranking as CSV", response_class=Response, responses=CSV_TABLE)
async def get_portfolio_table(
    request: Request, service: CurrentService, project: CurrentProject, query: RankingParameters
) -> Response:
    """Return the whole ranking as a table, with a row for each asset."""

    def respond() -> Response:
        return csv_download(exports.csv(_ranking(service, project, query), query), "portfolio.csv")

    return await _on_ranking_thread(request, respond)


@router.get(
    "/portfolio.geojson",
    summary="Get the ranking as GeoJSON",
    response_class=Response,
    responses={200: {"description": "An RFC 7946 FeatureCollection.", "content": {_GEOJSON: {}}}},
)
async def get_portfolio_map(
    request: Request, service: CurrentService, project: CurrentProject, query: RankingParameters
) -> Response:
    """Return the whole ranking for a map, with a feature for each asset."""

    def respond() -> Response:
        features = exports.geojson(_ranking(service, project, query), query)
        return JsonResponse(features, headers=download_headers("portfolio.geojson"), media_type=_GEOJSON)

    return await _on_ranking_thread(request, respond)


@router.get("/reaches", summary="Assess the reaches", response_model=Reaches, response_description="The reaches.")
async def list_reaches(
    request: Request,
    service: CurrentService,
    project: CurrentProject,
    options: AssessmentParameters,
    reach: ReachName = None,
) -> Response:
    """Return the yearly probability of a failure anywhere along each reach. `independent_length` is required,
    unless the analyses have computed their length effect. There is no filter by tag or text, since that would leave out
    part of a reach."""
    normalised_name = AssetFilter.of((), reach, None).reach

    def respond() -> Response:
        return JsonResponse({"items": reaches(service.assets.states(project), options, normalised_name)})

    return await _on_ranking_thread(request, respond)


def _ranking(service: Service, project: str, query: RankingQuery) -> list[Json]:
    return ranking(service.assets.states(project), query)


async def _on_ranking_thread(request: Request, respond: Callable[[], Response]) -> Response:
    limiter = request.app.state.threads.rankings
    return await anyio.to_thread.run_sync(_without_garbage_collection, respond, limiter=limiter)


def _without_garbage_collection(respond: Callable[[], Response]) -> Response:
    """Pause the collector of cycles. A ranking makes many objects and no cycles, and collecting would double its cost.

    The first of two concurrent rankings to end turns the collector on again, so a stream of them cannot keep it off.
    """
    gc.disable()
    try:
        return respond()
    finally:
        gc.enable()
