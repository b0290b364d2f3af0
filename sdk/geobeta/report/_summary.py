"""The first chapter: the result, its uncertainty and its warnings."""

from collections.abc import Iterator
from typing import Any

from geobeta import plots
from geobeta._display import assessment
from geobeta._display import results as display
from geobeta._display.html import Html, card_row, facts, note, table, tag, topic
from geobeta._document.analysis import Analysis
from geobeta._results import AnalysisResult, Result
from geobeta.report import _decisions, _risk, _verdict, _warnings
from geobeta.report._html import picture
from geobeta.spec.assessment import basis_of, condition_of, is_assessment, level_of
from geobeta.spec.decisions import overall_outcome
from geobeta.spec.formatting import counted, interval, number, settings
from geobeta.spec.methods import title_of
from geobeta.spec.quantities import SYSTEM, UNITS, response_units
from geobeta.spec.verdicts import governing
from geobeta.spec.worst_point import leading_result, order_of

_SHORT = 24  # rows of a sweep that can stand in this chapter
_LONG = 300  # rows, beyond which single limit states are left out
_MOST_ROWS = 1_000


def chapter(analysis: Analysis, outcome: AnalysisResult) -> Iterator[Html | None]:
    if outcome.status != "succeeded":
        yield _unfinished_alert(analysis, outcome)
    warnings = topic("Warnings", _warnings.of_analysis(analysis, outcome))
    if not outcome.results:
        yield warnings
    elif analysis.sweep:
        assessed = is_assessment(outcome.results[0])
        yield from _assessed_sweep(analysis, outcome, warnings) if assessed else ()
        yield tag("h3", "Conditional on the load of each point") if analysis.hazard else None
        yield tag("h3", "One cross-section at each point") if assessed and not analysis.hazard else None
        yield from _sweep(analysis, outcome)
        yield None if assessed else warnings
        yield picture("The responses with all variables at their means.", plots.sweep, outcome, None, analysis)
    elif is_assessment(result := outcome.results[0]):
        yield from _verdict.lead(analysis, result, judged=outcome.status == "succeeded")
        yield from (_decisions.margins(result), _decisions.search(analysis, result))
        yield from (_verdict.scenarios(result), warnings, *_risk.of_result(analysis, result), _risk.of_survival(result))
        yield from one_load(analysis, result)
    else:
        yield from (
            *one_load(analysis, result),
            _decisions.margins(result),
            _verdict.scenarios(result),
            _risk.of_survival(result),
            warnings,
        )


def one_load(analysis: Analysis, result: Result) -> Iterator[Html | None]:
    """The result under the parameters as they are given. It has headline figures only if nothing governs over it."""
    yield _load_heading(analysis, result)
    yield _scope_note(result) if result.annual else None
    yield None if is_assessment(result) and (result.system or result.annual) else cards(analysis, result)
    yield display.limit_states(result)
    if result.annual and (whole := result.whole_length):
        ends = f"95% interval {interval(whole.interval)}" if whole.interval else "no interval"
        yield note(f"Those are of one cross-section. Anywhere along the length, Pf is {display.pf(whole)} ({ends}).")
    yield display.zones(result, UNITS[analysis.units]["length"])
    yield from (display.responses(analysis, result), display.basis(analysis, result))
    yield None if result.annual else _scope_note(result)


def _assessed_sweep(analysis: Analysis, outcome: AnalysisResult, warnings: Html | None) -> Iterator[Html | None]:
    """The worst point in full, and a row for each if they differ."""
    results, done = outcome.results, outcome.status == "succeeded"
    worst = leading_result(outcome)
    if differ := len({((one := governing(result)[0]) and one.pf, result.verdict) for result in results}) > 1:
        among = "The worst point of the sweep" if done else "The worst of the points that are done"
        yield tag("p", f"{among} is {display.swept(analysis, worst)}:")
    yield from _verdict.lead(analysis, worst, judged=done)
    if differ:
        heading = f"Failure {basis_of(worst, UNITS[analysis.units]['length'])}, at each point"
        yield topic(heading, assessment.sweep_table(results, list(analysis.sweep), "the CSV export"))
    yield from (_verdict.scenarios(worst), warnings, *_risk.of_result(analysis, worst))


def long_table(analysis: Analysis, outcome: AnalysisResult) -> Iterator[Html | None]:
    """The table of a sweep that is too long for the first chapter."""
    if analysis.sweep and len(rows := _rows(analysis, outcome)) > _SHORT:
        if len(rows) > _LONG and (systems := [row for row in rows if row.get("Limit state") == SYSTEM]):
            yield note("Only the system of all limit states is listed. The CSV export has each of them.")
            rows = systems
        yield table(rows, _MOST_ROWS, "the CSV export")


