"""A result object as text. `--json` has all that this leaves out."""

from collections.abc import Iterable, Iterator, Sequence

import geobeta
from geobeta.spec import cross_check
from geobeta.spec.assessment import VERDICTS, level_of, modes, survived_state
from geobeta.spec.formatting import (
    NONE,
    counted,
    days,
    number,
    once_in,
    percent,
    place,
    probability,
    settings,
)
from geobeta.spec.quantities import (
    SYSTEM,
    UNITS,
    flatten,
    limit_states_and_system,
    response_units,
    yearly_chances,
    yearly_points,
)
from geobeta.spec.responses import RESPONSES, kind_of
from geobeta.spec.verdicts import judge, worst
from geobeta.spec.wording import printable
from geobeta_services.cli import assessment_summary, decision_summary
from geobeta_services.cli.table import Row, chance_cells, paragraph, table

_MAX_VARIABLES = 8  # listed for one limit state
# The responses that get a line of their own, above the table of the others.
_HEADLINES = {name: spec.title for name, spec in RESPONSES.items() if spec.kind in ("stability", "ratio")}


def summary(analysis: geobeta.Analysis, outcome: geobeta.AnalysisResult, unfinished: Sequence[str] = ()) -> str:
    """What `geobeta run` prints: blocks of lines, with an empty line between them.

    `unfinished` is the block about the point that was interrupted.
    """
    blocks = [[printable(outcome.name)] if outcome.name else []]
    if outcome.status != "succeeded":
        blocks.append([f"Incomplete ({outcome.status}): {len(outcome.results)} of {len(analysis.sweep_points())} done"])
    blocks += assessment_summary.lead(analysis, outcome)
    blocks += _yearly(outcome, [result.annual for result in outcome.results if result.annual], bool(analysis.sweep))
    if analysis.sweep:
        blocks += _sweep(analysis, outcome.results)
    elif outcome.results:
        blocks += _single(analysis, outcome.results[0])
    blocks += _survived(analysis, outcome.results)
    blocks += decision_summary.factored(analysis, outcome.results)
    blocks.append(decision_summary.investigation(analysis, outcome.results))
    blocks += [_effort(outcome), list(unfinished), _warnings(outcome.warnings)]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def annual_summary(outcome: geobeta.AnalysisResult, annuals: list[geobeta.Annual]) -> str:
    """What `geobeta annual` prints. The warnings of the analysis that made the curves still hold."""
    warnings = [*(warning for annual in annuals for warning in annual.warnings), *outcome.warnings]
    blocks = [
        [printable(outcome.name)] if outcome.name else [],
        _judged_anew(outcome, annuals),
        *_yearly(outcome, annuals, by_mode=len(annuals) > 1),
    ]
    if len(annuals) == 1 and (len(found := modes(annuals[0])) > 1 or found[0].whole):
        blocks.append(assessment_summary.mode_table(found))
    blocks += [_warnings(warnings)]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _judged_anew(outcome: geobeta.AnalysisResult, annuals: list[geobeta.Annual]) -> list[str]:
    """The verdict under the new hazard, by the stored target. The warnings of the run still count."""
    notices = [*(warning for annual in annuals for warning in annual.warnings), *outcome.warnings]
    serious = [one.code for one in notices if one.severity == "serious" and one.code != "no_failure_seen"]
    serious += ["unfinished"] * (outcome.status != "succeeded")
    found = {}
    for annual in annuals:
        if target := outcome.results[annual.point].target:
            estimate = annual.whole_length or annual
            verdict, reason = judge(estimate.pf, estimate.interval, target.pf, serious)
            found[verdict] = f"Target: Pf at most {probability(target.pf)} (beta {target.beta:.2f}). {reason}"
    if not found:
        return []
    at = " at the worst point" if len(annuals) > 1 else ""
    return [f"Verdict under this hazard{at}: {VERDICTS[worst(found)].upper()}", *paragraph(found[worst(found)], "  ")]


def _single(analysis: geobeta.Analysis, result: geobeta.Result) -> Iterator[list[str]]:
    """The blocks of an analysis without a sweep."""
    yield list(_section(analysis, result))
    yield _zones_table(analysis, result)
    yield _responses_table(analysis, result)
    states = list(limit_states_and_system(result))
    if lines := table([_reliability(result, name, state) for name, state in states]):
        yield [*_load_heading(analysis, result), *lines]
    for name, state in states:
        if not (result.annual and result.annual.importance):  # those of the yearly Pf stand above
            yield _variables(name, state)
    yield _statistics_table(analysis, result)


def _zones_table(analysis: geobeta.Analysis, result: geobeta.Result) -> list[str]:
    values = flatten(result.responses)
    rows = [
        [
            ("Zone", name),
            ("F at the means" if analysis.variables else "F", number(values.get(f"{name}.factor_of_safety"))),
            ("On day", days(result.times.get(f"{name}.factor_of_safety"))),
            ("Slip", _slip(analysis, zone.mechanism) if zone.mechanism else NONE),
            ("Main slip's F", number(zone.main_mechanism.factor_of_safety) if zone.main_mechanism else NONE),
        ]
        for name, zone in result.zones.items()
    ]
    return table(rows)


def _responses_table(analysis: geobeta.Analysis, result: geobeta.Result) -> list[str]:
    heading = "Response at the means" if analysis.variables else "Response"
    units, of_zones = response_units(analysis, result), {f"{name}.factor_of_safety" for name in result.zones}
    rows = [
        [
            (heading, name),
            ("Value", _value(name, value)),
            ("Unit", units[name] or NONE),
            ("At", place(result.locations.get(name))),
            ("On day", days(result.times.get(name))),
        ]
        for name, value in flatten(result.responses).items()
        if name not in _HEADLINES and name not in of_zones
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
        _parameters(analysis.sweep, result) + _reliability(result, name, state)
        for result in results
        for name, state in limit_states_and_system(result)
    ]
    conditional = [f"Conditional on each point's {name}:" for name in analysis.hazard or () if rows]
    yield [*conditional, *table(rows)]


