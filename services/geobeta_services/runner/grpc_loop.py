"""The one thread on which all calls to workers are made, so that a thousand in flight cost no more threads than one."""

import asyncio
import concurrent.futures
import threading
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

POLL_SECONDS = 0.1  # how soon a waiting thread notices that it was cancelled

Checkpoint = Callable[[], None]
"""Raises if the caller no longer wants the answer."""

_T = TypeVar("_T")
_loop = asyncio.new_event_loop()  # gRPC's poller serves one loop a process well, and several badly
_thread = threading.Thread(target=_loop.run_forever, name="switchboard", daemon=True)
_starting = threading.Lock()


def soon(function: Callable[..., object], *arguments: Any) -> None:
    """Call it on the switchboard's thread, in the caller's context. Such calls keep their order."""
    _running().call_soon_threadsafe(function, *arguments)


def wait_for(work: Coroutine[Any, Any, _T], checkpoint: Checkpoint) -> _T:
    """Run it on the switchboard's thread. It is cancelled if `checkpoint` raises."""
    future = asyncio.run_coroutine_threadsafe(work, _running())
    try:
        while not concurrent.futures.wait([future], POLL_SECONDS).done:
            checkpoint()
        return future.result()
    finally:
        future.cancel()


def _running() -> asyncio.AbstractEventLoop:
    with _starting:
        if _thread.ident is None:
            _thread.start()
    return _loop
