"""Text to tokens, with a hint for each habit that people bring from other languages."""

import re
import unicodedata
from typing import NamedTuple

from geobeta._errors import InputError
from geobeta.spec.wording import printable, quote

MAX_LENGTH = 200_000

# Word processors and PDFs put these in place of the plain signs. One character for one, so places stay right.
_TYPOGRAPHY = str.maketrans("−–‐‑×·⋅∗÷", "----****/")
_ALIASES = {"≤": "<=", "≥": ">=", "≠": "!="}
_TOKEN = re.compile(
    r"""(?P<space>[\s\u200b\ufeff]+)
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<name>[^\W\d]\w*(?:\.[^\W\d]\w*)*)
      | (?P<sign>\*\*|[<>=!]=|[-+*/<>(),≤≥≠])""",
    re.VERBOSE,
)
_BRACKETS = "use round brackets"
_HINTS = {
    "^": "write ** for a power",
    "=": "write == to compare",
    "%": "write a share as a fraction, such as 0.3 for 30%",
    "°": "leave out the unit; an angle of a material is in degrees, and radians() converts one",
    ":": "write a ratio as a / b",
    ";": "separate arguments with commas",
    "&": "multiply comparisons for 'and'",
    "|": "take max() of comparisons for 'or', and abs() for a magnitude",
    "[": _BRACKETS,
    "{": _BRACKETS,
}


class ExpressionError(InputError):
    """An expression cannot be read. `position` counts characters from 0."""

    def __init__(self, cause: str, text: str, position: int, hint: str = "") -> None:
        start, end = max(position - 20, 0), position + 20
        excerpt = ("…" if start else "") + " ".join(text[start:end].split()) + ("…" if end < len(text) else "")
        place = "the end" if position >= len(text) else f"character {position + 1}"
        where = f" at {place} of '{printable(excerpt)}'" if excerpt else ""
        super().__init__("", f"{cause}{where}{hint}")
        self.args = (cause, text, position, hint)
        self.position = position


class Token(NamedTuple):
    kind: str  # number, name, sign or end
    text: str
    position: int


def tokenise(text: str) -> list[Token]:
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"the expression has {len(text):,} characters; the limit is {MAX_LENGTH:,}", "", 0)
    plain = text.translate(_TYPOGRAPHY)
    tokens, position = [], 0
    while position < len(plain):
        match = _TOKEN.match(plain, position)
        if match is None:
            character = text[position]
            hint = f"; {_HINTS[character]}" if character in _HINTS else ""
            shown = "quotation mark" if character in "'\"" else quote(character)
            raise ExpressionError(f"unexpected {shown}", text, position, hint)
        if match.lastgroup == "name":
            _refuse_superscripts(text, match)
        if match.lastgroup != "space":
            tokens.append(Token(str(match.lastgroup), _ALIASES.get(match[0], match[0]), position))
        position = match.end()
    return [*tokens, Token("end", "", len(text))]


def _refuse_superscripts(text: str, name: re.Match[str]) -> None:
    """Refuse `x²`, which the pattern for names would take for one word."""
    for position, character in enumerate(name[0], name.start()):
        if not character.isascii() and unicodedata.category(character) == "No":
            raise ExpressionError(f"unexpected {quote(character)}", text, position, f"; {_HINTS['^']}")
