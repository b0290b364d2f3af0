"""Reads standard JSON. Unlike Python's own reader, it refuses duplicate keys and keeps to the limits on size."""

import json
import re
from typing import Any

from geobeta._document.faults import join_path
from geobeta._errors import InputError
from geobeta._reading.punctuation import missing_punctuation
from geobeta.spec import limits
from geobeta.spec.wording import quote

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')


class _Pairs(list[tuple[str, Any]]):
    """An object as it was written."""


def whole_number(digits: str) -> int | float:
    """Read an integer. A very long one, which Python would refuse, becomes a float and is refused later by its key."""
    return int(digits) if len(digits) < 40 else float(digits)


def _count_values_at_least(text: str) -> int:
    return max(text.count(","), text.count("[") + text.count("{"))


def read_json(text: str) -> Any:
    """Read JSON into plain data. Raises `InputError`.

    NaN and Infinity are passed on: no key takes them, and the check of that key can name the place.
    """
    # Counted before they are built: 8 MiB of empty lists take 200 MB.
    if _count_values_at_least(text) > limits.VALUES and _count_values_at_least(_STRING.sub("", text)) > limits.VALUES:
        raise InputError("", limits.TOO_MANY)
    try:
        written = json.loads(text, object_pairs_hook=_Pairs, parse_int=whole_number)
    except json.JSONDecodeError as error:
        if not text.strip():
            return None
        around = text[max(error.pos - 2, 0) : error.pos + 1]
        hint = "; write decimals with a point" if around.replace(",", "", 1).isdigit() and "," in around else ""
        if not hint and text.lstrip().startswith(("{", "[")) and (missing := missing_punctuation(text, error.lineno)):
            raise missing from None
        raise InputError("", f"not valid JSON at column {error.colno}: {error.msg}{hint}", error.lineno) from None
    except RecursionError:
        raise InputError("", limits.TOO_DEEP) from None
    count = 0

    def build(value: Any, path: str, depth: int) -> Any:
        nonlocal count
        if not isinstance(value, list):
            return value
        count += len(value)
        if depth >= limits.NESTING or count > limits.VALUES:
            raise InputError(path, limits.TOO_MANY if count > limits.VALUES else limits.TOO_DEEP)
        if not isinstance(value, _Pairs):
            return [build(entry, join_path(path, index), depth + 1) for index, entry in enumerate(value)]
        mapping = {}
        for key, entry in value:
            if key in mapping:
                raise InputError(join_path(path, key), f"duplicate key {quote(key)}")
            mapping[key] = build(entry, join_path(path, key), depth + 1)
        return mapping

    return build(written, "", 0)
