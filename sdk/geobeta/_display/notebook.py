"""Results as tables in Jupyter. They are made of the report's rows, so that both show the same figures."""

from collections.abc import Iterator, Sequence
from functools import singledispatch
from typing import Any

from geobeta._display import assessment, decisions
from geobeta._display import results as display
from geobeta._display.html import Html, facts, note, table, tag, warning_lists
from geobeta._portfolio import Assessment, Batch, Portfolio, Reach
from geobeta._results import AnalysisResult, Annual, Chance, Fragility, Reliability, Result, ServiceLife, WholeLength
from geobeta.spec.assessment import (
    basis_of,
    condition_of,
    is_assessment,
    length_effect_of,
    modes,
    ranked_by,
    survived_state,
    target_of,
)
from geobeta.spec.formatting import counted, number, once_in, percent, settings, share
from geobeta.spec.methods import title_of
from geobeta.spec.quantities import flatten, fragility_points
from geobeta.spec.worst_point import leading_result, order_of

Blocks = Iterator[Html | None]

_MOST_ROWS = 60
_MOST_NAMED = 10  # assets, before a warning that they share
# Text and background keep the notebook's colours, which may be dark.
_STYLE = """
.geobeta .table { overflow-x: auto; }
.geobeta table { border-collapse: collapse; margin: 0.5em 0; table-layout: auto; }
.geobeta table th, .geobeta table td { text-align: left; padding: 0.25em 0.8em; border-bottom: 1px solid #8884; }
.geobeta .n { white-space: nowrap; }
.geobeta .chance small { display: block; opacity: 0.75; white-space: nowrap; }
.geobeta .verdict { border-left: 6px solid #d9822b; padding: 0.2em 0.8em; }
.geobeta .verdict.meets { border-color: #2e8b57; }
.geobeta .verdict.misses { border-color: #c0392b; }
.geobeta .note { opacity: 0.75; font-size: 0.92em; }
.geobeta .alert { border: 2px solid #c0392b; padding: 0.5em 0.8em; }
.geobeta .warnings { border-left: 4px solid #d9822b; padding-left: 1.9em; }
.geobeta .warnings.info { border-color: #b9bec5; }
.geobeta dl { display: grid; grid-template-columns: max-content auto; gap: 0.2em 1em; }
.geobeta dl dt, .geobeta dl dd { float: none; width: auto; margin: 0; padding: 0; }
"""
_RANKED_BY = {"pf": "yearly Pf", "risk": "yearly Pf times consequence", "shortfall": "shortfall from the target's β"}


def to_html(answer: object) -> str | None:
    """The HTML of a result. None for a kind that has no table, which the notebook then shows as text."""
    return output(*_blocks(answer))


def output(*blocks: Html | None) -> str | None:
    """The output of one cell, with its style. MathJax is told to leave the dollar signs of users' text alone."""
    if not any(blocks):
        return None
    return str(tag("div", tag("style", Html(_STYLE)), *blocks, kind="geobeta tex2jax_ignore mathjax_ignore"))


@singledispatch
def _blocks(answer: object) -> Blocks:
    return iter(())


@_blocks.register
def _analysis(outcome: AnalysisResult) -> Blocks:
    yield tag("h4", outcome.name or "Unnamed analysis")
    if outcome.status != "succeeded":
        cause = f" The cause: {outcome.error}" if outcome.error else ""
        yield tag("p", tag("b", display.UNFINISHED[outcome.status]), cause, kind="alert")
    if len(outcome.results) == 1:
        yield from _point(outcome.results[0], judged=outcome.verdict is not None)
    elif outcome.results:
        if outcome.verdict:
            point = order_of(outcome).points[0]
            yield from (
                tag("p", f"The worst point is {point}. The verdict of all points together:"),
                assessment.verdict(leading_result(outcome)),
            )
        yield from _sweep(outcome.results)
    yield warning_lists(outcome.warnings)
    yield note(f"Analysis {outcome.id}" + ("" if outcome.seed is None else f", seed {outcome.seed}"))


@_blocks.register
def _result(result: Result) -> Blocks:
    yield from _point(result)
    yield warning_lists(result.warnings)


