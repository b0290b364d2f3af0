"""Names and formats on which the REST API and its clients must agree.

`asset_id` gives the canonical spelling of an asset's id.
`Sort`, `Format` and `BatchOptions` are the choices for a ranking, its export and a bulk submission.
`growing_pauses` paces the looks at work that is under way.
`new_secret`, `signing_key` and `sign` make the signatures that `geobeta.verify_webhook` checks.
`escape_formula` keeps a spreadsheet from running a user's text in an exported table.
"""

from geobeta._assets import asset_id
from geobeta._client.calls import growing_pauses
from geobeta._client.resources import BatchOptions, Format
from geobeta._imported import ImportedValues
from geobeta._portfolio import Sort
from geobeta._webhooks import new_secret, sign, signing_key
from geobeta.export._csv import escape_formula

__all__ = [
    "BatchOptions",
    "Format",
    "ImportedValues",
    "Sort",
    "asset_id",
    "escape_formula",
    "growing_pauses",
    "new_secret",
    "sign",
    "signing_key",
]
