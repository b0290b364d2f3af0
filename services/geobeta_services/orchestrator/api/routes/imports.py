"""The route that turns another program's model into an analysis document."""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from starlette.responses import Response

from geobeta import Imported
from geobeta.spec import limits
from geobeta.spec.rest import ImportedValues
from geobeta_services.orchestrator.api.body import parse_in_thread, read_body
from geobeta_services.orchestrator.api.declarations import BAD_JSON_BODY, problems, request_body

router = APIRouter(prefix="/v1", tags=["imports"], responses=BAD_JSON_BODY | problems({415: "The body is compressed."}))

_Label = Annotated[
    str | None,
    Query(max_length=limits.NOTE_LENGTH, description="Its label, or its number from 1. By default the first."),
]


@router.post(
    "/imports/stix",
    summary="Import a D-Stability model",
    response_model=Imported,
    response_description="The document, with a warning for each part of the model that it leaves out.",
    openapi_extra=request_body({"application/zip": {"schema": {"type": "string", "format": "binary"}}}),
)
async def import_stix(
    request: Request,
    scenario: _Label = None,
    calculation: _Label = None,
    values: Annotated[ImportedValues | None, Query(description="By default those that the calculation uses.")] = None,
) -> Response:
    """Turn one calculation of a `.stix` file, which is the body, into an analysis document. Nothing is stored."""

    def convert(content: bytes) -> str:
        from geobeta import stix  # slow to import, and most runs of the service import no model

        return stix.read(content, scenario=scenario, calculation=calculation, values=values).model_dump_json()

    body = await read_body(request)
    # A small archive may unpack to a large one.
    return Response(await parse_in_thread(request, body.content, convert, large=True), media_type="application/json")
