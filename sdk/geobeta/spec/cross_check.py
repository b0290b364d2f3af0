"""The check by Bishop's method, in the words that the summary and the report share."""

from geobeta._results import CrossCheckResult
from geobeta.spec.formatting import days, number, place


def describe(found: CrossCheckResult, length: str) -> str:
    """`length` is the unit."""
    when = "" if found.day is None else f", on day {days(found.day)} of the last stage"
    left_out = f". It leaves out {', '.join(found.leaves_out)}" if found.leaves_out else ""
    return (
        f"F = {number(found.factor_of_safety)} against {number(found.limit_analysis)} by limit analysis{when}, "
        f"on a circle about {place(found.centre)} of radius {found.radius:.2f} {length}{left_out}"
    )
