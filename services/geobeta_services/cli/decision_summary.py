"""A design, a check with partial factors and a site investigation, as text."""

from collections.abc import Iterator, Sequence

import geobeta
from geobeta.spec import decisions
from geobeta.spec.assessment import condition_of
from geobeta.spec.formatting import NONE
from geobeta.spec.quantities import UNITS, response_units
from geobeta_services.cli.table import paragraph, table


def design(result: geobeta.Result) -> list[str]:
    if (found := result.design) is None:
        return []
    lines = (line for words in decisions.design_sentences(found) for line in paragraph(words, "  "))
    return [f"{decisions.design_heading(found)}:", *lines]


def factored(analysis: geobeta.Analysis, results: Sequence[geobeta.Result]) -> Iterator[list[str]]:
    """The margins with design values at each point, and the responses too if there is no sweep."""
    if not (results and (first := results[0].factored)):
        return
    outcomes = [decisions.overall_outcome(result) for result in results]
    outcome = "failed" if "failed" in outcomes else outcomes[0]
    load = f", with {condition}" if not analysis.sweep and (condition := condition_of(results[0])) else ""
    factors = ", ".join(f"{key} {value:.4g}" for key, value in first.factors.items() if value != 1) or "all are 1"
    yield [
        *paragraph(f"Check with partial factors{load}" + (f": {outcome.upper()}" if outcome else ":"), ""),
        *paragraph(f"Factors: {factors}", "  "),
        *paragraph(decisions.FACTORED_SCOPE, "  "),
        *_table([_swept(analysis, result) | row for result in results for row in decisions.margin_rows(result)]),
    ]
    if not analysis.sweep:
        rows = decisions.factored_response_rows(first, response_units(analysis, results[0]))
        yield _table([{"Scenario": results[0].scenario or NONE} | row for row in rows])


def investigation(analysis: geobeta.Analysis, results: Sequence[geobeta.Result]) -> list[str]:
    """The best places for a sounding, or in a sweep the best one at each point."""
    if not (results and results[0].investigation):
        return []
    unit, most = UNITS[analysis.units]["length"], 1 if analysis.sweep else None
    rows = [
        _swept(analysis, result) | {"Scenario": result.scenario or NONE} | row
        for result in results
        if result.investigation
        for row in decisions.sounding_rows(result.investigation, unit, "beta")[:most]
    ]
    words = [] if analysis.sweep else decisions.investigation_sentences(results[0], "beta")
    return ["Where to make one more sounding:", *_table(rows), *(line for one in words for line in paragraph(one, ""))]


def _swept(analysis: geobeta.Analysis, result: geobeta.Result) -> decisions.Row:
    """The space keeps a parameter's heading apart from one of ours with the same name."""
    return {f"{name} ": f"{result.parameters[name]:.12g}" for name in analysis.sweep}


def _table(rows: Sequence[decisions.Row]) -> list[str]:
    return table([list(row.items()) for row in rows])
