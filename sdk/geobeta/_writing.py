"""Pieces of YAML for a user to paste. Whatever a name holds, it reads back as the same text."""

import re
from collections.abc import Mapping
from typing import Any

from geobeta.spec.wording import printable

_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_NOT_TEXT = {"true", "false", "null", "yes", "no", "on", "off", "y", "n", "nan", "inf", "infinity"}


def text(word: str) -> str:
    """A word as YAML, in quotes if it would otherwise read as something else."""
    if _PLAIN.fullmatch(word) and word.lower() not in _NOT_TEXT:
        return word
    return '"' + "".join(map(_escaped, word)) + '"'


def _escaped(letter: str) -> str:
    if letter in '"\\':
        return "\\" + letter
    # Only ASCII survives every terminal and clipboard.
    if " " <= letter <= "~":
        return letter
    return f"\\u{ord(letter):04x}" if ord(letter) < 0x10000 else f"\\U{ord(letter):08x}"


def number(value: float) -> str:
    """A number as YAML, with a point before any exponent, since YAML 1.1 takes 1e-05 for text."""
    return re.sub(r"^(-?\d+)e", r"\1.0e", f"{value + 0.0:.12g}")


def flow(value: Any) -> str:
    """A value on one line."""
    if isinstance(value, str):
        return text(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{text(key)}: {flow(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(flow, value)) + "]"
    return number(value)


def comment(remark: str) -> str:
    return f"# {printable(remark)}"
