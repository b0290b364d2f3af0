"""The verdict, and what limit states and scenarios add to the Pf that it rests on, as text."""

from collections.abc import Iterator, Sequence

import geobeta
from geobeta.spec import assessment
from geobeta.spec.formatting import NONE, fixed, interval, number, probability, settings, share
from geobeta.spec.quantities import UNITS
from geobeta.spec.worst_point import leading_result
from geobeta_services.cli import decision_summary
from geobeta_services.cli.table import Row, chance_cells, paragraph, table


def lead(analysis: geobeta.Analysis, outcome: geobeta.AnalysisResult) -> Iterator[list[str]]:
    """The blocks that a summary starts with. Those of a sweep are of its worst point."""
    if not outcome.results:
        return
    result, unit = leading_result(outcome), UNITS[analysis.units]["length"]
    at = f" (at the worst point, {settings({name: result.parameters[name] for name in analysis.sweep})})" * bool(
        analysis.sweep
    )
    found = assessment.modes(result, series=analysis.system == "series")
    if outcome.verdict and (target := result.target):
        allowed = f"{probability(target.pf)} (beta {target.beta:.2f})"
        yield [
            *paragraph(f"Verdict: {assessment.VERDICTS[outcome.verdict].upper()}{at}", ""),
            *paragraph(f"Target: Pf at most {allowed} {assessment.basis_of(result, unit)}", "  "),
            *(paragraph(f"Estimate: {_in_words(target.estimate)}", "  ") if target.estimate else ()),
            *paragraph(target.reason, "  "),
        ]
    yield decision_summary.design(result)
    if assessment.is_assessment(result) and (len(found) > 1 or (found and found[0].whole)):
        period = "in a year" if result.annual else "under the given loads"
        yield [
            *paragraph(f"Failure {period}{', given the survived load' * bool(result.survived)}{at}:", ""),
            *mode_table(found),
        ]
    if analysis.sweep and (result.target or (result.whole_length and not result.annual)):
        yield [
            f"Failure {assessment.basis_of(result, unit)}:",
            *table([_point(analysis, one) for one in outcome.results]),
        ]
    if result.scenarios:
        yield _scenarios(result, unit, at)


def mode_table(found: Sequence[assessment.Mode]) -> list[str]:
    """Each limit state and their system. With a length, β and the share are those of the whole length."""
    rows: list[Row] = []
    for mode in found:
        pf, ends, beta, _ = chance_cells(mode.section)
        row = [("Limit state", mode.name), pf, ends, beta]
        if found[-1].whole:
            whole, whole_ends, whole_beta, _ = chance_cells(mode.whole or geobeta.Chance())
            factor = ("N", number(mode.whole.factor, 3) if mode.whole else NONE)
            row = [row[0], ("Cross-section", pf[1]), ends, factor, ("Whole length", whole[1]), whole_ends, whole_beta]
        rows.append([*row, ("Share", share(mode.share or None))])
    return table(rows)


def _in_words(chance: geobeta.Chance) -> str:
    if chance.pf is None:
        return "none"
    ends = f"95% interval {interval(chance.interval)}" if chance.interval else "no interval"
    pf = "no failure seen" if chance.pf == 0 and chance.interval else f"Pf {probability(chance.pf)}"
    return f"{pf} ({ends})" + ("" if chance.beta is None else f", beta {fixed(chance.beta)}")


def _point(analysis: geobeta.Analysis, result: geobeta.Result) -> Row:
    found = assessment.modes(result)
    return [
        *((name, f"{result.parameters[name]:.12g}") for name in analysis.sweep),
        *chance_cells(found[-1].estimate if found else geobeta.Chance()),
        ("Verdict", result.verdict or NONE),
    ]


def _scenarios(result: geobeta.Result, unit: str, at: str) -> list[str]:
    rows = [
        [
            ("Scenario", one.scenario.name),
            ("Probability", f"{one.scenario.probability:.6g}"),
            ("Weight", f"{one.weight:.4g}"),
            *chance_cells(one.estimate or geobeta.Chance())[:3],
            ("Share", share(one.share or None)),
        ]
        for one in assessment.scenario_shares(result)
    ]
    heading = (
        f"Scenarios, with their Pf {assessment.basis_of(result, unit)}"
        if result.system or result.annual
        else "Scenarios"
    )
    return [*paragraph(f"{heading}{at}:", ""), *table(rows), *paragraph(assessment.scenario_note(result) or "", "")]
