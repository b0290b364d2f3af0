"""What `hazard` and `survived` add to a result."""

from collections.abc import Iterator

from geobeta import plots
from geobeta._display import assessment
from geobeta._display import results as display
from geobeta._display.html import Html, card_row, facts, note, table, tag, topic
from geobeta._document.analysis import Analysis
from geobeta._results import Annual, Chance, Reliability, Result
from geobeta.report._html import picture
from geobeta.report._units import units_of_variables
from geobeta.report._verdict import uncertainty
from geobeta.spec.assessment import condition_of, survived_state
from geobeta.spec.formatting import counted, number, once_in
from geobeta.spec.methods import title_of

FIELD_AT_DESIGN_POINT = "A field's value at a design point is its mean where it matters, as along the slip."


def of_result(analysis: Analysis, result: Result) -> Iterator[Html | None]:
    if not ((annual := result.annual) and (curve := result.fragility)):
        return
    band = "Bands are 95% intervals." if curve.upper else "This method gives no interval."
    given, section = (
        ", given the survived load" * bool(result.survived),
        " at one cross-section" * bool(annual.whole_length),
    )
    effort = {
        "Method": title_of(curve.method),
        "Effort": f"{counted(curve.evaluations, 'evaluation')} for all loads",
        "Mesh": curve.mesh and display.mesh(curve.mesh),
    }
    further = "each limit state at one cross-section, and of the whole length" if section else "each limit state"
    yield topic(
        f"Under the hazard of {annual.parameter}{given}",
        _cards(annual),
        display.yearly(annual),
        picture(f"The fragility curve of the system{section}. {band}", plots.yearly, result, explain=True),
        picture(
            f"The fragility curves of {further if curve.limit_states else 'the whole length'}. {band}",
            plots.mode_curves,
            result,
        ),
        facts(effort),
        note("The soil is the same in every year of the service life; it neither ages nor is repaired."),
    )
    fields = any(variable.field for variable in analysis.variables.values())
    if points := [*assessment.design_points(annual, units_of_variables(analysis))]:
        yield topic(
            f"The design point and importance of the yearly Pf{section}",
            *points,
            note(FIELD_AT_DESIGN_POINT if fields else None),
            note(
                f"The design points are those of scenario {result.scenario}; importance covers all."
                if result.scenario
                else None
            ),
            picture(
                f"The share of the hazard and of each variable in the uncertainty of the yearly Pf{given}.",
                plots.importance,
                result,
                True,
            ),
        )


def of_survival(result: Result) -> Html | None:
    if not ((survived := result.survived) and result.system):
        return None
    where = " of one cross-section" * bool(result.whole_length)
    what = f"Failure{where} with {load}" if (load := condition_of(result)) else f"Failure{where}"
    rows: dict[str, Reliability | Chance] = {
        f"{what}, given that": result.system,
        f"{what}, without that knowledge": survived.prior,
        f"Failure{where} in the state that was survived": survived.failure,
    }
    if survived.failure_anywhere:
        rows["Failure anywhere along the length in that state"] = survived.failure_anywhere
    return topic(
        "The survived load",
        tag("p", f"The structure is known to have stood with {survived_state(result)}."),
        table([{" ": what, **display.reliability(chance)} for what, chance in rows.items()]),
        note("This holds only if the structure and its soil are no weaker now than they were then."),
    )


def _cards(annual: Annual) -> Html | None:
    shown, where = [], ", at one cross-section" * bool(annual.whole_length)
    if life := annual.service_life:
        shown += [(f"In {life.years:g} years{where}", display.pf(life), uncertainty(life))]
    if annual.return_period:
        remark = f"Exceeded {once_in(annual.return_period)}"
        shown += [(f"{annual.parameter} that contributes most{where}", number(annual.load, 3), remark)]
    return card_row(shown)
