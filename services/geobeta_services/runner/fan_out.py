"""Sends many solving calls to the workers at once, and collects their answers."""

import asyncio
import contextlib
import queue
from collections.abc import Callable

from geobeta_services.runner import grpc_loop, metrics
from geobeta_services.runner.endpoints import Answer, Call
from geobeta_services.runner.grpc_loop import POLL_SECONDS, Checkpoint
from geobeta_services.runner.pool import Pool
from geobeta_services.runner.turns import TURNS


class FanOut:
    """The calls of one `Backends.fem_map`.

    One thread sends them and collects the answers. A worker that comes free gets its next call from the gRPC loop,
    without waiting for that thread.
    """

    def __init__(self, pool: Pool, owner: object, count: int, on_answer: Callable[[int, Answer], None]) -> None:
        """`owner` stands for the analysis, as in `Pool.call`. The metrics report `count` calls as waiting.

        `on_answer` gets each call's number and answer as soon as that arrives, on the gRPC loop's thread.
        """
        self._pool, self._owner, self._on_answer = pool, owner, on_answer
        self._outcomes: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()  # None for a success
        self._open_calls = 0
        self._tasks: set[asyncio.Task[None]] = set()
        self._waiting = count
        metrics.WAITING.inc(count)

    def send(self, calls: dict[int, Call], cached: int) -> None:
        """Start these calls, given by number. `cached` counts the others that stored answers made needless."""
        self._open_calls += len(calls)
        grpc_loop.call_soon(self._start, calls, cached)

    def collect(self, max_open: int, checkpoint: Checkpoint) -> None:
        """Wait until at most `max_open` calls have no answer. The first error is raised at once."""
        with TURNS.waiting() if self._open_calls > max_open else contextlib.nullcontext():
            while self._open_calls > max_open or not self._outcomes.empty():
                checkpoint()
                try:
                    error = self._outcomes.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    continue
                self._open_calls -= 1
                if error:
                    raise error

    def close(self) -> None:
        """Cancel the calls that are still open."""
        grpc_loop.call_soon(self._cancel)

    def _start(self, calls: dict[int, Call], cached: int) -> None:
        self._reduce_waiting(cached)
        for number, call in calls.items():
            task = asyncio.create_task(self._solve(number, call))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)

    async def _solve(self, number: int, call: Call) -> None:
        try:
            answer = await self._pool.call(call, self._owner, on_start=self._reduce_waiting)
            self._on_answer(number, answer)
        except Exception as error:
            self._outcomes.put(error)
        else:
            self._outcomes.put(None)

    def _reduce_waiting(self, count: int = 1) -> None:
        count = min(count, self._waiting)
        self._waiting -= count
        metrics.WAITING.dec(count)

    def _cancel(self) -> None:
        self._reduce_waiting(self._waiting)
        for task in self._tasks:
            task.cancel()
