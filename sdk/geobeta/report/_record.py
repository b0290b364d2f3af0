"""The last chapter: all that it takes to get the same numbers again, and room to sign."""

import hashlib
from collections.abc import Iterator, Sequence
from datetime import datetime

from geobeta._display.html import Html, facts, note, tag, topic, verbatim
from geobeta._document.analysis import Analysis
from geobeta._results import AnalysisResult
from geobeta.details import Details
from geobeta.spec.quantities import UNITS
from geobeta.spec.writing import as_yaml

_MOST_LINES = 600  # of a document that is printed; a longer one is folded


def byline(analysis: Analysis, outcome: AnalysisResult) -> str:
    parts = ["Calculation report by geobeta", _time(outcome.finished_at or outcome.created_at)]
    if analysis.model:
        parts.append(f"plane strain, in {', '.join(UNITS[analysis.units].values())} and degrees")
    return " · ".join(filter(None, parts))


def chapter(analysis: Analysis, outcome: AnalysisResult, details: Sequence[Details]) -> Iterator[Html | None]:
    seeded = analysis.model_copy(update={"method": analysis.method.model_copy(update={"seed": outcome.seed})})
    text = as_yaml(analysis if outcome.seed is None else seeded)
    versions = dict.fromkeys(
        ", ".join(f"{name} {version}" for name, version in one.versions.items()) for one in details
    )
    took = outcome.started_at and outcome.finished_at and (outcome.finished_at - outcome.started_at).total_seconds()
    yield tag("p", "Save the document below as a file, and give it to ", tag("code", "geobeta run"), ".")
    yield facts(
        {
            "Analysis": outcome.id,
            "Status": outcome.status,
            "Submitted": _time(outcome.created_at),
            "Finished": _time(outcome.finished_at) + (f", after {took:,.1f} s" if took else ""),
            "Seed": "none is needed" if outcome.seed is None else str(outcome.seed),
            "Computed with": "; and with ".join(versions) or "not recorded, since no point was done",
            "SHA-256 of the document": tag("code", hashlib.sha256(text.encode()).hexdigest()),
        }
    )
    head = tag("tr", *(tag("th", heading) for heading in ("", "Name", "Date", "Signature")))
    rows = [tag("tr", tag("td", role), *[tag("td")] * 3) for role in ("Prepared by", "Checked by")]
    yield tag("div", tag("table", head, *rows), kind="table short signatures")
    lines, listing = text.count("\n"), verbatim(text)
    if lines > _MOST_LINES:
        listing = tag("details", tag("summary", f"{lines:,} lines. Open this to see or print them."), listing)
    yield topic("The document", note("As the service has it: with the seed, and without comments."), listing)


def _time(time: datetime | None) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC" if time else ""
