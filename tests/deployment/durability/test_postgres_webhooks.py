"""The tests of deliveries again, on PostgreSQL, and what only its row locks can show."""

import pytest
from tests.orchestrator.webhooks.conftest import *  # noqa: F403
from tests.orchestrator.webhooks.test_delivery import *  # noqa: F403
from tests.orchestrator.webhooks.test_delivery import end_one, register

from geobeta_services.store import Outbox

pytestmark = pytest.mark.deployment


def test_a_claim_passes_a_delivery_that_another_replica_has_locked(engine):
    register(engine)
    _, second = end_one(engine), end_one(engine)
    with engine.begin() as connection:
        connection.exec_driver_sql("SELECT 1 FROM deliveries ORDER BY number LIMIT 1 FOR UPDATE")
        assert second in Outbox(engine).claim(30).body
