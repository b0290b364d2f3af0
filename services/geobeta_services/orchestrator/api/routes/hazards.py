"""The route that combines a stored fragility curve with another hazard."""

from typing import Annotated

import anyio
from fastapi import APIRouter, Query, Request
from starlette.responses import Response

import geobeta
from geobeta.spec.document import NewHazard
from geobeta_services.orchestrator.api.body import read_json_body
from geobeta_services.orchestrator.api.declarations import (
    BAD_JSON_BODY,
    UNKNOWN_ANALYSIS,
    WORKER_UNAVAILABLE,
    json_body,
)
from geobeta_services.orchestrator.api.parameters import AnalysisId, CurrentService
from geobeta_services.orchestrator.api.responses import JsonResponse
from geobeta_services.orchestrator.api.routes.analyses import load_result

router = APIRouter(prefix="/v1/analyses/{id}", tags=["analyses"])


@router.post(
    "/annual",
    summary="Compute the yearly Pf for another hazard",
    response_model=geobeta.Annual,
    response_description="The yearly Pf.",
    responses=UNKNOWN_ANALYSIS | BAD_JSON_BODY | WORKER_UNAVAILABLE,
    openapi_extra=json_body(NewHazard, {"hazard": {"flood": {"distribution": "gumbel", "mean": 7.2, "std": 0.5}}}),
)
async def combine_with_hazard(
    request: Request,
    service: CurrentService,
    id: AnalysisId,
    point: Annotated[int, Query(ge=0, description="The point of the sweep, from 0.")] = 0,
) -> Response:
    """Integrate the stored fragility curve over the hazard in the body. Nothing is solved, and nothing is stored."""
    hazard = await read_json_body(request, lambda keys: NewHazard(**keys))

    def combine() -> geobeta.Annual:
        return service.under(hazard, load_result(service, id), point)

    annual = await anyio.to_thread.run_sync(combine, limiter=request.app.state.threads.checks)
    return JsonResponse(annual.model_dump(mode="json"))
