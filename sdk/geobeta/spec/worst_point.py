"""Orders the points of a sweep by concern. The service, the report, the notebook and the command line all use this.

It reads results as plain data, in which form the service stores them.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from geobeta._results import AnalysisResult
from geobeta.spec.verdicts import WORST_FIRST

Point = Mapping[str, Any]

_KEYS = {"parameters", "responses", "limit_states", "system", "annual", "whole_length", "target", "verdict"}


class Order(NamedTuple):
    points: list[int]  # the indices of the results, the worst first
    measure: str | None  # what makes the first the worst, such as "the highest Pf"; None if no one figure does


def order_of(outcome: AnalysisResult) -> Order:
    """The order of an analysis's results."""
    return worst_first([result.model_dump(include=_KEYS) for result in outcome.results])


def worst_first(results: Sequence[Point]) -> Order:
    """Order by verdict, and within one verdict by Pf, or without any Pf by the margin or the factor of safety.

    If nothing orders the points, the last comes first.
    """
    points = list(range(len(results)))
    measure, values = _measured(results)
    by_measure = sorted(points, key=values.__getitem__) if values else points[::-1]
    by_verdict = sorted(by_measure, key=lambda point: WORST_FIRST.index(results[point].get("verdict") or "meets"))
    return Order(by_verdict, measure if by_verdict[:1] == by_measure[:1] else None)


def _measured(results: Sequence[Point]) -> tuple[str | None, list[Any]]:
    """The words for the first measure that applies, and each point's value of it. Lower is worse."""
    known = [_governing_pf(result) is not None for result in results]
    if any(known):
        return "the highest Pf" if all(known) else "an unknown Pf", [_by_probability(result) for result in results]
    measures: dict[str, Callable[[Point], float | None]] = {
        "the lowest factor of safety": lambda result: result.get("responses", {}).get("factor_of_safety"),
        "the least margin": _least_margin,
    }
    if any(margin is not None and margin <= 0 for margin in map(_least_margin, results)):
        del measures["the lowest factor of safety"]  # a wall may break at a point whose soil is the safest
    for words, measure in measures.items():
        if None not in (values := [measure(result) for result in results]):
            return words, values
    return None, []


def _by_probability(result: Point) -> tuple[float, ...]:
    """A point without a Pf is the worst. One at which no failure was seen comes after all at which one was.

    A sweep over the hazard's own load has the same yearly Pf at each point. The Pf under the point's load then decides,
    and after that the margin at the means, and the load itself.
    """
    pf, annual = _governing_pf(result), result.get("annual")
    allowed = (result.get("target") or {}).get("pf") or 1.0
    under_load = (result.get("system") or {}).get("pf") or 0.0
    load = result.get("parameters", {}).get(annual["parameter"], 0.0) if annual else 0.0
    return -math.inf if pf is None else -pf / allowed, -under_load, _least_margin(result) or 0.0, -load


def _governing_pf(result: Point) -> float | None:
    """As `verdicts.governing` chooses it."""
    annual = result.get("annual")
    estimate = (annual or result).get("whole_length") or annual or result.get("system") or {}
    return estimate.get("pf")


def _least_margin(result: Point) -> float | None:
    """The least g at the means. A collapse counts as the lowest."""
    margins = [state.get("margin") for state in result.get("limit_states", {}).values()]
    return min((-math.inf if margin is None else margin for margin in margins), default=None)
