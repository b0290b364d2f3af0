"""The routes under /v1/assets. Their docstrings are the descriptions in /openapi.json."""

from datetime import UTC, datetime
from typing import Annotated, Any
from urllib.parse import quote, unquote

import anyio
from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

import geobeta
from geobeta.spec.rest import asset_id
from geobeta_services.orchestrator.api import openapi_assets as openapi
from geobeta_services.orchestrator.api.analyses import Key, Limit, Position, Project, TheService, paged, submitted
from geobeta_services.orchestrator.api.body import read_document, read_part
from geobeta_services.orchestrator.api.openapi import DOCUMENT_BODY
from geobeta_services.orchestrator.api.parameters import STRICT, TheFilter, TheTerms
from geobeta_services.orchestrator.api.problems import JsonResponse
from geobeta_services.orchestrator.portfolio.assessment import assess
from geobeta_services.store import NoSuchAsset, TooManyAssets

_UNKNOWN = "there is no asset with this id"

router = APIRouter(prefix="/v1/assets", tags=["assets"], dependencies=STRICT)


class KeepIdsWhole:
    """Routes an asset's path as it was sent. The server has decoded it, and `12%2F3` would be two segments."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"].startswith(f"{router.prefix}/"):
            scope["path"] = scope["raw_path"].decode("latin-1")
        await self._app(scope, receive, send)


async def _id(id: Annotated[str, Path(description="Your own, percent-encoded: `/` as %2F.")]) -> str:
    try:
        return asset_id(unquote(id, errors="strict"))
    except UnicodeError:
        raise geobeta.InputError("id", "is not percent-encoded UTF-8") from None


AssetId = Annotated[str, Depends(_id)]


@router.get("", responses=openapi.LIST_ASSETS)
def list_assets(
    service: TheService,
    project: Project,
    filter: TheFilter,
    after: Position,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Response:
    """A page of assets, oldest first."""
    return paged(*service.assets.page(project, limit, after or 0, filter.passes))


@router.put("/{id}", responses=openapi.PUT_ASSET, openapi_extra=openapi.ASSET_BODY)
async def put_asset(request: Request, service: TheService, project: Project, id: AssetId) -> Response:
    """Create an asset, or replace all that describes it. Its analyses stay. The body may leave out the `id`."""

    def make(keys: dict[str, Any]) -> dict[str, Any]:
        if (asset := geobeta.Asset.model_validate({"id": id} | keys)).id != id:
            raise geobeta.InputError("id", "is not the one in the path; leave it out of the body")
        return asset.model_dump(mode="json")

    asset = await read_part(request, make)
    try:
        new = await anyio.to_thread.run_sync(service.assets.put, project, asset)
    except TooManyAssets as error:
        raise HTTPException(409, str(error)) from None
    return (
        JsonResponse(asset, 201, {"Location": f"{router.prefix}/{quote(id, safe='')}"}) if new else JsonResponse(asset)
    )


@router.get("/{id}", responses=openapi.GET_ASSET)
def get_asset(service: TheService, project: Project, id: AssetId) -> Response:
    """The asset as it was put."""
    if (found := service.assets.get(project, id)) is None:
        raise HTTPException(404, _UNKNOWN)
    return JsonResponse(found)


@router.delete("/{id}", status_code=204, responses=openapi.DELETE_ASSET)
def delete_asset(service: TheService, project: Project, id: AssetId) -> Response:
    """Remove an asset. Its analyses stay under /v1/analyses, and belong to none."""
    if not service.assets.delete(project, id):
        raise HTTPException(404, _UNKNOWN)
    return Response(status_code=204)


@router.get("/{id}/analyses", responses=openapi.HISTORY)
def list_analyses_of_asset(
    service: TheService, project: Project, id: AssetId, before: Position, limit: Limit = 50
) -> Response:
    """A page of its history: result objects, newest first."""
    if (page := service.assets.history(project, id, limit, before)) is None:
        raise HTTPException(404, _UNKNOWN)
    return paged(*page)


@router.post("/{id}/analyses", status_code=202, responses=openapi.SUBMIT_FOR_ASSET, openapi_extra=DOCUMENT_BODY)
async def submit_analysis_of_asset(
    request: Request, service: TheService, project: Project, id: AssetId, key: Key = None
) -> Response:
    """As POST /v1/analyses. The analysis becomes the asset's latest; it needs a `hazard` to be ranked."""
    try:
        return await submitted(request, service, await read_document(request), key, project, id)
    except NoSuchAsset:
        raise HTTPException(404, f"{_UNKNOWN}; PUT it first") from None


@router.get("/{id}/assessment", responses=openapi.ASSESSMENT)
def get_assessment(service: TheService, project: Project, id: AssetId, terms: TheTerms) -> Response:
    """Its entry in the portfolio but for the rank, at a cost that does not grow with the portfolio."""
    if not (found := service.assets.states(project, id)):
        raise HTTPException(404, _UNKNOWN)
    return JsonResponse(assess(found[0], terms, datetime.now(UTC)))
