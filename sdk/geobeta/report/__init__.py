"""One self-contained HTML page of an analysis, for its checker. `Job.report` has the service make the same page."""

from collections.abc import Sequence

from geobeta._display.html import tag
from geobeta._document.analysis import Analysis
from geobeta._results import AnalysisResult
from geobeta.details import Details, Section
from geobeta.report import _inputs, _point, _record, _summary
from geobeta.report._html import document
from geobeta.spec.worst_point import order_of

__all__ = ["page", "telling_points"]

_SHOWN_POINTS = 3


def telling_points(outcome: AnalysisResult) -> list[int]:
    """The points of a sweep that a report shows in full by default: the least safe, a middle one and the safest."""
    order = order_of(outcome).points
    return order if len(order) <= _SHOWN_POINTS else [order[0], order[len(order) // 2], order[-1]]


def page(
    analysis: Analysis, outcome: AnalysisResult, details: Sequence[Details] = (), section: Section | None = None
) -> str:
    """The calculation report of an analysis, as the text of one HTML page.

    Each of `details`, from `Job.details`, is shown in full. `section` is drawn if there are none.
    """
    title = outcome.name or "Unnamed analysis"
    design = outcome.results[0].design if outcome.results else None
    chapters = {
        "Result": _summary.chapter(analysis, outcome),
        "Inputs": _inputs.chapter(analysis, details[0] if details else None, section, design),
        **{heading: blocks for one in details for heading, blocks in _point.chapters(analysis, outcome, one).items()},
        "All results of the sweep": _summary.long_table(analysis, outcome),
        "To repeat this analysis": _record.chapter(analysis, outcome, details),
    }
    filled = {heading: blocks for heading, chapter in chapters.items() if (blocks := [*filter(None, chapter)])}
    links = [tag("a", f"{n}. {heading}", href=f"#chapter-{n}") for n, heading in enumerate(filled, 1)]
    body = [
        tag("section", tag("h2", f"{n}. {heading}"), *blocks, id=f"chapter-{n}")
        for n, (heading, blocks) in enumerate(filled.items(), 1)
    ]
    header = tag("header", tag("h1", title), tag("p", _record.byline(analysis, outcome)), tag("nav", *links))
    return document(title, header, tag("main", *body))
