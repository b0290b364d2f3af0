"""The routes of single assets, their analyses and their assessments."""

from datetime import UTC, datetime
from typing import Annotated, Any
from urllib.parse import quote, unquote

import anyio
from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request
from pydantic import Field
from starlette.responses import Response

import geobeta
from geobeta.spec.rest import asset_id
from geobeta_services.orchestrator.api.body import read_json_body
from geobeta_services.orchestrator.api.declarations import BAD_INPUT, BAD_JSON_BODY, DOCUMENT_BODY, json_body, problems
from geobeta_services.orchestrator.api.parameters import (
    CopyOf,
    CurrentProject,
    CurrentService,
    IdempotencyKey,
    ListingParameters,
    PagePosition,
    reject_unknown_parameters,
)
from geobeta_services.orchestrator.api.portfolio_parameters import AssessmentParameters, FilterParameters
from geobeta_services.orchestrator.api.responses import NEXT_DESCRIPTION, JsonResponse, ResponseModel, page_response
from geobeta_services.orchestrator.api.routes.analyses import SUBMISSION_RESPONSES, Page, submit_document
from geobeta_services.orchestrator.portfolio.assessment import assess
from geobeta_services.store import NoSuchAsset, TooManyAssets

_NO_SUCH_ASSET = "there is no asset with this id"
_UNKNOWN_ASSET = problems({404: "No asset of this project has this id."})
_EXAMPLE_ASSET = {
    "id": "km-12",
    "location": [5.66, 51.95],
    "length": 250,
    "reach": "north",
    "consequence": 4e7,
    "target_beta": 4.2,
}

router = APIRouter(
    prefix="/v1/assets", tags=["assets"], dependencies=[Depends(reject_unknown_parameters)], responses=BAD_INPUT
)


class AssetPage(ResponseModel):
    """Assets, oldest first."""

    items: list[geobeta.Asset]
    next: str | None = Field(description=NEXT_DESCRIPTION)


async def _decoded_id(
    id: Annotated[str, Path(description="Your own id of the asset, percent-encoded: write `/` as %2F.")],
) -> str:
    """`RawPathMiddleware` has left the path encoded."""
    try:
        return asset_id(unquote(id, errors="strict"))
    except UnicodeError:
        raise geobeta.InputError("id", "is not percent-encoded UTF-8") from None


AssetId = Annotated[str, Depends(_decoded_id)]


@router.get("", summary="List assets", response_model=AssetPage, response_description="One page.")
def list_assets(
    service: CurrentService,
    project: CurrentProject,
    asset_filter: FilterParameters,
    after: PagePosition,
    limit: Annotated[int, Query(ge=1, le=1000, description="The most items on a page.")] = 100,
) -> Response:
    """Return one page of the project's assets that pass the filters, oldest first."""
    return page_response(*service.assets.page(project, limit, after or 0, asset_filter.passes))


@router.put(
    "/{id}",
    summary="Create or replace an asset",
    response_model=geobeta.Asset,
    response_description="Replaced.",
    responses={
        201: {"model": geobeta.Asset, "description": "Created."},
        **BAD_JSON_BODY,
        **problems({404: "The id is empty, or holds a `/` that is not encoded."}),
        **problems({409: "The project has too many assets."}),
    },
    openapi_extra=json_body(geobeta.Asset, _EXAMPLE_ASSET),
)
async def put_asset(request: Request, service: CurrentService, project: CurrentProject, id: AssetId) -> Response:
    """Create an asset, or replace its whole description. Its analyses stay. The body may leave out the `id`."""

    def validate(keys: dict[str, Any]) -> dict[str, Any]:
        asset = geobeta.Asset.model_validate({"id": id} | keys)
        if asset.id != id:
            raise geobeta.InputError("id", "is not the one in the path; leave it out of the body")
        return asset.model_dump(mode="json")

    asset = await read_json_body(request, validate)
    try:
        is_new = await anyio.to_thread.run_sync(service.assets.put, project, asset)
    except TooManyAssets as error:
        raise HTTPException(409, str(error)) from None
    if is_new:
        return JsonResponse(asset, 201, {"Location": f"{router.prefix}/{quote(id, safe='')}"})
    return JsonResponse(asset)


@router.get(
    "/{id}",
    summary="Get an asset",
    response_model=geobeta.Asset,
    response_description="The asset.",
    responses=_UNKNOWN_ASSET,
)
def get_asset(service: CurrentService, project: CurrentProject, id: AssetId) -> Response:
    """Return the stored description of an asset."""
    if (asset := service.assets.get(project, id)) is None:
        raise HTTPException(404, _NO_SUCH_ASSET)
    return JsonResponse(asset)


@router.delete(
    "/{id}", summary="Delete an asset", status_code=204, response_description="Deleted.", responses=_UNKNOWN_ASSET
)
def delete_asset(service: CurrentService, project: CurrentProject, id: AssetId) -> Response:
    """Remove an asset. Its analyses stay under /v1/analyses, and then belong to no asset."""
    if not service.assets.delete(project, id):
        raise HTTPException(404, _NO_SUCH_ASSET)
    return Response(status_code=204)


@router.get(
    "/{id}/analyses",
    summary="List an asset's analyses",
    response_model=Page,
    response_description="One page.",
    responses=_UNKNOWN_ASSET,
)
def list_analyses_of_asset(
    service: CurrentService, project: CurrentProject, id: AssetId, listing: ListingParameters
) -> Response:
    """Return one page of the asset's analyses with their results, newest first."""
    if (page := service.assets.history(project, id, listing)) is None:
        raise HTTPException(404, _NO_SUCH_ASSET)
    return page_response(*page)


@router.post(
    "/{id}/analyses",
    summary="Submit an analysis of an asset",
    status_code=202,
    response_model=geobeta.AnalysisResult,
    responses=SUBMISSION_RESPONSES | _UNKNOWN_ASSET,
    openapi_extra=DOCUMENT_BODY,
)
async def submit_analysis_of_asset(
    request: Request,
    service: CurrentService,
    project: CurrentProject,
    id: AssetId,
    key: IdempotencyKey = None,
    copy_of: CopyOf = None,
) -> Response:
    """Check and queue a document, as POST /v1/analyses does, and make it the asset's latest analysis. The asset gets
    a rank only if the document has a `hazard`."""
    try:
        return await submit_document(request, service, key, project, copy_of, id)
    except NoSuchAsset:
        raise HTTPException(404, f"{_NO_SUCH_ASSET}; PUT it first") from None


@router.get(
    "/{id}/assessment",
    summary="Assess an asset",
    response_model=geobeta.Assessment,
    response_description="The assessment, without a rank.",
    responses=_UNKNOWN_ASSET,
)
def get_assessment(
    service: CurrentService, project: CurrentProject, id: AssetId, options: AssessmentParameters
) -> Response:
    """Return the asset's entry in the portfolio, without its rank. This is as quick in a large portfolio as in a
    small one."""
    if not (states := service.assets.states(project, id)):
        raise HTTPException(404, _NO_SUCH_ASSET)
    return JsonResponse(assess(states[0], options, datetime.now(UTC)))
