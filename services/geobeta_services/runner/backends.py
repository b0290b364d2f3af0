"""The field and fem services, as an analysis sees them."""

import copy
import hashlib
import itertools
import threading
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Protocol, Self, TypeVar

from geobeta_proto.channels import SOLVING
from geobeta_services.runner import grpc_loop
from geobeta_services.runner.discovery import discover
from geobeta_services.runner.endpoints import Answer, BackendError, Call, LocalEndpoint, parse_response
from geobeta_services.runner.fan_out import FanOut
from geobeta_services.runner.pool import FatalRequest, Pool
from geobeta_services.runner.prefetch import is_abandoned, prefetch

__all__ = ["BackendError", "Backends", "Cancelled", "FatalRequest"]

_LOOKUPS_AT_ONCE = 32  # requests whose stored answers are looked for in one query
_PREFETCH_PER_WORKER = 1.5  # calls; over one, since outcomes are taken in order and the oldest may be slow
_PREFETCH_MARGIN = 2  # further items

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")


class Cancelled(BaseException):
    """The analysis was cancelled. Not an `Exception`, so that nothing mistakes it for a sample that failed."""


class CallRecorder(Protocol):
    """Stores the solver's answers for a run, and counts its calls to know how far it has come."""

    scope: str  # answers are shared only within one scope, or a quick run would reveal what others have solved

    def find(self, keys: Sequence[bytes]) -> Mapping[bytes, bytes]:
        """The responses that are stored under any of these keys."""

    def store(self, key: bytes, response: bytes) -> None: ...

    def count_call(self) -> None:
        """Note that one more call has its answer."""


class _Stub:
    """`stub.Evaluate(request)` returns the response, or raises `BackendError` or `Cancelled`."""

    def __init__(self, call: Callable[[str, Any], Any]) -> None:
        self._call = call

    def __getattr__(self, method: str) -> Callable[[Any], Any]:
        return partial(self._call, method)


