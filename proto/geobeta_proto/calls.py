"""What a worker does around each gRPC call: it solves one at a time, names itself, logs, and keeps metrics."""

import contextlib
import functools
import logging
import re
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import grpc
from prometheus_client import Counter, Gauge, Histogram

from geobeta_proto import logs
from geobeta_proto.channels import ANALYSIS, BUILD, SOLVING, STARTED, WORKER

_CALLS = Counter("geobeta_grpc_calls", "Finished gRPC calls", ["method", "code"])
_RUNNING = Gauge("geobeta_grpc_calls_in_progress", "gRPC calls being worked on", ["method"])
_SECONDS = Histogram(
    "geobeta_grpc_call_seconds",
    "Duration of gRPC calls",
    ["method"],
    buckets=(0.001, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300),
)
_ANALYSIS_ID = re.compile("[0-9a-f]{32}")
_OUT_OF_MEMORY = "a worker ran out of memory; use fewer model.mesh.elements or stages, or give the workers more memory"
_CANCEL_POLL_SECONDS = 0.2  # how soon a call that waits for the solver notices that it was cancelled
_MAX_ERROR_CHARACTERS = 2000

STUCK_SECONDS = 120.0
"""A worker ends when it has been frozen for this long, or when a call runs on for this long without a caller."""

_log = logging.getLogger(__name__)


class CallInterceptor(grpc.ServerInterceptor):
    """Wraps every call of a worker. The metadata that it sends are described in `channels`."""

    def __init__(self, build: str, unfit: threading.Event) -> None:
        """`unfit` is set when the process should be replaced: a call has run out of memory, or cannot be stopped."""
        self.worker = ""  # set once the port is known
        self._build, self._unfit = build, unfit
        # Several runners may call at once, and solves share the work arrays of their mesh.
        self._solver_lock = threading.Lock()

    def intercept_service(self, continuation: Callable[[Any], Any], details: Any) -> Any:
        handler = continuation(details)
        if handler is None or handler.unary_unary is None:
            return handler

        def answer(request: Any, context: grpc.ServicerContext) -> Any:
            context.set_trailing_metadata(((WORKER, self.worker), (BUILD, self._build)))
            if not details.method.startswith("/geobeta."):
                return handler.unary_unary(request, context)
            method = details.method.rpartition("/")[2]
            id = dict(details.invocation_metadata).get(ANALYSIS, "")
            with (
                logs.about(id if _ANALYSIS_ID.fullmatch(id) else None),
                self._one_solve_at_a_time(method, context),
                self._stopping_with_its_caller(method, context),
                _logged_and_counted(method, context),
            ):
                context.send_initial_metadata(((STARTED, "1"),))
                try:
                    return handler.unary_unary(request, context)
                except MemoryError:
                    self._unfit.set()
                # Out here, the arrays of the failed call are already freed.
                _log.error("%s ran out of memory", method)
                context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, _OUT_OF_MEMORY)

        return grpc.unary_unary_rpc_method_handler(answer, handler.request_deserializer, handler.response_serializer)

    @contextlib.contextmanager
    def _one_solve_at_a_time(self, method: str, context: grpc.ServicerContext) -> Iterator[None]:
        with contextlib.ExitStack() as held:
            if method in SOLVING:
                while not self._solver_lock.acquire(timeout=_CANCEL_POLL_SECONDS):
                    if self._unfit.is_set() or not context.is_active():  # a caller then tries another worker
                        context.abort(grpc.StatusCode.CANCELLED, "the call was cancelled")
                held.callback(self._solver_lock.release)
            yield

    @contextlib.contextmanager
    def _stopping_with_its_caller(self, method: str, context: grpc.ServicerContext) -> Iterator[None]:
        """A solve whose caller has gone stops at its next checkpoint. One that hangs ends only with its process."""
        ended, id = threading.Event(), logs.analysis.get()

        def await_end() -> None:
            if not ended.wait(STUCK_SECONDS):
                with logs.about(id):
                    _log.error("%s still runs %g s after its caller left, so this worker ends", method, STUCK_SECONDS)
                self._unfit.set()

        def on_caller_gone() -> None:
            if not ended.is_set():
                threading.Thread(target=await_end, name="abandoned", daemon=True).start()

        if not context.add_callback(on_caller_gone):
            on_caller_gone()
        try:
            yield
        finally:
            ended.set()


@contextlib.contextmanager
def _logged_and_counted(method: str, context: grpc.ServicerContext) -> Iterator[None]:
    if id := logs.analysis.get():
        _log_first_call(id)
    start = time.perf_counter()
    try:
        with _RUNNING.labels(method).track_inprogress():
            yield
    except Exception as error:
        if context.code() is None and context.is_active():  # gRPC would log it too, but not with the analysis
            _log.exception("%s failed", method)
            context.abort(
                grpc.StatusCode.UNKNOWN, f"internal error: {type(error).__name__}: {error}"[:_MAX_ERROR_CHARACTERS]
            )
        context.abort(context.code() or grpc.StatusCode.CANCELLED, context.details() or "the call was cancelled")
    finally:
        code = (context.code() or grpc.StatusCode.OK).name
        seconds = time.perf_counter() - start
        _CALLS.labels(method, code).inc()
        _SECONDS.labels(method).observe(seconds)
        _log.debug("%s ended with %s in %.3f s", method, code, seconds)


@functools.lru_cache(maxsize=1024)
def _log_first_call(id: str) -> None:
    """The cache makes this log once for each analysis; a line for each call would be dozens a second."""
    _log.info("took its first call for this analysis")
