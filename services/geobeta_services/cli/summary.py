"""A result object as text. `--json` has all that this leaves out."""

import textwrap
from collections.abc import Iterable, Iterator

import geobeta
from geobeta.spec.formatting import (
    NONE,
    counted,
    fixed,
    interval,
    number,
    once_in,
    percent,
    place,
    probability,
    settings,
)
from geobeta.spec.quantities import SYSTEM, UNITS, flatten, limit_states_and_system, unit_of_response, yearly_chances
from geobeta.spec.responses import RESPONSES, kind_of
from geobeta.spec.wording import printable
from geobeta_services.cli.table import Row, table

_WIDTH = 100  # of wrapped paragraphs
_MAX_VARIABLES = 8  # listed for one limit state
# The responses that get a line of their own, above the table of the others.
_HEADLINES = {name: spec.title for name, spec in RESPONSES.items() if spec.kind in ("stability", "ratio")}


def summary(analysis: geobeta.Analysis, outcome: geobeta.AnalysisResult) -> str:
    """What `geobeta run` prints: blocks of lines, with an empty line between them."""
    blocks = [[printable(outcome.name)] if outcome.name else []]
    if outcome.status != "succeeded":
        blocks.append([f"Incomplete ({outcome.status}): {len(outcome.results)} of {len(analysis.sweep_points())} done"])
    if analysis.sweep:
        blocks += _sweep(analysis, outcome.results)
    elif outcome.results:
        blocks += _single(analysis, outcome.results[0])
    blocks += _survived(analysis, outcome.results)
    blocks += _yearly(outcome, [result.annual for result in outcome.results if result.annual])
    blocks += [_effort(outcome), _warnings(outcome.warnings)]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def annual_summary(outcome: geobeta.AnalysisResult, annuals: list[geobeta.Annual]) -> str:
    """What `geobeta annual` prints. The warnings of the analysis that made the curves still hold."""
    warnings = [*(warning for annual in annuals for warning in annual.warnings), *outcome.warnings]
    blocks = [[printable(outcome.name)] if outcome.name else [], *_yearly(outcome, annuals), _warnings(warnings)]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _single(analysis: geobeta.Analysis, result: geobeta.Result) -> Iterator[list[str]]:
    """The blocks of an analysis without a sweep."""
    yield list(_section(analysis, result))
    yield _responses_table(analysis, result)
    states = list(limit_states_and_system(result))
    if lines := table([_reliability(name, state) for name, state in states]):
        yield [*_load_heading(analysis, result), *lines]
    for name, state in states:
        yield _variables(name, state)
    yield _statistics_table(analysis, result)


def _responses_table(analysis: geobeta.Analysis, result: geobeta.Result) -> list[str]:
    heading = "Response at the means" if analysis.variables else "Response"
    rows = [
        [
            (heading, name),
            ("Value", _value(name, value)),
            ("Unit", _unit(analysis, name)),
            ("At", place(result.locations.get(name))),
        ]
        for name, value in flatten(result.responses).items()
        if name not in _HEADLINES
    ]
    return table(rows)


def _statistics_table(analysis: geobeta.Analysis, result: geobeta.Result) -> list[str]:
    target = f"{analysis.method.target_pf:g}"
    rows = [
        [
            ("Response", name),
            ("Mean", number(statistics.mean)),
            ("Std", number(statistics.std)),
            (f"Low at {target}", number(statistics.design_low)),
            (f"High at {target}", number(statistics.design_high)),
            ("From", statistics.design_basis or NONE),
        ]
        for name, statistics in result.statistics.items()
    ]
    return table(rows)


def _sweep(analysis: geobeta.Analysis, results: list[geobeta.Result]) -> Iterator[list[str]]:
    """The blocks of a sweep: a table of the responses, and one of the limit states."""
    if names := list(dict.fromkeys(name for result in results for name in flatten(result.responses))):
        yield table([_sweep_responses(analysis, result, names) for result in results])
    rows = [
        _parameters(analysis.sweep, result) + _reliability(name, state)
        for result in results
        for name, state in limit_states_and_system(result)
    ]
    yield table(rows)


