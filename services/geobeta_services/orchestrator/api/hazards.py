"""A stored fragility curve under another hazard. The docstring is the description in /openapi.json."""

from typing import Annotated

import anyio
from fastapi import APIRouter, Query, Request
from starlette.responses import Response

from geobeta.spec.document import NewHazard
from geobeta_services.orchestrator.api import openapi
from geobeta_services.orchestrator.api.analyses import Id, TheService, outcome_of
from geobeta_services.orchestrator.api.body import read_part
from geobeta_services.orchestrator.api.problems import JsonResponse

router = APIRouter(prefix="/v1/analyses/{id}", tags=["analyses"])


@router.post("/annual", responses=openapi.ANNUAL, openapi_extra=openapi.HAZARD_BODY)
async def combine_with_hazard(
    request: Request,
    service: TheService,
    id: Id,
    point: Annotated[int, Query(ge=0, description="The point of a sweep, from 0.")] = 0,
) -> Response:
    """The yearly Pf from the stored fragility curve and this hazard. Nothing is solved, and nothing is stored."""
    new = await read_part(request, lambda keys: NewHazard(**keys))
    found = await anyio.to_thread.run_sync(
        lambda: service.under(new, outcome_of(service, id), point), limiter=request.app.state.checks
    )
    return JsonResponse(found.model_dump(mode="json"))
