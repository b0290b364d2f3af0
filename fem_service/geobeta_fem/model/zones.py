"""The range of x and the least depth that count: those of a zone, or else of `model.stability`."""

from typing import Any

import numpy as np

from geobeta_fem.arrays import Bools, Floats
from geobeta_fem.model.case import Case


def limit(case: Case, zone: str | None, key: str) -> tuple[Any, str]:
    """The `x_range` or `min_depth` that holds in a zone, or in the section for None, and its path in the document."""
    if zone is not None and (own := getattr(case.model.zones[zone], key)) is not None:
        return own, f"model.zones.{zone}.{key}"
    return getattr(case.model.stability, key), f"model.stability.{key}"


def range_of(case: Case, zone: str | None) -> list[float]:
    """The two ends of a zone's range in the section's frame. The list is empty if it has no limits."""
    ends, path = limit(case, zone, "x_range")
    return sorted(case.number(end, path) - case.section.frame.origin[0] for end in ends or ())


def x_range(case: Case) -> list[float]:
    """The two ends of the range in which the soil may slip. The list is empty if all slips count."""
    return range_of(case, case.zone)


def limits_path(case: Case) -> str:
    """Where in the document the user can limit the slips of this case."""
    return f"model.zones.{case.zone}" if case.zone else "model.stability"


def inner_ends(case: Case) -> Floats:
    """The x just inside both ends of every zone, so that a step in the ground at an end is seen from inside."""
    inwards = 1e-3 * case.section.frame.tolerance * np.array([1.0, -1.0])
    ranges = [ends for zone in case.model.zones if (ends := range_of(case, zone))]
    return (np.reshape(ranges, (-1, 2)) + inwards).ravel()


def within(x: Floats, ends: list[float]) -> Bools:
    """Whether each x lies in a range. All do if it has no ends."""
    return (ends[0] <= x) & (x <= ends[1]) if ends else np.ones(np.shape(x), bool)
