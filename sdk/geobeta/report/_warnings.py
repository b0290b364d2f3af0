"""Which warnings a report shows, for the whole analysis and for one point of a sweep."""

from collections import Counter
from collections.abc import Sequence

from geobeta._display.html import Html, note, warning_lists
from geobeta._display.results import swept
from geobeta._document.analysis import Analysis
from geobeta._results import AnalysisResult, Notice, Result

_MOST_OF_A_KIND = 6  # in a sweep


def of_analysis(analysis: Analysis, outcome: AnalysisResult) -> Html | None:
    """The analysis's warnings. Of a sweep, only the first few of each code are listed."""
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
    return warning_lists(shown)


def of_point(analysis: Analysis, warnings: Sequence[Notice], result: Result) -> Html | None:
    """The warnings of one point. An older stored result has none of its own, so the analysis's are searched."""
    ending = f" (with {swept(analysis, result, digits=6)})"
    found = [
        w.model_copy(update={"message": w.message.removesuffix(ending)}) for w in warnings if w.message.endswith(ending)
    ]
    return warning_lists(result.warnings or found)
