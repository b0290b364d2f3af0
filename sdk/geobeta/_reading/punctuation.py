"""Finds the colon, comma, bracket or quote that is missing from YAML or JSON which a parser has refused.

A parser stops where it cannot go on, which is often a line or more below the mistake. The layout of the text shows
where its author meant a key or a bracket to end.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from geobeta._errors import InputError
from geobeta._reading.tokens import CLOSING, OPENING, Token, tokens
from geobeta.spec.wording import quote

# A text beyond these was hardly typed, and the search would delay its refusal by more than some tenths of a second.
_LONGEST_TEXT, _MOST_TOKENS = 2**19, 40_000
_PARTNERS = dict(zip(OPENING, CLOSING, strict=True))
_NUMBER_AND_ENTRY = re.compile(r'-?[0-9][0-9.e+-]* (?:-?[0-9][0-9.e+-]*|".*")')
_KEY_BEFORE_BRACKET = re.compile(r"[\w.-]+ +[\[{]")


def missing_punctuation(text: str, stopped_at: int | None) -> InputError | None:
    """The error for the first missing mark, if there is one at or above the line at which the parser stopped."""
    if stopped_at is None or len(text) > _LONGEST_TEXT:
        return None
    found = list(itertools.islice(tokens(text), _MOST_TOKENS))
    error = next(_in_block(found), None) if len(found) < _MOST_TOKENS else None
    return error if error and (error.faults[0].line or 0) <= stopped_at else None


def lacks_comma(text: str) -> bool:
    """Whether the words of two lines, which YAML joins into one text, are two entries of a list."""
    return bool(_NUMBER_AND_ENTRY.fullmatch(text))


def _in_block(found: Sequence[Token]) -> Iterator[InputError]:
    """The mistakes outside brackets and within them. Only the first can be trusted."""
    lacks_closing = sum((token.text in OPENING) - (token.text in CLOSING) for token in found) > 0
    remaining = iter(found)
    owner_column = -1  # of the last key or dash
    lone_word = None  # it stands where a key could. If it is a value, no key follows before the indentation ends.
    follows_dash = False
    for token in remaining:
        if token.kind == "unclosed quote":
            yield _no_quote(token)
        if lone_word and token.kind == "key" and token.indent > owner_column:
            yield _no_colon(lone_word)
        if token.kind in ("key", "value") and (token.starts_line or follows_dash):
            if _KEY_BEFORE_BRACKET.match(token.text) or (token.kind == "value" and token.column <= owner_column):
                yield _no_colon(token)
            lone_word = lone_word or token
        if token.kind == "key" or (token.kind == "dash" and (not lone_word or token.column <= owner_column)):
            owner_column, lone_word = token.column, None
        follows_dash = token.kind == "dash"
        if token.text in OPENING:
            inside = _up_to_closing(token, remaining)
            if lone_word and any(one.kind == "key" for one in inside):
                yield _no_colon(lone_word)
            yield from _in_brackets(inside, lacks_closing)


def _up_to_closing(opening: Token, remaining: Iterator[Token]) -> list[Token]:
    inside, depth = [opening], 1
    while depth and (token := next(remaining, None)):
        inside.append(token)
        depth += (token.text in OPENING) - (token.text in CLOSING)
    return inside


@dataclass
class _Bracket:
    opening: Token
    is_indented: bool = False  # whether it has lines of its own that are indented further than its first
    has_words: bool = False

    @property
    def is_list(self) -> bool:
        return self.opening.text == "["

    def seems_over(self, before: Token, token: Token) -> bool:
        """Whether `token` belongs outside this bracket, by its indentation or by its kind."""
        if token.text in CLOSING:
            is_outdented = token.starts_line and token.indent < self.opening.indent
            return is_outdented or token.text != _PARTNERS[self.opening.text]
        if token.starts_line and token.indent <= self.opening.indent:
            goes_on = before.text in (",", *OPENING) or token.text == ","
            if self.is_indented or not goes_on:
                return True
        if self.is_list:
            return token.kind == "key" or (self.has_words and token.text == "[")
        return before.text == "," and token.text in OPENING


def _in_brackets(inside: Sequence[Token], lacks_closing: bool) -> Iterator[InputError]:
    """The mistakes from an opening bracket on. The layout counts only if the text does lack a closing bracket."""
    brackets = [_Bracket(inside[0])]
    expects_key = inside[0].text == "{"
    was_key_expected = False
    for before, token in itertools.pairwise(inside):
        bracket = brackets[-1]
        if lacks_closing and bracket.seems_over(before, token):
            yield _not_closed(bracket.opening, token.line if token.text == "," else before.line)
        if token.kind == "unclosed quote":
            yield _no_quote(token)
        if token.text not in (",", ":", *CLOSING):
            yield from _between(before, token, was_key_expected)
        bracket.is_indented |= token.starts_line and token.indent > bracket.opening.indent
        bracket.has_words |= token.kind == "value"
        if token.text in OPENING:
            brackets.append(_Bracket(token))
        elif token.text in CLOSING:
            brackets.pop()
        was_key_expected, expects_key = expects_key, token.text == "{" or (token.text == "," and not bracket.is_list)
    if brackets:
        last = brackets[-1]
        yield _not_closed(last.opening, inside[-1].line if last.is_indented else last.opening.line)


def _between(before: Token, token: Token, should_be_key: bool) -> Iterator[InputError]:
    """What is missing between brackets before a key or value. `should_be_key` is about `before`."""
    if before.kind == "key" and token.kind == "key":
        if token.line > before.line:
            yield InputError("", f"{_word(before)} has no value, or the {{ that opens it is missing", before.line)
        elif " " in token.text:
            yield InputError("", f"a comma is missing in {_word(token)}", token.line)
    elif before.kind == "value" and should_be_key:
        yield _no_colon(before)
    elif before.text in CLOSING or (before.kind == "value" and not _is_one_text(before, token)):
        yield InputError("", f"a comma is missing after {_word(before)}", before.line)


def _is_one_text(before: Token, token: Token) -> bool:
    """Whether a text without quotes, such as a formula, goes on in the next line."""
    is_plain = token.kind in ("value", "dash") and before.text[0] not in "\"'"
    return is_plain and not lacks_comma(f"{before.text} {token.text}")


def _word(token: Token) -> str:
    return quote(token.text.strip("\"'"))


def _no_colon(token: Token) -> InputError:
    if re.match(r"\w+:\S", token.text):
        return InputError("", f"{_word(token)} needs a space after its colon", token.line)
    key = token if token.text[0] in "\"'" else token._replace(text=token.text.split()[0])
    return InputError("", f"a colon is missing after the key {_word(key)}", token.line)


def _no_quote(token: Token) -> InputError:
    return InputError("", f"a quote is not closed; add the missing {token.text}", token.line)


def _not_closed(opening: Token, line: int) -> InputError:
    bracket = f"a {opening.text}" if line == opening.line else f"the {opening.text} of line {opening.line}"
    return InputError("", f"{bracket} is not closed; add the missing {_PARTNERS[opening.text]}", line)
