"""Merges a warning that repeats over the stages of a model or the points of a sweep."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from geobeta._results import Notice
from geobeta.spec.formatting import counted

# A number that stands alone. One within a name, as in clay2 or model.loads[1], tells two warnings apart.
_NUMBER = re.compile(r"(?<![\w\[.])[-+]?\d[\d,]*(\.\d+)?(e[-+]?\d+)?")
_POINT = re.compile(r" \(with (?P<values>\w+ = [^();]*)(; [^()]*)?\)$")

WarningKey = tuple[str, str, str, int]


def keyed_warnings(notices: Iterable[Notice], without: Sequence[str] = ()) -> dict[WarningKey, Notice]:
    """The warnings of one stage or point, under keys that those of another share if they differ only in numbers.

    `without` are further words that differ, such as the stage's name. Warnings that read alike within one stage or
    point are about different things, and are told apart by their order.
    """
    found, seen = dict[WarningKey, Notice](), Counter[tuple[str, str, str]]()
    for notice in dict.fromkeys(notices):
        words = _POINT.sub("", notice.message)
        for part in filter(None, without):
            words = words.replace(part, "")
        shape = notice.code, notice.severity, _NUMBER.sub("#", words)
        found[*shape, seen[shape]] = notice
        seen[shape] += 1
    return found


def at_point(notice: Notice, point: int, values: str) -> Notice:
    """As the analysis lists a warning of one point of its sweep. `values` are the swept parameters, in words."""
    return notice.model_copy(update={"message": f"{notice.message} (with {values})", "points": [point]})


def merge_points(known: Sequence[Notice], new: Iterable[Notice]) -> list[Notice]:
    """The analysis's warnings, with those of one more point. Of a repeated one, the first point's figures stand."""
    merged = keyed_warnings(known)
    for kind, notice in keyed_warnings(new).items():
        first = merged.setdefault(kind, notice)
        if first.points and notice.points:
            points = sorted({*first.points, *notice.points})
            more = f"; likewise at {counted(len(points) - 1, 'more point')}" * (len(points) > 1)
            message = _POINT.sub(rf" (with \g<values>{more})", first.message)
            merged[kind] = first.model_copy(update={"message": message, "points": points})
        elif first != notice:
            merged[(*kind[:3], -len(merged))] = notice
    return list(dict.fromkeys(merged.values()))
