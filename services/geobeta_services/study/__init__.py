"""From a validated document to its results, on plain arrays.

The finite-element solver and the random variables are reached through the interfaces in `services`, so this package
knows nothing of gRPC or of a database. The data flows one way: document, `SweepCase`, mesh, problem, estimate, result.
"""

from .check import check
from .hazard import under
from .pictures import draw
from .run import run
from .services import Services

__all__ = ["Services", "check", "draw", "run", "under"]
