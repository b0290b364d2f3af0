"""The routes of health checks and metrics."""

from fastapi import APIRouter
from starlette.responses import PlainTextResponse, Response

from geobeta_services.orchestrator.api.declarations import problems
from geobeta_services.orchestrator.api.parameters import CurrentService
from geobeta_services.orchestrator.api.problems import problem
from geobeta_services.orchestrator.api.responses import JsonResponse

router = APIRouter(tags=["operations"])


@router.get("/healthz", summary="Check liveness", response_description="The process answers.")
async def get_liveness() -> Response:
    """Report that this process answers. Nothing else is checked."""
    return JsonResponse({"status": "ok"})


@router.get(
    "/readyz",
    summary="Check readiness",
    response_description="The service is ready.",
    responses=problems({503: "The `detail` names what does not answer."}),
)
def get_readiness(service: CurrentService) -> Response:
    """Report whether the database, a field worker, a fem worker and one of its own runners, if any, answer."""
    if down := [name for name, healthy in service.health().items() if not healthy]:
        return problem(503, f"not ready: {', '.join(down)}", {"Retry-After": "1"})
    return JsonResponse({"status": "ok"})


@router.get("/metrics", summary="Get metrics", response_class=PlainTextResponse, response_description="The metrics.")
def get_metrics(service: CurrentService) -> Response:
    """Return the service's metrics in Prometheus's text format."""
    return Response(service.metrics_page(), media_type="text/plain; version=0.0.4")
