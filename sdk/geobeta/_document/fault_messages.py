"""The message for each kind of error that pydantic finds. Its own words are for programmers, and are never shown."""

from collections.abc import Mapping
from typing import Any

from geobeta.spec.wording import quote, suggest

_KINDS_BY_EXPECTED = {
    "a mapping of keys to values": ("model_type", "model_attributes_type", "dataclass_type"),
    "a mapping of names to values": ("dict_type", "mapping_type"),
    "a list": ("tuple_type", "list_type", "set_type", "frozen_set_type", "iterable_type"),
    "text": ("string_type",),
    "valid Unicode text": ("string_unicode",),
    "a number": ("float_type", "float_parsing"),
    "a finite number": ("finite_number",),
    "a whole number": ("int_type", "int_parsing", "int_from_float"),
    "a whole number of fewer digits": ("int_parsing_size",),
    "true or false": ("bool_type", "bool_parsing"),
    "a date such as 2025-03-31 or 2025-03-31T14:00Z": (
        "datetime_type",
        "datetime_parsing",
        "datetime_from_date_parsing",
    ),
}
_EXPECTED = {kind: expected for expected, kinds in _KINDS_BY_EXPECTED.items() for kind in kinds}
# The words for a bound, and its key in the error's context.
_BOUNDS = {
    "greater_than": ("above", "gt"),
    "greater_than_equal": ("at least", "ge"),
    "less_than": ("below", "lt"),
    "less_than_equal": ("at most", "le"),
}
# These are filled from the error's context. They do not repeat the value, which may be long or a secret.
_TEMPLATES = {
    "missing": "is required",
    "extra_forbidden": "unknown key",
    "string_too_long": "is too long; the limit is {max_length:,} characters",
    "string_too_short": "is too short; it needs at least {min_length:,} characters",
    "too_long": "has too many entries; the limit is {max_length:,}",
    "too_short": "has too few entries; it needs at least {min_length:,}",
    "string_pattern_mismatch": "must have the form of the regular expression `{pattern}`",
    "json_invalid": "not valid JSON: {error}",
    "recursion_loop": "holds itself, or is nested too deeply",
}


def fault_message(entry: Mapping[str, Any]) -> str:
    """What is wrong, for one entry of a pydantic error. The message follows the path of the key or parameter."""
    kind, given, context = entry["type"], entry.get("input"), entry.get("ctx", {})
    if kind in ("value_error", "assertion_error"):  # raised by a validator of ours
        return str(context["error"])
    if kind in _TEMPLATES:
        return _TEMPLATES[kind].format_map(context)
    if kind in _EXPECTED:
        return f"must be {_EXPECTED[kind]}, not {quote(given)}"
    if kind in _BOUNDS:
        words, key = _BOUNDS[kind]
        return f"must be {words} {quote(context[key])}, not {quote(given)}"
    if kind in ("literal_error", "enum"):
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"{quote(given)} is not known{suggest(given if isinstance(given, str) else '', choices)}"
    return f"cannot be {quote(given)}"
