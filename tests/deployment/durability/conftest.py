"""The orchestrator's own fixtures, on a real PostgreSQL in place of SQLite."""

import contextlib

import pytest
from tests.deployment.durability.servers import running_postgres
from tests.orchestrator.conftest import *  # noqa: F403

from geobeta_services.local.machine import reserved_port
from geobeta_services.store import open_database


@pytest.fixture(scope="package")
def postgres():
    with running_postgres() as server:
        yield server


@pytest.fixture
def engine(postgres):
    engine = open_database(postgres.new_database())
    yield engine
    engine.dispose()


@pytest.fixture
def port():
    """Gives a port that stays ours through restarts."""
    with contextlib.ExitStack() as held:
        yield lambda: held.enter_context(reserved_port())


@pytest.fixture
def own(port):
    """Takes a process, and kills it at the end of the test."""
    with contextlib.ExitStack() as processes:
        yield lambda process: processes.callback(process.kill) and process
