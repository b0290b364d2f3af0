"""The route of a bulk submission. Its docstring is the description in /openapi.json."""

import csv
import io
import json
from email.parser import BytesParser
from typing import Annotated, Any, Literal

import anyio
from fastapi import APIRouter, HTTPException, Query, Request
from starlette.responses import Response

import geobeta
from geobeta.spec.document import join_path
from geobeta.spec.wording import quote
from geobeta_services.orchestrator.api import openapi_assets as openapi
from geobeta_services.orchestrator.api.analyses import Key, Project, TheService
from geobeta_services.orchestrator.api.body import json_object, parsed, read_body
from geobeta_services.orchestrator.api.parameters import STRICT
from geobeta_services.orchestrator.api.problems import JsonResponse
from geobeta_services.store import Json

_PARTS = "template", "sections"
_MOST_BOUNDARIES = 10
_MOST_TITLES = 500

router = APIRouter(prefix="/v1", tags=["assets"], dependencies=STRICT)


@router.post("/batches", status_code=202, responses=openapi.BATCH, openapi_extra=openapi.BATCH_BODY)
async def submit_batch(
    request: Request,
    service: TheService,
    project: Project,
    key: Key = None,
    column: Annotated[list[str] | None, Query(max_length=_MOST_TITLES, description="TITLE=MEANING.")] = None,
    ignore: Annotated[list[str] | None, Query(max_length=_MOST_TITLES, description="A title to pass over.")] = None,
    decimal: Annotated[Literal["point", "comma"] | None, Query(description="Settles the likes of 1,234.")] = None,
    sheet: Annotated[str | None, Query(description="Of an xlsx workbook.")] = None,
    rerun: Annotated[bool, Query(description="Also rows whose latest analysis has the same document.")] = False,
    dry_run: Annotated[bool, Query(description="Check all rows, and store nothing.")] = False,
) -> Response:
    """For each row of a table, create or update an asset, and queue the template with that row's values as its
    analysis. A bad row is named, and the others run."""
    from geobeta.spec.tables import title_key  # slow to import, and many services get no table
    from geobeta_services.orchestrator.portfolio.batch import Batch, Order
    from geobeta_services.orchestrator.portfolio.columns import IGNORE
    from geobeta_services.orchestrator.portfolio.table import Options

    body, media_type = await read_body(request)
    if media_type not in ("application/json", "multipart/form-data"):
        raise HTTPException(415, "send `template` and `sections` as multipart/form-data or in application/json")
    renamed = {title_key(title): meaning for title, meaning in map(_meaning, column or ())}
    renamed |= {title_key(title): IGNORE for title in ignore or ()}
    options = Options(renamed, {"point": ".", "comma": ",", None: None}[decimal], sheet)

    def read(body: bytes) -> tuple[geobeta.Analysis, bytes | str]:
        parts = json_object(body) if media_type == "application/json" else _form(body, request.headers["content-type"])
        for name in sorted(parts.keys() ^ set(_PARTS)):
            cause = "is required" if name in _PARTS else "is not known; the body has `template` and `sections`"
            raise geobeta.InputError(join_path("", name), cause)
        return _template(parts["template"]), _table(parts["sections"])

    template, table = await parsed(request, body, read)

    def submit() -> Json:
        return Batch(service, Order(project, key, rerun, dry_run), template, table, options).submit()

    answer = await anyio.to_thread.run_sync(submit, limiter=request.app.state.batches)
    return JsonResponse(answer, 200 if dry_run else 202)


def _meaning(given: str) -> tuple[str, str]:
    title, equals, meaning = given.rpartition("=")
    if not (equals and meaning.strip()):
        raise geobeta.InputError("column", f"must be TITLE=MEANING, such as Vak=id, not {quote(given)}")
    return title, meaning.strip()


def _form(body: bytes, content_type: str) -> dict[str, Any]:
    """A form is a MIME message. Its structure is bounded first, since the parser's time and depth are not."""
    head = f"Content-Type: {content_type}\r\n\r\n".encode("latin-1")
    boundary = BytesParser().parsebytes(head, headersonly=True).get_boundary("").encode(errors="replace")
    if boundary and body.count(b"--" + boundary) <= _MOST_BOUNDARIES >= body.lower().count(b"content-type:"):
        message = BytesParser().parsebytes(head + body)
        parts = [part for part in message.walk() if part is not message]
        named = {
            str(part.get_param("name", "", "content-disposition")): part.get_payload(decode=True) for part in parts
        }
        if not message.defects and len(named) == len(parts):
            return named
    raise geobeta.InputError("", "the body is not a whole form with one `template` and one `sections`")


def _template(given: Any) -> geobeta.Analysis:
    try:
        return geobeta.loads(given) if isinstance(given, str | bytes) else geobeta.validate(given)
    except geobeta.InputError as error:
        faults = (geobeta.Fault(join_path("template", fault.path), fault.message, fault.line) for fault in error.faults)
        raise geobeta.InputError.from_faults(faults) from None


def _table(given: Any) -> bytes | str:
    """Rows of JSON are read as the table that they make, whose titles are its line 1."""
    if isinstance(given, str | bytes):
        return given
    if not isinstance(given, list) or not all(isinstance(row, dict) for row in given):
        raise geobeta.InputError("sections", "must be the text of a CSV file, or a list of objects by title")
    titles = dict.fromkeys(title for row in given for title in row)
    if len(titles) > _MOST_TITLES or len(titles) * len(given) > 5_000_000:
        raise geobeta.InputError("sections", f"has more than {_MOST_TITLES} titles or 5,000,000 cells")
    table = io.StringIO()
    writer = csv.DictWriter(table, titles, delimiter="\t")
    writer.writeheader()
    writer.writerows({title: _cell(title, value) for title, value in row.items()} for row in given)
    return table.getvalue()


def _cell(title: str, value: Any) -> Any:
    if title == "tags" and isinstance(value, list):
        return "|".join(map(str, value))
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
