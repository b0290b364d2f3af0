"""Standard JSON, without the liberties of Python's reader: it keeps the last of two equal keys, and takes NaN."""

import json
import re
from typing import Any

from geobeta._document.faults import join_path
from geobeta._errors import InputError
from geobeta.spec import limits
from geobeta.spec.wording import quote

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')


class _Pairs(list[tuple[str, Any]]):
    """An object as it was written."""


def whole_number(digits: str) -> int | float:
    """Python refuses to convert thousands of digits; as a float they are refused later, with their key."""
    return int(digits) if len(digits) < 40 else float(digits)


def _least_values(text: str) -> int:
    return max(text.count(","), text.count("[") + text.count("{"))


def read_json(text: str) -> Any:
    """NaN and Infinity are passed on: no key takes them, and the check of the key can name it."""
    # Counted before they are built: 8 MiB of empty lists take 200 MB.
    if _least_values(text) > limits.VALUES and _least_values(_STRING.sub("", text)) > limits.VALUES:
        raise InputError("", limits.TOO_MANY)
    try:
        written = json.loads(text, object_pairs_hook=_Pairs, parse_int=whole_number)
    except json.JSONDecodeError as error:
        if not text.strip():
            return None
        around = text[max(error.pos - 2, 0) : error.pos + 1]
        hint = "; write decimals with a point" if around.replace(",", "", 1).isdigit() and "," in around else ""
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
