"""Keys and mutual TLS, with real processes."""

import json
import subprocess
import sys

import pytest
import trustme

pytestmark = pytest.mark.slow


def test_a_service_with_keys_and_mutual_tls(start, serve, save, formula, tmp_path, monkeypatch):
    authority = trustme.CA()
    issued = authority.issue_cert("127.0.0.1")
    for name, pem in ("CA", authority.cert_pem), ("CERT", issued.cert_chain_pems[0]), ("KEY", issued.private_key_pem):
        pem.write_to_path(tmp_path / name)
        monkeypatch.setenv(f"GEOBETA_TLS_{name}", str(tmp_path / name))
    created = start("keys", "create", "north", "--data-dir", tmp_path / "data")
    assert created.wait() == 0
    key, file = created.out.strip(), save(formula | {"method": {"type": "form"}})
    url = serve("--port", 0, "--workers", 1, "--data-dir", tmp_path / "data").url

    refused = start("run", file, "--server", url)
    assert refused.wait() == 1 and "GEOBETA_API_KEY" in refused.err
    run = start("run", file, "--json", "--server", url, "--api-key", key)
    assert run.wait() == 0, run.err
    result = json.loads(run.out)
    assert result["results"][0]["limit_states"]["strength"]["beta"] == pytest.approx(3 / 2**0.5)
    monkeypatch.setenv("GEOBETA_API_KEY", key)
    for arguments in ("check", file), ("export", result["id"], "--csv", "table.csv"):
        command = start(*arguments, "--server", url)
        assert command.wait() == 0, command.err


def test_a_local_run_ignores_the_settings_of_a_service(start, save, formula, monkeypatch):
    for name in "GEOBETA_API_KEY", "GEOBETA_API_KEYS", "GEOBETA_API_KEYS_FILE", "GEOBETA_TLS_CA":
        monkeypatch.setenv(name, "unfit")
    run = start("run", save(formula | {"method": {"type": "form"}}))
    assert run.wait() == 0, run.err


def test_without_keys_the_orchestrator_does_not_leave_loopback(tmp_path):
    flags = ["--host", "0.0.0.0", "--port", "0", "--data-dir", tmp_path, "--field", "127.0.0.1:1"]
    command = [sys.executable, "-m", "geobeta_services.orchestrator", *flags]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 1 and "loopback only" in ended.stderr
