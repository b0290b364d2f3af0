"""Finds words in users' names. Databases differ in what they take for case and accents, so this is done here."""

import unicodedata
from collections.abc import Iterable


def search_words(search: str | None) -> tuple[str, ...]:
    """The words of what a user typed, as `has_words` needs them."""
    return tuple(_without_case_and_accents(search or "").split())


def has_words(texts: Iterable[str | None], words: Iterable[str]) -> bool:
    """Whether each of the words is part of one of the texts."""
    text = _without_case_and_accents(" ".join(filter(None, texts)))
    return all(word in text for word in words)


def _without_case_and_accents(text: str) -> str:
    if text.isascii():
        return text.lower()
    decomposed = unicodedata.normalize("NFKD", text.casefold())
    return "".join(character for character in decomposed if not unicodedata.combining(character))
