"""Responses and headers that several routes share."""

from typing import Any

from pydantic import BaseModel, ConfigDict
from starlette.responses import Response

from geobeta_services import strict_json
from geobeta_services.store import Json

# For responses that hold a user's text and that a browser may show: they can run nothing and load nothing.
NO_SCRIPT_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; img-src data:; style-src 'unsafe-inline'",
    "X-Content-Type-Options": "nosniff",
}
NEXT_DESCRIPTION = "The `cursor` of the next page; null on the last."


class ResponseModel(BaseModel):
    """The base of models that only describe a response. They are built when first needed, to keep the start quick."""

    model_config = ConfigDict(defer_build=True)


class JsonResponse(Response):
    """JSON in which a number that is not finite becomes null."""

    media_type = "application/json"

    def render(self, content: Any) -> bytes:
        return strict_json.dumps(content).encode()


def page_response(items: list[Json], next_position: int | None) -> Response:
    """One page of a list, with the cursor of the next page if there is one."""
    return JsonResponse({"items": items, "next": None if next_position is None else str(next_position)})


def download_headers(file_name: str) -> dict[str, str]:
    """Headers that make a browser save the response as a file."""
    return NO_SCRIPT_HEADERS | {"Content-Disposition": f'attachment; filename="{file_name}"'}


def csv_download(text: str, file_name: str) -> Response:
    """A CSV file in UTF-8, with the byte order mark by which spreadsheets recognise that encoding."""
    return Response(text.encode("utf-8-sig"), headers=download_headers(file_name), media_type="text/csv")
