"""The functions and constants that an expression may use."""

import math
from typing import NamedTuple


class Function(NamedTuple):
    counterpart: str  # its name in numpy
    arguments: int | None = 1  # None: two or more


FUNCTIONS = {
    "min": Function("minimum", None),
    "max": Function("maximum", None),
    "where": Function("where", 3),
    **{name: Function(name) for name in ("abs", "sqrt", "exp", "log", "sin", "cos", "tan", "radians")},
}
CONSTANTS = {"pi": math.pi}
RESERVED = frozenset(FUNCTIONS) | frozenset(CONSTANTS)
