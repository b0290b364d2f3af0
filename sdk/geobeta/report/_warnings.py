"""Warnings, the serious ones first."""

from collections import Counter
from collections.abc import Sequence

from geobeta._document.analysis import Analysis
from geobeta._results import AnalysisResult, Notice, Result
from geobeta.report._html import Html, note, tag
from geobeta.report._numbers import swept

_MOST_OF_A_KIND = 6  # in a sweep


def of_analysis(analysis: Analysis, outcome: AnalysisResult) -> Html | None:
    if not outcome.warnings:
        return note("None.") if outcome.results else None
    counts, shown = Counter[str](), []
    for warning in outcome.warnings:
        counts[warning.code] += 1
        if not analysis.sweep or counts[warning.code] <= _MOST_OF_A_KIND:
            shown.append(warning)
    for code, warning in {warning.code: warning for warning in shown}.items():
        if analysis.sweep and (left := counts[code] - _MOST_OF_A_KIND) > 0:
            message = f"There are {left:,} more of this kind; the result object has them all."
            shown.append(warning.model_copy(update={"message": message}))
    return _lists(shown)


def of_point(analysis: Analysis, warnings: Sequence[Notice], result: Result) -> Html | None:
    """A stored result may lack warnings of its own. Then the analysis's messages end with their point."""
    ending = f" (with {swept(analysis, result, digits=6)})"
    found = [
        w.model_copy(update={"message": w.message.removesuffix(ending)}) for w in warnings if w.message.endswith(ending)
    ]
    return _lists(result.warnings or found)


def _lists(warnings: Sequence[Notice]) -> Html | None:
    def items(severity: str) -> list[Html]:
        return [tag("li", f"{w.message} ", tag("small", f"[{w.code}]")) for w in warnings if w.severity == severity]

    serious, informative = items("serious"), items("info")
    lists = [tag("ul", *serious, kind="warnings")] if serious else []
    lists += [tag("p", "For information:"), tag("ul", *informative, kind="warnings info")] if informative else []
    return tag("div", *lists) if lists else None
