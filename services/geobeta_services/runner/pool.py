"""Shares the workers of one service among analyses, and repeats a call whose worker is lost."""

import asyncio
import heapq
import itertools
import logging
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import grpc

from geobeta_services.runner import metrics
from geobeta_services.runner.endpoints import (
    Answer,
    BackendError,
    Call,
    CallOverdue,
    Endpoint,
    LocalEndpoint,
    WorkerLost,
)
from geobeta_services.runner.grpc_loop import POLL_SECONDS

MAX_DEATHS = 4  # a request that itself kills its worker must not do so for ever
MAX_OVERRUNS = 2  # of the time limit; the first may be the fault of the worker
_MAX_REFUSALS = 200  # of a request that no worker starts on, although health checks pass
_NO_WORKER_SECONDS = POLL_SECONDS / 4  # between two looks for a first worker

_log = logging.getLogger(__name__)


class FatalRequest(BackendError):
    """Every worker that took this request died, or ran out of time."""

    def __init__(self, call: Call, details: str) -> None:
        super().__init__(call.service, grpc.StatusCode.UNAVAILABLE, details)
        self.request = call.request


@dataclass(order=True)
class _Member:
    """An endpoint of the pool, and its calls in flight. Members sort by age: the oldest has the warmest caches."""

    number: int
    endpoint: Endpoint = field(compare=False)
    solving: int = 0
    other_calls: int = 0
    in_free_heap: bool = False
    retired: bool = False

    @property
    def free(self) -> bool:
        return self.solving < self.endpoint.workers and not self.retired

    @property
    def calls(self) -> int:
        return self.solving + self.other_calls


class Pool:
    """The workers of one service. Its counts may be read from any thread; its methods run on the gRPC loop's."""

    def __init__(self, service: str, local: LocalEndpoint | None = None) -> None:
        self.service, self.local = service, local
        self.closed = threading.Event()
        self.build: str | None = None  # of the worker that answered last
        self.workers = 0
        self.solving = 0
        self._members: dict[Endpoint, _Member] = {}
        self._numbers = itertools.count()
        self._free: list[_Member] = []  # a heap; some may have filled up or retired since they entered it
        self._queues: dict[object, deque[asyncio.Future[_Member]]] = {}  # by owner, in the order of their turns
        if local:
            self.add(local)

    def add(self, endpoint: Endpoint) -> None:
        self._members[endpoint] = _Member(next(self._numbers), endpoint)
        self.workers += endpoint.workers
        self._update(self._members[endpoint])

    def retire(self, endpoint: Endpoint) -> None:
        """Give an endpoint no more calls. Those in flight may still end: a pod leaves DNS as it begins to drain."""
        if member := self._members.pop(endpoint, None):
            self.workers -= endpoint.workers
            member.retired = True
            self._update(member)

    def set_workers(self, endpoint: Endpoint, workers: int) -> None:
        """Note how many workers answer at an endpoint."""
        change = workers - endpoint.workers
        endpoint.workers = workers
        if change and (member := self._members.get(endpoint)):
            self.workers += change
            _log.info("%d %s workers answer", self.workers, self.service)
            self._update(member)

    def close(self) -> None:
        self.closed.set()
        for endpoint in list(self._members):
            self.retire(endpoint)

    async def call(self, call: Call, owner: object = None, on_start: Callable[[], None] = lambda: None) -> Answer:
        """Make a call. It waits for a worker without limit, since an outage must not fail an analysis.

        A solving call has an `owner`, which stands for its analysis. It gets a worker to itself, and owners take
        turns. Any other call goes at once to the least busy worker. `on_start` is called when it is first sent.
        Calls have no side effects, so one that loses its worker or runs out of time goes to the next that is free.
        If that keeps happening, it fails its analysis: a result must not depend on the speed of a machine.
        """
        deaths = overruns = refusals = 0
        while True:
            is_retry = bool(deaths or overruns or refusals)
            member = await (self._least_busy() if owner is None else self._wait_for_turn(owner, first=is_retry))
            try:
                if not is_retry:
                    on_start()
                answer = await member.endpoint.call(call)
                self.build = answer.build
                return answer
            except WorkerLost as loss:
                cause = str(loss)
                if loss.started:
                    deaths += 1
                    metrics.CALLS_LOST.labels(self.service).inc()
                    _log.warning("%s lost its %s worker at %s", call.method, self.service, cause)
                else:
                    refusals += 1
            except CallOverdue as overdue:
                overruns += 1
                metrics.CALLS_OVERDUE.labels(self.service).inc()
                _log.warning("%s was cut off: the %s worker at %s", call.method, self.service, overdue)
                if overruns == MAX_OVERRUNS:
                    details = (
                        f"one {call.method} call was cut off after {overdue.seconds:g} s on each of {overruns} tries"
                    )
                    remedy = "use fewer model.mesh.elements or stages, or raise GEOBETA_CALL_SECONDS"
                    raise FatalRequest(call, f"{details}; {remedy}") from overdue
            finally:
                self._release(member, solving=owner is not None)
            if deaths == MAX_DEATHS:
                details = f"a worker died on each of {MAX_DEATHS} tries of one {call.method} call"
                raise FatalRequest(call, f"{details}; it may have run out of memory")
            if refusals == _MAX_REFUSALS:
                details = f"a {call.method} call reached no worker in {_MAX_REFUSALS} tries; the last at {cause}"
                raise BackendError(self.service, grpc.StatusCode.UNAVAILABLE, details)
            await asyncio.sleep(POLL_SECONDS * refusals**0.5)

    async def _least_busy(self) -> _Member:
        while not self.workers:
            await asyncio.sleep(_NO_WORKER_SECONDS)
        answering = (member for member in self._members.values() if member.endpoint.workers)
        member = min(answering, key=lambda member: member.calls / member.endpoint.workers)
        member.other_calls += 1
        return member

    async def _wait_for_turn(self, owner: object, first: bool) -> _Member:
        """Wait for a free worker, behind the owner's other calls or, if `first`, before them."""
        turn: asyncio.Future[_Member] = asyncio.get_running_loop().create_future()
        waiting = self._queues.setdefault(owner, deque())
        if first:
            waiting.appendleft(turn)
        else:
            waiting.append(turn)
        self._assign_free_workers()
        try:
            return await turn
        except asyncio.CancelledError:
            if not turn.cancelled():  # it had just been given a worker
                self._release(turn.result(), solving=True)
            raise

    def _release(self, member: _Member, solving: bool) -> None:
        if solving:
            self._count_solving(member, -1)
        else:
            member.other_calls -= 1
        self._update(member)

    def _count_solving(self, member: _Member, change: int) -> None:
        member.solving += change
        self.solving += change
        metrics.SOLVING.inc(change)

    def _update(self, member: _Member) -> None:
        """Act on a change in a member's calls or workers."""
        if member.retired and not member.calls:
            member.endpoint.close()
        elif member.free and not member.in_free_heap:
            member.in_free_heap = True
            heapq.heappush(self._free, member)
        self._assign_free_workers()

    def _assign_free_workers(self) -> None:
        """Give each free worker the first call of the owner whose turn it is. That owner then goes to the back."""
        while self._queues and self._free:
            member = self._free[0]
            if not member.free:
                heapq.heappop(self._free).in_free_heap = False
                continue
            owner = next(iter(self._queues))
            waiting = self._queues.pop(owner)
            turn = waiting.popleft()
            if not turn.cancelled():
                self._count_solving(member, 1)
                turn.set_result(member)
            if waiting:
                self._queues[owner] = waiting
