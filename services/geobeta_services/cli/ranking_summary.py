"""A bulk submission, a ranking and its reaches, for a terminal."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import geobeta
from geobeta.spec import formatting as figures
from geobeta.spec.assessment import length_effect_of, ranked_by, target_of
from geobeta.spec.formatting import NONE, counted
from geobeta.spec.wording import printable
from geobeta_services.cli.table import Row, table

_ORDERS = {"pf": "yearly Pf", "risk": "yearly Pf times consequence", "shortfall": "shortfall from the target's beta"}
_MAX_NAMED = 10  # assets before one message


def batch_summary(batch: geobeta.Batch) -> str:
    """One line that counts the rows by what became of them."""
    valid = sum(row.outcome == "valid" for row in batch.rows)
    counts = {"queued": batch.queued, "would be queued": valid, "unchanged": batch.unchanged, "refused": batch.refused}
    return f"{counted(len(batch.rows), 'row')}: " + ", ".join(f"{n:,} {what}" for what, n in counts.items() if n)


def portfolio_lines(portfolio: geobeta.Portfolio, top: int | None) -> Iterator[str]:
    """The assets without a rank, then the `top` of those with one, their warnings, and the count of targets met."""
    counts = portfolio.counts
    if not portfolio.total:
        yield "No asset passes these filters, or there are none yet: `geobeta submit` adds some."
        return
    unranked = portfolio.items[: counts.unranked]
    ranked = portfolio.items[counts.unranked :][:top]
    if unranked:
        yield f"Not ranked, and possibly the worst: {counted(counts.unranked, 'asset')}"
        yield from _warnings_by_message(unranked)
        yield ""
    if ranked:
        shown = f"The worst {len(ranked):,} of " if len(ranked) < counts.ranked else ""
        yield printable(f"{shown}{counted(counts.ranked, 'asset')} by {_ORDERS[portfolio.sort]}{ranked_by(portfolio)}")
        lengths = any(item.whole_length for item in portfolio.items)
        yield from table([_asset_row(item, lengths) for item in ranked])
    yield from (printable(f"Warning: {warning.message}") for warning in portfolio.warnings)
    if warned := [item for item in ranked if item.warnings]:
        yield "\nWarnings"
        yield from _warnings_by_message(warned)
    if counts.meet_target + counts.miss_target + counts.undecided:
        yield f"\nTargets: {counts.miss_target:,} missed, {counts.undecided:,} open, {counts.meet_target:,} met"


def reach_lines(reaches: Sequence[geobeta.Reach]) -> Iterator[str]:
    if reaches:
        yield "\nReaches, with all their assets"
        yield from table([_reach_row(reach) for reach in reaches])


def _asset_row(item: geobeta.Assessment, lengths: bool) -> Row:
    """With `lengths`, the row says which length effect it has."""
    chance, target = item.estimate or geobeta.Chance(), target_of(item)
    best, worst = item.rank_range or (0, 0)
    verdict = {True: "met", False: "MISSED", None: "open"}[item.meets_target]
    return [
        ("rank", f"{item.rank}" if best == worst else f"{item.rank} ({best}-{worst})"),
        ("asset", item.asset.id),
        ("reach", item.asset.reach or NONE),
        ("Pf", figures.probability(chance.pf) if chance.pf else "none seen"),
        ("95% interval", figures.interval(chance.interval)),
        ("beta", figures.fixed(chance.beta)),
        ("length effect", length_effect_of(item) if lengths else NONE),
        ("governing mode", f"{item.governing_mode} ({item.governing_share:.0%})" if item.governing_mode else NONE),
        ("target", f"{target} {verdict}" if target else NONE),
        ("risk", figures.number(item.risk, 3)),
        ("warnings", " ".join(dict.fromkeys(warning.code for warning in item.warnings)) or NONE),
    ]


def _reach_row(reach: geobeta.Reach) -> Row:
    return [
        ("reach", reach.name),
        ("assets", f"{reach.assets:,}" + (f" ({len(reach.missing):,} missing)" if reach.missing else "")),
        ("metres", f"{reach.length:,.0f}"),
        ("Pf if independent", figures.probability(reach.annual.pf) if reach.annual else "not known"),
        ("95% interval", figures.interval(reach.annual.interval) if reach.annual else NONE),
        ("at least", _with_interval(reach.at_least) if reach.at_least else NONE),
        ("weakest", reach.weakest or NONE),
        ("warnings", " ".join(warning.code for warning in reach.warnings) or NONE),
    ]


def _with_interval(chance: geobeta.Chance) -> str:
    return f"{figures.probability(chance.pf) if chance.pf else 'none seen'} ({figures.interval(chance.interval)})"


def _warnings_by_message(items: Sequence[geobeta.Assessment]) -> Iterator[str]:
    """Each message once, after the assets that have it."""
    ids = defaultdict(list)
    for item in items:
        for warning in item.warnings:
            ids[warning.message].append(item.asset.id)
    for message, own in ids.items():
        more = f" and {len(own) - _MAX_NAMED:,} more" if len(own) > _MAX_NAMED else ""
        yield printable(f"  {', '.join(own[:_MAX_NAMED])}{more}: {message}")
