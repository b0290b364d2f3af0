"""What /openapi.json says of bodies. The routes read and write them without FastAPI's help, so it cannot tell."""

from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel, Field
from pydantic.json_schema import models_json_schema

import geobeta
from geobeta.details import Check, Details
from geobeta.spec.document import NewHazard
from geobeta_services.orchestrator.api.body import MAX_BYTES
from geobeta_services.orchestrator.api.middleware import OPEN_PATHS
from geobeta_services.orchestrator.api.problems import MEDIA_TYPE, Problem

Responses = dict[int | str, dict[str, Any]]

SCHEMAS = "#/components/schemas/"
EXAMPLE = {
    "version": 1,
    "name": "resistance-and-load",
    "variables": {
        "resistance": {"distribution": "lognormal", "mean": 200, "cov": 0.15},
        "load": {"distribution": "gumbel", "mean": 100, "cov": 0.2},
    },
    "limit_states": {"strength": "resistance - load"},
}


class Page(BaseModel):
    """Analyses, newest first."""

    items: list[geobeta.AnalysisResult]
    next: str | None = Field(description="The `cursor` of the next page; null on the last.")


def response(description: str, schema: str, media_type: str = "application/json") -> dict[str, Any]:
    return {"description": description, "content": {media_type: {"schema": {"$ref": SCHEMAS + schema}}}}


def problems(descriptions: Mapping[int, str]) -> Responses:
    return {status: response(text, "Problem", MEDIA_TYPE) for status, text in descriptions.items()}


def json_body(schema: str, example: dict[str, Any]) -> dict[str, Any]:
    content = {"application/json": {"schema": {"$ref": SCHEMAS + schema}, "example": example}}
    return {"requestBody": {"required": True, "content": content}}


DOCUMENT_BODY = {
    "requestBody": {
        "required": True,
        "content": {
            media_type: {"schema": {"$ref": SCHEMAS + "Analysis"}, "example": EXAMPLE}
            for media_type in ("application/json", "application/yaml")
        },
    }
}
BAD_REQUEST = problems({422: "Bad input; `detail` names the key's path and the cause."})
_ONE = problems({404: "No analysis of this project has this id."}) | BAD_REQUEST
BAD_BODY = BAD_REQUEST | problems(
    {
        408: "The body arrived too slowly.",
        413: f"The body is larger than {MAX_BYTES >> 20} MiB.",
        415: "The body is neither JSON nor YAML.",
        503: "The service that must check the document does not answer; see Retry-After.",
    }
)
BAD_JSON = {status: BAD_BODY[status] for status in (408, 413, 422)} | problems({415: "The body is not JSON."})
SUBMIT: Responses = {
    202: response("Queued.", "AnalysisResult")
    | {"headers": {"Location": {"description": "The analysis's path.", "schema": {"type": "string"}}}},
    **BAD_BODY,
    **problems({409: "The Idempotency-Key was used for another document."}),
}
CHECK: Responses = {200: response("The document can be run.", "Check"), **BAD_BODY}
_DRAWN = response("The section.", "Section")
DRAW: Responses = {
    200: _DRAWN | {"content": _DRAWN["content"] | {"image/svg+xml": {}, "image/png": {}}},
    **BAD_BODY,
}
LIST: Responses = {200: response("One page.", "Page"), **BAD_REQUEST}
GET: Responses = {200: response("The result object.", "AnalysisResult"), **_ONE}
DELETE: Responses = {204: {"description": "Deleted."}, **_ONE, **problems({409: "It has not finished."})}
DOCUMENT: Responses = {200: response("The document.", "Analysis"), **_ONE}
DETAILS: Responses = {
    200: response("The details.", "Details"),
    **_ONE,
    **problems({404: "No analysis has this id, or that point is not done."}),
}
HAZARD_BODY = json_body("NewHazard", {"hazard": {"flood": {"distribution": "gumbel", "mean": 7.2, "std": 0.5}}})
ANNUAL: Responses = {200: response("The yearly Pf.", "Annual"), **_ONE, **BAD_JSON, 503: BAD_BODY[503]}
REPORT: Responses = {200: {"description": "The page.", "content": {"text/html": {}}}, **_ONE}
TABLE: Responses = {200: {"description": "The table.", "content": {"text/csv": {}}}, **_ONE}
_EVENT = {
    "oneOf": [
        {
            "type": "object",
            "required": ["id", "event", "data"],
            "properties": {
                "id": {"type": "string", "pattern": "^[1-9][0-9]*$"},
                "event": {"const": kind},
                "data": {
                    "type": "string",
                    "contentMediaType": "application/json",
                    "contentSchema": {"$ref": SCHEMAS + schema},
                },
            },
        }
        for kind, schema in {"progress": "Progress", "result": "Result", "done": "AnalysisResult"}.items()
    ]
}
EVENTS: Responses = {
    200: {"description": "A stream of these events.", "content": {"text/event-stream": {"schema": _EVENT}}},
    204: {"description": "The client has seen `done` already."},
    **_ONE,
}
_KEY = {"type": "http", "scheme": "bearer", "description": "Needed once the service has keys; see `geobeta keys`."}
_ANY_ROUTE = problems({403: "The service has no keys, and the Host or Origin is not this machine's."})
_BEHIND_THE_GATE = problems(
    {
        401: "The API key is missing, unknown or revoked.",
        429: "The project sends too much, or its queue is full; see Retry-After.",
        503: "The database does not answer; see Retry-After.",
    }
)


def describe(app: FastAPI, more: Sequence[type[BaseModel]], webhooks: dict[str, Any]) -> dict[str, Any]:
    """Built when first asked for, to keep the start quick."""
    if app.openapi_schema is None:
        models: list[type[BaseModel]] = [geobeta.Analysis, geobeta.Progress, Check, Details, Page, Problem]
        models += [NewHazard, *more]
        _, schemas = models_json_schema([(model, "validation") for model in models], ref_template=SCHEMAS + "{model}")
        paths = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
        for path, operations in paths["paths"].items():
            for operation in operations.values():
                added = _ANY_ROUTE if path in OPEN_PATHS else _ANY_ROUTE | _BEHIND_THE_GATE
                operation["responses"] = {str(status): each for status, each in added.items()} | operation["responses"]
                operation["security"] = [] if path in OPEN_PATHS else [{"apiKey": []}, {}]
        paths["webhooks"] = webhooks
        app.openapi_schema = paths | {"components": {"schemas": schemas["$defs"], "securitySchemes": {"apiKey": _KEY}}}
    return app.openapi_schema
