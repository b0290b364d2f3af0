"""Helpers with which routes declare their errors and request bodies.

FastAPI cannot infer these two. Errors have a media type of their own, and bodies are read by `body.py`, which limits
their size, accepts YAML, and names the path and line of each fault.
"""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

import geobeta
from geobeta_services.orchestrator.api.body import MAX_BYTES
from geobeta_services.orchestrator.api.problems import PROBLEM_MEDIA_TYPE, Problem

Responses = dict[int | str, dict[str, Any]]

SCHEMA_REFERENCE = "#/components/schemas/{model}"
EXAMPLE_DOCUMENT = {
    "version": 1,
    "name": "resistance-and-load",
    "variables": {
        "resistance": {"distribution": "lognormal", "mean": 200, "cov": 0.15},
        "load": {"distribution": "gumbel", "mean": 100, "cov": 0.2},
    },
    "limit_states": {"strength": "resistance - load"},
}


def schema_of(model: type[BaseModel]) -> dict[str, str]:
    """A reference to a model's schema. Unless a response contains the model, list it in `app._REFERENCED_MODELS`."""
    return {"$ref": SCHEMA_REFERENCE.format(model=model.__name__)}


def problems(descriptions: Mapping[int, str]) -> Responses:
    """A route's `responses` for these error statuses."""
    return {
        status: {"description": description, "content": {PROBLEM_MEDIA_TYPE: {"schema": schema_of(Problem)}}}
        for status, description in descriptions.items()
    }


def request_body(content: Mapping[str, Any]) -> dict[str, Any]:
    """A route's `openapi_extra` for a required body, given the description of each of its media types."""
    return {"requestBody": {"required": True, "content": content}}


def json_body(model: type[BaseModel], example: Mapping[str, Any]) -> dict[str, Any]:
    """A route's `openapi_extra` for a JSON body."""
    return request_body({"application/json": {"schema": schema_of(model), "example": example}})


_DOCUMENT = {"schema": schema_of(geobeta.Analysis), "example": EXAMPLE_DOCUMENT}
DOCUMENT_BODY = request_body({"application/json": _DOCUMENT, "application/yaml": _DOCUMENT})

BAD_INPUT = problems({422: "Bad input; `detail` names the key's path and the cause."})
UNKNOWN_ANALYSIS = problems({404: "No analysis of this project has this id."}) | BAD_INPUT
WORKER_UNAVAILABLE = problems({503: "The database, or a service that is needed, does not answer; see Retry-After."})
BAD_JSON_BODY = BAD_INPUT | problems(
    {
        408: "The body arrived too slowly.",
        413: f"The body is larger than {MAX_BYTES >> 20} MiB.",
        415: "The body is not JSON.",
    }
)
BAD_DOCUMENT = BAD_JSON_BODY | WORKER_UNAVAILABLE | problems({415: "The body is neither JSON nor YAML."})
