"""The few functions of numpy that an expression needs, for single floats, so that the SDK works without numpy."""

import math
import operator
from collections.abc import Callable
from types import SimpleNamespace


def _without_errors(function: Callable[[float], float]) -> Callable[[float], float]:
    """Wrap a function of `math`, so that it gives NaN or infinity as numpy does, and raises nothing."""

    def wrapped(value: float) -> float:
        try:
            return function(value)
        except ValueError:
            return math.nan
        except OverflowError:
            return math.inf

    return wrapped


def _divide(a: float, b: float) -> float:
    return a / b if b != 0 else a * math.copysign(math.inf, b)


def _power(base: float, exponent: float) -> float:
    if base == -math.inf and exponent == 0.5:
        return math.nan  # numpy takes the square root
    try:
        return math.pow(base, exponent)
    except (OverflowError, ValueError):
        if base < 0 and exponent % 1:
            return math.nan
        return math.copysign(math.inf, base) if exponent % 2 == 1 else math.inf


SCALAR = SimpleNamespace(
    __name__="scalar",
    add=operator.add,
    subtract=operator.sub,
    multiply=operator.mul,
    divide=_divide,
    power=_power,
    less=operator.lt,
    less_equal=operator.le,
    greater=operator.gt,
    greater_equal=operator.ge,
    equal=operator.eq,
    not_equal=operator.ne,
    logical_or=operator.or_,
    logical_not=operator.not_,
    minimum=lambda a, b: b if math.isnan(b) else min(a, b),
    maximum=lambda a, b: b if math.isnan(b) else max(a, b),
    abs=abs,
    sqrt=_without_errors(math.sqrt),
    exp=_without_errors(math.exp),
    log=_without_errors(lambda value: math.log(value) if value != 0 else -math.inf),
    log10=_without_errors(lambda value: math.log10(value) if value != 0 else -math.inf),
    sin=_without_errors(math.sin),
    cos=_without_errors(math.cos),
    tan=_without_errors(math.tan),
    arcsin=_without_errors(math.asin),
    arccos=_without_errors(math.acos),
    arctan=math.atan,
    radians=math.radians,
    degrees=math.degrees,
    isnan=math.isnan,
    where=lambda test, then, otherwise: then if test else otherwise,
    shape=lambda value: (),
    zeros=lambda shape: 0.0,
)
