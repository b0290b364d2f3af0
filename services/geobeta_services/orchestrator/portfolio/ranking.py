"""Ranks assets from the worst to the best, and filters them."""

import unicodedata
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple, Self

from geobeta.spec.rest import Sort
from geobeta_services.orchestrator.portfolio.assessment import AssessmentOptions, assess, governing_estimate
from geobeta_services.orchestrator.portfolio.probabilities import beta_of, pf_or_bound
from geobeta_services.store import AssetState, Json
from geobeta_services.store.records import with_severities
from geobeta_services.store.searching import has_words, search_words

MAX_CHOICES = 2_000  # of one filter; a search finds the others


@dataclass(frozen=True)
class AssetFilter:
    """Selects assets by their own description, whatever their results."""

    tags: tuple[str, ...] = ()
    reach: str | None = None
    search_words: tuple[str, ...] = ()  # without case and accents

    @classmethod
    def of(cls, tags: Iterable[str], reach: str | None, search: str | None) -> Self:
        """The filter for a query's parameters. An empty text, which a form sends for a blank field, filters nothing."""
        given_tags = tuple(filter(None, map(_normalised, tags)))
        return cls(given_tags, _normalised(reach or "") or None, search_words(search))

    def passes(self, asset: Json) -> bool:
        if self.reach not in (None, asset["reach"]) or any(tag not in asset["tags"] for tag in self.tags):
            return False
        if not self.search_words:
            return True
        return has_words([asset["id"], asset["name"], asset["reach"], *asset["tags"]], self.search_words)


@dataclass(frozen=True)
class RankingQuery:
    """How assets are assessed and ordered, and which of them are listed."""

    sort: Sort = "pf"
    options: AssessmentOptions = AssessmentOptions()  # noqa: RUF009 (it is frozen)
    filter: AssetFilter = AssetFilter()
    below_target: bool | None = None
    ranked: bool | None = None
    mode: str | None = None  # the limit state to rank by, in place of the system


class _Score(NamedTuple):
    """The figure that an asset is ranked by, with its interval. Higher is worse."""

    value: float
    low: float
    high: float


def ranking(states: Iterable[AssetState], query: RankingQuery) -> list[Json]:
    """The assessments that pass the filters: first those that cannot be ranked, then the others from the worst.

    Ranks count among all assets, also those that are filtered out.
    """
    now = datetime.now(UTC)
    unranked: list[Json] = []
    scored: list[tuple[_Score, Json]] = []
    for state in sorted(states, key=lambda state: state.asset["id"]):
        assessment = assess(state, query.options, now, query.mode)
        if (score := _score(assessment, query)) is None:
            unranked.append(assessment)
        else:
            scored.append((score, assessment))
    scored.sort(key=lambda pair: -pair[0].value)
    _assign_ranks(scored)
    in_order = unranked + [assessment for _, assessment in scored]
    return [assessment for assessment in in_order if _is_listed(assessment, query)]


def counts(assessments: Sequence[Json]) -> Json:
    """The SDK's `Counts` of a ranking, as plain data."""
    verdicts = [item["verdict"] for item in assessments]
    unranked = sum(item["rank"] is None for item in assessments)
    return {
        "ranked": len(assessments) - unranked,
        "unranked": unranked,
        "meet_target": verdicts.count("meets"),
        "miss_target": verdicts.count("misses"),
        "undecided": verdicts.count("undecided"),
        "with_warnings": sum(bool(item["warnings"]) for item in assessments),
        "unfinished": sum(item["status"] in ("queued", "running") for item in assessments),
    }


def basis(assessments: Sequence[Json], query: RankingQuery) -> Json:
    """The `basis` of a ranking, and its `warnings` if it sets whole lengths beside cross-sections."""
    ranked = [item for item in assessments if item["rank"] is not None]
    whole = sum(item["whole_length"] is not None for item in ranked)
    if query.options.independent_length is not None or 0 < whole == len(ranked):
        return {"basis": "whole_length", "warnings": []}
    message = (
        f"{len(ranked) - whole:,} of these assets count with one cross-section, and {whole:,} with their whole length, "
        "so the former may rank too low; give independent_length"
    )
    warnings = [{"code": "mixed_lengths", "message": message}] if whole else []
    return {"basis": "cross_section", "warnings": with_severities(warnings)}


def filter_choices(states: Sequence[AssetState]) -> Json:
    """The reaches, tags and limit states that these assets have, in alphabetical order."""
    annuals = (state.finished["annual"] for state in states if state.finished and state.finished["annual"])
    found = {
        "reaches": Counter(state.asset["reach"] for state in states if state.asset["reach"]),
        "tags": Counter(tag for state in states for tag in state.asset["tags"]),
        "modes": Counter(name for annual in annuals for name in annual.get("limit_states", {})),
    }
    return {
        kind: sorted((name for name, _ in uses.most_common(MAX_CHOICES)), key=str.casefold)
        for kind, uses in found.items()
    }


def _assign_ranks(scored: Sequence[tuple[_Score, Json]]) -> None:
    """Give each assessment its rank, and the range of ranks that the intervals allow. Equal scores share a rank."""
    values = sorted(score.value for score, _ in scored)
    lows = sorted(score.low for score, _ in scored)
    highs = sorted(score.high for score, _ in scored)
    total = len(scored)
    for score, assessment in scored:
        worse = total - bisect_right(values, score.value)
        surely_worse = total - bisect_right(lows, score.high)
        surely_better = bisect_left(highs, score.low)
        assessment["rank"] = 1 + worse
        assessment["rank_range"] = [1 + surely_worse, total - surely_better]


def _score(assessment: Json, query: RankingQuery) -> _Score | None:
    """None if the asset cannot be ranked. Its warnings then say why; this adds one if it lacks what the sort needs."""
    estimate = governing_estimate(assessment, query.options) if query.mode is None else assessment["mode"]
    if estimate is None:
        return None
    pf = pf_or_bound(estimate)
    low, high = estimate.get("interval") or (pf, pf)
    low, high = min(low, pf), max(high, pf)
    if query.sort == "pf":
        return _Score(pf, low, high)
    consequence, target = assessment["asset"]["consequence"], assessment["target_beta"]
    needed, given = ("consequence", consequence) if query.sort == "risk" else ("target_beta", target)
    if given is None:
        warning = {"code": f"no_{needed}", "message": f"it has no {needed}, which this ranking needs"}
        assessment["warnings"] += with_severities([warning])
        return None
    if query.sort == "risk":
        return _Score(pf * consequence, low * consequence, high * consequence)
    return _Score(target - beta_of(pf), target - beta_of(low), target - beta_of(high))


def _is_listed(assessment: Json, query: RankingQuery) -> bool:
    if query.ranked is not None and query.ranked != (assessment["rank"] is not None):
        return False
    if query.below_target is not None:
        is_below = not assessment["meets_target"]  # an asset counts as below its target until it is shown to meet it
        if assessment["verdict"] is None or is_below != query.below_target:
            return False
    return query.filter.passes(assessment["asset"])


def _normalised(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip())
