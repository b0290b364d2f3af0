"""Requests that schemathesis makes up from /openapi.json get no 5xx, and only the statuses that it describes."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import geobeta

pytestmark = pytest.mark.deployment

RATE = "0"
FORMULA = {
    "version": 1,
    "variables": {"r": {"distribution": "normal", "mean": 3, "std": 1}},
    "limit_states": {"g": "r"},
}
# Made-up ids would reach nothing but 404, and a made-up analysis may stream for hours.
SETTINGS = """
[[operations]]
include-path-regex = "id"
exclude-method = "DELETE"
parameters = {{ "path.id" = "{id}" }}

# These read a document as POST /v1/analyses does, whose every key the phase `coverage` tries already.
[[operations]]
include-name = ["POST /v1/checks", "POST /v1/drawings", "POST /v1/assets/{{id}}/analyses"]
phases.coverage.enabled = false
"""
# It does not know how to send the body of an imported archive.
HOOKS = """
import schemathesis

schemathesis.serializer.alias("application/zip", "application/octet-stream")
"""


def test_no_request_gives_a_server_error(service, tmp_path):
    with geobeta.Client(service.url, api_key=service.key) as client:
        id = client.submit(FORMULA | {"method": {"type": "form"}}).result().id
    (tmp_path / "schemathesis.toml").write_text(SETTINGS.format(id=id))
    (tmp_path / "hooks.py").write_text(HOOKS)
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{service.url}/openapi.json"]
    command += ["--header", f"Authorization: Bearer {service.key}", "--seed", "1", "--max-examples", "25"]
    command += ["--checks", "not_a_server_error,status_code_conformance,content_type_conformance"]
    command += ["--phases", "examples,coverage,fuzzing", "--suppress-health-check", "all", "--max-redirects", "0"]
    environment = os.environ | {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1", "SCHEMATHESIS_HOOKS": "hooks"}
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=1800)
    print(run.stdout)
    assert run.returncode == 0, run.stderr
    metrics = service.http.get("/metrics").text
    assert 'route="/v1/analyses/{id}/report",status="200"' in metrics and 'status="5' not in metrics
