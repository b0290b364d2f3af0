"""The OpenAPI description keeps what generated clients rely on, and describes every route."""

import json
import re

import pytest

import geobeta
from geobeta_services.orchestrator.api.app import openapi_description
from geobeta_services.orchestrator.api.middleware import OPEN_PATHS


@pytest.fixture(scope="module")
def description():
    return openapi_description()


def operations(description):
    return [(path, operation) for path, methods in description["paths"].items() for operation in methods.values()]


def test_the_server_gives_the_same_description(http, description):
    assert http.get("/openapi.json").json() == description


def test_every_reference_resolves_and_every_schema_is_used(description):
    references = set(re.findall(r'"\$ref": "([^"]+)"', json.dumps(description)))
    assert references == {f"#/components/schemas/{name}" for name in description["components"]["schemas"]}


def test_schemas_have_the_plain_names_of_their_models(description):
    """Two models of one name would both get their module's name in front, which renames a generated client's class."""
    assert [name for name in description["components"]["schemas"] if not name.isalnum()] == []


def test_every_route_and_parameter_is_described(description):
    for path, operation in operations(description):
        assert operation["summary"] != operation["operationId"].replace("_", " ").title(), path  # FastAPI's default
        assert operation["description"], path
        assert all(parameter.get("description") for parameter in operation.get("parameters", ())), path


def test_every_error_is_a_problem_document(description):
    for path, operation in operations(description):
        for status, response in operation["responses"].items():
            assert int(status) < 400 or [*response["content"]] == ["application/problem+json"], (path, status)


def test_the_key_is_described_on_exactly_the_routes_that_check_it(description):
    for path, operation in operations(description):
        assert operation["security"] == ([] if path in OPEN_PATHS else [{"apiKey": []}, {}]), path
        assert ("401" in operation["responses"]) == (path not in OPEN_PATHS), path


def test_the_document_is_described_with_a_valid_example(description):
    assert "variables" in description["components"]["schemas"]["Analysis"]["properties"]
    body = description["paths"]["/v1/analyses"]["post"]["requestBody"]
    assert geobeta.validate(body["content"]["application/json"]["example"]).variables