def _point(result: Result, judged: bool = True) -> Blocks:
    """All of one result but its warnings, which an analysis lists for all its points together.

    The verdict is left out unless it is `judged`: that of one point is not that of a sweep which broke off.
    """
    yield assessment.verdict(result) if judged else None
    yield decisions.design(result)
    if result.annual:
        yield from _yearly(result.annual)
    elif result.whole_length:
        yield from assessment.mode_table(modes(result))
    yield from assessment.scenario_table(result)
    if condition := condition_of(result):
        yield tag("p", f"Conditional on {condition}, which says nothing of how often that occurs:")
    elif result.parameters:
        yield tag("p", f"With {settings(result.parameters)}:")
    yield display.limit_states(result)
    yield _survival(result)
    yield display.zones(result)
    yield table(
        display.response_rows(result, result.response_units, at_means=result.system is not None),
        _MOST_ROWS,
        ".responses",
    )
    yield note("Low and high are the design values at method.target_pf." if result.statistics else None)
    yield _missing_units(result)
    yield from (*decisions.margins(result), *decisions.soundings(result))
    yield facts(
        {
            "Method": title_of(result.method),
            "Effort": result.system and counted(result.evaluations, "evaluation"),
            "Mesh": result.mesh and display.mesh(result.mesh),
        }
    )


def _sweep(results: Sequence[Result]) -> Blocks:
    swept = [name for name in results[0].parameters if len({result.parameters[name] for result in results}) > 1]
    # A sweep of the hazard's own parameter has the same yearly Pf at every point.
    same = len({(one.annual and (one.annual.whole_length or one.annual).pf, one.verdict) for one in results}) == 1
    if results[0].annual and same:
        yield from _yearly(results[0].annual)
    elif is_assessment(results[0]):
        yield tag("p", f"Failure {basis_of(results[0])}:")
        yield assessment.sweep_table(results[:_MOST_ROWS], swept, ".results")
    if annual := results[0].annual:
        yield tag("p", f"Conditional on each point's {annual.parameter}:")
    yield table(display.sweep_rows(results, swept, results[0].response_units), _MOST_ROWS, ".results")
    yield note("Responses are those at the means." if results[0].system and results[0].responses else None)
    yield note("Each Pf is conditional on the survived load." if results[0].survived else None)
    yield _missing_units(results[0])


def _survival(result: Result) -> Html | None:
    if result.survived is None:
        return None
    return note(f"Each Pf is conditional on having survived {survived_state(result)}.")


def _missing_units(result: Result) -> Html | None:
    """A result from an older service does not name its units."""
    unknown = flatten(result.responses).keys() - result.response_units.keys()
    return note("Responses are in the units of the document." if unknown else None)


@_blocks.register
def _reliability(state: Reliability) -> Blocks:
    yield table([display.reliability(state) | {"g at the means": display.margin(state, expected=False)}])
    shares, values = state.importance or {}, state.design_point or {}
    rows = [
        {"Variable": name, "Importance": percent(shares.get(name)), "Design point": number(values.get(name))}
        for name in sorted(shares | values, key=lambda name: -shares.get(name, 0.0))
    ]
    yield table(rows, _MOST_ROWS, ".importance")


@_blocks.register
def _chance(chance: Chance) -> Blocks:
    years = {"Years": f"{chance.years:g}"} if isinstance(chance, ServiceLife) else {}
    factor = {"N": number(chance.factor, 3)} if isinstance(chance, WholeLength) else {}
    yield table([years | display.reliability(chance) | factor])


@_blocks.register
def _annual(annual: Annual) -> Blocks:
    yield from _yearly(annual)
    yield warning_lists(annual.warnings)


def _yearly(annual: Annual) -> Blocks:
    yield display.yearly(annual)
    if len(annual.limit_states) > 1 or annual.whole_length:
        yield from assessment.mode_table(modes(annual))
    if annual.return_period:
        load = f"{annual.parameter} = {number(annual.load, 3)}"
        yield note(f"The load that contributes most is {load}, which is exceeded {once_in(annual.return_period)}.")
    yield from assessment.design_points(annual)


@_blocks.register
def _fragility(curve: Fragility) -> Blocks:
    rows = [
        {f"{curve.parameter} ": number(load), **display.reliability(chance)} for load, chance in fragility_points(curve)
    ]
    yield table(rows, rest=".loads and .pf")


