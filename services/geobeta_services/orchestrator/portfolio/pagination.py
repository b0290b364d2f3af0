"""Splits a ranking into pages, so that no asset is skipped or given twice even if the ranking changes meanwhile.

A ranking with more than one page is cached for a while, and its later pages are cut from that snapshot. A replica that
does not have the snapshot ranks again, and goes on only if the same assets come before the cursor.

A cursor holds the snapshot's id, the position of the page, and a checksum of the assets before that position.
"""

import hashlib
import operator
import re
import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate

from cachetools import TTLCache

from geobeta import InputError
from geobeta_services.orchestrator.portfolio.ranking import RankingQuery, basis, counts
from geobeta_services.store import Json
from geobeta_services.store.assets import MAX_ASSETS

SNAPSHOT_SECONDS = 300.0
_CURSOR = re.compile(r"(?P<snapshot>[0-9a-f]{16})-(?P<start>[1-9][0-9]{0,8})-(?P<checksum>[0-9a-f]{1,16})")


class RankingChanged(Exception):
    """The ranking is no longer the one that the cursor points into."""


@dataclass(frozen=True)
class _Snapshot:
    items: list[Json]
    counts: Json
    basis: Json
    checksums: list[int]  # checksums[n] identifies the set of the first n assets, in whatever order


class RankingPaginator:
    """Cuts pages from rankings. Its snapshots hold at most `MAX_ASSETS` assets together. Any thread may call it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._snapshots: TTLCache[tuple[str, RankingQuery, str], _Snapshot] = TTLCache(
            MAX_ASSETS, SNAPSHOT_SECONDS, getsizeof=lambda snapshot: min(len(snapshot.items), MAX_ASSETS)
        )

    def page(
        self, project: str, query: RankingQuery, limit: int, cursor: str | None, rank: Callable[[], list[Json]]
    ) -> Json:
        """The SDK's `Portfolio`, as plain data. `rank` is called if there is no snapshot. Raises `RankingChanged`."""
        snapshot_id, start, checksum = _parse_cursor(cursor) if cursor else (secrets.token_hex(8), 0, 0)
        cache_key = project, query, snapshot_id
        with self._lock:
            snapshot = self._snapshots.get(cache_key)
        if snapshot is None:
            snapshot = _take_snapshot(rank(), query)
        if start > len(snapshot.items) or snapshot.checksums[start] != checksum:
            raise RankingChanged
        page = _cut(snapshot, snapshot_id, query, start, limit)
        if page["next"]:
            with self._lock:
                self._snapshots.setdefault(cache_key, snapshot)
        return page


def fresh_page(ranked: list[Json], query: RankingQuery, offset: int, limit: int) -> Json:
    """A page of a ranking that was just made. No snapshot is kept, since a display asks again every few seconds."""
    return _cut(_take_snapshot(ranked, query), secrets.token_hex(8), query, offset, limit)


def _cut(snapshot: _Snapshot, snapshot_id: str, query: RankingQuery, start: int, limit: int) -> Json:
    end = start + limit
    return {
        "items": snapshot.items[start:end],
        "next": f"{snapshot_id}-{end}-{snapshot.checksums[end]:x}" if end < len(snapshot.items) else None,
        "total": len(snapshot.items),
        "counts": snapshot.counts,
        "sort": query.sort,
        "mode": query.mode,
        **snapshot.basis,
    }


def _parse_cursor(cursor: str) -> tuple[str, int, int]:
    if not (match := _CURSOR.fullmatch(cursor)):
        raise InputError("cursor", "is not the `next` of any page")
    return match["snapshot"], int(match["start"]), int(match["checksum"], 16)


def _take_snapshot(items: list[Json], query: RankingQuery) -> _Snapshot:
    hashes = (_hash_of_id(item["asset"]["id"]) for item in items)
    return _Snapshot(items, counts(items), basis(items, query), list(accumulate(hashes, operator.xor, initial=0)))


def _hash_of_id(id: str) -> int:
    return int.from_bytes(hashlib.blake2b(id.encode(), digest_size=8).digest())
