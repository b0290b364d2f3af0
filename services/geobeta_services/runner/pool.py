"""The workers of one service: whose turn it is, and what follows when one is lost."""

import asyncio
import heapq
import itertools
import logging
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import grpc

from geobeta_services.orchestrator import metrics
from geobeta_services.runner.endpoints import Answer, BackendError, Call, Endpoint, Local, Lost
from geobeta_services.runner.grpc_loop import POLL_SECONDS

MOST_DEATHS = 4  # a request that itself kills its worker must not do so for ever
_MOST_REFUSALS = 200  # of a request that no worker starts on, although health checks pass

_log = logging.getLogger(__name__)


class FatalRequest(BackendError):
    """Every worker that took this request died."""

    def __init__(self, service: str, method: str, request: Any) -> None:
        details = f"a worker died on each of {MOST_DEATHS} tries of one {method} call; it may have run out of memory"
        super().__init__(service, grpc.StatusCode.UNAVAILABLE, details)
        self.request = request


@dataclass(order=True)
class _Place:
    """An endpoint and its calls. Places sort by age: the oldest has the warmest caches."""

    number: int
    endpoint: Endpoint = field(compare=False)
    solving: int = 0
    others: int = 0
    offered: bool = False  # it is in the heap of free places
    retired: bool = False

    @property
    def free(self) -> bool:
        return self.solving < self.endpoint.workers and not self.retired


class Pool:
    """Its counts may be read from any thread. Its methods run on the switchboard's."""

    def __init__(self, service: str, local: Local | None = None) -> None:
        self.service, self.local, self.closed = service, local, threading.Event()
        self.build: str | None = None  # of the worker that answered last
        self.workers = self.solving = 0
        self._places: dict[Endpoint, _Place] = {}
        self._numbers = itertools.count()
        self._free: list[_Place] = []  # a heap; some may have filled up or gone since
        self._lines: dict[object, deque[asyncio.Future[_Place]]] = {}  # by analysis, in the order of their turns
        if local:
            self.add(local)

    def add(self, endpoint: Endpoint) -> None:
        self._places[endpoint] = _Place(next(self._numbers), endpoint)
        self.workers += endpoint.workers
        self._offer(self._places[endpoint])

    def retire(self, endpoint: Endpoint) -> None:
        """Its calls may still end: a pod leaves DNS as it begins to drain."""
        if place := self._places.pop(endpoint, None):
            self.workers, place.retired = self.workers - endpoint.workers, True
            self._offer(place)

    def recount(self, endpoint: Endpoint, workers: int) -> None:
        change, endpoint.workers = workers - endpoint.workers, workers
        if change and (place := self._places.get(endpoint)):
            self.workers += change
            _log.info("%d %s workers answer", self.workers, self.service)
            self._offer(place)

    def close(self) -> None:
        self.closed.set()
        for endpoint in list(self._places):
            self.retire(endpoint)

    async def call(self, call: Call, line: object = None, starts: Callable[[], None] = lambda: None) -> Answer:
        """Wait for a worker, however long: an outage must not fail an analysis.

        A call in a `line` has a worker to itself, and lines take turns. Any other goes at once to the least busy.
        Calls have no side effects, so one that loses its worker goes to the next that is free.
        """
        deaths = refusals = 0
        while True:
            again = bool(deaths or refusals)
            place = await (self._least_busy() if line is None else self._turn(line, first=again))
            try:
                if not again:
                    starts()
                answer = await place.endpoint.call(call)
                self.build = answer.build
                return answer
            except Lost as loss:
                deaths, refusals, cause = deaths + loss.started, refusals + (not loss.started), str(loss)
                if loss.started:
                    metrics.CALLS_LOST.labels(self.service).inc()
                    _log.warning("%s lost its %s worker at %s", call.method, self.service, cause)
            finally:
                self._leave(place, solves=line is not None)
            if deaths == MOST_DEATHS:
                raise FatalRequest(self.service, call.method, call.request)
            if refusals == _MOST_REFUSALS:
                details = f"a {call.method} call reached no worker in {_MOST_REFUSALS} tries; the last at {cause}"
                raise BackendError(self.service, grpc.StatusCode.UNAVAILABLE, details)
            await asyncio.sleep(POLL_SECONDS * refusals**0.5)

    async def _least_busy(self) -> _Place:
        while not self.workers:
            await asyncio.sleep(POLL_SECONDS / 4)
        answering = (place for place in self._places.values() if place.endpoint.workers)
        place = min(answering, key=lambda place: (place.solving + place.others) / place.endpoint.workers)
        place.others += 1
        return place

    async def _turn(self, line: object, first: bool) -> _Place:
        ticket: asyncio.Future[_Place] = asyncio.get_running_loop().create_future()
        waiting = self._lines.setdefault(line, deque())
        (waiting.appendleft if first else waiting.append)(ticket)
        self._serve()
        try:
            return await ticket
        except asyncio.CancelledError:
            if not ticket.cancelled():  # its turn had just come
                self._leave(ticket.result(), solves=True)
            raise

    def _leave(self, place: _Place, solves: bool) -> None:
        if solves:
            self._count(place, -1)
        else:
            place.others -= 1
        self._offer(place)

    def _count(self, place: _Place, change: int) -> None:
        place.solving += change
        self.solving += change
        metrics.SOLVING.inc(change)

    def _offer(self, place: _Place) -> None:
        if place.retired and not (place.solving or place.others):
            place.endpoint.close()
        elif place.free and not place.offered:
            place.offered = True
            heapq.heappush(self._free, place)
        self._serve()

    def _serve(self) -> None:
        while self._lines and self._free:
            if not (place := self._free[0]).free:
                heapq.heappop(self._free).offered = False
                continue
            waiting = self._lines.pop(line := next(iter(self._lines)))
            if not (ticket := waiting.popleft()).cancelled():
                self._count(place, 1)
                ticket.set_result(place)
            if waiting:
                self._lines[line] = waiting
