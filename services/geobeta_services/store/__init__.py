"""The SQL database, through which orchestrators and runners work together.

An orchestrator uses `Store` for analyses and their events, and `Assets`, `Batches`, `Webhooks` and `Outbox`. A
runner uses `Leases` for the queue, and `Evaluations` for the solver's answers.
"""

from geobeta_services.store.assets import Assets, AssetState, TooManyAssets
from geobeta_services.store.batches import BatchClaim, BatchCounts, Batches, BatchInput, TooManyBatches
from geobeta_services.store.database import OUTAGES, DatabaseError, cause_of, create_engine, database_in, open_database
from geobeta_services.store.evaluations import Evaluations
from geobeta_services.store.health import DatabaseHealth
from geobeta_services.store.leases import LeaseLost, Leases, PointDetails
from geobeta_services.store.listing import Listing
from geobeta_services.store.outages import Outage
from geobeta_services.store.outbox import ClaimedDelivery, Outbox
from geobeta_services.store.records import FINISHED, Claim, Event, Json, Origin
from geobeta_services.store.store import KeyReused, NoSuchAsset, Store, Unfinished
from geobeta_services.store.webhooks import Webhooks

__all__ = [
    "FINISHED",
    "OUTAGES",
    "AssetState",
    "Assets",
    "BatchClaim",
    "BatchCounts",
    "BatchInput",
    "Batches",
    "Claim",
    "ClaimedDelivery",
    "DatabaseError",
    "DatabaseHealth",
    "Evaluations",
    "Event",
    "Json",
    "KeyReused",
    "LeaseLost",
    "Leases",
    "Listing",
    "NoSuchAsset",
    "Origin",
    "Outage",
    "Outbox",
    "PointDetails",
    "Store",
    "TooManyAssets",
    "TooManyBatches",
    "Unfinished",
    "Webhooks",
    "cause_of",
    "create_engine",
    "database_in",
    "open_database",
]
