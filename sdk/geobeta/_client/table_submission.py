"""One bulk submission, from its request to its result. It yields `steps`, so that both clients can share it."""

import contextlib
from collections.abc import Callable

import httpx

from geobeta._client import answers
from geobeta._client.calls import Calls, TransientFailure, failure_of, growing_pauses, segment
from geobeta._client.steps import Call, Emit, Sleep
from geobeta._errors import GeobetaError, NotFound
from geobeta._portfolio import Batch, BatchProgress

OnProgress = Callable[[BatchProgress], object]

_POLL_SECONDS = 1.0  # at most, between two looks
_CANCEL_SECONDS = 2.0  # somebody who has pressed Ctrl-C is waiting
_RETRY_AFTER = {"Retry-After": "5"}  # as the service gives it with a refusal in a response of its own


class TableSubmission:
    """Sends a table, and follows its submission. Each repeat of the `request` joins the first."""

    def __init__(self, calls: Calls, request: httpx.Request, *, is_shared: bool) -> None:
        """It `is_shared` if the caller chose its idempotency key, since another program may then wait for it too."""
        self._calls, self._request, self._is_shared = calls, request, is_shared
        self._unfinished_route: str | None = None

    def send(self, on_progress: OnProgress | None) -> Call[None]:
        yield Emit((yield from self._calls.retrying(lambda: self._attempt(on_progress))))

    def withdraw(self) -> Call[None]:
        """Try once to cancel a submission that the caller has stopped waiting for. If that fails, it soon pauses."""
        if self._unfinished_route and not self._is_shared:
            request = self._calls.http.build_request(
                "POST", f"{self._unfinished_route}/cancel", timeout=_CANCEL_SECONDS
            )
            with contextlib.suppress(GeobetaError):
                yield from self._calls.attempt(request)
        yield Emit(None)

    def _attempt(self, on_progress: OnProgress | None) -> Call[Batch | TransientFailure]:
        response = yield from self._calls.attempt(self._request)
        if isinstance(response, TransientFailure):
            return response
        if response.status_code != httpx.codes.CREATED:  # an earlier release answers only once it has finished
            return answers.read(Batch, response.content)
        pauses = growing_pauses(_POLL_SECONDS)
        while True:
            progress = answers.read(BatchProgress, response.content)
            route = f"/v1/batches/{segment(progress.id)}"
            self._unfinished_route = None if progress.result or progress.problem else route
            if on_progress:
                on_progress(progress)
            if progress.result:
                return progress.result
            if problem := progress.problem:
                return failure_of(httpx.Response(problem.get("status", 500), json=problem, headers=_RETRY_AFTER))
            yield Sleep(next(pauses))
            try:
                response = yield from self._look(route)
            except NotFound as error:  # this machine has slept for an hour, or a replica of an earlier release answered
                return TransientFailure(error)

    def _look(self, route: str) -> Call[httpx.Response]:
        request = self._calls.http.build_request("GET", route)
        return self._calls.retrying(lambda: self._calls.attempt(request), patient=True)
