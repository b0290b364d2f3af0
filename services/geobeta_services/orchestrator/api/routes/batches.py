"""The routes that submit a whole table of sections, and follow that submission."""

import asyncio
import csv
import io
import json
import re
from typing import Annotated, Any, Literal

import anyio
from fastapi import APIRouter, Depends, Header, HTTPException, Path, Query, Request
from starlette.responses import Response

import geobeta
from geobeta.spec.document import join_path
from geobeta.spec.rest import growing_pauses
from geobeta.spec.wording import quote
from geobeta_services.orchestrator.api.body import json_object, parse_in_thread, read_body
from geobeta_services.orchestrator.api.declarations import (
    BAD_DOCUMENT,
    BAD_INPUT,
    EXAMPLE_DOCUMENT,
    problems,
    request_body,
    schema_of,
)
from geobeta_services.orchestrator.api.multipart import MalformedForm, parse_form
from geobeta_services.orchestrator.api.parameters import (
    CurrentProject,
    CurrentService,
    IdempotencyKey,
    reject_unknown_parameters,
)
from geobeta_services.orchestrator.api.problems import refusal_response
from geobeta_services.orchestrator.api.responses import JsonResponse
from geobeta_services.orchestrator.portfolio.batch_request import BatchRequest
from geobeta_services.orchestrator.refusals import problem_document
from geobeta_services.orchestrator.service import Service, Unavailable
from geobeta_services.store import FINISHED, Json

_PARTS = "template", "sections"
_MAX_TITLES = 500
_MAX_CELLS = 5_000_000
_DECIMAL_MARKS = {"point": ".", "comma": ",", None: None}
_BATCH_ID = re.compile("[0-9a-f]{32}")
_RESPOND_ASYNC = re.compile(r"(^|,)\s*respond-async\s*($|[,;])", re.IGNORECASE)  # RFC 7240
_LONGEST_PAUSE = 0.25  # seconds between two looks at a batch whose request is open
_NO_SUCH_BATCH = "there is no batch with this id; one is kept for an hour, so submit the table again"
_UNKNOWN_BATCH = problems({404: "No batch of this project has this id."}) | BAD_INPUT

_FILE = {"type": "string", "format": "binary"}
_FORM_SCHEMA = {"type": "object", "required": [*_PARTS], "properties": dict.fromkeys(_PARTS, _FILE)}
_JSON_SCHEMA = {
    "type": "object",
    "required": [*_PARTS],
    "properties": {
        "template": {"anyOf": [schema_of(geobeta.Analysis), {"type": "string", "description": "YAML."}]},
        "sections": {
            "anyOf": [{"type": "string", "description": "CSV."}, {"type": "array", "items": {"type": "object"}}]
        },
    },
}
_EXAMPLE = {"template": EXAMPLE_DOCUMENT, "sections": "id,length,load.mean\nkm-1,200,100\nkm-2,350,110\n"}

router = APIRouter(prefix="/v1", tags=["assets"], dependencies=[Depends(reject_unknown_parameters)])

BatchId = Annotated[str, Path(description="The id of the batch.")]


@router.post(
    "/batches",
    summary="Submit a table of sections",
    status_code=202,
    response_model=geobeta.Batch,
    response_description="What became of each row. Check `refused`.",
    responses={
        200: {"model": geobeta.Batch, "description": "With `dry_run`: what would become of each row."},
        201: {
            "model": geobeta.BatchProgress,
            "description": "With `Prefer: respond-async`: the table is accepted, and has not been read yet.",
            "headers": {"Location": {"description": "The batch's path.", "schema": {"type": "string"}}},
        },
        **BAD_DOCUMENT,
        **problems({409: "The Idempotency-Key was used for other documents."}),
        **problems({415: "The body is neither a form nor JSON."}),
    },
    openapi_extra=request_body(
        {
            "multipart/form-data": {"schema": _FORM_SCHEMA},
            "application/json": {"schema": _JSON_SCHEMA, "example": _EXAMPLE},
        }
    ),
)
async def submit_batch(
    request: Request,
    service: CurrentService,
    project: CurrentProject,
    key: IdempotencyKey = None,
    prefer: Annotated[
        list[str] | None, Header(alias="Prefer", description="`respond-async` gives a response at once, to follow.")
    ] = None,
    column: Annotated[
        list[str] | None,
        Query(max_length=_MAX_TITLES, description="What a column means, as TITLE=MEANING, such as Vak=id."),
    ] = None,
    ignore: Annotated[
        list[str] | None, Query(max_length=_MAX_TITLES, description="The title of a column to leave out.")
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, Query(description="The decimal mark, for ambiguous numbers such as 1,234.")
    ] = None,
    sheet: Annotated[str | None, Query(description="The sheet to read, in an xlsx workbook.")] = None,
    rerun: Annotated[bool, Query(description="Also run rows whose latest analysis has the same document.")] = False,
    dry_run: Annotated[bool, Query(description="Check all rows, and store nothing.")] = False,
) -> Response:
    """For each row of a table, create or update an asset, and queue the template with that row's values as its
    analysis. The response names each bad row, and the other rows run. A repeat of the request joins the first."""
    # These are slow to import, and many services never get a table.
    from geobeta.spec.tables import title_key
    from geobeta_services.orchestrator.portfolio.columns import IGNORE

    body = await read_body(request)
    if body.media_type not in ("application/json", "multipart/form-data"):
        raise HTTPException(415, "send `template` and `sections` as multipart/form-data or in application/json")
    meanings = {title_key(title): meaning for title, meaning in map(_title_and_meaning, column or ())}
    meanings |= {title_key(title): IGNORE for title in ignore or ()}

    def parse(content: bytes) -> tuple[geobeta.Analysis, bytes | str]:
        try:
            is_json = body.media_type == "application/json"
            parts = json_object(content) if is_json else parse_form(content, request.headers)
        except MalformedForm:
            cause = "the body is not a whole form with one `template` and one `sections`"
            raise geobeta.InputError("", cause) from None
        return _template_and_table(parts)

    template, table = await parse_in_thread(request, body.content, parse)

    def submit() -> Json:
        asked = BatchRequest(template.to_dict(), table, meanings, _DECIMAL_MARKS[decimal], sheet, key, rerun, dry_run)
        return service.batches.submit(project, asked.to_input(), has_key=key is not None)

    progress = await anyio.to_thread.run_sync(submit)
    request.app.state.batch_dispatcher.wake()
    if _RESPOND_ASYNC.search(",".join(prefer or ())):
        headers = {"Location": f"{router.prefix}/batches/{progress['id']}", "Preference-Applied": "respond-async"}
        return JsonResponse(progress, 201, headers)
    ended = await _wait(request, service, project, progress["id"])
    if ended["problem"]:
        return refusal_response(ended["problem"])
    return JsonResponse(ended["result"], 200 if dry_run else 202)