def cards(analysis: Analysis, result: Result) -> Html | None:
    """The headline figures of one result."""
    shown = []
    if system := result.system:
        whole = " (system)" if len(result.limit_states) > 1 else ""
        level = (word := level_of(system, result)) and f"USACE level: {word}"
        given = f" given {condition}" if (condition := condition_of(result)) else ""
        where = " of one cross-section" * bool(result.whole_length)
        shown += [(f"Probability of failure{where}{given}{whole}", display.pf(system), _verdict.uncertainty(system))]
        shown += [("Reliability index β", display.beta(system), level or "")]
    elif result.limit_states:
        failed = sum(state.margin is None or state.margin <= 0 for state in result.limit_states.values())
        shown += [("Limit states that fail", f"{failed} of {len(result.limit_states)}", "Failure is g ≤ 0")]
    if (factor := result.responses.get("factor_of_safety")) is not None:
        remark = "The section collapses" if factor < 1 else "By strength reduction"
        if main := result.main_mechanism:
            remark = f"Of a local slip. The main slip has {number(main.factor_of_safety)}"
        shown += [("Factor of safety" + " at the means" * bool(analysis.variables), number(factor), remark)]
    if checked := overall_outcome(result):
        shown += [("With partial factors", checked.capitalize(), "It is no probability")]
    return card_row(shown)


def _load_heading(analysis: Analysis, result: Result) -> Html | None:
    """A heading that says under which load the next Pf holds, to set it apart from a yearly or a prior one."""
    varied = {*(analysis.hazard or ()), *(analysis.survived or ())}
    values = {name: value for name, value in result.parameters.items() if name in varied}
    given = ", given the survived load" * bool(result.survived)
    if values:
        return tag("h3", f"{'Conditional on' if result.annual else 'With'} {settings(values)}{given}")
    return tag("h3", "The cross-section") if is_assessment(result) else None


def _scope_note(result: Result) -> Html | None:
    """A note on what Pf and its interval do and do not allow for."""
    if result.system is None:
        return None
    if annual := result.annual:
        given = f"that {annual.parameter}" + " and on the survived load" * bool(result.survived)
        return note(
            f"These Pf are conditional on {given}. They do not allow for how often that {annual.parameter} occurs."
        )
    words = "Pf holds for the loads as they are given; it does not allow for how often they occur."
    words += " It is conditional on the survived load." if result.survived else ""
    if result.system.interval and not is_assessment(result):
        words += " Its interval is that of the calculation: it takes the inputs and the model as given."
    return note(words)


def _unfinished_alert(analysis: Analysis, outcome: AnalysisResult) -> Html:
    done = f"Only {len(outcome.results):,} of {counted(len(analysis.sweep_points()), 'point')} of its sweep are below."
    cause = f" The cause: {outcome.error.rstrip('.')}." if outcome.error else ""
    state = ""
    if not outcome.results:
        state = " It has no result."
    elif analysis.sweep:
        state = f" {done}"
    return tag("p", tag("b", display.UNFINISHED[outcome.status]), cause, state, kind="alert")


def _sweep(analysis: Analysis, outcome: AnalysisResult) -> Iterator[Html | None]:
    results, (order, measure) = outcome.results, order_of(outcome)
    words = f"A sweep of {counted(len(analysis.sweep_points()), 'point')} over {', '.join(analysis.sweep)}."
    if measure and not is_assessment(results[0]):
        among = "The" if outcome.status == "succeeded" else "Of those that are done, the"
        words += f" {among} point with {measure} is {display.swept(analysis, results[order[0]])}:"
    yield tag("p", words)
    yield cards(analysis, results[order[0]]) if measure and not is_assessment(results[0]) else None
    bars = any(result.system and result.system.interval for result in results)
    remark = "Bars or bands are 95% intervals." if bars else "This method gives no interval."
    yield picture(f"The fragility curve. {remark}", plots.fragility, outcome)
    if len(rows := _rows(analysis, outcome)) <= _SHORT:
        yield table(rows)
    methods = dict.fromkeys(title_of(result.method) for result in results)
    reasons = list(dict.fromkeys(result.reason for result in results))
    asked = analysis.method.type not in (None, "auto") and "The document asks for it."
    yield facts(
        {
            "Method": "; ".join(methods),
            "Why": (reasons[0] or asked) if len(reasons) == 1 else "It is chosen at each point; see those below.",
            "Effort": results[0].system and counted(sum(result.evaluations for result in results), "evaluation"),
        }
    )
    yield _scope_note(results[0])


def _rows(analysis: Analysis, outcome: AnalysisResult) -> list[dict[str, Any]]:
    units = response_units(analysis, outcome.results[0]) if outcome.results else {}
    return display.sweep_rows(outcome.results, list(analysis.sweep), units)
