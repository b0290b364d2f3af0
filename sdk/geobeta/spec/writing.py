"""Writes a document as YAML for people to read, without the keys that are at their defaults."""

from typing import Any

import yaml
from pydantic import BaseModel

from geobeta._document.analysis import Analysis, validate
from geobeta._errors import InputError


def as_yaml(analysis: Analysis) -> str:
    """The document as YAML, without the keys that are at their defaults, unless one of those must be given."""
    data = without_defaults(analysis)
    try:
        same = validate(data).to_dict() == analysis.to_dict()
    except InputError:
        same = False
    layout: dict[str, Any] = {"sort_keys": False, "default_flow_style": None, "allow_unicode": True, "width": 110}
    return str(yaml.dump(data if same else analysis.to_dict(), Dumper=_Dumper, **layout))


def without_defaults(value: Any) -> Any:
    """A document, or any part or value of one, as plain data."""
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        value = {
            key: item
            for key, item in value
            if item is not None and (key in ("version", "type", "model") or item != fields[key].default)
        }
    if isinstance(value, dict):
        return {key: without_defaults(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [without_defaults(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


class _Dumper(yaml.SafeDumper):
    def represent_list(self, data: Any) -> Any:
        """A line or a polygon stands on one line, as people write it."""
        plain = not any(isinstance(item, dict) for item in data)
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=plain)

    def represent_str(self, data: str) -> Any:
        """In double quotes, what a page spells out for a character reads back as that character."""
        return self.represent_scalar("tag:yaml.org,2002:str", data, None if data.isprintable() else '"')


_Dumper.add_representer(list, _Dumper.represent_list)
_Dumper.add_representer(str, _Dumper.represent_str)
