"""The tests of assets, rankings and bulk submission again, on PostgreSQL, and an upgrade of the last release's data."""

import contextlib
import sqlite3
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from tests.orchestrator import test_upgrade as upgrade
from tests.orchestrator.api.test_stored_analyses import *  # noqa: F403
from tests.orchestrator.portfolio.test_assets import *  # noqa: F403
from tests.orchestrator.portfolio.test_batch_progress import *  # noqa: F403
from tests.orchestrator.portfolio.test_batches import *  # noqa: F403
from tests.orchestrator.portfolio.test_ranking import *  # noqa: F403

from geobeta_services import store

pytestmark = pytest.mark.deployment


class TestUpgrade:
    @pytest.fixture
    def engine(self, postgres):
        """The rows of released.sql, in the tables that the released migrations make here."""
        url, config = postgres.new_database(), Config()
        config.set_main_option("script_location", str(Path(store.__file__).with_name("migrations")))
        old = sa.create_engine(url.replace("://", "+psycopg://"), poolclass=sa.NullPool)
        with contextlib.closing(sqlite3.connect(":memory:")) as released, old.begin() as connection:
            released.executescript(Path(upgrade.__file__).with_name("released.sql").read_text())
            config.attributes["connection"] = connection
            command.upgrade(config, released.execute("SELECT * FROM alembic_version").fetchone()[0])
            released.row_factory = sqlite3.Row
            for name in "analyses", "events":
                for row in map(dict, released.execute(f"SELECT * FROM {name}")):
                    values = ", ".join(f"%({key})s" for key in row)
                    connection.exec_driver_sql(f"INSERT INTO {name} ({', '.join(row)}) VALUES ({values})", row)
            connection.exec_driver_sql("SELECT setval('analyses_number_seq', max(number)) FROM analyses")
        engine = store.open_database(url)
        yield engine
        engine.dispose()

    test_the_data_go_on = staticmethod(upgrade.test_a_database_of_the_last_release_goes_on_and_takes_assets)
