"""Orders the points of a sweep by concern. The service, the report, the notebook and the command line all use this.

It reads results as plain data, in which form the service stores them.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from geobeta._results import AnalysisResult, Result

Point = Mapping[str, Any]

_KEYS = {"parameters", "responses", "limit_states", "system", "annual", "whole_length", "target", "verdict"}


class Order(NamedTuple):
    points: list[int]  # the indices of the results, the worst first
    measure: str | None  # what makes the first the worst, such as "the highest Pf"; None if nothing does


def order_of(outcome: AnalysisResult) -> Order:
    """The order of an analysis's results."""
    return worst_first([result.model_dump(include=_KEYS) for result in outcome.results])


def leading_result(outcome: AnalysisResult) -> Result:
    """The worst point, with the verdict of the whole analysis.

    Those differ if the worst point meets the target and a safer one is undecided, as one is at which no sample failed.
    """
    worst = outcome.results[order_of(outcome).points[0]]
    if worst.verdict != "meets" or worst.target is None:
        return worst
    for point, other in enumerate(outcome.results):
        if other.verdict == "undecided" and other.target:
            reason = f"The worst point meets the target, but point {point} is undecided. {other.target.reason}"
            target = worst.target.model_copy(update={"reason": reason})
            return worst.model_copy(update={"verdict": "undecided", "target": target})
    return worst


def worst_first(results: Sequence[Point]) -> Order:
    """Order by Pf, or without any Pf by the margin or the factor of safety. Failing that, the last is first."""
    points = list(range(len(results)))
    if any(_governing_pf(result) is not None for result in results):
        points.sort(key=lambda point: _by_probability(results[point]))
        if _governing_pf(results[points[0]]) is None:
            return Order(points, "an unknown Pf")
        return Order(points, "the highest Pf" + " beside its target" * (len(set(map(_allowed_pf, results))) > 1))
    measures: dict[str, Callable[[Point], float | None]] = {
        "the lowest factor of safety": lambda result: result.get("responses", {}).get("factor_of_safety"),
        "the least margin": _least_margin,
    }
    if any(margin is not None and margin <= 0 for margin in map(_least_margin, results)):
        del measures["the lowest factor of safety"]  # a wall may break at a point whose soil is the safest
    for words, measure in measures.items():
        values: list[Any] = [measure(result) for result in results]
        if None not in values:
            return Order(sorted(points, key=values.__getitem__), words)
    return Order(points[::-1], None)


def _by_probability(result: Point) -> tuple[float, ...]:
    """Lower is worse. Points that miss their target come first, then those without a Pf, and then the others.

    A point at which no failure was seen counts with its estimate of 0, since its bound only reflects the sampling.
    A sweep over the hazard's own load has the same yearly Pf at each point. The Pf under the point's load then decides,
    and after that the margin at the means, and the load itself.
    """
    pf, annual = _governing_pf(result), result.get("annual")
    under_load = (result.get("system") or {}).get("pf") or 0.0
    load = result.get("parameters", {}).get(annual["parameter"], 0.0) if annual else 0.0
    beside_target = math.inf if pf is None else pf / _allowed_pf(result)
    return result.get("verdict") != "misses", -beside_target, -under_load, _least_margin(result) or 0.0, -load


def _allowed_pf(result: Point) -> float:
    return (result.get("target") or {}).get("pf") or 1.0


def _governing_pf(result: Point) -> float | None:
    """As `verdicts.governing` chooses it."""
    annual = result.get("annual")
    estimate = (annual or result).get("whole_length") or annual or result.get("system") or {}
    return estimate.get("pf")


def _least_margin(result: Point) -> float | None:
    """The least g at the means. A collapse counts as the lowest."""
    margins = [state.get("margin") for state in result.get("limit_states", {}).values()]
    return min((-math.inf if margin is None else margin for margin in margins), default=None)
