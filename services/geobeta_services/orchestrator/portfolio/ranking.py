"""Assets in order, the worst first, and the filters that choose among them."""

import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from geobeta.spec.rest import Sort
from geobeta_services.orchestrator.portfolio.assessment import AssessmentOptions, assess, judged
from geobeta_services.orchestrator.portfolio.probabilities import beta_of, cautious
from geobeta_services.store import AssetState, Json
from geobeta_services.store.records import with_severities

_NEEDS = {"risk": "consequence", "shortfall": "target_beta"}


@dataclass(frozen=True)
class AssetFilter:
    """Of what an asset's owner has said about it."""

    tags: tuple[str, ...] = ()
    reach: str | None = None
    words: tuple[str, ...] = ()  # folded

    @classmethod
    def of(cls, tags: Iterable[str], reach: str | None, search: str | None) -> "AssetFilter":
        """An empty text filters nothing, as a form sends it."""
        reach, *named = (unicodedata.normalize("NFC", text.strip()) for text in (reach or "", *tags))
        return cls(tuple(filter(None, named)), reach or None, tuple(_folded(search or "").split()))

    def passes(self, asset: Json) -> bool:
        if self.reach not in (None, asset["reach"]) or any(tag not in asset["tags"] for tag in self.tags):
            return False
        if not self.words:
            return True
        text = _folded(" ".join([asset["id"], asset["name"] or "", asset["reach"] or "", *asset["tags"]]))
        return all(word in text for word in self.words)


@dataclass(frozen=True)
class RankingQuery:
    sort: Sort = "pf"
    terms: AssessmentOptions = AssessmentOptions()  # noqa: RUF009 (it is frozen)
    filter: AssetFilter = AssetFilter()
    below_target: bool | None = None
    ranked: bool | None = None

    @property
    def basis(self) -> str:
        return "cross_section" if self.terms.independent_length is None else "whole_length"


def ranking(standings: Iterable[AssetState], question: RankingQuery) -> list[Json]:
    """The assessments that pass the filters, with their ranks among all. Equal figures share a rank."""
    now, unranked, ranked = datetime.now(UTC), [], []
    for standing in sorted(standings, key=lambda standing: standing.asset["id"]):
        item = assess(standing, question.terms, now)
        if (figures := _figures(item, question)) is None:
            unranked.append(item)
        else:
            ranked.append((figures, item))
    ranked.sort(key=lambda pair: -pair[0][0])
    values, lows, highs = (sorted(figures[place] for figures, _ in ranked) for place in range(3))
    for (value, low, high), item in ranked:
        item["rank"] = 1 + len(ranked) - bisect_right(values, value)
        item["rank_range"] = [1 + len(ranked) - bisect_right(lows, high), len(ranked) - bisect_left(highs, low)]
    return [item for item in (*unranked, *(item for _, item in ranked)) if _is_wanted(item, question)]


def counts(items: Sequence[Json]) -> Json:
    """The SDK's `Counts`."""
    verdicts = [item["meets_target"] for item in items if item["asset"]["target_beta"] is not None]
    unranked = sum(item["rank"] is None for item in items)
    return {
        "ranked": len(items) - unranked,
        "unranked": unranked,
        "meet_target": verdicts.count(True),
        "miss_target": verdicts.count(False),
        "undecided": verdicts.count(None),
        "with_warnings": sum(bool(item["warnings"]) for item in items),
        "unfinished": sum(item["status"] in ("queued", "running") for item in items),
    }


def _figures(item: Json, question: RankingQuery) -> tuple[float, float, float] | None:
    """What an asset is ranked by, and the ends of its interval. Or none, and then the asset says why."""
    if (chance := judged(item, question.terms)) is None:
        return None
    pf, asset = cautious(chance), item["asset"]
    low, high = chance.get("interval") or (pf, pf)
    low, high = min(low, pf), max(high, pf)
    if question.sort == "pf":
        return pf, low, high
    if (given := asset[key := _NEEDS[question.sort]]) is None:
        item["warnings"].extend(
            with_severities([{"code": f"no_{key}", "message": f"it has no {key}, which this ranking needs"}])
        )
        return None
    if question.sort == "risk":
        return pf * given, low * given, high * given
    return given - beta_of(pf), given - beta_of(low), given - beta_of(high)


def _is_wanted(item: Json, question: RankingQuery) -> bool:
    """An asset counts as below its target until it is shown to meet it."""
    if question.ranked is not None and question.ranked != (item["rank"] is not None):
        return False
    if question.below_target is not None and (
        item["asset"]["target_beta"] is None or question.below_target == bool(item["meets_target"])
    ):
        return False
    return question.filter.passes(item["asset"])


def _folded(text: str) -> str:
    """Without case and accents."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
