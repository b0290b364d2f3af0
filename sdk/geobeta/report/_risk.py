"""What `hazard` and `survived` add to a result."""

from collections.abc import Iterator

from geobeta import plots
from geobeta._display import results as display
from geobeta._display.html import Html, card_row, facts, note, table, tag, topic
from geobeta._document.analysis import Analysis
from geobeta._results import AnalysisResult, Annual, Chance, Reliability, Result
from geobeta.report._html import picture
from geobeta.spec.formatting import counted, interval, number, once_in, settings
from geobeta.spec.methods import title_of


def of_result(result: Result) -> Iterator[Html | None]:
    if (annual := result.annual) and (curve := result.fragility):
        band = "The band is the 95% interval." if curve.upper else "This method gives no interval."
        effort = {
            "Method": title_of(curve.method),
            "Effort": f"{counted(curve.evaluations, 'evaluation')} for all loads",
            "Mesh": curve.mesh and display.mesh(curve.mesh),
        }
        yield topic(
            f"Under the hazard of {annual.parameter}" + ", given the survived load" * bool(result.survived),
            _cards(annual),
            display.yearly(annual),
            picture(f"The fragility curve of the system. {band}", plots.yearly, result, explain=True),
            facts(effort),
            note("The soil is the same in every year of the service life; it neither ages nor is repaired."),
        )


def of_survival(result: Result) -> Html | None:
    if not ((survived := result.survived) and result.system):
        return None
    rows: dict[str, Reliability | Chance] = {
        "Failure, given that": result.system,
        "Failure, without that knowledge": survived.prior,
        "Failure in the state that was survived": survived.failure,
    }
    return topic(
        "The survived load",
        tag("p", f"The structure is known to have stood with {settings(survived.parameters)}."),
        table([{" ": what, **display.reliability(chance)} for what, chance in rows.items()]),
        note("This holds only if the structure and its soil are no weaker now than they were then."),
    )


def of_sweep(analysis: Analysis, outcome: AnalysisResult) -> Iterator[Html | None]:
    """The point with the highest yearly Pf in full, and a row for each if they differ."""
    if outcome.annual is None:
        return
    worst = outcome.results[outcome.annual.point]
    found = [(result, result.annual) for result in outcome.results if result.annual]
    if differ := len({annual.pf for _, annual in found}) > 1:
        rows = [
            {"Point": annual.point, "With": display.swept(analysis, result), **display.reliability(annual)}
            for result, annual in found
        ]
        yield topic("Failure in a year, at each point", table(rows, rest="the CSV export"))
    yield tag("p", f"The highest yearly Pf is with {display.swept(analysis, worst)}:") if differ else None
    yield from of_result(worst)


def _cards(annual: Annual) -> Html | None:
    def remark_on(ends: tuple[float, float] | None) -> str:
        return f"95% interval:\n{interval(ends)}" if ends else "This method gives no interval"

    shown = [("Probability of failure in a year", display.pf(annual), remark_on(annual.interval))]
    if life := annual.service_life:
        shown += [(f"In {life.years:g} years", display.pf(life), remark_on(life.interval))]
    if annual.return_period:
        remark = f"Exceeded {once_in(annual.return_period)}"
        shown += [(f"{annual.parameter} that contributes most", number(annual.load, 3), remark)]
    return card_row(shown)
