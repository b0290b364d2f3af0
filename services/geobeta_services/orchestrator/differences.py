"""Finds the values in which two documents differ."""

import itertools
import json
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict

import geobeta
from geobeta.spec.document import join_path

_MOST_LISTED = 500
_LONGEST_VALUE = 2_000  # characters
_ORDERED = "variables", "sweep"  # their order decides which random numbers each gets, and the order of the points


class Difference(BaseModel):
    """One value that differs. It is given as text, since not every reader of JSON keeps all digits of a seed."""

    model_config = ConfigDict(defer_build=True, use_attribute_docstrings=True)

    path: str
    """Its place, such as `variables.su.mean`."""
    own: str | None
    """Its value in this analysis. Null if that has none."""
    other: str | None
    """Its value in the other."""


class Differences(BaseModel):
    """What differs between two documents."""

    model_config = ConfigDict(defer_build=True, use_attribute_docstrings=True)

    items: list[Difference]
    """The first 500, in the order of the document."""
    total: int
    """The number of all."""


def differences(own: geobeta.Analysis, other: geobeta.Analysis) -> Differences:
    found = list(_differing("", own, other))
    items = [Difference(path=path, own=_as_text(a), other=_as_text(b)) for path, a, b in found[:_MOST_LISTED]]
    return Differences(items=items, total=len(found))


def _differing(path: str, own: Any, other: Any) -> Iterator[tuple[str, Any, Any]]:
    """The path and both values of the smallest parts that differ."""
    if isinstance(own, BaseModel) and type(own) is type(other):
        own, other = dict(own), dict(other)
    if isinstance(own, Mapping) and isinstance(other, Mapping):
        if path in _ORDERED and [key for key in own if key in other] != [key for key in other if key in own]:
            yield f"{path} (order)", list(own), list(other)
        for key in {**own, **other}:
            yield from _differing(join_path(path, str(key)), own.get(key), other.get(key))
    elif _have_matching_entries(own, other):
        for index, pair in enumerate(itertools.zip_longest(own, other)):
            yield from _differing(join_path(path, index), *pair)
    elif own != other:
        yield path, own, other


def _have_matching_entries(own: Any, other: Any) -> bool:
    """True for lists of parts, and for lines of equally many points. Other lists are shown whole."""
    if not (isinstance(own, tuple) and isinstance(other, tuple)):
        return False
    entries = own + other
    are_points = len(own) == len(other) and all(isinstance(entry, tuple) for entry in entries)
    return are_points or all(isinstance(entry, BaseModel) for entry in entries)


def _as_text(value: Any) -> str | None:
    from geobeta.spec.writing import without_defaults  # slow to import

    if value is None:
        return None
    text = value if isinstance(value, str) else json.dumps(without_defaults(value), ensure_ascii=False)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"
