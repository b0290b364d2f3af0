"""Merges a warning that repeats over the stages of a model or the points of a sweep."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from geobeta._results import Notice
from geobeta.spec.formatting import counted

# A number that stands alone. One within a name, as in clay2 or model.loads[1], tells two warnings apart.
_NUMBER = re.compile(r"(?<![\w\[.])[-+]?\d[\d,]*(\.\d+)?(e[-+]?\d+)?")
_POINT = re.compile(r" \(with (?P<values>\w+ = [^();]*)(; [^()]*)?\)$")

# The code, the severity, the message without its numbers, and a count among warnings that are alike in those.
WarningKey = tuple[str, str, str, int]


def keyed_warnings(notices: Iterable[Notice], without: Sequence[str] = ()) -> dict[WarningKey, Notice]:
    """Key the warnings of one stage or point, so that they match those of another that differ only in numbers.

    `without` are further words that may differ, such as the stage's name. Warnings that read alike within one stage or
    point are about different things, and are told apart by their order.
    """
    found, seen = dict[WarningKey, Notice](), Counter[tuple[str, str, str]]()
    for notice in dict.fromkeys(notices):
        words = _POINT.sub("", notice.message)
        for part in filter(None, without):
            words = words.replace(part, "")
        pattern = notice.code, notice.severity, _NUMBER.sub("#", words)
        found[*pattern, seen[pattern]] = notice
        seen[pattern] += 1
    return found


def at_point(notice: Notice, point: int, values: str) -> Notice:
    """A warning of one point of a sweep, as the whole analysis lists it. `values` are the swept parameters."""
    return notice.model_copy(update={"message": f"{notice.message} (with {values})", "points": [point]})


def merge_points(known: Sequence[Notice], new: Iterable[Notice]) -> list[Notice]:
    """Add the warnings of one more point to the analysis's. A repeated one keeps the first point's figures."""
    merged = keyed_warnings(known)
    for kind, notice in keyed_warnings(new).items():
        first = merged.setdefault(kind, notice)
        if first.points and notice.points:
            points = sorted({*first.points, *notice.points})
            more = f"; likewise at {counted(len(points) - 1, 'more point')}" * (len(points) > 1)
            message = _POINT.sub(rf" (with \g<values>{more})", first.message)
            merged[kind] = first.model_copy(update={"message": message, "points": points})
        elif first != notice:  # it is not about a point, so it is kept apart, under a key that no other has
            merged[(*kind[:3], -len(merged))] = notice
    return list(dict.fromkeys(merged.values()))
