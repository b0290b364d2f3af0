"""Many solving calls of one kind, spread over the workers."""

import asyncio
import queue
from collections.abc import Callable

from geobeta_services.orchestrator import metrics
from geobeta_services.runner import grpc_loop
from geobeta_services.runner.endpoints import Answer, Call
from geobeta_services.runner.grpc_loop import POLL_SECONDS, Checkpoint
from geobeta_services.runner.pool import Pool


class Spread:
    """One thread sends calls and collects their answers. A worker that comes free gets its next call without it."""

    def __init__(self, pool: Pool, line: object, count: int, done: Callable[[int, Answer], None]) -> None:
        """`count` calls are reported as waiting. `done` gets each answer at once, on the switchboard's thread."""
        self._pool, self._line, self._done = pool, line, done
        self._ended: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()
        self._open = 0
        self._tasks: set[asyncio.Task[None]] = set()
        self._waiting = count
        metrics.WAITING.inc(count)

    def send(self, calls: dict[int, Call], spared: int) -> None:
        """By number. So many others are `spared`, as their answers were stored."""
        self._open += len(calls)
        grpc_loop.soon(self._start, calls, spared)

    def collect(self, most: int, checkpoint: Checkpoint) -> None:
        """Wait until at most so many calls are open. The first error is raised at once."""
        while self._open > most or not self._ended.empty():
            checkpoint()
            try:
                error = self._ended.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            self._open -= 1
            if error:
                raise error

    def close(self) -> None:
        """Cancel what is still open."""
        grpc_loop.soon(self._cancel)

    def _start(self, calls: dict[int, Call], spared: int) -> None:
        self._wait_less(spared)
        for number, call in calls.items():
            self._tasks.add(task := asyncio.create_task(self._solve(number, call)))
            task.add_done_callback(self._tasks.discard)

    async def _solve(self, number: int, call: Call) -> None:
        try:
            self._done(number, await self._pool.call(call, self._line, self._wait_less))
        except Exception as error:
            self._ended.put(error)
        else:
            self._ended.put(None)

    def _wait_less(self, count: int = 1) -> None:
        count = min(count, self._waiting)
        self._waiting -= count
        metrics.WAITING.dec(count)

    def _cancel(self) -> None:
        self._wait_less(self._waiting)
        for task in self._tasks:
            task.cancel()
