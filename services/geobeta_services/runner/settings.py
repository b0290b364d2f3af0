"""The settings of a runner. An orchestrator has the same flags, uses some itself, and passes all to its runners."""

import argparse
import dataclasses
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from geobeta_proto.channels import join_address, split_address
from geobeta_proto.process import DAY_SECONDS, Settings, between

if TYPE_CHECKING:
    import sqlalchemy as sa

EPILOG = "GEOBETA_DATABASE_URL, if set, replaces --data-dir's database. A HOST may have many addresses, or be a proxy."


@dataclasses.dataclass(frozen=True)
class RunnerSettings:
    """Where the database and the workers are, and how much a runner takes on. JSON can hold each value."""

    database_url: str = dataclasses.field(repr=False)  # it may hold a password; empty for SQLite in `data_dir`
    data_dir: str
    field: list[str]
    fem: list[str]
    cache_bytes: int
    lease_seconds: float
    concurrency: int | None
    call_seconds: float | None = None  # None for no time limit

    @classmethod
    def from_options(cls, options: argparse.Namespace, parser: Settings) -> Self:
        """Read what `add_runner_flags` has declared. A missing setting ends the process with the usage."""
        database_url = os.environ.get("GEOBETA_DATABASE_URL", "").strip()
        if not options.field:
            parser.error("give --field or GEOBETA_FIELD")
        if not (database_url or options.data_dir):
            parser.error("give GEOBETA_DATABASE_URL or --data-dir")
        return cls(
            database_url=database_url,
            data_dir=str(options.data_dir.absolute()) if options.data_dir else "",
            field=options.field,
            fem=options.fem,
            cache_bytes=int(options.cache_megabytes * 2**20),
            lease_seconds=options.lease_seconds,
            concurrency=options.concurrency,
            call_seconds=options.call_seconds or None,
        )

    @property
    def database(self) -> "str | sa.URL":
        """What `open_database` takes."""
        from geobeta_services.store import database_in  # slow to import, and `--help` does not need it

        return self.database_url or database_in(self.data_dir)


def add_runner_flags(parser: Settings) -> None:
    """Declare the flags of `RunnerSettings`, and `--database-wait` and `--no-migrate` for opening the database."""
    add = parser.add
    repeatable: dict[str, Any] = {"action": "extend", "metavar": "HOST:PORT,..."}
    add("--data-dir", "GEOBETA_DATA_DIR", "an existing folder for the SQLite database", Path)
    add("--field", "GEOBETA_FIELD", "the field service", _addresses, [], **repeatable)
    add("--fem", "GEOBETA_FEM", "the fem workers", _addresses, [], **repeatable)
    add("--database-wait", "GEOBETA_DATABASE_WAIT", "seconds to wait for it at the start", between(0, DAY_SECONDS), 0)
    parser.add_switch("--no-migrate", "GEOBETA_NO_MIGRATE", "leave the tables to the migration command")
    add("--cache-megabytes", "GEOBETA_CACHE_MEGABYTES", "of stored evaluations", between(0, 10**7), 1024)
    add("--lease-seconds", "GEOBETA_LEASE_SECONDS", "until a dead runner's work is taken", between(1, 3600), 15)
    add(
        "--call-seconds",
        "GEOBETA_CALL_SECONDS",
        "for a call to a worker; 0 for no limit",
        between(0, DAY_SECONDS),
        3600,
    )
    add("--concurrency", "GEOBETA_CONCURRENCY", "a runner's analyses; by default 4 to 256", between(1, 1000, int))


def _addresses(text: str) -> list[str]:
    try:
        return [join_address(*split_address(address)) for address in text.replace(",", " ").split()]
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error
