"""JSON that every parser reads: no NaN, no Infinity, ASCII only."""

import json
import math
from typing import Any


def dumps(value: Any) -> str:
    """A number that JSON cannot hold becomes null, which is how a result says that it has none."""
    try:
        return json.dumps(value, allow_nan=False, separators=(",", ":"))
    except ValueError:
        return json.dumps(_finite(value), allow_nan=False, separators=(",", ":"))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
