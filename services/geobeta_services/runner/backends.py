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
from geobeta_services.runner.endpoints import Answer, BackendError, Call, Local
from geobeta_services.runner.fan_out import Spread
from geobeta_services.runner.pool import FatalRequest, Pool
from geobeta_services.runner.prefetch import given_up, prefetch

__all__ = ["BackendError", "Backends", "Cancelled", "FatalRequest"]

_LOOKUPS_AT_ONCE = 32

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")


class Cancelled(BaseException):
    """The analysis was cancelled. Not an `Exception`, so that nothing mistakes it for a sample that failed."""


class Journal(Protocol):
    """Keeps the solver's answers, and knows how far a run has come."""

    scope: str  # answers are shared only within it, or a quick run would tell what others have solved

    def find(self, keys: Sequence[bytes]) -> Mapping[bytes, bytes]: ...

    def keep(self, key: bytes, response: bytes) -> None: ...

    def step(self) -> None:
        """One more call has its answer."""


class _Stub:
    """`stub.Evaluate(request)` returns the response, or raises `BackendError` or `Cancelled`."""

    def __init__(self, call: Callable[[str, Any], Any]) -> None:
        self._call = call

    def __getattr__(self, method: str) -> Callable[[Any], Any]:
        return partial(self._call, method)


class Backends:
    """Each fem worker gets one solving call at a time, and analyses take turns. Safe to share between threads."""

    def __init__(self, fem: Pool, field: Pool) -> None:
        self._fem, self._field = fem, field
        self._streams: set[object] = set()  # of all analyses, which share the workers
        self._cancel = threading.Event()
        self._journal: Journal | None = None

    @classmethod
    def connect(cls, fem: Sequence[str], field: Sequence[str]) -> Self:
        """Use the workers at these `host:port`. Without fem workers, only formulas can be analysed."""
        return cls(discover("fem", fem) if fem else Pool("fem", Local("fem", None)), discover("field", field))

    @classmethod
    def in_process(cls, *, fem: object | None = None, field: object | None = None) -> Self:
        """Call servicer objects directly, for tests and benchmarks."""
        return cls(Pool("fem", Local("fem", fem)), Pool("field", Local("field", field)))

    def cancelled_by(self, cancel: threading.Event, journal: Journal | None = None) -> Self:
        """The same workers, whose calls raise `Cancelled` once `cancel` is set."""
        view = copy.copy(self)
        view._cancel, view._journal = cancel, journal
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
        answers: dict[int, Any] = {}
        digests: dict[int, bytes] = {}
        read = partial(Call("fem", method, b"").read, "Response")

        def done(number: int, answer: Answer) -> None:
            answers[number] = read(answer.content)
            if self._journal:
                self._journal.keep(_key(answer.build, digests[number]), answer.content)
            self._step()

        spread, numbered = Spread(self._fem, self._cancel, count, done), enumerate(requests)
        try:
            while calls := {n: _call("fem", method, r) for n, r in itertools.islice(numbered, _LOOKUPS_AT_ONCE)}:
                self.checkpoint()
                stored = self._recalled(calls, digests)
                for number, content in stored.items():
                    answers[number] = read(content)
                    self._step()
                spread.send({number: call for number, call in calls.items() if number not in stored}, len(stored))
                spread.collect(self._fem.workers + _LOOKUPS_AT_ONCE, self.checkpoint)
            spread.collect(0, self.checkpoint)
            return [answers[number] for number in range(len(answers))]
        finally:
            spread.close()

    def prefetch(
        self, work: Callable[[_Item], _Outcome], items: Iterable[_Item], calls: int, *, sure: bool
    ) -> Generator[_Outcome, None, None]:
        """`map`, with as many items under way as keep the workers busy, if each makes about so many `calls`.

        Closing it gives up those that are under way. Unless the caller is `sure` to want all, they are never more
        than two beyond as many as it has taken.
        """

        def room(taken: int) -> int:
            # Half as many again as there are workers, since outcomes are taken in order and the oldest may be slow.
            enough = 3 * self._fem.workers // (2 * calls * len(self._streams)) + 2
            return enough if sure else min(enough, taken + 2)

        self._streams.add(room)
        try:
            yield from prefetch(work, items, room)
        finally:
            self._streams.remove(room)

    def checkpoint(self) -> None:
        """Raise `Cancelled` if the analysis was cancelled. Every call does this; a long loop without calls should."""
        if self._cancel.is_set() or given_up():
            raise Cancelled

    def workers(self) -> dict[str, int]:
        """How many answer, by service."""
        return {pool.service: pool.workers for pool in (self._field, self._fem)}

    def idle(self) -> int:
        """How many fem workers have no solve."""
        return max(self._fem.workers - self._fem.solving, 0)

    def close(self) -> None:
        for pool in (self._fem, self._field):
            pool.closed.set()
            grpc_loop.soon(pool.close)

    def _call(self, pool: Pool, method: str, request: Any) -> Any:
        self.checkpoint()
        call = _call(pool.service, method, request)
        answer = pool.local.answer(call) if pool.local else grpc_loop.wait_for(pool.call(call), self.checkpoint)
        pool.build = answer.build
        self._step()
        return call.read("Response", answer.content)

    def _call_fem(self, method: str, request: Any) -> Any:
        if method in SOLVING:
            return self.fem_map(method, [request], 1)[0]
        return self._call(self._fem, method, request)  # a user may be waiting, so it does not queue behind solves

    def _step(self) -> None:
        if self._journal:
            self._journal.step()

    def _recalled(self, calls: Mapping[int, Call], digests: dict[int, bytes]) -> dict[int, bytes]:
        """The answers that are stored, by number. Each call's digest is added to `digests`."""
        if self._journal is None:
            return {}
        keys = {}
        for number, call in calls.items():
            digest = hashlib.sha256(f"{self._journal.scope}/{call.method}/".encode())
            digest.update(call.content)
            digests[number] = digest.digest()
            # The build is known by now, since a run has its model checked before anything is solved.
            keys[number] = _key(self._fem.build or "", digests[number])
        stored = self._journal.find(list(keys.values()))
        return {number: stored[key] for number, key in keys.items() if key in stored}


def _call(service: str, method: str, request: Any) -> Call:
    return Call(service, method, request.SerializeToString(deterministic=True))


def _key(build: str, digest: bytes) -> bytes:
    return hashlib.sha256(digest + build.encode()).digest()