def _sweep_responses(analysis: geobeta.Analysis, result: geobeta.Result, names: list[str]) -> Row:
    values, main = flatten(result.responses), result.main_mechanism
    return [
        *_parameters(analysis.sweep, result),
        *((name, _value(name, values[name]) if name in values else NONE) for name in names),
        ("Mesh error", percent(result.mesh.error if result.mesh else None)),
        ("Slip", _slip(analysis, result.mechanism) if result.mechanism else NONE),
        ("Main slip's F", number(main.factor_of_safety) if main else NONE),
    ]


def _load_heading(analysis: geobeta.Analysis, result: geobeta.Result) -> list[str]:
    """Says which load a table's Pf is for, so that nobody takes it for the yearly or the prior Pf beside it."""
    loads = {*(analysis.hazard or ()), *(analysis.survived or ())}
    if not loads:
        return []
    values = {name: value for name, value in result.parameters.items() if name in loads}
    condition = ", given the survived load" if result.survived else ""
    return [f"With {settings(values)}{condition}:"]


def _survived(analysis: geobeta.Analysis, results: list[geobeta.Result]) -> Iterator[list[str]]:
    """What Pf would be without the knowledge that the section has survived a load."""
    heading = "Without the survived load"
    if analysis.sweep:
        rows = [
            [*_parameters(analysis.sweep, result), (heading, "system"), *_chance(result.survived.prior)]
            for result in results
            if result.survived
        ]
        yield table(rows)
    elif results and (survived := results[0].survived):
        rows = [
            [(heading, "failure as above"), *_chance(survived.prior)],
            [(heading, "failure under that load"), *_chance(survived.failure)],
        ]
        yield [*_paragraph(f"Survived: {settings(survived.parameters)}", ""), *table(rows)]


def _yearly(outcome: geobeta.AnalysisResult, annuals: list[geobeta.Annual]) -> Iterator[list[str]]:
    """The yearly probabilities, and the load that contributes most, once for each distinct fragility curve."""
    if not annuals:
        return
    load = annuals[0].parameter
    names = _distinguishing_parameters(outcome.results, annuals)
    distinct = {tuple(_parameters(names, outcome.results[annual.point])): annual for annual in annuals}
    rows, sentences = [], []
    for parameters, annual in distinct.items():
        rows += [[*parameters, ("Failure", period), *_chance(chance)] for period, chance in yearly_chances(annual)]
        if annual.return_period:
            case = "".join(f", with {name} = {value}" for name, value in parameters)
            level = f"{load} = {number(annual.load, 3)}, exceeded {once_in(annual.return_period)}"
            sentences.append(f"The load that contributes most{case}: {level}")
    yield [f"Under the hazard of {load}:", *table(rows)]
    yield sentences


def _distinguishing_parameters(results: list[geobeta.Result], annuals: list[geobeta.Annual]) -> list[str]:
    """The swept parameters that tell the yearly results apart.

    Points that differ only in the hazard's own parameter share a curve, so that one is left out unless their yearly
    probabilities differ.
    """
    load, first = annuals[0].parameter, results[0].parameters
    swept = [name for name in first if any(result.parameters[name] != first[name] for result in results)]
    others = [name for name in swept if name != load]
    cases = {tuple(results[annual.point].parameters[name] for name in others) for annual in annuals}
    probabilities = {annual.pf for annual in annuals}
    return others if len(probabilities) <= len(cases) else swept


def _parameters(names: Iterable[str], result: geobeta.Result) -> Row:
    return [(name, f"{result.parameters[name]:.12g}") for name in names]


def _section(analysis: geobeta.Analysis, result: geobeta.Result) -> Iterator[str]:
    """The lines on the solve at the means: its headline responses, its slip and its mesh."""
    where = " at the means" if analysis.variables else ""
    for name, title in _HEADLINES.items():
        if name in result.responses:
            location = f", at {place(result.locations[name])}" if name in result.locations else ""
            yield f"{title}{where}: {number(result.responses[name])}{location}"
    if result.mechanism:
        yield f"Slip{where}: {_slip(analysis, result.mechanism)}"
    if main := result.main_mechanism:
        yield f"That slip is local. The main one: F = {number(main.factor_of_safety)}, {_slip(analysis, main)}"
    if mesh := result.mesh:
        whose = "" if mesh.correction is None else " in failing samples"
        error = f"estimated error of F{whose} {percent(mesh.error)}"
        error = "its error is not estimated" if mesh.error is None else error
        yield f"Mesh: {mesh.elements:,} elements, {error}"
        if mesh.correction:
            shift = "" if mesh.beta_shift is None else f", which moves beta by {mesh.beta_shift:+.2f}"
            left = "" if mesh.beta_error is None else f" +/- {mesh.beta_error:.2f}"
            yield f"Pf below is corrected for that error{shift}{left}"


