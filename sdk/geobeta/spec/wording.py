"""Small pieces that messages to the user share."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from difflib import get_close_matches

_LONGEST = 60
_MOST_LISTED = 12
_SUGGESTIONS_LEFT: ContextVar[int | None] = ContextVar("suggestions_left", default=None)


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot steer a terminal or forge a line of a log."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def quote(value: object) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, dict):
        return "a mapping"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    if value is None:
        return "an empty value"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and value.bit_length() > 128:
        return "a number of more than 38 digits"
    if isinstance(value, float):
        return f"{value:.12g}"
    text = str(value)
    text = printable(text if len(text) <= _LONGEST else text[:_LONGEST] + "…")
    return f"'{text}'" if isinstance(value, str) else text


def listed(items: Sequence[str], most: int = _MOST_LISTED) -> str:
    """The first items of a list, with commas between them."""
    return printable(", ".join(items[:most])) + (", …" if len(items) > most else "")


@contextlib.contextmanager
def few_suggestions(most: int) -> Iterator[None]:
    """Let `suggest` answer only so many times. It is slow, and a document may have far more faults than are shown."""
    token = _SUGGESTIONS_LEFT.set(most)
    try:
        yield
    finally:
        _SUGGESTIONS_LEFT.reset(token)


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else the choices."""
    if (left := _SUGGESTIONS_LEFT.get()) is not None:
        if not left:
            return ""
        _SUGGESTIONS_LEFT.set(left - 1)
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    word = word[:200].lower()
    nearest = get_close_matches(word, by_lower_case, n=1, cutoff=0.7) or [
        choice for choice in by_lower_case if word in choice.split("_")
    ]
    if len(nearest) == 1:
        return f"; did you mean {quote(by_lower_case[nearest[0]])}?"
    if not choices:
        return ""
    return f"; choose from {listed(choices)}"
