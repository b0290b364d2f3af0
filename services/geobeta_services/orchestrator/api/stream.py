"""Sends the stored events of analyses as server-sent events."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import anyio

from geobeta_services import strict_json
from geobeta_services.orchestrator.notifier import EventNotifier
from geobeta_services.store import OUTAGES, Store

# On Windows, Ctrl-C does not break off a read from a socket, so a client notices it only when something arrives.
KEEP_ALIVE_SECONDS = 1.0
_REREAD_SECONDS = 10.0  # without a notification
_RETRY_SECONDS = 1.0  # while the database is down
_CONCURRENT_READS = 2  # so that streams which all wake together leave threads and connections for other requests


class _EncodedEvents(NamedTuple):
    text: bytes
    last_id: int
    done: bool  # whether the last one ends the stream


@dataclass
class _SharedRead:
    task: asyncio.Task[_EncodedEvents | None]
    stream_count: int = 0


class EventStreams:
    """All open event streams. Those that are at the same event share one wait, one query and one encoding."""

    def __init__(self, store: Store, notifier: EventNotifier) -> None:
        self._store = store
        self._notifier = notifier
        self._shared_reads: dict[tuple[str, int], _SharedRead] = {}
        self._read_threads = anyio.CapacityLimiter(_CONCURRENT_READS)

    async def follow(self, id: str, after: int, is_allowed: Callable[[], Awaitable[bool]]) -> AsyncIterator[bytes]:
        """The events of analysis `id` that follow the one numbered `after`, up to `done`.

        The stream ends early once `is_allowed` returns false.
        """
        while True:
            with self._shared_read(id, after) as task:
                while not await _finishes_within(task, KEEP_ALIVE_SECONDS):
                    if not await is_allowed():
                        return
                    yield b": keep-alive\n\n"
            events = task.result()
            if events is None or not await is_allowed():
                return
            yield events.text
            if events.done:
                return
            after = events.last_id

    @contextlib.contextmanager
    def _shared_read(self, id: str, after: int) -> Iterator[asyncio.Task[_EncodedEvents | None]]:
        """The task that waits for the next events. It is cancelled when its last stream leaves."""
        if (id, after) not in self._shared_reads:
            self._shared_reads[id, after] = _SharedRead(asyncio.create_task(self._wait_for_events(id, after)))
        read = self._shared_reads[id, after]
        read.stream_count += 1
        try:
            yield read.task
        finally:
            read.stream_count -= 1
            if not read.stream_count:
                self._shared_reads.pop((id, after)).task.cancel()

    async def _wait_for_events(self, id: str, after: int) -> _EncodedEvents | None:
        """The next events, or None if the analysis was deleted or the server stops."""
        while not self._notifier.closed:
            with self._notifier.listen(id) as notified:  # before the read, so that no event falls between the two
                try:
                    events = await anyio.to_thread.run_sync(self._read, id, after, limiter=self._read_threads)
                except OUTAGES:
                    await asyncio.sleep(_RETRY_SECONDS)
                    continue
                if events is None or events.text:
                    return events
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(notified.wait(), _REREAD_SECONDS)
        return None

    def _read(self, id: str, after: int) -> _EncodedEvents | None:
        events = self._store.events(id, after)
        if not events:
            was_deleted = self._store.position(id) is None
            return None if was_deleted else _EncodedEvents(b"", after, done=False)
        text = "".join(
            f"id: {event.id}\nevent: {event.kind}\ndata: {strict_json.dumps(event.data)}\n\n" for event in events
        )
        return _EncodedEvents(text.encode(), events[-1].id, done=events[-1].kind == "done")


async def _finishes_within(task: asyncio.Task[_EncodedEvents | None], seconds: float) -> bool:
    """Wait for a task without cancelling it."""
    finished, _ = await asyncio.wait([task], timeout=seconds)
    return bool(finished)
