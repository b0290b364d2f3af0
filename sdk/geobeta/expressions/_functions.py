"""The functions and constants that an expression may use."""

import math
from typing import NamedTuple


class Function(NamedTuple):
    counterpart: str  # its name in numpy
    arguments: int | None = 1  # None: two or more


_WITH_RESERVED_NAMES = {
    "min": Function("minimum", None),
    "max": Function("maximum", None),
    "where": Function("where", 3),
    **{name: Function(name) for name in ("abs", "sqrt", "exp", "log", "sin", "cos", "tan", "radians")},
}
# These are functions only before a bracket, since older documents may have a variable or parameter of the same name.
_WITH_FREE_NAMES = {
    **{f"a{name}": Function(f"arc{name}") for name in ("sin", "cos", "tan")},
    **{name: Function(name) for name in ("degrees", "log10")},
    "interpolate": Function("interp", None),
}
FUNCTIONS = _WITH_RESERVED_NAMES | _WITH_FREE_NAMES
CONSTANTS = {"pi": math.pi}
RESERVED = frozenset(_WITH_RESERVED_NAMES) | frozenset(CONSTANTS)
