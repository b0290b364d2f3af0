"""The steps of input and output, which a blocking and an asynchronous client carry out differently.

A call is a generator that yields these steps. It is sent the outcome of each, or is thrown httpx's error.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, TypeVar

import httpx


@dataclass(frozen=True)
class Send:
    """Send a request, and give the response. A successful stream stays open until the next `Send` or the call's end."""

    request: httpx.Request
    stream: bool = False


@dataclass(frozen=True)
class Read:
    """Give the next bytes of the open stream, or None at its end."""


@dataclass(frozen=True)
class Sleep:
    seconds: float


@dataclass(frozen=True)
class Emit:
    """Hand an item to the caller of the client's method."""

    item: Any


Outcome = TypeVar("Outcome")
Step = Send | Read | Sleep | Emit
Call = Generator[Step, Any, Outcome]


def advance(call: Call[Any], outcome: Any) -> Step | None:
    """The step after one that had this outcome, or None if the call is over."""
    try:
        return call.throw(outcome) if isinstance(outcome, httpx.RequestError) else call.send(outcome)
    except StopIteration:
        return None
