"""Splits YAML or JSON into words and punctuation. Unlike a parser, it goes on past a mistake."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

OPENING = ("[", "{")
CLOSING = ("]", "}")

_SKIPPED = re.compile(r"(?:\s+|#.*|[&!][^\s,\[\]{}]*|^(?:---|\.\.\.|%.*))*+", re.MULTILINE)
_DASH = re.compile(r"-(?!\S)")
_QUOTED = re.compile(r""""(?:[^"\\]++|\\.)*+"|'(?:[^']++|'')*+'""", re.DOTALL)
_PLAIN_IN_BLOCK = re.compile(r"(?:[^\s:]++|:(?=\S)|[ \t]++(?=[^\s#:]))++")
_PLAIN_IN_BRACKETS = re.compile(r"(?:[^\s:,\[\]{}]++|:(?=[^\s,\[\]{}])|[ \t]++(?=[^\s#:,\[\]{}]))++")
_COLON = re.compile(r"[ \t]*:")
_END_OF_VALUE = re.compile(r"[ \t\r]*(?:[,\]}#]|$)", re.MULTILINE)
_BLOCK_TEXT_HEADER = re.compile(r"[|>][-+0-9]*")

Kind = Literal["key", "value", "dash", "mark", "unclosed quote"]


class Token(NamedTuple):
    """A `mark` is a bracket or a comma. The text of a `key` is without its colon."""

    kind: Kind
    text: str
    line: int  # from 1
    column: int  # from 0
    indent: int  # the column of the line's first token

    @property
    def starts_line(self) -> bool:
        return self.column == self.indent


def tokens(text: str) -> Iterator[Token]:
    """The tokens of a text, without comments, anchors and tags. They end at a quote that is not closed."""
    start = end = depth = indent = line_start = 0
    line, last_line = 1, 0
    while True:
        previous_start, start = start, end + len(_matched(_SKIPPED, text, end))
        if start == len(text):
            return
        if breaks := text.count("\n", previous_start, start):
            line, line_start = line + breaks, text.rfind("\n", 0, start) + 1
        if line != last_line:
            last_line, indent = line, start - line_start
        kind, word = _token_at(text, start, in_brackets=depth > 0)
        end = start + len(word)
        if kind == "value" and (colon := _matched(_COLON, text, end)):
            kind, end = "key", end + len(colon)
        elif kind == "value" and not depth and _BLOCK_TEXT_HEADER.fullmatch(word):
            end += len(_matched(re.compile(rf".*(?:\n(?: {{{indent + 1}}}.*| *$))*+", re.MULTILINE), text, end))
        elif kind == "mark":
            depth = max(depth + (word in OPENING) - (word in CLOSING), 0)
        yield Token(kind, word, line, start - line_start, indent)
        if kind == "unclosed quote":
            return


def _token_at(text: str, start: int, in_brackets: bool) -> tuple[Kind, str]:
    first = text[start]
    if first in "[]{},":
        return "mark", first
    if _DASH.match(text, start):
        return "dash", first
    if first not in "\"'":
        return "value", _matched(_PLAIN_IN_BRACKETS if in_brackets else _PLAIN_IN_BLOCK, text, start) or first
    word = _matched(_QUOTED, text, start)
    end = start + len(word)
    # A quote that lacks its partner pairs with the next opening one, which has a word right after it.
    runs_on = text[end : end + 1].isalnum() or ("\n" in word and not _END_OF_VALUE.match(text, end))
    return ("value", word) if word and not runs_on else ("unclosed quote", first)


def _matched(pattern: re.Pattern[str], text: str, start: int) -> str:
    found = pattern.match(text, start)
    return found[0] if found else ""