def _slip(analysis: geobeta.Analysis, mechanism: geobeta.Mechanism) -> str:
    length = UNITS[analysis.units]["length"]
    left, right = mechanism.x_range
    return f"x from {left:.1f} to {right:.1f} {length}, {mechanism.depth:.1f} {length} deep"


def _value(name: str, value: float | None) -> str:
    return "collapsed" if value is None and kind_of(name) == "deformation" else number(value)


def _unit(analysis: geobeta.Analysis, name: str) -> str:
    if analysis.model is None:
        return NONE
    return unit_of_response(name, analysis.units, analysis.model.structures) or NONE


def _reliability(name: str, state: geobeta.Reliability) -> Row:
    return [
        ("Limit state", name),
        *_chance(state),
        ("Level", (state.performance_level or NONE).replace("_", " ")),
        ("By collapse", percent(state.collapse_share)),
        ("Margin g", number(state.margin) if state.pf is None else NONE),
    ]


def _chance(state: geobeta.Reliability | geobeta.Chance) -> Row:
    return [
        ("Pf", "none seen" if state.pf == 0 and state.interval else probability(state.pf)),
        ("95% interval", NONE if state.pf is None else interval(state.interval)),
        ("Beta", fixed(state.beta)),
        ("COV", percent(state.cov)),
    ]


def _variables(limit_state: str, state: geobeta.Reliability) -> list[str]:
    """The most important variables of a limit state, with their values at its design point."""
    importance, point = state.importance or {}, state.design_point or {}
    if limit_state == SYSTEM:  # its design point is one of those above, and need not be that of the likeliest mode
        point = {}
    names = sorted(importance | point, key=lambda name: -importance.get(name, 0))
    lines = table(
        [
            [
                (f"Variable in {limit_state}", name),
                ("Importance", percent(importance.get(name))),
                ("Design point", number(point.get(name))),
            ]
            for name in names[:_MAX_VARIABLES]
        ]
    )
    return [*lines, f"and {len(names) - _MAX_VARIABLES:,} more"] if len(names) > _MAX_VARIABLES else lines


def _effort(outcome: geobeta.AnalysisResult) -> list[str]:
    """The method, what it cost, its seed, and the reason for choosing it if all points have the same."""
    if not (results := outcome.results):
        return []
    parts = [" and ".join(dict.fromkeys(result.method or "unknown" for result in results))]
    if (evaluations := sum(result.evaluations for result in results)) > 1:
        parts.append(f"{evaluations:,} evaluations")
    if solves := sum(result.mesh.solves for result in results if result.mesh):
        parts.append(f"{counted(solves, 'solve')} for the mesh")
    curves = {tuple(result.fragility.pf): result.fragility for result in results if result.fragility}.values()
    if spent := sum(curve.evaluations + (curve.mesh.solves if curve.mesh else 0) for curve in curves):
        parts.append(f"{spent:,} more for the fragility {'curves' if len(curves) > 1 else 'curve'}")
    if outcome.seed is not None:
        parts.append(f"seed {outcome.seed}")
    if outcome.started_at and outcome.finished_at:
        parts.append(f"{(outcome.finished_at - outcome.started_at).total_seconds():.1f} s")
    reasons = {result.reason for result in results}
    reason = reasons.pop() if len(reasons) == 1 else None
    return [printable(f"Method: {', '.join(parts)}"), *_paragraph(reason or "", "  ")]


def _warnings(warnings: list[geobeta.Notice]) -> list[str]:
    lines = []
    for severity, heading in ("serious", "Warnings:"), ("info", "For information:"):
        texts = dict.fromkeys(f"{one.message} [{one.code}]" for one in warnings if one.severity == severity)
        if texts:
            lines += [heading, *(line for text in texts for line in _paragraph(text, "- "))]
    return lines


def _paragraph(text: str, lead: str) -> list[str]:
    return textwrap.wrap(printable(text), _WIDTH, initial_indent=lead, subsequent_indent="  ", break_on_hyphens=False)
