"""Brings a database's tables up to date, and ends: `python -m geobeta_services.orchestrator.migrate`."""

import os
import sys

from geobeta_proto.process import DAY_SECONDS, Settings, between
from geobeta_services.store import DatabaseError, open_database


def main() -> None:
    settings = Settings("migrate", "Create or upgrade the tables of the database at GEOBETA_DATABASE_URL.")
    settings.add("--database-wait", "GEOBETA_DATABASE_WAIT", "seconds to wait for it", between(0, DAY_SECONDS), 0)
    options = settings.apply()
    if not (url := os.environ.get("GEOBETA_DATABASE_URL", "").strip()):
        settings.error("set GEOBETA_DATABASE_URL, as in postgresql://user@host/database")
    try:
        open_database(url, wait=options.database_wait).dispose()
    except DatabaseError as error:
        sys.exit(f"the migration failed, and changed nothing: {error}")


if __name__ == "__main__":
    main()
