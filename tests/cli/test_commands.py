import json
import os
import socket
import subprocess
import sys
from importlib.metadata import version

import pytest
from typer.testing import CliRunner

from geobeta._client import blocking
from geobeta_services.cli import connection
from geobeta_services.cli.commands import app


@pytest.fixture
def invoke(monkeypatch, tmp_path):
    monkeypatch.setattr(connection, "private_services", lambda *_, **__: pytest.fail("a service was started"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "good.yaml").write_text("version: 1\nlimit_states: {g: 1}\n")
    (tmp_path / "typo.yaml").write_text("version: 1\nlimit_states: {g: 1}\nmethd: {}\n")
    (tmp_path / "twice.yaml").write_text("version: 1\nname: a\nname: b\n")
    return lambda line: CliRunner().invoke(app, line, catch_exceptions=False)


def test_version_and_schema(invoke):
    assert invoke("--version").stdout == f"geobeta {version('geobeta')}\n"
    assert "limit_states" in json.loads(invoke("schema").stdout)["properties"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run typo.yaml --json", ["typo.yaml", "methd (line 3)", "did you mean 'method'"]),
        ("run twice.yaml", ["name", "line 3"]),
        ("run missing.yaml", ["missing.yaml"]),
        ("run .", ["refused"]),
        ("run good.yaml --workers 0", ["--workers"]),
        ("run good.yaml --server ftp://localhost", ["--server", "not the address"]),
        ("run good.yaml --server localhost --workers 2", ["--workers", "--server"]),
        ("serve --port 70000", ["--port"]),
    ],
)
def test_bad_input_is_refused_before_any_service_starts(invoke, line, words):
    outcome = invoke(line)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert all(word in outcome.stderr for word in words), outcome.stderr


def test_a_server_that_does_not_answer(invoke, monkeypatch):
    monkeypatch.setattr(blocking.time, "sleep", lambda _: None)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        outcome = invoke(f"run good.yaml --server 127.0.0.1:{silent.getsockname()[1]}")
    assert outcome.exit_code == 1 and "no answer from" in outcome.stderr


def test_a_pipe_gets_utf_8_under_another_encoding(tmp_path):
    command = [sys.executable, "-m", "geobeta_services.cli", "init", "flooded-levee", "φ à.yaml"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True)
    assert "Wrote φ à.yaml".encode() in done.stdout
