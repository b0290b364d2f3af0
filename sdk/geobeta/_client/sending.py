"""A document as the clients send it: without the defaults that its author did not write.

A service of an earlier release refuses keys that were added since. So they are sent only if the document uses them.
"""

from collections.abc import Mapping
from typing import Any, Literal, get_args, get_origin

from geobeta._document.part import Part


def as_sent(part: Part) -> dict[str, Any]:
    """The part as plain data, which reads back as an equal part."""
    return dict(_trimmed(part, part.to_dict()))


def _trimmed(value: Any, data: Any) -> Any:
    """`data` is `value` as `to_dict` writes it."""
    if isinstance(value, Part):
        return {key: _trimmed(getattr(value, key), entry) for key, entry in data.items() if _is_needed(value, key)}
    if isinstance(value, Mapping):
        return {key: _trimmed(item, entry) for item, (key, entry) in zip(value.values(), data.items(), strict=True)}
    if isinstance(value, list | tuple):
        return [_trimmed(item, entry) for item, entry in zip(value, data, strict=True)]
    return data


def _is_needed(part: Part, key: str) -> bool:
    field, value = type(part).model_fields[key], getattr(part, key)
    is_fixed = get_origin(field.annotation) is Literal and len(get_args(field.annotation)) == 1  # such as `version`
    if is_fixed or key == "type" or value != field.get_default(call_default_factory=True):
        return True
    return key in part.model_fields_set and value not in ((), {})
