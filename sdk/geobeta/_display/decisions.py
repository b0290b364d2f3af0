"""A design, a check with partial factors and a site investigation, as the report and a notebook both show them."""

from collections.abc import Iterator

from geobeta._display.html import Html, note, table, tag
from geobeta._results import Result
from geobeta.spec import decisions


def design(result: Result) -> Html | None:
    if (found := result.design) is None:
        return None
    heading, words = decisions.design_heading(found), " ".join(decisions.design_sentences(found))
    return tag("p", tag("b", f"{heading}."), " ", words, kind="design" if found.found else "alert")


def margins(result: Result) -> Iterator[Html | None]:
    """Whether the check with partial factors is passed, in all and by each limit state."""
    if result.factored is None:
        return
    if outcome := decisions.overall_outcome(result):
        yield tag("p", "The check with partial factors is ", tag("b", outcome), ". A limit state passes if g > 0.")
    yield from (table(decisions.margin_rows(result), rest="the result object"), note(decisions.FACTORED_SCOPE))


def soundings(result: Result, length: str = "") -> Iterator[Html | None]:
    """The best places for one more sounding. `length` is the unit, if it is known."""
    if result.investigation is None:
        return
    if rows := decisions.sounding_rows(result.investigation, length):
        yield from (tag("p", "The best places for one more sounding, each taken alone:"), table(rows))
    if words := decisions.investigation_sentences(result):
        yield tag("p", " ".join(words))
