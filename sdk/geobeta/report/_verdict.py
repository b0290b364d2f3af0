"""What an assessment leads with: its verdict, the Pf that this rests on, and where that Pf comes from."""

from collections.abc import Iterator

from geobeta import plots
from geobeta._display import assessment, decisions
from geobeta._display import results as display
from geobeta._display.html import Html, card_row, note, topic
from geobeta._document.analysis import Analysis
from geobeta._results import Chance, Reliability, Result
from geobeta.report._html import picture
from geobeta.spec.assessment import basis_of, modes
from geobeta.spec.formatting import interval, number, probability, share
from geobeta.spec.quantities import UNITS


def lead(analysis: Analysis, result: Result, judged: bool = True) -> Iterator[Html | None]:
    """The verdict is left out unless it is `judged`, which it is not if the analysis broke off."""
    length, found = UNITS[analysis.units]["length"], modes(result, series=analysis.system == "series")
    yield assessment.verdict(result, length) if judged else None
    yield decisions.design(result)
    if not found:
        return
    total = found[-1].estimate
    shown = [(f"Probability of failure {basis_of(result, length)}", display.pf(total), uncertainty(total))]
    beta_remark = f"The target is {result.target.beta:.2f}" if result.target else ""
    shown += [("Reliability index β", display.beta(total), beta_remark)]
    if found[0].share:
        shown += [("Largest share", share(found[0].share), found[0].name)]
    elif whole := found[-1].whole:
        shown += [("Length effect N", number(whole.factor, 3), "Independent cross-sections")]
    yield card_row(shown)
    if total.interval:
        yield note("The interval is that of the calculation: it takes the inputs and the model as given.")
    if len(found) > 1 or found[0].whole:
        bars = "Bars are 95% intervals." if total.interval else "This method gives no interval."
        chart = picture(f"The Pf of each limit state. {bars}", plots.modes, result) if len(found) > 1 else None
        yield topic("Each limit state" + ", in a year" * bool(result.annual), *assessment.mode_table(found), chart)


def scenarios(result: Result) -> Html | None:
    return topic("Scenarios", *assessment.scenario_table(result))


def uncertainty(chance: Chance | Reliability) -> str:
    """The remark under a Pf on its card."""
    if chance.interval is None:
        return "This method gives no interval"
    if chance.pf == 0:
        return f"Pf is below {probability(chance.interval[1])}, with 95% confidence"
    return f"95% interval:\n{interval(chance.interval)}"
