"""A result object as text. `--json` has all that this leaves out."""

import textwrap
from collections.abc import Iterable, Iterator
from functools import partial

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
from geobeta_services.cli.table import table

_WIDTH = 100
_MOST_VARIABLES = 8
_HEADLINES = {name: spec.title for name, spec in RESPONSES.items() if spec.kind in ("stability", "ratio")}

Row = list[tuple[str, str]]


def summary(analysis: geobeta.Analysis, outcome: geobeta.AnalysisResult) -> str:
    blocks = [[printable(outcome.name)] if outcome.name else []]
    if outcome.status != "succeeded":
        blocks.append([f"Incomplete ({outcome.status}): {len(outcome.results)} of {len(analysis.sweep_points())} done"])
    if analysis.sweep:
        blocks += _sweep(analysis, outcome.results)
    elif outcome.results:
        blocks += _single(analysis, outcome.results[0])
    blocks += [
        *_survived(analysis, outcome.results),
        *_yearly(outcome, [r.annual for r in outcome.results if r.annual]),
    ]
    blocks += [_effort(outcome), _warnings(outcome.warnings)]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def recombined(outcome: geobeta.AnalysisResult, found: list[geobeta.Annual]) -> str:
    """Stored curves under another hazard. The warnings of the analysis that made them still hold."""
    warnings = [*(warning for annual in found for warning in annual.warnings), *outcome.warnings]
    blocks = [[printable(outcome.name)] if outcome.name else [], *_yearly(outcome, found), _warnings(warnings)]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _single(analysis: geobeta.Analysis, result: geobeta.Result) -> Iterator[list[str]]:
    yield list(_section(analysis, result))
    heading = "Response at the means" if analysis.variables else "Response"
    yield table(
        [
            [
                (heading, name),
                ("Value", _value(name, value)),
                ("Unit", _unit(analysis, name)),
                ("At", place(result.locations.get(name))),
            ]
            for name, value in flatten(result.responses).items()
            if name not in _HEADLINES
        ]
    )
    rows = table([_reliability(name, state) for name, state in limit_states_and_system(result)])
    yield [*_state(analysis, result), *rows] if rows else []
    for name, state in limit_states_and_system(result):
        yield _variables(name, state)
    target = f"{analysis.method.target_pf:g}"
    yield table(
        [
            [
                ("Response", name),
                ("Mean", number(spread.mean)),
                ("Std", number(spread.std)),
                (f"Low at {target}", number(spread.design_low)),
                (f"High at {target}", number(spread.design_high)),
                ("From", spread.design_basis or NONE),
            ]
            for name, spread in result.statistics.items()
        ]
    )


def _sweep(analysis: geobeta.Analysis, results: list[geobeta.Result]) -> Iterator[list[str]]:
    swept = partial(_swept, analysis.sweep)
    responses = [dict(flatten(result.responses).items()) for result in results]
    if names := list(dict.fromkeys(name for values in responses for name in values)):
        yield table(
            [
                [
                    *swept(result),
                    *((name, _value(name, values[name]) if name in values else NONE) for name in names),
                    ("Mesh error", percent(result.mesh.error if result.mesh else None)),
                    ("Slip", _slip(analysis, result.mechanism) if result.mechanism else NONE),
                    ("Main slip's F", number(main.factor_of_safety) if (main := result.main_mechanism) else NONE),
                ]
                for result, values in zip(results, responses, strict=True)
            ]
        )
    yield table(
        [
            swept(result) + _reliability(name, state)
            for result in results
            for name, state in limit_states_and_system(result)
        ]
    )


def _state(analysis: geobeta.Analysis, result: geobeta.Result) -> list[str]:
    """Beside a yearly Pf or a prior one, it must be plain which one a table has."""
    if not (varied := {*(analysis.hazard or ()), *(analysis.survived or ())}):
        return []
    values = {name: value for name, value in result.parameters.items() if name in varied}
    return [f"With {settings(values)}{', given the survived load' * bool(result.survived)}:"]


def _survived(analysis: geobeta.Analysis, results: list[geobeta.Result]) -> Iterator[list[str]]:
    if analysis.sweep:
        rows = [
            [*_swept(analysis.sweep, result), ("Without the survived load", "system"), *_chance(result.survived.prior)]
            for result in results
            if result.survived
        ]
        yield table(rows)
    elif results and (survived := results[0].survived):
        rows = [
            [("Without the survived load", "failure as above"), *_chance(survived.prior)],
            [("Without the survived load", "failure under that load"), *_chance(survived.failure)],
        ]
        yield [*_paragraph(f"Survived: {settings(survived.parameters)}", ""), *table(rows)]


def _yearly(outcome: geobeta.AnalysisResult, found: list[geobeta.Annual]) -> Iterator[list[str]]:
    """Points that differ only in the hazard's own parameter share a curve, which is then told once."""
    if not found:
        return
    name, first = found[0].parameter, outcome.results[0].parameters
    names = [key for key in first if any(result.parameters[key] != first[key] for result in outcome.results)]
    if len({annual.pf for annual in found}) <= len({_without(outcome.results[a.point], name) for a in found}):
        names = [key for key in names if key != name]
    distinct = {tuple(_swept(names, outcome.results[annual.point])): annual for annual in found}
    rows = [[*at, ("Failure", what), *_chance(p)] for at, one in distinct.items() for what, p in yearly_chances(one)]
    yield [f"Under the hazard of {name}:", *table(rows)]
    yield [
        f"The load that contributes most{''.join(f', with {key} = {value}' for key, value in at)}: "
        f"{name} = {number(one.load, 3)}, exceeded {once_in(one.return_period)}"
        for at, one in distinct.items()
        if one.return_period
    ]


def _without(result: geobeta.Result, name: str) -> tuple[float, ...]:
    return tuple(value for key, value in result.parameters.items() if key != name)


def _swept(names: Iterable[str], result: geobeta.Result) -> Row:
    return [(name, f"{result.parameters[name]:.12g}") for name in names]


def _section(analysis: geobeta.Analysis, result: geobeta.Result) -> Iterator[str]:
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
    length, (left, right) = UNITS[analysis.units]["length"], mechanism.x_range
    return f"x from {left:.1f} to {right:.1f} {length}, {mechanism.depth:.1f} {length} deep"


def _value(name: str, value: float | None) -> str:
    return "collapsed" if value is None and kind_of(name) == "deformation" else number(value)


def _unit(analysis: geobeta.Analysis, name: str) -> str:
    return (analysis.model and unit_of_response(name, analysis.units, analysis.model.structures)) or NONE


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
            for name in names[:_MOST_VARIABLES]
        ]
    )
    return [*lines, f"and {len(names) - _MOST_VARIABLES:,} more"] if len(names) > _MOST_VARIABLES else lines


def _effort(outcome: geobeta.AnalysisResult) -> list[str]:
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
        lines += [heading, *(line for text in texts for line in _paragraph(text, "- "))] if texts else []
    return lines


def _paragraph(text: str, lead: str) -> list[str]:
    return textwrap.wrap(printable(text), _WIDTH, initial_indent=lead, subsequent_indent="  ", break_on_hyphens=False)
