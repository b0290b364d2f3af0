"""One address to call: a worker or a proxy across gRPC, or a servicer in this process."""

import asyncio
import contextlib
import logging
import random
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, NoReturn, Protocol, Self

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from geobeta_proto import logs
from geobeta_proto.channels import ANALYSIS, BUILD, SERVICE_NAMES, STARTED, WORKER, connect
from geobeta_proto.v1 import fem_pb2, field_pb2
from geobeta_services.runner.grpc_loop import POLL_SECONDS

PROBE_SECONDS = 1.0  # between two health checks of an address
# A worker behind a proxy counts as gone when it has not answered for this long, and for this many rounds of probes.
FORGET_SECONDS = 10.0
_FORGET_ROUNDS = 3
_PROBES_A_SECOND = 50  # over all workers: where there are more, each is probed less often
_PROBE_TIMEOUT_SECONDS = 5.0
_MAX_PROBES = 2_000  # of one address in one round
_MESSAGES = {"fem": fem_pb2, "field": field_pb2}
_CHEAP_METHODS = {"fem": "Check", "field": "Describe"}  # every release has them, and refuses an empty request at once

# What a broken connection looks like, directly or through a proxy.
_BROKEN = grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED, grpc.StatusCode.INTERNAL, grpc.StatusCode.UNKNOWN

_log = logging.getLogger(__name__)


class BackendError(Exception):
    """A call to the field or fem service ended in an error."""

    def __init__(self, service: str, code: grpc.StatusCode, details: str) -> None:
        super().__init__(f"the {service} service: {details}")
        self.code = code
        self.details = details


class WorkerLost(Exception):
    """A call got no answer. If the worker had `started` on it, the call may be what killed the worker."""

    def __init__(self, cause: str, started: bool) -> None:
        super().__init__(cause)
        self.started = started


class CallOverdue(Exception):
    """A worker had started on a call, and did not answer within the time limit."""

    def __init__(self, address: str, seconds: float) -> None:
        super().__init__(f"{address} did not answer in {seconds:g} s")
        self.seconds = seconds


class Call(NamedTuple):
    """A request to a service's method. It is serialised once, for its hash and for the wire."""

    service: str
    method: str
    content: bytes

    @classmethod
    def of(cls, service: str, method: str, request: Any) -> Self:
        return cls(service, method, request.SerializeToString(deterministic=True))

    @property
    def request(self) -> Any:
        return getattr(_MESSAGES[self.service], f"{self.method}Request").FromString(self.content)


def parse_response(service: str, method: str, content: bytes) -> Any:
    return getattr(_MESSAGES[service], f"{method}Response").FromString(content)


class Answer(NamedTuple):
    """A serialised response, and the fingerprint of the code that gave it."""

    content: bytes
    build: str


class Endpoint(Protocol):
    """Where a pool sends calls. It is used on the gRPC loop's thread."""

    workers: int  # how many answer here now

    async def call(self, call: Call) -> Answer: ...

    def close(self) -> None: ...


