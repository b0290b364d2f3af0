"""What an unquoted word of YAML means.

PyYAML follows YAML 1.1, where `1e-5` is text, `010` is 8, `1:30` is 90 and `no` is false. Here a number is
decimal as an engineer writes it, and all else is text.
"""

import re
from typing import Any

from geobeta._reading.strict_json import whole_number

_DIGITS = r"[0-9]+(?:_[0-9]{3})*"
_WHOLE = re.compile(rf"[-+]?{_DIGITS}")
_REAL = re.compile(rf"[-+]?(?:{_DIGITS}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.?(?:nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_CURLY_QUOTED = re.compile(r"[“„‘](.*)[”“’]")


def text_of(word: str) -> str:
    """A word without the curly quotation marks of a word processor, which YAML takes for letters."""
    quoted = _CURLY_QUOTED.fullmatch(word)
    return quoted[1] if quoted else word


def value_of(word: str) -> Any:
    """The number, flag, null or text that an unquoted word stands for."""
    if _WHOLE.fullmatch(word):
        return whole_number(word)
    if _REAL.fullmatch(word):
        return float(word)
    if _NOT_FINITE.fullmatch(word):
        return float(word.replace(".", ""))
    return _WORDS.get(word.lower(), text_of(word))
