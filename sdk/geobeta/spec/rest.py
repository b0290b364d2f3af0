"""Names and formats on which the REST API and its clients agree."""

from geobeta._assets import asset_id
from geobeta._client.resources import BatchOptions, Format
from geobeta._portfolio import Sort
from geobeta._webhooks import key_of, new_secret, sign
from geobeta.export._csv import inert

__all__ = ["BatchOptions", "Format", "Sort", "asset_id", "inert", "key_of", "new_secret", "sign"]
