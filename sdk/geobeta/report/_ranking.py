"""Which points of a sweep matter most."""

from collections.abc import Callable

from geobeta._results import AnalysisResult, Result
from geobeta.spec.verdicts import governing

_SHOWN = 3


def _chance(result: Result) -> tuple[float, float, float] | None:
    """A sort key by the governing Pf, and then that of the load. Where those tie, the margin at the means decides."""
    total = governing(result)[0]
    if total is None or total.pf is None:
        return None
    return -total.pf, -(result.system.pf or 0.0 if result.system else 0.0), _margin(result) or 0.0


def _margin(result: Result) -> float | None:
    """The least g at the means. A collapse counts as lowest."""
    margins = [-1e300 if state.margin is None else state.margin for state in result.limit_states.values()]
    return min(margins, default=None)


_MEASURES: dict[str, Callable[[Result], object]] = {
    "the highest Pf": _chance,
    "the lowest factor of safety": lambda result: result.responses.get("factor_of_safety"),
    "the least margin": _margin,
}


def ranked(outcome: AnalysisResult) -> tuple[list[int], str | None]:
    """The indices of the points, the least safe first, and the words for what they are ranked by.

    If nothing ranks them, the last point comes first and the words are None.
    """
    points = range(len(outcome.results))
    for words, measure in _MEASURES.items():
        values: list = [measure(result) for result in outcome.results]
        if None not in values:
            return sorted(points, key=values.__getitem__), words
    return list(reversed(points)), None


def telling_points(outcome: AnalysisResult) -> list[int]:
    """The points of a sweep that a report shows in full by default: the least safe, a middle one and the safest."""
    order = ranked(outcome)[0]
    return order if len(order) <= _SHOWN else [order[0], order[len(order) // 2], order[-1]]
