"""One address to call: a worker or a proxy across gRPC, or a servicer in this process."""

import asyncio
import contextlib
import random
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, NoReturn, Protocol

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from geobeta_proto import logs
from geobeta_proto.channels import ANALYSIS, BUILD, STARTED, WORKER, connect
from geobeta_proto.v1 import fem_pb2, field_pb2
from geobeta_services.runner.grpc_loop import POLL_SECONDS

PROBE_SECONDS = 1.0
FORGET_SECONDS = 10.0  # a worker behind a proxy that has not been heard for this long, or for three probes, has gone
_PROBED_A_SECOND = 50  # workers: where there are more, each is probed less often
_MOST_PROBES = 2_000  # in one round
_SERVICES = {"fem": (fem_pb2, "FemService"), "field": (field_pb2, "FieldService")}

# What a broken connection looks like, directly or through a proxy.
_BROKEN = grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED, grpc.StatusCode.INTERNAL, grpc.StatusCode.UNKNOWN


class BackendError(Exception):
    """A call to the field or fem service ended in an error."""

    def __init__(self, service: str, code: grpc.StatusCode, details: str) -> None:
        super().__init__(f"the {service} service: {details}")
        self.code = code
        self.details = details


class Lost(Exception):
    """No answer came. If the worker had `started` on the call, that may be what killed it."""

    def __init__(self, cause: str, started: bool) -> None:
        super().__init__(cause)
        self.started = started


class Call(NamedTuple):
    """A request is serialised once, for its hash and for the wire."""

    service: str
    method: str
    content: bytes

    def read(self, kind: str, content: bytes) -> Any:
        """`kind` is Request or Response."""
        return getattr(_SERVICES[self.service][0], self.method + kind).FromString(content)

    @property
    def request(self) -> Any:
        return self.read("Request", self.content)


class Answer(NamedTuple):
    content: bytes
    build: str  # of the code that gave it


class Endpoint(Protocol):
    """It lives on the switchboard's thread."""

    workers: int  # how many answer here now

    async def call(self, call: Call) -> Answer: ...

    def close(self) -> None: ...


class Remote:
    """Counts the workers at an address by the names in their replies, so a proxy needs no setting of its own."""

    def __init__(self, address: str, host: str, recount: Callable[[Endpoint, int], None], peers: Callable[[], int]):
        """`recount` is told each new count of workers. `peers` gives that of the whole service."""
        self._address, self._recount, self._peers = address, recount, peers
        self._channel = connect(address, host, grpc.aio)
        self._health = health_pb2_grpc.HealthStub(self._channel)
        self._heard: dict[str, float] = {}  # when, by worker
        self._calls: dict[object, float] = {}  # when each that runs was sent, oldest first
        self._wake = asyncio.Event()
        self.workers = 0
        self._watcher = asyncio.create_task(self._watch())

    async def call(self, call: Call) -> Answer:
        metadata = ((ANALYSIS, id),) if (id := logs.analysis.get()) else ()
        path = f"/geobeta.v1.{_SERVICES[call.service][1]}/{call.method}"
        pending = self._channel.unary_unary(path)(call.content, metadata=metadata)
        self._calls[pending] = time.monotonic()
        try:
            return Answer(await pending, self._hear(await pending.trailing_metadata()).get(BUILD, ""))
        except grpc.aio.AioRpcError as error:
            # CANCELLED comes from a worker whose time to drain is up; our own cancelling raises CancelledError.
            answered = WORKER in self._hear(error.trailing_metadata()) and error.code() != grpc.StatusCode.CANCELLED
            if answered or error.code() not in _BROKEN:
                raise BackendError(call.service, error.code(), error.details()) from error
            self._recount(self, 0)  # until a probe says otherwise
            self._wake.set()
            started = any(key == STARTED for key, _ in error.initial_metadata() or ())
            raise Lost(f"{self._address}: {error.details()}", started) from error
        finally:
            del self._calls[pending]

    def close(self) -> None:
        self._watcher.cancel()

    def _hear(self, metadata: Iterable[tuple[str, str]] | None) -> dict[str, str]:
        trailer = dict(iter(metadata or ()))
        if WORKER in trailer:
            self._heard[trailer[WORKER]] = time.monotonic()
        return trailer

    async def _watch(self) -> None:
        try:
            while True:
                self._wake.clear()
                pause = max(PROBE_SECONDS, self._peers() / _PROBED_A_SECOND)
                self._recount(self, self._count(max(FORGET_SECONDS, 3 * pause)) if await self._probe() else 0)
                with contextlib.suppress(TimeoutError):  # at random, or workers that came together are probed together
                    async with asyncio.timeout(pause * random.uniform(0.5, 1) if self.workers else POLL_SECONDS):
                        await self._wake.wait()
        finally:
            await self._channel.close()

    async def _probe(self) -> bool:
        """Ask until a worker answers twice. A proxy picks the least busy in turn, so new workers are met first."""
        met: set[str | None] = set()
        while len(met) < _MOST_PROBES:
            waits = not (self.workers or met)  # for a worker to come, rather than ask again and again
            pending = self._health.Check(health_pb2.HealthCheckRequest(), timeout=5.0, wait_for_ready=waits)
            try:
                reply, name = await pending, self._hear(await pending.trailing_metadata()).get(WORKER)
            except grpc.RpcError:
                break
            if reply.status != health_pb2.HealthCheckResponse.SERVING or name in met:
                break
            met.add(name)
        return bool(met)

    def _count(self, patience: float) -> int:
        # Probes pass by a worker that is deep in a long call, but it was heard just before that call was sent.
        since = next(iter(self._calls.values()), time.monotonic()) - patience
        self._heard = {name: heard for name, heard in self._heard.items() if heard >= since}
        return max(len(self._heard), 1)


class Local:
    """A servicer object, called directly. It also stands in for the context that gRPC would pass."""

    def __init__(self, service: str, servicer: object | None) -> None:
        self._service, self._servicer, self.workers = service, servicer, 1
        self._thread = ThreadPoolExecutor(1, thread_name_prefix=service)  # a call that is given up still has its turn

    async def call(self, call: Call) -> Answer:
        return await asyncio.wrap_future(self._thread.submit(self.answer, call))

    def answer(self, call: Call) -> Answer:
        """On the caller's own thread."""
        if self._servicer is None:
            self.abort(grpc.StatusCode.UNIMPLEMENTED, "none was started")
        return Answer(getattr(self._servicer, call.method)(call.request, self).SerializeToString(), "local")

    def close(self) -> None:
        self._thread.shutdown(wait=False)

    def abort(self, code: grpc.StatusCode, details: str) -> NoReturn:
        raise BackendError(self._service, code, details)

    def is_active(self) -> bool:
        return True
