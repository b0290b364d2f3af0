"""No refusal of a parameter or a body is in pydantic's own words."""

import re
from typing import get_args

from pydantic_core.core_schema import ErrorType

import geobeta
from geobeta.spec.document import fault_message

RAW = re.compile(r"\bshould\b|Field required|Value error|unable to parse|validation error|pydantic")
BAD_VALUES = None, 1.5, "?" * 300, [[]], {"a": 1}


def test_every_kind_of_error_is_reworded():
    context = dict.fromkeys(("error", "expected", "pattern"), "x")
    context |= dict.fromkeys(("gt", "ge", "lt", "le", "min_length", "max_length"), 1)
    for kind in get_args(ErrorType):
        assert "raw" not in fault_message({"type": kind, "msg": "raw", "input": "x", "ctx": context}), kind


def test_a_bad_parameter_is_named_with_its_cause(http):
    details = {
        "independent_length=abc": "independent_length: must be a number, not 'abc'",
        "sensitive_fraction=2": "sensitive_fraction: must be at most 1, not '2'",
        "limit=1.5": "limit: must be a whole number, not '1.5'",
        "ranked=perhaps": "ranked: must be true or false, not 'perhaps'",
        "sort=risc": "sort: 'risc' is not known; did you mean 'risk'?",
        "reach=" + "a" * 201: "reach: is too long; the limit is 200 characters",
        "tag=a&" * 51: "tag: has too many entries; the limit is 50",
    }
    assert {query: http.get(f"/v1/portfolio?{query}").json()["detail"] for query in details} == details


def test_no_body_is_refused_in_raw_words(http):
    routes = [
        ("PUT", "/v1/assets/a", geobeta.Asset.model_fields),
        ("POST", "/v1/analyses", geobeta.Analysis.model_fields),
        ("POST", "/v1/webhooks", ("url", "secret", "events", "description", "enabled")),
    ]
    for method, path, keys in routes:
        for value in BAD_VALUES:
            response = http.request(method, path, json=dict.fromkeys(keys, value))
            assert response.status_code == 422 and not RAW.search(response.text), response.text
