"""pydantic's errors, reworded for someone who is looking at their own file."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import ValidationError

from geobeta._document.fault_messages import fault_message
from geobeta._errors import Fault, InputError
from geobeta.spec.wording import printable

MOST_FAULTS = 100
_LONGEST_STEP = 300


def join_path(path: str, step: str | int) -> str:
    """Extend a path such as `model.regions` by a key, an index or a further path."""
    if isinstance(step, int):
        return f"{path}[{step}]"
    step = printable(step if len(step) <= _LONGEST_STEP else step[:_LONGEST_STEP] + "…")
    return f"{path}.{step}" if path and step and not step.startswith("[") else path + step


def refuse(faults: Iterable[Fault]) -> None:
    """Raise if there is any fault."""
    found = [fault for fault, _ in zip(faults, range(MOST_FAULTS), strict=False)]
    if found:
        raise InputError.from_faults(found)


def as_input_error(error: ValidationError) -> InputError:
    """Turn pydantic's error into an `InputError` with a path and a plain message for each fault."""
    # pydantic also calls a list too short when it is only that some of its entries were refused.
    entries = error.errors(include_url=False)[:MOST_FAULTS]
    entries = [entry for entry in entries if entry["type"] != "too_short"] or entries
    faults = (fault for entry in entries for fault in _faults(entry))
    return InputError.from_faults(itertools.islice(faults, MOST_FAULTS))


def _faults(entry: Any) -> Iterator[Fault]:
    path = ""
    for step in entry["loc"]:
        if step != "[key]":
            path = join_path(path, step)
    cause = entry.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        yield from (Fault(join_path(path, fault.path), fault.message) for fault in cause.faults)
    else:
        yield Fault(path, fault_message(entry))
