"""`geobeta serve`: all services on loopback, with a database that stays."""

import contextlib
import time
from pathlib import Path

from geobeta_proto.process import SIGNAL_POLL_SECONDS
from geobeta_services.cli.exits import Interrupted, say
from geobeta_services.local.machine import StartError
from geobeta_services.local.supervisor import Supervisor


def serve_until_interrupted(port: int, data_dir: Path, workers: int, database_url: str | None) -> None:
    """Start the services, print their address, and keep them running until a signal comes."""
    try:
        if not database_url:
            data_dir.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise StartError(f"{data_dir} cannot be the data folder ({cause}); choose another with --data-dir") from error
    services = Supervisor(workers=workers, data_dir=data_dir, report=say, port=port, database_url=database_url)
    with contextlib.suppress(Interrupted), services:
        services.wait_until_ready()
        for name, url in services.metrics.items():
            say(f"{name} has its metrics at {url}")
        print(f"geobeta is ready at {services.url}", flush=True)
        while True:
            time.sleep(SIGNAL_POLL_SECONDS)
