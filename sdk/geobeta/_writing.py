"""Pieces of YAML for a user to paste. Whatever a name holds, it reads back as the same text."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from geobeta.spec.wording import printable

_WIDTH = 120  # characters of a line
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
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{text(key)}: {flow(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(flow, value)) + "]"
    return number(value)


def comment(remark: str) -> str:
    return f"# {printable(remark)}"


@dataclass(frozen=True)
class Noted:
    """A value of `block`, with a comment on the line above it."""

    value: Any
    remark: str


def plain(value: Any) -> Any:
    """A value without its comments."""
    if isinstance(value, Noted):
        return plain(value.value)
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    return [plain(entry) for entry in value] if isinstance(value, list | tuple) else value


def comments(remark: str, indent: str = "") -> list[str]:
    """A comment, in as many lines as it needs."""
    return [indent + comment(line) for line in textwrap.wrap(remark, _WIDTH - len(indent) - 2)]


def block(value: Mapping[str, Any] | Sequence[Any], indent: str = "") -> list[str]:
    """The lines of a mapping or a list. An entry stands on one line if it fits there and holds no comment."""
    lines, inner = list[str](), indent + "  "
    keys = [f"{text(key)}:" for key in value] if isinstance(value, Mapping) else ["-"] * len(value)
    for key, entry in zip(keys, value.values() if isinstance(value, Mapping) else value, strict=True):
        if isinstance(entry, Noted):
            lines, entry = lines + comments(entry.remark, indent), entry.value
        line = f"{indent}{key} {flow(plain(entry))}"
        if not isinstance(entry, Mapping | list | tuple) or (len(line) <= _WIDTH and not _has_comment(entry)):
            lines.append(line)
        elif not isinstance(entry, Mapping) and not any(isinstance(item, Mapping | Noted) for item in entry):
            lines += _wrapped(f"{indent}{key} [", [flow(item) for item in entry], inner)
        elif key == "-" and not isinstance(next(iter(entry.values() if isinstance(entry, Mapping) else entry)), Noted):
            first, *rest = block(entry, inner)
            lines += [f"{indent}- {first.lstrip()}", *rest]
        else:
            lines += [indent + key, *block(entry, inner)]
    return lines


def _has_comment(value: Any) -> bool:
    entries = value.values() if isinstance(value, Mapping) else value if isinstance(value, list | tuple) else ()
    if isinstance(value, Noted):
        return bool(value.remark) or _has_comment(value.value)
    return any(map(_has_comment, entries))


def _wrapped(start: str, items: list[str], indent: str) -> list[str]:
    """A list in brackets, broken between its items."""
    lines = [f"{start}{items[0]},"]
    for item in items[1:]:
        if len(lines[-1]) + len(item) + 2 > _WIDTH:
            lines.append(f"{indent}{item},")
        else:
            lines[-1] += f" {item},"
    return [*lines[:-1], lines[-1][:-1] + "]"]
