"""The chapters of one result in full: how it fails, the section at the means, and what lies behind the estimate."""

from collections.abc import Iterator

from geobeta import plots
from geobeta._display import results as display
from geobeta._display.html import Html, note, table, tag, topic
from geobeta._document.analysis import Analysis
from geobeta._results import AnalysisResult, Result
from geobeta.details import Details
from geobeta.report import _decisions, _risk, _solutions, _summary, _typed, _verdict, _warnings
from geobeta.report._html import picture
from geobeta.spec.assessment import condition_of, is_assessment, modes, scenario_note
from geobeta.spec.formatting import fixed, number, percent
from geobeta.spec.worst_point import order_of

_MOST_STATES, _MOST_VARIABLES = 8, 30

Blocks = Iterator[Html | None]


def chapters(analysis: Analysis, outcome: AnalysisResult, details: Details) -> dict[str, Blocks]:
    """By heading. What is conditional on one load of a hazard comes last, in a chapter of its own."""
    condition = condition_of(details.result)
    if not analysis.sweep:
        heading, aside = "The result in detail", f"Conditional on {condition}"
    else:
        order, measure = order_of(outcome)
        rank = f", {measure}" if measure and order[:1] == [details.point] and len(order) > 1 else ""
        heading = f"Point {details.point}: {display.swept(analysis, details.result)}{rank}"
        aside = f"Point {details.point}, conditional on {condition}"
    found = {heading: _chapter(analysis, outcome, details)}
    if condition and details.result.system:
        found[aside] = _under_one_load(analysis, details)
    return found


def _chapter(analysis: Analysis, outcome: AnalysisResult, details: Details) -> Blocks:
    result = details.result
    if analysis.sweep:
        yield from _verdict.lead(analysis, result) if is_assessment(result) else ()
        yield from (_verdict.scenarios(result), _warnings.of_point(analysis, outcome.warnings, result))
        yield from (*_summary.one_load(analysis, result), _decisions.margins(result), _risk.of_survival(result))
    yield tag("p", words) if (words := scenario_note(result)) else None
    yield from (tag("p", gap, kind="alert") for gap in details.gaps)
    yield from (*_decisions.workings(analysis, result), _decisions.investigation(analysis, details))
    yield from _yearly_failures(analysis, details)
    yield from _typed.workings(analysis, details)
    yield from _at_means(analysis, details)
    if details.sample:
        caption = "One draw of the field {}, averaged over each element."
        yield topic("A sample of the soil", *_solutions.fields(analysis, details, details.sample, None, caption))
    if not condition_of(result):
        yield from _under_one_load(analysis, details)


def _yearly_failures(analysis: Analysis, details: Details) -> Blocks:
    if not (annual := details.result.annual):
        return
    for name in (mode.name for mode in modes(details.result) if mode.name in details.yearly_failures):
        load = (annual.limit_states[name].design_point or {}).get(annual.parameter)
        heading = f"The likeliest failure of {name} in a year" + f", with {annual.parameter} = {number(load, 3)}" * (
            load is not None
        )
        yield topic(
            heading, *_solutions.at_failure(analysis, plots.in_a_year(details), name, details.yearly_failures[name])
        )


def _at_means(analysis: Analysis, details: Details) -> Blocks:
    """The whole section, and then each zone. Without responses of its own, the former is just one of the zones."""
    load = f", and {condition}" if (condition := condition_of(details.result)) else ""
    means = f"all variables at their means{load}" if analysis.variables else condition
    caption = "The responses against time. A large dot marks the least F, at which the mechanism below is drawn."
    yield topic("In time" + f", with {means}" * bool(means), picture(caption, plots.history, details))
    drawn: set[int] = set()
    if details.means and details.means not in details.zones.values():
        yield topic(
            f"With {means}" if means else "The solution", *_solutions.at_means(analysis, details, details.means, drawn)
        )
    for name, solution in details.zones.items():
        own = plots.of_zone(details, name)
        if (
            (zone := details.result.zones.get(name))
            and zone.main_mechanism
            and zone.main_mechanism == details.result.main_mechanism
        ):
            own = own.model_copy(update={"main_slip": details.main_slip})
        yield topic(
            f"Zone {name}" + f", with {means}" * bool(means), *_solutions.at_means(analysis, own, solution, drawn)
        )


def _under_one_load(analysis: Analysis, details: Details) -> Blocks:
    result = details.result
    if condition := condition_of(result):
        yield note(f"All of this chapter is conditional on {condition}. That load need not matter to the yearly Pf.")
    if result.survived:
        yield note("Below, the failures, histograms and convergence are those without the survived load.")
    if result.scenario and result.system:
        yield note(f"The failures, histograms and convergence are those of scenario {result.scenario} alone.")
    for name, failure in details.failures.items():
        if condition and result.limit_states[name].pf == 0:  # its point lies too far out to mean anything
            continue
        heading = f"The likeliest failure of {name}" + f", given {condition}" * bool(condition)
        yield topic(heading, *_solutions.at_failure(analysis, details, name, failure, name in details.yearly_failures))
    if result.system:
        yield from _estimate(analysis, details)


def _estimate(analysis: Analysis, details: Details) -> Iterator[Html | None]:
    result = details.result
    given = f", with {condition}" if (condition := condition_of(result)) else ""
    given += ", given the survived load" * bool(result.survived)
    bars = picture(f"Each variable's share of the uncertainty{given}.", plots.importance, details, explain=True)
    fields = any(variable.field for variable in analysis.variables.values())
    designs = list(_design_points(result))
    yield topic(
        "Importance factors", bars, *designs, note(_risk.FIELD_AT_DESIGN_POINT if fields and any(designs) else None)
    )
    if first := next(iter(details.histograms), None):
        source = "predictions of a surrogate" if first.surrogate else "samples"
        caption = f"From {first.samples:,} {source}, weighted to the variables' own distributions."
    yield topic("Histograms", picture(caption if first else "", plots.histograms, details, explain=True))
    yield topic(
        "Convergence",
        picture("The estimate of Pf as the evaluations came in.", plots.convergence, details, explain=True),
    )
    between = [
        {"Limit state": name, **{f"{other} ": fixed(value) for other, value in list(row.items())[:10]}}
        for name, row in (result.mode_correlations or {}).items()
    ]
    yield topic("Correlations between limit states", table(between, 10, "the result object"))
    own = [{"Figure": key, "Value": number(value)} for key, value in result.diagnostics.items()]
    yield topic("The method's own figures", table(own, rest="the result object"))


def _design_points(result: Result) -> Iterator[Html | None]:
    for name, state in list(result.limit_states.items())[:_MOST_STATES]:
        if not state.design_points:
            continue
        shares, points = state.importance or {}, state.design_points[:3]
        rows = [
            {f"Variable in {name}": key, "Importance": percent(shares.get(key))}
            | {f"Design point {n}, β = {p.beta:.2f}": number(p.values.get(key)) for n, p in enumerate(points, 1)}
            for key in sorted(points[0].values, key=lambda key: -shares.get(key, 0.0))
            if shares.get(key) != 0 or len({p.values.get(key) for p in points}) > 1  # others play no part here
        ]
        yield table(rows, _MOST_VARIABLES, "the result object")
