"""An analysis document from a D-Stability model, a `.stix` file."""

# ruff: noqa: E402
from geobeta._extras import require

require("stix", "numpy", "shapely")

from geobeta.stix._document import read

__all__ = ["read"]