@router.get(
    "/batches/{id}",
    summary="Follow the submission of a table",
    response_model=geobeta.BatchProgress,
    response_description="Its progress and, once it has ended, its `result` or `problem`.",
    responses=_UNKNOWN_BATCH,
)
def get_batch(service: CurrentService, project: CurrentProject, id: BatchId) -> Response:
    """Return how far the submission has come. Its checks pause when nobody has asked this for 30 s, and go on when
    somebody does."""
    return JsonResponse(_look(service, project, id))


@router.post(
    "/batches/{id}/cancel",
    summary="Cancel the submission of a table",
    response_model=geobeta.BatchProgress,
    response_description="The submission. Check its `status`.",
    responses=_UNKNOWN_BATCH,
)
def cancel_batch(request: Request, service: CurrentService, project: CurrentProject, id: BatchId) -> Response:
    """Stop checking the rows, and store none. A submission that has begun to queue its rows goes on to its end."""
    if _BATCH_ID.fullmatch(id):
        service.batches.cancel(project, id, problem_document(409, "the submission of this table was cancelled"))
        request.app.state.batch_dispatcher.wake()
    return get_batch(service, project, id)


def _look(service: Service, project: str, id: str) -> Json:
    if not _BATCH_ID.fullmatch(id) or (progress := service.batches.look(project, id)) is None:
        raise HTTPException(404, _NO_SUCH_BATCH)
    return progress


async def _wait(request: Request, service: Service, project: str, id: str) -> Json:
    """Follow a batch to its end, for as long as the client stays connected."""
    pauses = growing_pauses(_LONGEST_PAUSE)
    while True:
        await asyncio.sleep(next(pauses))
        if await request.is_disconnected():
            raise HTTPException(408, "the connection closed before the table was submitted")
        progress = await anyio.to_thread.run_sync(_look, service, project, id)
        if progress["status"] in FINISHED:
            return progress
        if request.app.state.batch_dispatcher.stopping.is_set():
            raise Unavailable("this orchestrator is stopping; repeat the request, and it goes on where it was")


def _title_and_meaning(parameter: str) -> tuple[str, str]:
    title, equals, meaning = parameter.rpartition("=")
    if not (equals and meaning.strip()):
        raise geobeta.InputError("column", f"must be TITLE=MEANING, such as Vak=id, not {quote(parameter)}")
    return title, meaning.strip()


def _template_and_table(parts: dict[str, Any]) -> tuple[geobeta.Analysis, bytes | str]:
    if missing_or_unknown := parts.keys() ^ set(_PARTS):
        name = min(missing_or_unknown)
        cause = "is required" if name in _PARTS else "is not known; the body has `template` and `sections`"
        raise geobeta.InputError(join_path("", name), cause)
    sections = parts["sections"]
    return _template(parts["template"]), sections if isinstance(sections, str | bytes) else _rows_as_text(sections)


def _template(given: Any) -> geobeta.Analysis:
    """The template, from its text or from a JSON object. The path of each fault starts with `template`."""
    try:
        return geobeta.loads(given) if isinstance(given, str | bytes) else geobeta.validate(given)
    except geobeta.InputError as error:
        faults = (geobeta.Fault(join_path("template", fault.path), fault.message, fault.line) for fault in error.faults)
        raise geobeta.InputError.from_faults(faults) from None


def _rows_as_text(rows: Any) -> str:
    """JSON objects as a tab-separated table, with the titles on line 1, so that they are read like a file."""
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise geobeta.InputError("sections", "must be the text of a CSV file, or a list of objects by title")
    titles = dict.fromkeys(title for row in rows for title in row)
    if len(titles) > _MAX_TITLES or len(titles) * len(rows) > _MAX_CELLS:
        raise geobeta.InputError("sections", f"has more than {_MAX_TITLES} titles or {_MAX_CELLS:,} cells")
    table = io.StringIO()
    writer = csv.DictWriter(table, titles, delimiter="\t")
    writer.writeheader()
    writer.writerows({title: _as_cell(title, value) for title, value in row.items()} for row in rows)
    return table.getvalue()


def _as_cell(title: str, value: Any) -> Any:
    if title == "tags" and isinstance(value, list):
        return "|".join(map(str, value))
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
