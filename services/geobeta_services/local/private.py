"""Services for one command or script alone: they have a temporary database, and a key that nobody else knows."""

import contextlib
import itertools
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from geobeta_services import forking
from geobeta_services.local.resuming import Resumption
from geobeta_services.local.supervisor import Supervisor
from geobeta_services.orchestrator.keys import key_format

_LOG_LINES = 40  # the last ones, which are reported
# What the environment says of these is meant for a service that stays.
_IGNORED_VARIABLES = (
    "GEOBETA_API_KEYS_FILE",
    "GEOBETA_NO_MIGRATE",
    "GEOBETA_RUNNERS",
    "GEOBETA_TLS_CA",
    "GEOBETA_TLS_CERT",
    "GEOBETA_TLS_KEY",
    "GEOBETA_TLS_SERVER_NAME",
)


@contextlib.contextmanager
def private_services(
    workers: int,
    report: Callable[[str], None],
    *,
    field: bool = True,
    webhooks: bool = False,
    resumption: Resumption | None = None,
) -> Iterator[tuple[Supervisor, str]]:
    """Start the services, and give their supervisor and API key without waiting until they are ready.

    `report` gets news of restarts, and at the end the lines of the services' log, which is empty when all is well.
    With a `resumption`, the database starts from its entry, and can become that entry at the end.
    """
    forking.allow()
    key = key_format.new_key()
    environment = dict.fromkeys(_IGNORED_VARIABLES, "") | {
        "GEOBETA_API_KEYS": key_format.entry("run", key),
        "GEOBETA_RATE_LIMIT": "0",
        "GEOBETA_NO_WEBHOOK_DELIVERY": "0" if webhooks else "1",
    }
    # Windows refuses to remove a file that a virus scanner has open, and that must not cost the result.
    scratch = tempfile.TemporaryDirectory(prefix="geobeta-", ignore_cleanup_errors=True)
    with scratch as folder, tempfile.TemporaryFile() as log:
        if resumption:
            resumption.restore(Path(folder))
        services = Supervisor(
            workers=workers,
            data_dir=Path(folder),
            report=report,
            log=log,
            environment=environment,
            field=field,
            disposable=True,
        )
        try:
            with services:
                yield services, key
        finally:
            log.seek(0)
            lines = log.read().decode(errors="replace").splitlines()
            for line, _ in itertools.groupby(lines[-_LOG_LINES:]):  # once, where each worker says the same
                report(line)
            if resumption:
                resumption.save(Path(folder))
