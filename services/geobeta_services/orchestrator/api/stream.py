"""Analyses' events as server-sent event streams."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import anyio

from geobeta_services import strict_json
from geobeta_services.orchestrator.notifier import EventNotifier
from geobeta_services.store import OUTAGES, Store

KEEP_ALIVE_SECONDS = 10.0  # well within the idle limits of proxies and clients
_RETRY_SECONDS = 1.0  # while the database is down
_READS_AT_ONCE = 2  # so that streams which all wake together leave threads and connections for other requests


class _Batch(NamedTuple):
    text: bytes
    last: int
    done: bool


@dataclass
class _Wait:
    task: asyncio.Task[_Batch | None]
    streams: int = 0


class Streams:
    """Streams that stand at the same event share one wait, one query and one encoding of what follows."""

    def __init__(self, store: Store, notifier: EventNotifier) -> None:
        self._store, self._notifier = store, notifier
        self._waits: dict[tuple[str, int], _Wait] = {}
        self._reads = anyio.CapacityLimiter(_READS_AT_ONCE)

    async def follow(self, id: str, after: int, allowed: Callable[[], Awaitable[bool]]) -> AsyncIterator[bytes]:
        """The events that follow the one numbered `after`, up to `done`, for as long as they are `allowed`."""
        while True:
            with self._shared(id, after) as task:
                while not (await asyncio.wait([task], timeout=KEEP_ALIVE_SECONDS))[0]:
                    if not await allowed():
                        return
                    yield b": keep-alive\n\n"
            if (batch := task.result()) is None or not await allowed():
                return
            yield batch.text
            if batch.done:
                return
            after = batch.last

    @contextlib.contextmanager
    def _shared(self, id: str, after: int) -> Iterator[asyncio.Task[_Batch | None]]:
        if (id, after) not in self._waits:
            self._waits[id, after] = _Wait(asyncio.create_task(self._next(id, after)))
        wait = self._waits[id, after]
        wait.streams += 1
        try:
            yield wait.task
        finally:
            wait.streams -= 1
            if not wait.streams:
                self._waits.pop((id, after)).task.cancel()

    async def _next(self, id: str, after: int) -> _Batch | None:
        """None if the analysis was deleted, or the server stops."""
        while not self._notifier.closed:
            with self._notifier.listen(id) as notified:  # before the read, so that no event falls between the two
                try:
                    batch = await anyio.to_thread.run_sync(self._read, id, after, limiter=self._reads)
                except OUTAGES:
                    await asyncio.sleep(_RETRY_SECONDS)
                    continue
                if batch is None or batch.text:
                    return batch
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(notified.wait(), KEEP_ALIVE_SECONDS)
        return None

    def _read(self, id: str, after: int) -> _Batch | None:
        if not (events := self._store.events(id, after)):
            return None if self._store.position(id) is None else _Batch(b"", after, False)
        text = "".join(f"id: {e.id}\nevent: {e.kind}\ndata: {strict_json.dumps(e.data)}\n\n" for e in events)
        return _Batch(text.encode(), events[-1].id, events[-1].kind == "done")
