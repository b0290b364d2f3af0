"""The kinds of single value and of list that a document holds."""

import math
import numbers
import unicodedata
from collections.abc import Callable, Mapping, Sized
from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from geobeta.expressions import RESERVED, parse
from geobeta.spec import limits
from geobeta.spec.wording import quote

_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NOT_FINITE = ("nan", "inf", "infinity")


def _quantity(given: Any) -> float | str:
    """A number or an expression. Text that needs no names, such as `1/3`, is a number."""
    if isinstance(given, str):
        expression = parse(given)
        if expression.names:
            return str(given).strip()
        value = expression.value({})
    elif isinstance(given, numbers.Real) and not isinstance(given, bool):
        try:
            value = float(given)
        except OverflowError:
            value = math.inf
    else:
        raise ValueError(f"must be a number, not {quote(given)}")
    if not math.isfinite(value):
        raise ValueError(f"must be a finite number, not {quote(given)}")
    return value


def _number(given: Any) -> float:
    value = _quantity(given)
    if isinstance(value, str):
        raise ValueError(f"must be a plain number, not {quote(given)}")
    return value


def _whole(given: Any) -> int:
    if isinstance(given, numbers.Integral) and not isinstance(given, bool):
        return int(given)
    value = _number(given)
    if not value.is_integer() or abs(value) > 2**53:
        raise ValueError(f"must be a whole number, not {quote(given)}")
    return int(value)


def _count(given: Any) -> int | str:
    value = _quantity(given)
    return value if isinstance(value, str) else _whole(value)


def _formula(given: Any) -> str:
    value = _quantity(given)
    return value if isinstance(value, str) else repr(value)


def _flag(given: Any) -> bool:
    if isinstance(given, bool):
        return given
    if isinstance(given, str) and given.lower() in _FLAGS:
        return _FLAGS[given.lower()]
    raise ValueError(f"must be true or false, not {quote(given)}")


def _label(given: Any) -> str:
    if isinstance(given, int) and not isinstance(given, bool) and given.bit_length() < 64:
        return str(given)  # layers are often numbered
    if not isinstance(given, str) or not given.strip():
        raise ValueError(f"must be a name, not {quote(given)}")
    if len(given) > limits.NAME_LENGTH:
        raise ValueError(f"has {len(given):,} characters; the limit for a name is {limits.NAME_LENGTH}")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in given.strip()):
        raise ValueError(f"{quote(given)} holds a line break or a control character")
    return given.strip()


def _note(given: Any) -> str:
    """Free text on one line. YAML reads a bare year or date as something else, which is text all the same."""
    if isinstance(given, bool) or not isinstance(given, str | int | float | date):
        raise ValueError(f"must be text, not {quote(given)}")
    text = " ".join((quote(given) if isinstance(given, int | float) else str(given)).split())
    if len(text) > limits.NOTE_LENGTH:
        raise ValueError(f"has {len(text):,} characters; the limit is {limits.NOTE_LENGTH:,}")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
        raise ValueError(f"{quote(text)} holds a control character")
    return text


def _symbol(given: Any) -> str:
    """A name that expressions can refer to."""
    name = _label(given)
    if name in RESERVED or name.lower() in _NOT_FINITE:
        raise ValueError(f"{quote(name)} is a word of expressions; choose another name")
    try:
        usable = "." not in name and parse(name).names == {given}
    except ValueError:
        usable = False
    if not usable:
        raise ValueError(f"{quote(given)} cannot stand in an expression; use letters, digits and _, a letter first")
    return name


def _distinct_labels(given: Any) -> Any:
    """Refuse keys such as `1` and `"1"`, which are one name, so that the second would replace the first."""
    if isinstance(given, Mapping):
        seen = set()
        for key in given:
            name = key.strip() if isinstance(key, str) else quote(key)
            if name in seen:
                raise ValueError(f"has the name {quote(name)} twice")
            seen.add(name)
    return given


def sized(least: int, most: int, noun: str, form: str = "") -> Any:
    """A validator of the length of a list or mapping, which runs before those of its entries.

    `noun` names the entries in a message. `form`, such as `[x, y]`, says what a list of fixed length should be.
    """

    def check(given: Any) -> Any:
        if isinstance(given, set | frozenset):
            raise ValueError("must be a list, not a set, which has no order")
        if not isinstance(given, Sized) or isinstance(given, str) or least <= len(given) <= most:
            return given
        if form:
            hint = "; write decimals with a point" if len(given) > most else ""
            raise ValueError(f"must be {form}, but has {len(given):,} {noun}{hint}")
        if len(given) > most:
            raise ValueError(f"has {len(given):,} {noun}; the limit is {most:,}")
        raise ValueError(f"needs at least {least} {noun}, not {len(given)}" if len(given) else "must not be empty")

    return BeforeValidator(check)


def one_of(read: Callable[[Any], Any]) -> Any:
    """A validator for a key with several forms. `read` picks one, so that only that form's faults are reported."""
    return BeforeValidator(read)


def is_list(given: Any) -> bool:
    return isinstance(given, Sized) and not isinstance(given, str | Mapping)


def _ascending(pair: tuple[float | str, float | str]) -> tuple[float | str, float | str]:
    start, end = pair
    if isinstance(start, float) and isinstance(end, float) and start >= end:
        raise ValueError(f"must run from the smaller number to the larger, not from {quote(start)} to {quote(end)}")
    return pair


Number = Annotated[float, BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_whole)]
Quantity = Annotated[float | str, BeforeValidator(_quantity), WithJsonSchema({"type": ["number", "string"]})]
Count = Annotated[int | str, BeforeValidator(_count), WithJsonSchema({"type": ["integer", "string"]})]
Formula = Annotated[str, BeforeValidator(_formula), WithJsonSchema({"type": ["string", "number"]})]
Flag = Annotated[bool, BeforeValidator(_flag)]
Label = Annotated[str, BeforeValidator(_label), WithJsonSchema({"type": ["string", "integer"]})]
Note = Annotated[str, BeforeValidator(_note), WithJsonSchema({"type": ["string", "number"]})]
Symbol = Annotated[str, BeforeValidator(_symbol)]
DISTINCT = BeforeValidator(_distinct_labels)

Pair = Annotated[tuple[Quantity, Quantity], sized(2, 2, "entries", "a pair of numbers")]
Span = Annotated[Pair, AfterValidator(_ascending)]
Point = Annotated[tuple[Quantity, Quantity], sized(2, 2, "entries", "[x, y]")]
Line = Annotated[tuple[Point, ...], Field(min_length=2, fail_fast=True), sized(2, limits.POINTS, "points")]
Polygon = Annotated[tuple[Point, ...], Field(min_length=3, fail_fast=True), sized(3, limits.POINTS, "points")]