def _sweep_responses(analysis: geobeta.Analysis, result: geobeta.Result, names: list[str]) -> Row:
    values, main = flatten(result.responses), result.main_mechanism
    return [
        *_parameters(analysis.sweep, result),
        *((name, _value(name, values[name]) if name in values else NONE) for name in names),
        ("Mesh error", percent(result.mesh.error if result.mesh else None)),
        ("Slip", _slip(analysis, result.mechanism) if result.mechanism else NONE),
        ("Main slip's F", number(main.factor_of_safety) if main else NONE),
        ("Bishop's F", number(result.cross_check.factor_of_safety) if result.cross_check else NONE),
    ]


def _load_heading(analysis: geobeta.Analysis, result: geobeta.Result) -> list[str]:
    """Says which load a table's Pf is for, so that nobody takes it for the yearly or the prior Pf beside it."""
    loads = {*(analysis.hazard or ()), *(analysis.survived or ())}
    if not loads:
        return ["At one cross-section:"] if result.whole_length else []
    values = {name: value for name, value in result.parameters.items() if name in loads}
    condition = ", given the survived load" if result.survived else ""
    where = ", at one cross-section" if result.whole_length else ""
    return [f"{'Conditional on' if result.annual else 'With'} {settings(values)}{where}{condition}:"]


def _survived(analysis: geobeta.Analysis, results: list[geobeta.Result]) -> Iterator[list[str]]:
    """What Pf would be without the knowledge that the section has survived a load."""
    heading = "Without the survived load"
    if analysis.sweep:
        rows = [
            [*_parameters(analysis.sweep, result), (heading, "system"), *chance_cells(result.survived.prior)]
            for result in results
            if result.survived
        ]
        yield table(rows)
    elif results and (survived := results[0].survived):
        rows = [
            [(heading, "failure as above"), *chance_cells(survived.prior)],
            [(heading, "failure under that load"), *chance_cells(survived.failure)],
        ]
        yield [*paragraph(f"Survived: {survived_state(results[0])}", ""), *table(rows)]


def _yearly(outcome: geobeta.AnalysisResult, annuals: list[geobeta.Annual], by_mode: bool) -> Iterator[list[str]]:
    """The yearly probabilities, and the load that contributes most, once for each distinct fragility curve.

    `by_mode` adds a row for each limit state. A single curve also gets its design points.
    """
    if not annuals:
        return
    load = annuals[0].parameter
    names = _distinguishing_parameters(outcome.results, annuals)
    distinct = {tuple(_parameters(names, outcome.results[annual.point])): annual for annual in annuals}
    rows, sentences = [], []
    for parameters, annual in distinct.items():
        rows += [
            [*parameters, ("Failure", period), *chance_cells(chance)]
            for period, chance in yearly_chances(annual, by_mode)
        ]
        if annual.return_period:
            case = "".join(f", with {name} = {value}" for name, value in parameters)
            level = f"{load} = {number(annual.load, 3)}, exceeded {once_in(annual.return_period)}"
            sentences.append(f"The load that contributes most{case}: {level}")
    yield [f"Under the hazard of {load}:", *table(rows)]
    yield sentences
    if len(distinct) == 1:
        yield from (_variables(name, chance, " in a year") for name, chance in yearly_points(annuals[0]))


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
            day = f", on day {days(result.times[name])} of its stage" if name in result.times else ""
            yield f"{title}{where}: {number(result.responses[name])}{location}{day}"
    of_zone = any(zone.mechanism == result.mechanism for zone in result.zones.values())  # whose table has it
    if result.mechanism and not of_zone:
        yield f"Slip{where}: {_slip(analysis, result.mechanism)}"
    if (main := result.main_mechanism) and not of_zone:
        yield f"That slip is local. The main one: F = {number(main.factor_of_safety)}, {_slip(analysis, main)}"
    if result.cross_check:
        yield f"Bishop's method{where}: {cross_check.describe(result.cross_check, UNITS[analysis.units]['length'])}"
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


def _reliability(result: geobeta.Result, name: str, state: geobeta.Reliability) -> Row:
    return [
        ("Limit state", name),
        *chance_cells(state),
        ("Level", (level_of(state, result) or NONE).replace("_", " ")),
        ("By collapse", percent(state.collapse_share)),
        ("Margin g", number(state.margin) if state.pf is None else NONE),
    ]


def _variables(limit_state: str, state: geobeta.Reliability | geobeta.YearlyChance, when: str = "") -> list[str]:
    """The most important variables of a limit state, with their values at its design point."""
    importance, point = state.importance or {}, state.design_point or {}
    if limit_state == SYSTEM:  # its design point is one of those above, and need not be that of the likeliest mode
        point = {}
    names = sorted(importance | point, key=lambda name: -importance.get(name, 0))
    if when:  # the others belong to other limit states
        names = [name for name in names if importance.get(name) != 0]
    lines = table(
        [
            [
                (f"Variable in {limit_state}{when}", name),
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
    return [printable(f"Method: {', '.join(parts)}"), *paragraph(reason or "", "  ")]


def _warnings(warnings: list[geobeta.Notice]) -> list[str]:
    lines = []
    for severity, heading in ("serious", "Warnings:"), ("info", "For information:"):
        texts = dict.fromkeys(f"{one.message} [{one.code}]" for one in warnings if one.severity == severity)
        if texts:
            lines += [heading, *(line for text in texts for line in paragraph(text, "- "))]
    return lines
