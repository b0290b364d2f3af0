"""A client for a command: of the service that the user names, or of services that are started for it."""

from __future__ import annotations  # naming `geobeta.Client` loads it

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

import geobeta
from geobeta.spec.wording import printable
from geobeta_services.cli.exits import BAD_INPUT, fail, say
from geobeta_services.cli.progress import Display
from geobeta_services.local.supervisor import Supervisor
from geobeta_services.orchestrator.keys import key_format

_TLS_SETTINGS = "CERT", "KEY", "CA", "SERVER_NAME"


@contextlib.contextmanager
def connected(
    server: str | None, api_key: str | None, workers: int, shown: Display, *, field: bool = True
) -> Iterator[geobeta.Client]:
    """`workers` and `field` say which services are needed, if they must be started."""
    if server is None:
        if api_key is not None:
            fail("--api-key has no effect without --server", BAD_INPUT)
        with _local_services(workers, field, shown) as client:
            yield client
        return
    try:
        client = geobeta.Client(server, api_key=api_key)
    except ValueError as error:
        fail(f"--server: {error}", BAD_INPUT)
    with client:
        yield client


@contextlib.contextmanager
def ending_on_errors(subject: object) -> Iterator[None]:
    """`subject` is what an `InputError` refuses."""
    try:
        yield
    except geobeta.InputError as error:
        faults = str(error).replace("\n", "\n  ")
        fail(f"{printable(str(subject))} is refused:\n  {faults}", BAD_INPUT)
    except geobeta.NotFound as error:
        fail(f"{error}. Is --server the root address of the right geobeta service, and is the key its project's?")
    except geobeta.GeobetaError as error:
        fail(error)


@contextlib.contextmanager
def _local_services(workers: int, field: bool, shown: Display) -> Iterator[geobeta.Client]:
    """They have a key that only this process knows. Their log, empty when all is well, is shown at the end."""
    key = key_format.new_key()
    # What the environment says of these is meant for a service that stays.
    private = dict.fromkeys(("GEOBETA_API_KEYS_FILE", *(f"GEOBETA_TLS_{n}" for n in _TLS_SETTINGS)), "")
    private |= {
        "GEOBETA_API_KEYS": key_format.entry("run", key),
        "GEOBETA_RATE_LIMIT": "0",
        "GEOBETA_NO_WEBHOOK_DELIVERY": "1",
    }
    with tempfile.TemporaryDirectory(prefix="geobeta-") as folder, tempfile.TemporaryFile() as log:
        try:
            with Supervisor(
                workers=workers,
                data_dir=Path(folder),
                say=say,
                log=log,
                environment=private,
                field=field,
                disposable=True,
            ) as services:
                shown.stage("starting the services")
                with geobeta.Client(services.url, api_key=key) as client:  # it loads while they do
                    services.wait_until_ready()
                    yield client
        finally:
            log.seek(0)
            for line in log.read().decode(errors="replace").splitlines()[-40:]:
                say(printable(line))
