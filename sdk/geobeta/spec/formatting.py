"""Formats numbers for people to read. A missing value is shown as `NONE`."""

import math
from collections.abc import Mapping

NONE = "-"


def number(value: float | None, digits: int = 4) -> str:
    """A number to so many significant digits, with no exponent for everyday sizes."""
    if value is None:
        return NONE
    if value == 0 or not 1e-3 <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def probability(value: float | None) -> str:
    """A probability to three digits, such as `0.123`, `1.23e-04` or `1 - 1.2e-04`."""
    if value is None:
        return NONE
    if value in (0, 1):
        return f"{value:g}"
    if value > 0.999:  # it would be rounded to certainty
        return f"1 - {1 - value:.1e}"
    return f"{value:.3f}" if value >= 0.1 else f"{value:.2e}"


def interval(ends: tuple[float, float] | None) -> str:
    """An interval of a probability."""
    return "none" if ends is None else f"{probability(ends[0])} to {probability(ends[1])}"


def fixed(value: float | None, places: int = 2) -> str:
    return NONE if value is None else f"{value:.{places}f}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as `1 point` or `1,200 points`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def place(point: tuple[float, float] | None) -> str:
    """A point as `(x, y)`. Adding 0 turns −0 into 0."""
    return NONE if point is None else f"({point[0] + 0.0:.2f}, {point[1] + 0.0:.2f})"


def percent(share: float | None) -> str:
    return NONE if share is None else f"{share:.1%}"


def share(value: float | None) -> str:
    """A share of a total. One that is not 0 is never rounded to it."""
    return "< 0.1%" if value and 0 < value < 0.0005 else percent(value)


def days(value: float | None) -> str:
    return NONE if value is None else f"{value:.3g}" if value < 1000 else f"{value:,.0f}"


def once_in(years: float) -> str:
    """A return period, to two digits."""
    rounded = float(f"{years:.2g}")
    return "about every year" if years < 1.5 else f"once in {rounded:,.{int(rounded < 10)}f} years"


def settings(parameters: Mapping[str, float]) -> str:
    """Parameters with their values, such as `level = 3, crest = 5`."""
    return ", ".join(f"{name} = {value:.10g}" for name, value in parameters.items())
