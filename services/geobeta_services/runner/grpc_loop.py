"""The event loop on which all calls to workers are made. It has one thread, however many calls are in flight."""

import asyncio
import concurrent.futures
import threading
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from geobeta_services.runner.turns import TURNS

POLL_SECONDS = 0.1  # how soon a waiting thread notices that it was cancelled

Checkpoint = Callable[[], None]
"""Raises if the caller no longer wants the answer."""

_T = TypeVar("_T")
_loop = asyncio.new_event_loop()  # gRPC's poller serves one loop a process well, and several badly
_thread = threading.Thread(target=_loop.run_forever, name="grpc-loop", daemon=True)
_starting = threading.Lock()


def call_soon(function: Callable[..., object], *arguments: Any) -> None:
    """Call a function on the loop's thread, in the caller's context. Such calls keep their order."""
    _running_loop().call_soon_threadsafe(function, *arguments)


def wait_for(work: Coroutine[Any, Any, _T], checkpoint: Checkpoint) -> _T:
    """Run a coroutine on the loop and return its result. It is cancelled if `checkpoint` raises."""
    future = asyncio.run_coroutine_threadsafe(work, _running_loop())
    try:
        with TURNS.waiting():
            while not concurrent.futures.wait([future], POLL_SECONDS).done:
                checkpoint()
        return future.result()
    finally:
        future.cancel()


def _running_loop() -> asyncio.AbstractEventLoop:
    with _starting:
        if _thread.ident is None:
            _thread.start()
    return _loop
