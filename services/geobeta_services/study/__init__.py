"""From a validated document to its results, by way of the field and fem services."""

from .check import check
from .hazard import under
from .pictures import draw
from .run import run

__all__ = ["check", "draw", "run", "under"]
