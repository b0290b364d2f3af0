"""The routes of health checks and metrics."""

from typing import Annotated

from fastapi import APIRouter, Query
from starlette.responses import PlainTextResponse, Response

from geobeta_services.orchestrator.api.declarations import problems
from geobeta_services.orchestrator.api.parameters import CurrentService
from geobeta_services.orchestrator.api.problems import problem
from geobeta_services.orchestrator.api.responses import JsonResponse

router = APIRouter(tags=["operations"])

_Writes = Annotated[bool, Query(description="If false, a database that can only be read is enough.")]


@router.get("/healthz", summary="Check liveness", response_description="The process answers.")
async def get_liveness() -> Response:
    """Report that this process answers. Nothing else is checked."""
    return JsonResponse({"status": "ok"})


@router.get(
    "/readyz",
    summary="Check readiness",
    response_description="The service is ready.",
    responses=problems(
        {
            422: "`writes` is neither true nor false.",
            503: "The `detail` names what does not answer, or why the database takes no writes.",
        }
    ),
)
def get_readiness(service: CurrentService, writes: _Writes = True) -> Response:
    """Report whether the database takes writes, and whether both kinds of worker and its own runners answer."""
    if down := service.unready_parts(writes=writes):
        return problem(503, f"not ready: {', '.join(down)}", {"Retry-After": "1"})
    return JsonResponse({"status": "ok"})


@router.get("/metrics", summary="Get metrics", response_class=PlainTextResponse, response_description="The metrics.")
def get_metrics(service: CurrentService) -> Response:
    """Return the service's metrics in Prometheus's text format."""
    return Response(service.metrics_page(), media_type="text/plain; version=0.0.4")
