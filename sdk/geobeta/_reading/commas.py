"""Commas between brackets that YAML does not take as their author meant them, and those that were forgotten."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

from yaml import ScalarEvent

from geobeta._reading.punctuation import lacks_comma
from geobeta.spec.wording import quote

_ENDS_IN_WHOLE_NUMBER = re.compile(r"(?<![\w.])[0-9]+$")
_DECIMALS = re.compile(r"[0-9]+(?![0-9.])")


def is_plain(event: Any) -> bool:
    return isinstance(event, ScalarEvent) and not event.style


def _are_adjacent(left: Any, right: Any) -> bool:
    """Whether nothing but a comma stands between two words."""
    return is_plain(left) and is_plain(right) and right.start_mark.index == left.end_mark.index + 1


def decimal_comma(left: Any, right: Any) -> str | None:
    """A message, if two neighbours look like the halves of one number."""
    if not (
        _are_adjacent(left, right) and _ENDS_IN_WHOLE_NUMBER.search(left.value[-50:]) and _DECIMALS.match(right.value)
    ):
        return None
    written, meant = f"{left.value},{right.value}", f"{left.value}.{right.value}"
    return f"{quote(written)} has a decimal comma; write {quote(meant)}, and thousands without a separator"


def in_list(entries: Sequence[Any]) -> tuple[Any, str] | None:
    """If a list's spacing shows a decimal comma, the entry that has it and a message.

    `[1,5]` and `[1,5,2]` are compact lists. In `[1,5, 2]`, one comma has a space after it and the other has none.
    """
    runs = [[entry] for entry in entries[:1]]
    for left, right in itertools.pairwise(entries):
        if _are_adjacent(left, right):
            runs[-1].append(right)
        else:
            runs.append([right])
    if len(runs) > 1 and all(len(run) <= 2 for run in runs):
        for run in runs:
            if len(run) == 2 and (message := decimal_comma(*run)):
                return run[0], f"{message}; if these are two numbers, put a space after the comma"
    return None


def joined_entries(event: Any) -> str | None:
    """A message, if YAML has joined two entries of a list for want of a comma at the end of a line."""
    if is_plain(event) and event.end_mark.line > event.start_mark.line and lacks_comma(event.value):
        return f"a comma is missing after {quote(event.value.split()[0])}"
    return None


def cut_expression(event: Any) -> str | None:
    """A message, if YAML has cut a formula such as `max(a, b)` at its comma."""
    if is_plain(event) and event.value.count("(") > event.value.count(")"):
        return (
            f"{quote(event.value)} leaves a bracket open; inside {{ }} or [ ], put quotes round a formula with commas"
        )
    return None