@_blocks.register
def _portfolio(portfolio: Portfolio) -> Blocks:
    counts = portfolio.counts
    unranked = [item for item in portfolio.items if item.rank is None]
    ranked = [item for item in portfolio.items if item.rank is not None]
    lengths = any(item.whole_length for item in portfolio.items)
    yield tag("h4", f"{counted(portfolio.total, 'asset')} by {_RANKED_BY[portfolio.sort]}{ranked_by(portfolio)}")
    yield warning_lists(portfolio.warnings)
    if counts.unranked:
        yield tag("p", f"Not ranked, and possibly the worst: {counted(counts.unranked, 'asset')}.", kind="alert")
    for items in unranked, ranked:
        yield table([_asset_row(item, lengths) for item in items], _MOST_ROWS, ".items")
    yield note(f"This page holds {len(portfolio.items):,} of them." if len(portfolio.items) < portfolio.total else None)
    if counts.meet_target + counts.miss_target + counts.undecided:
        yield note(f"Targets: {counts.miss_target:,} missed, {counts.undecided:,} open, {counts.meet_target:,} met.")
    yield _shared_warnings(unranked[:_MOST_ROWS] + ranked[:_MOST_ROWS])


@_blocks.register
def _assessment(item: Assessment) -> Blocks:
    yield table([_asset_row(item, item.whole_length is not None)])
    yield note("Pf is that of a year, " + ("anywhere along the asset." if item.whole_length else "at the section."))
    yield warning_lists(item.warnings)


def _asset_row(item: Assessment, lengths: bool) -> dict[str, Any]:
    """With `lengths`, the row says which length effect it has."""
    chance, target = item.estimate or Chance(), target_of(item)
    best, worst = item.rank_range or (0, 0)
    verdict = {True: "met", False: "missed", None: "open"}[item.meets_target]
    is_bound = item.risk is not None and chance.pf == 0
    return {
        "Rank": item.rank,
        "Could rank": None if best == worst else f"{best} to {worst}",
        "Asset": item.asset.id,
        "Reach": item.asset.reach,
        **display.reliability(chance),
        "Length effect": length_effect_of(item) if lengths and item.annual else None,
        "Governing mode": item.governing_mode and f"{item.governing_mode}, {share(item.governing_share)}",
        "Target β": target and f"{target}, {verdict}",
        "Risk": ("< " if is_bound else "") + number(item.risk, 3),
        "95% interval of risk": _risk_interval(item.risk_interval),
        "Warnings": ", ".join(dict.fromkeys(warning.code for warning in item.warnings)),
    }


def _risk_interval(ends: tuple[float, float] | None) -> str | None:
    return " to ".join(number(end, 3) for end in ends) if ends else None


def _shared_warnings(items: Sequence[Assessment]) -> Html | None:
    """Each warning once, after the assets that have it."""
    owners: dict[Any, list[str]] = {}
    for item in items:
        for warning in item.warnings:
            owners.setdefault(warning, []).append(item.asset.id)
    named = []
    for warning, ids in owners.items():
        more = f" and {len(ids) - _MOST_NAMED:,} more" if len(ids) > _MOST_NAMED else ""
        named.append(warning.model_copy(update={"message": f"{', '.join(ids[:_MOST_NAMED])}{more}: {warning.message}"}))
    return warning_lists(named)


@_blocks.register
def _reach(reach: Reach) -> Blocks:
    yield tag("h4", f"{reach.name}: {counted(reach.assets, 'asset')}, {reach.length:,.0f} m")
    chances = {
        "with all parts independent (upper estimate)": reach.annual,
        "of the known assets alone": reach.known_part if reach.missing else None,
        "of the weakest section (lower bound)": reach.at_least,
    }
    yield table([{"Failure in a year": what, **display.reliability(one)} for what, one in chances.items() if one])
    yield facts({"Weakest asset": reach.weakest, "95% interval of risk": _risk_interval(reach.risk_interval)})
    yield warning_lists(reach.warnings)


@_blocks.register
def _batch(batch: Batch) -> Blocks:
    yield tag("h4", f"{batch.queued:,} queued, {batch.unchanged:,} unchanged, {batch.refused:,} refused")
    refused_first = sorted(batch.rows, key=lambda row: row.outcome != "refused")
    rows = [{"Line": row.line, "Asset": row.asset, "Outcome": row.outcome, "Cause": row.error} for row in refused_first]
    yield table(rows, _MOST_ROWS, ".rows")
    yield warning_lists(batch.warnings)
