"""The route that says whose key a request has."""

from fastapi import APIRouter
from pydantic import Field
from starlette.responses import Response

from geobeta_services.orchestrator.api.parameters import CurrentProject
from geobeta_services.orchestrator.api.responses import JsonResponse, ResponseModel

router = APIRouter(prefix="/v1", tags=["project"])


class Project(ResponseModel):
    """The owner of analyses, assets and webhooks."""

    name: str = Field(description="The name that its keys were made for. `default` if the service has no keys.")


@router.get("/project", summary="Name the project", response_model=Project, response_description="The project.")
async def get_project(project: CurrentProject) -> Response:
    """Return the project that the request's API key opens."""
    return JsonResponse({"name": project})