class RemoteEndpoint:
    """A gRPC address. It counts the workers there by the names in their replies, so a proxy needs no setting."""

    def __init__(
        self,
        service: str,
        address: str,
        host: str,
        call_seconds: float | None,
        on_count: Callable[[Endpoint, int], None],
        all_workers: Callable[[], int],
    ) -> None:
        """`on_count` is told each new count of the workers here. `all_workers` gives that of the whole service.

        `call_seconds` is each call's deadline, at which the worker stops solving too.
        """
        self._service, self._call_seconds = service, call_seconds
        self._address, self._on_count, self._all_workers = address, on_count, all_workers
        self._channel = connect(address, host, grpc.aio)
        self._health = health_pb2_grpc.HealthStub(self._channel)
        self._last_reply: dict[str, float] = {}  # its time, by the worker's name
        self._sent_at: dict[object, float] = {}  # of each call in flight, the oldest first
        self._probe_now = asyncio.Event()
        self._fault: str | None = None  # what was last logged about this address, until a worker answers here
        self.workers = 0
        self._prober = asyncio.create_task(self._probe_regularly())

    async def call(self, call: Call) -> Answer:
        """Raises `BackendError` for an error that the worker gave, and `WorkerLost` or `CallOverdue` for no answer."""
        id = logs.analysis.get()
        method = self._channel.unary_unary(f"/{SERVICE_NAMES[call.service]}/{call.method}")
        pending = method(call.content, timeout=self._call_seconds, metadata=((ANALYSIS, id),) if id else ())
        self._sent_at[pending] = time.monotonic()
        try:
            content = await pending
            trailer = self._note_reply(await pending.trailing_metadata())
            return Answer(content, trailer.get(BUILD, ""))
        except grpc.aio.AioRpcError as error:
            trailer = self._note_reply(error.trailing_metadata())
            started = STARTED in _as_dict(error.initial_metadata())
            if self._call_seconds and error.code() == grpc.StatusCode.DEADLINE_EXCEEDED:
                if started:
                    raise CallOverdue(self._address, self._call_seconds) from error
                # It waited behind other runners' solves, or for a frozen worker.
                raise WorkerLost(f"{self._address}: no worker started on it in time", started) from error
            # CANCELLED comes from a worker whose time to drain is up; our own cancelling raises CancelledError.
            answered = WORKER in trailer and error.code() != grpc.StatusCode.CANCELLED
            # Another kind of worker may have taken the address since the last probe.
            misdirected = _is_unknown_method(error) and not await self._has_service()
            if answered or not (misdirected or error.code() in _BROKEN):
                raise BackendError(call.service, error.code(), error.details()) from error
            self._on_count(self, 0)  # until a probe says otherwise
            self._probe_now.set()
            raise WorkerLost(f"{self._address}: {error.details()}", started) from error
        finally:
            del self._sent_at[pending]

    def close(self) -> None:
        self._prober.cancel()

    def _note_reply(self, metadata: Iterable[tuple[str, str]] | None) -> dict[str, str]:
        """Note that the worker which this trailing metadata names is alive, and return the metadata."""
        trailer = _as_dict(metadata)
        if WORKER in trailer:
            self._last_reply[trailer[WORKER]] = time.monotonic()
        return trailer

    async def _probe_regularly(self) -> None:
        try:
            while True:
                self._probe_now.clear()
                interval = max(PROBE_SECONDS, self._all_workers() / _PROBES_A_SECOND)
                max_silence = max(FORGET_SECONDS, _FORGET_ROUNDS * interval)
                self._on_count(self, self._count_workers(max_silence) if await self._probe() else 0)
                # At random, or workers that came together would be probed together.
                pause = interval * random.uniform(0.5, 1) if self.workers or self._fault else POLL_SECONDS
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(pause):
                        await self._probe_now.wait()
        finally:
            await self._channel.close()

    async def _probe(self) -> bool:
        """Send health checks until a worker answers twice, and return whether any is healthy.

        A proxy picks the least busy workers in turn, so new ones are met first.
        """
        met: set[str | None] = set()
        while len(met) < _MAX_PROBES:
            wait = not (self.workers or met)  # for a worker to come, rather than ask again and again
            if (trailer := await self._check_health(wait)) is None:
                break
            self._fault = None
            if (name := self._note_reply(trailer).get(WORKER)) in met:
                break
            met.add(name)
        return bool(met)

    async def _check_health(self, wait: bool) -> Iterable[tuple[str, str]] | None:
        """The trailing metadata of one health check, if a healthy worker of this service answered it."""
        for name in SERVICE_NAMES[self._service], "":
            request = health_pb2.HealthCheckRequest(service=name)
            pending = self._health.Check(request, timeout=_PROBE_TIMEOUT_SECONDS, wait_for_ready=wait)
            try:
                if (await pending).status != health_pb2.HealthCheckResponse.SERVING:
                    break
                return await pending.trailing_metadata() or ()
            except grpc.aio.AioRpcError as error:
                if error.code() == grpc.StatusCode.DEADLINE_EXCEEDED and self.workers:
                    self._warn("has stopped answering health checks; it may be frozen")
                # Workers of another service do not know the name. Nor do those of earlier releases, which know none.
                if error.code() != grpc.StatusCode.NOT_FOUND or not await self._has_service():
                    break
        return None

    async def _has_service(self) -> bool:
        """Whether the worker here has this service at all, found by calling it."""
        method = self._channel.unary_unary(f"/{SERVICE_NAMES[self._service]}/{_CHEAP_METHODS[self._service]}")
        try:
            await method(b"", timeout=_PROBE_TIMEOUT_SECONDS)
        except grpc.aio.AioRpcError as error:
            if _is_unknown_method(error):
                self._warn(f"is not a {self._service} worker, and gets no calls")
            return WORKER in _as_dict(error.trailing_metadata())
        return True

    def _warn(self, fault: str) -> None:
        if fault != self._fault:
            _log.warning("the worker at %s %s", self._address, fault)
        self._fault = fault

    def _count_workers(self, max_silence: float) -> int:
        # A proxy sends no probe to a worker that is deep in a long call, but it answered just before that was sent.
        oldest_call = next(iter(self._sent_at.values()), time.monotonic())
        since = oldest_call - max_silence
        self._last_reply = {name: when for name, when in self._last_reply.items() if when >= since}
        return max(len(self._last_reply), 1)


def _as_dict(metadata: Iterable[tuple[str, str]] | None) -> dict[str, str]:
    return dict(iter(metadata or ()))


def _is_unknown_method(error: grpc.aio.AioRpcError) -> bool:
    """Whether gRPC itself refused a call, because the server has no such method."""
    return error.code() == grpc.StatusCode.UNIMPLEMENTED and WORKER not in _as_dict(error.trailing_metadata())


class LocalEndpoint:
    """A servicer object, called directly. It also stands in for the context that gRPC would pass."""

    def __init__(self, service: str, servicer: object | None) -> None:
        self._service, self._servicer = service, servicer
        self.workers = 1
        # One thread, so that a call which was abandoned still ends before the next one starts.
        self._thread = ThreadPoolExecutor(1, thread_name_prefix=service)

    async def call(self, call: Call) -> Answer:
        return await asyncio.wrap_future(self._thread.submit(self.answer, call))

    def answer(self, call: Call) -> Answer:
        """Make the call on the caller's own thread."""
        if self._servicer is None:
            self.abort(grpc.StatusCode.UNIMPLEMENTED, "none was started")
        response = getattr(self._servicer, call.method)(call.request, self)
        return Answer(response.SerializeToString(), "local")

    def close(self) -> None:
        self._thread.shutdown(wait=False)

    def abort(self, code: grpc.StatusCode, details: str) -> NoReturn:
        raise BackendError(self._service, code, details)

    def is_active(self) -> bool:
        return True
