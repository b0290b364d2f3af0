"""A client for a command: of the service that the user names, or of services that are started for it."""

from __future__ import annotations  # naming `geobeta.Client` loads it

import contextlib
from collections.abc import Iterator

import geobeta
from geobeta.spec.wording import printable
from geobeta_services.cli.exits import BAD_INPUT, fail, say
from geobeta_services.cli.progress import Display
from geobeta_services.local.private import private_services
from geobeta_services.local.resuming import Resumption


@contextlib.contextmanager
def connected(
    server: str | None,
    api_key: str | None,
    workers: int,
    display: Display,
    *,
    field: bool = True,
    resumption: Resumption | None = None,
) -> Iterator[geobeta.Client]:
    """A client of `server`. Without one, services are started: so many fem `workers`, and the `field` service."""
    if server is None:
        if api_key is not None:
            fail("--api-key has no effect without --server", BAD_INPUT)
        with _local_client(workers, field, display, resumption) as client:
            yield client
        return
    try:
        client = geobeta.Client(server, api_key=api_key)
    except ValueError as error:
        fail(f"--server: {error}", BAD_INPUT)
    with client:
        yield client


@contextlib.contextmanager
def exit_on_error(subject: object) -> Iterator[None]:
    """Turn the SDK's errors into a message and an exit status. `subject` names what an `InputError` refuses."""
    try:
        yield
    except geobeta.InputError as error:
        faults = str(error).replace("\n", "\n  ")
        fail(f"{printable(str(subject))} is refused:\n  {faults}", BAD_INPUT)
    except geobeta.NotFound as error:
        fail(f"{error}. Is --server the root address of the right geobeta service, and is the key its project's?")
    except geobeta.GeobetaError as error:
        fail(error)


def say_printable(line: str) -> None:
    """Print a line of the services on standard error."""
    say(printable(line))


@contextlib.contextmanager
def _local_client(
    workers: int, field: bool, display: Display, resumption: Resumption | None
) -> Iterator[geobeta.Client]:
    with private_services(workers, say_printable, field=field, resumption=resumption) as (services, key):
        display.stage("starting the services")
        with geobeta.Client(services.url, api_key=key) as client:  # its libraries load while the services start
            services.wait_until_ready()
            yield client
