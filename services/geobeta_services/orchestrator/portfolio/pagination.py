"""Pages of a ranking that may change while it is read. No asset is skipped, or given twice.

A ranking with more than one page is kept for a while, and its later pages are cut from it. A replica that has not
kept it ranks again, and goes on only if the same assets stand before the cursor.
"""

import hashlib
import re
import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate

from cachetools import TTLCache

from geobeta import InputError
from geobeta_services.orchestrator.portfolio.ranking import RankingQuery, counts
from geobeta_services.store import Json
from geobeta_services.store.assets import MAX_ASSETS

KEPT_SECONDS = 300.0
_CURSOR = re.compile(r"([0-9a-f]{16})-([1-9][0-9]{0,8})-([0-9a-f]{1,16})")


class RankingChanged(Exception):
    """The ranking is no longer the one that the cursor points into."""


@dataclass(frozen=True)
class _Kept:
    items: list[Json]
    counts: Json
    marks: list[int]  # marks[n] stands for the set of the first n assets


class RankingPaginator:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: TTLCache[tuple[str, RankingQuery, str], _Kept] = TTLCache(
            MAX_ASSETS, KEPT_SECONDS, getsizeof=lambda kept: min(len(kept.items), MAX_ASSETS)
        )

    def page(
        self, project: str, question: RankingQuery, limit: int, cursor: str | None, rank: Callable[[], list[Json]]
    ) -> Json:
        """The SDK's `Portfolio`."""
        token, start, mark = _read(cursor) if cursor else (secrets.token_hex(8), 0, 0)
        with self._lock:
            kept = self._kept.get((project, question, token))
        if kept is None:
            items = rank()
            kept = _Kept(items, counts(items), list(accumulate(map(_mark, items), int.__xor__, initial=0)))
        if start > len(kept.items) or kept.marks[start] != mark:
            raise RankingChanged
        end, following = start + limit, None
        if end < len(kept.items):
            following = f"{token}-{end}-{kept.marks[end]:x}"
            with self._lock:
                self._kept.setdefault((project, question, token), kept)
        page = {"items": kept.items[start:end], "next": following, "total": len(kept.items), "counts": kept.counts}
        return page | {"sort": question.sort, "basis": question.basis}


def _read(cursor: str) -> tuple[str, int, int]:
    if not (found := _CURSOR.fullmatch(cursor)):
        raise InputError("cursor", "is not the `next` of any page")
    return found[1], int(found[2]), int(found[3], 16)


def _mark(item: Json) -> int:
    return int.from_bytes(hashlib.blake2b(item["asset"]["id"].encode(), digest_size=8).digest())