class Backends:
    """Blocking calls to the field and fem workers. It is safe to share between threads.

    Each fem worker gets one solving call at a time, and analyses take turns.
    """

    def __init__(self, fem: Pool, field: Pool) -> None:
        self._fem, self._field = fem, field
        self._prefetches: set[object] = set()  # those under way in all analyses, which share the workers
        self._cancel = threading.Event()
        self._recorder: CallRecorder | None = None

    @classmethod
    def connect(cls, fem: Sequence[str], field: Sequence[str], call_seconds: float | None = None) -> Self:
        """Use the workers at these `host:port`. Without fem workers, only formulas can be analysed.

        A call that runs for longer than `call_seconds` is cut off, and repeated as `Pool.call` describes.
        """
        fem_pool = discover("fem", fem, call_seconds) if fem else Pool("fem", LocalEndpoint("fem", None))
        return cls(fem_pool, discover("field", field, call_seconds))

    @classmethod
    def in_process(cls, *, fem: object | None = None, field: object | None = None) -> Self:
        """Call servicer objects directly, for tests and benchmarks."""
        return cls(Pool("fem", LocalEndpoint("fem", fem)), Pool("field", LocalEndpoint("field", field)))

    def cancelled_by(self, cancel: threading.Event, recorder: CallRecorder | None = None) -> Self:
        """The same workers for one analysis, whose calls raise `Cancelled` once `cancel` is set."""
        view = copy.copy(self)
        view._cancel, view._recorder = cancel, recorder
        return view

    @property
    def fem(self) -> _Stub:
        return _Stub(self._call_fem)

    @property
    def field(self) -> _Stub:
        return _Stub(partial(self._call, self._field))

    def fem_map(self, method: str, requests: Iterable[Any], count: int = 0) -> list[Any]:
        """Spread calls over the workers, and return the responses in the order of the requests.

        `requests` is read little faster than workers come free, so a generator keeps few requests in memory.
        Their `count` tells an autoscaler how many wait. The first error is raised at once.
        """
        responses: dict[int, Any] = {}
        digests: dict[int, bytes] = {}

        def accept(number: int, content: bytes) -> None:
            responses[number] = parse_response("fem", method, content)
            self._count_call()

        def on_answer(number: int, answer: Answer) -> None:
            accept(number, answer.content)
            if self._recorder:
                self._recorder.store(_cache_key(answer.build, digests[number]), answer.content)

        numbered = ((number, Call.of("fem", method, request)) for number, request in enumerate(requests))
        fan_out = FanOut(self._fem, self._cancel, count, on_answer)
        try:
            while calls := dict(itertools.islice(numbered, _LOOKUPS_AT_ONCE)):
                self.checkpoint()
                stored = self._find_stored(calls, digests)
                for number, content in stored.items():
                    accept(number, content)
                    del calls[number]
                fan_out.send(calls, cached=len(stored))
                fan_out.collect(self._fem.workers + _LOOKUPS_AT_ONCE, self.checkpoint)
            fan_out.collect(0, self.checkpoint)
            return [responses[number] for number in range(len(responses))]
        finally:
            fan_out.close()

    def prefetch(
        self, work: Callable[[_Item], _Outcome], items: Iterable[_Item], calls: int, *, sure: bool
    ) -> Generator[_Outcome, None, None]:
        """Like `map`, with enough items under way to keep the workers busy if each makes about `calls` calls.

        Closing the generator abandons those that are under way. Unless the caller is `sure` to want all items,
        their number is at most two more than the number of outcomes that it has taken.
        """

        def window(taken: int) -> int:
            share = int(_PREFETCH_PER_WORKER * self._fem.workers) // len(self._prefetches)
            enough = share // calls
            return (enough if sure else min(enough, taken)) + _PREFETCH_MARGIN

        self._prefetches.add(window)
        try:
            yield from prefetch(work, items, window)
        finally:
            self._prefetches.remove(window)

    def checkpoint(self) -> None:
        """Raise `Cancelled` if the analysis was cancelled. Every call does this; a long loop without calls should."""
        if self._cancel.is_set() or is_abandoned():
            raise Cancelled

    def workers(self) -> dict[str, int]:
        """How many workers answer, by service."""
        return {pool.service: pool.workers for pool in (self._field, self._fem)}

    def idle(self) -> int:
        """How many fem workers have no solve from this process."""
        return max(self._fem.workers - self._fem.solving, 0)

    def close(self) -> None:
        for pool in (self._fem, self._field):
            pool.closed.set()
            grpc_loop.call_soon(pool.close)

    def _call(self, pool: Pool, method: str, request: Any) -> Any:
        self.checkpoint()
        call = Call.of(pool.service, method, request)
        answer = pool.local.answer(call) if pool.local else grpc_loop.wait_for(pool.call(call), self.checkpoint)
        pool.build = answer.build
        self._count_call()
        return parse_response(pool.service, method, answer.content)

    def _call_fem(self, method: str, request: Any) -> Any:
        if method in SOLVING:
            return self.fem_map(method, [request], 1)[0]
        return self._call(self._fem, method, request)  # a user may be waiting, so it does not queue behind solves

    def _count_call(self) -> None:
        if self._recorder:
            self._recorder.count_call()

    def _find_stored(self, calls: Mapping[int, Call], digests: dict[int, bytes]) -> dict[int, bytes]:
        """The stored responses to these calls, by number. Each call's digest is added to `digests`."""
        if self._recorder is None:
            return {}
        keys = {}
        for number, call in calls.items():
            digest = hashlib.sha256(f"{self._recorder.scope}/{call.method}/".encode())
            digest.update(call.content)
            digests[number] = digest.digest()
            # The build is known by now, since a run has its model checked before anything is solved.
            keys[number] = _cache_key(self._fem.build or "", digests[number])
        stored = self._recorder.find(list(keys.values()))
        return {number: stored[key] for number, key in keys.items() if key in stored}


def _cache_key(build: str, digest: bytes) -> bytes:
    """The key of a stored response: it depends on the request, and on the code that answered."""
    return hashlib.sha256(digest + build.encode()).digest()
