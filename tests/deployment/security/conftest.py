"""A `geobeta serve` on loopback with one key."""

import os
import subprocess
import sys
from types import SimpleNamespace

import httpx
import psutil
import pytest

from geobeta_services.orchestrator.keys import key_format


@pytest.fixture(scope="module")
def service(tmp_path_factory, request):
    folder, key = tmp_path_factory.mktemp("secured"), key_format.new_key()
    command = [sys.executable, "-m", "geobeta_services.cli", "serve", "--port=0", "--workers=1", f"--data-dir={folder}"]
    environment = os.environ | {
        "GEOBETA_API_KEYS": key_format.entry("tests", key),
        "GEOBETA_RATE_LIMIT": request.module.RATE,
    }
    environment["GEOBETA_NO_WEBHOOK_DELIVERY"] = "1"  # a URL that a test makes up is never looked up or called
    with (
        (folder / "log").open("w") as log,
        psutil.Popen(command, stdout=subprocess.PIPE, stderr=log, env=environment, text=True) as process,
    ):
        try:
            ready = process.stdout.readline()
            assert ready, (folder / "log").read_text()
            url, headers = ready.split()[-1], {"Authorization": f"Bearer {key}"}
            with httpx.Client(base_url=url, headers=headers, timeout=120, trust_env=False) as http:
                processes = process.children(recursive=True)
                yield SimpleNamespace(url=url, key=key, http=http, processes=processes, log=folder / "log")
        finally:
            process.terminate()
