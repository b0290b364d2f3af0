"""The calls about analyses, with their retries. Each yields `steps`, so that both clients can share it."""

import contextlib
import email.utils
import itertools
import math
import os
import random
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import quote

import httpx

from geobeta._client import answers, sse
from geobeta._client.sending import as_sent
from geobeta._client.steps import Call, Emit, Outcome, Read, Send, Sleep
from geobeta._document.analysis import Analysis, validate
from geobeta._document.hazard import Hazard
from geobeta._errors import AnalysisFailed, GeobetaError, NotFound, ServiceError, Unreachable, WaitTimeout
from geobeta._imported import Imported
from geobeta._reading.load import loads, read_bytes
from geobeta._results import AnalysisResult, Annual, Progress, Result
from geobeta.details import Check, Details, Section

Event = Progress | Result | AnalysisResult
Submitted = Analysis | Mapping[str, Any] | str | os.PathLike[str] | bytes
Hazards = Mapping[str, Hazard | Mapping[str, Any]]

_EVENTS: dict[str, type[Event]] = {"progress": Progress, "result": Result, "done": AnalysisResult}
_TRY_AGAIN = (429, 502, 503, 504)
_LONGEST_PAUSE = 30.0
_SILENCE_SECONDS = 45.0  # the service sends a heartbeat several times in this span
_PAGE_SIZE = 50


@dataclass(frozen=True)
class TransientFailure:
    """A failure after which the request is worth repeating."""

    error: GeobetaError
    retry_after: float = 0.0

    @property
    def throttled(self) -> bool:
        return isinstance(self.error, ServiceError) and self.error.status == 429 and self.retry_after > 0

    @property
    def slow(self) -> bool:
        """Whether the service is only slow or busy, as far as this failure shows."""
        if isinstance(self.error, ServiceError):
            return self.error.status in (429, 504)
        return isinstance(self.error.__cause__, httpx.TimeoutException)

    def pause(self, attempt: int) -> float:
        """The seconds to wait: exponential backoff, or as long as the service asks."""
        # The jitter keeps the clients of a restarted service from all returning at once.
        backoff = min(0.25 * 2.0 ** min(attempt, 5), 5.0) * random.SystemRandom().uniform(0.75, 1.0)
        return min(max(backoff, self.retry_after), _LONGEST_PAUSE)


@dataclass(frozen=True)
class Calls:
    """The calls about analyses, and the sending that all calls share."""

    http: httpx.Client | httpx.AsyncClient  # only builds requests
    retries: int
    reconnect: float

    def submit(self, analysis: Submitted, key: str | None, route: str = "/v1/analyses") -> Call[None]:
        if isinstance(analysis, str | os.PathLike):
            analysis = read_bytes(analysis)
        if not isinstance(analysis, bytes):
            return self.read(AnalysisResult, "POST", route, json=as_sent(validate(analysis)), headers=idempotent(key))
        loads(analysis)  # its faults are found here, with their lines
        headers = idempotent(key) | {"Content-Type": "application/yaml"}
        return self.read(AnalysisResult, "POST", route, content=analysis, headers=headers)

    def rename(self, id: str, name: str | None) -> Call[None]:
        return self.read(AnalysisResult, "PATCH", _route(id), json={"name": name})

    def source(self, id: str) -> Call[None]:
        yield Emit((yield from self.fetch("GET", f"{_route(id)}/source")).text)

    def get(self, id: str) -> Call[None]:
        yield Emit((yield from self._fetch_analysis("GET", _route(id))))

    def cancel(self, id: str) -> Call[None]:
        yield Emit((yield from self._fetch_analysis("POST", f"{_route(id)}/cancel")))

    def delete(self, id: str) -> Call[None]:
        return self.remove(_route(id))

    def remove(self, route: str) -> Call[None]:
        """Send a DELETE. If it has to be repeated, a 404 counts as success."""
        request = self.http.build_request("DELETE", route)
        if isinstance(outcome := (yield from self.attempt(request)), TransientFailure):
            if not self.retries:
                raise outcome.error
            yield Sleep(outcome.pause(0))
            with contextlib.suppress(NotFound):  # the first attempt did its work, and only its answer was lost
                yield from replace(self, retries=self.retries - 1)._send(request)
        yield Emit(None)

    def list(self, search: str | None) -> Call[None]:
        return self.pages(
            AnalysisResult, "/v1/analyses", {"limit": _PAGE_SIZE, **({"search": search} if search else {})}
        )

    def pages(self, kind: Any, route: str, query: dict[str, Any]) -> Call[None]:
        """Emit each item of a list, page by page."""
        while True:
            response = yield from self.fetch("GET", route, params=query)
            page = answers.read(answers.Page[kind], response.content)
            for item in page.items:
                yield Emit(item)
            if not page.next:
                return
            query["cursor"] = page.next

    def events(self, id: str) -> Call[None]:
        yield Emit((yield from self._follow(id, emit=True)))

    def result(self, id: str, timeout: float | None) -> Call[None]:
        waiting = self._follow(id, emit=False) if timeout is None else self._poll_analysis(id, timeout)
        result = yield from waiting
        if result.status != "succeeded":
            raise AnalysisFailed(result)
        yield Emit(result)

    def check(self, analysis: Analysis | Mapping[str, Any], point: int) -> Call[None]:
        yield from self.read(Check, "POST", "/v1/checks", json=as_sent(validate(analysis)), params={"point": point})

    def draw(self, analysis: Analysis | Mapping[str, Any], point: int) -> Call[None]:
        document = as_sent(validate(analysis))
        yield from self.read(Section, "POST", "/v1/drawings", json=document, params={"point": point})

    def import_stix(self, source: str | os.PathLike[str] | bytes, **choices: str | None) -> Call[None]:
        content = source if isinstance(source, bytes) else read_bytes(source)  # the service refuses one byte too many
        query = {key: value for key, value in choices.items() if value is not None}
        headers = {"Content-Type": "application/zip"}
        yield from self.read(Imported, "POST", "/v1/imports/stix", content=content, params=query, headers=headers)

    def document(self, id: str) -> Call[None]:
        yield from self.read(Analysis, "GET", f"{_route(id)}/document")

    def details(self, id: str, point: int) -> Call[None]:
        yield from self.read(Details, "GET", f"{_route(id)}/details/{point:d}")

    def report(self, id: str, points: Sequence[int], wait: bool) -> Call[None]:
        if wait and not (yield from self._fetch_analysis("GET", _route(id))).finished:
            yield from self._follow(id, emit=False)
        request = self.http.build_request("GET", f"{_route(id)}/report", params={"point": [*points]})
        response = yield from self._send(request)
        if not response.headers.get("Content-Type", "").startswith("text/html"):
            raise answers.not_geobeta("it is not a page")
        yield Emit(response.text)

    def annual(self, id: str, hazard: Hazards, service_life: float | None, point: int) -> Call[None]:
        loads = {name: as_sent(each) if isinstance(each, Hazard) else each for name, each in hazard.items()}
        body = {"hazard": loads} | ({} if service_life is None else {"service_life": service_life})
        yield from self.read(Annual, "POST", f"{_route(id)}/annual", json=body, params={"point": point})

    def read(self, kind: type[answers.Answer], method: str, route: str, **keywords: Any) -> Call[None]:
        """Emit the answer to one request, read as `kind`."""
        yield Emit(answers.read(kind, (yield from self.fetch(method, route, **keywords)).content))

    def fetch(self, method: str, route: str, **keywords: Any) -> Call[httpx.Response]:
        """Give the successful response to one request, after retries if need be."""
        return self._send(self.http.build_request(method, route, **keywords))

    def poll(
        self,
        route: str,
        query: Mapping[str, Any],
        timeout: float | None,
        awaited: Callable[[bytes], str | None],
        longest_pause: float = 1.0,
    ) -> Call[bytes]:
        """Ask until `awaited` finds nothing more to wait for in an answer, and give that answer.

        Until then it returns words for the `WaitTimeout`. Unlike a read of a stream, this can stop at a deadline.
        """
        deadline, pauses = time.monotonic() + (timeout or 0.0), growing_pauses(longest_pause)
        state: str | None = "the service has not answered"
        while True:
            outcome: httpx.Response | TransientFailure
            if timeout is None:
                outcome = yield from self.fetch("GET", route, params=query)
            else:
                seconds = min(max(deadline - time.monotonic(), 1.0), _SILENCE_SECONDS)
                outcome = yield from self.attempt(self.http.build_request("GET", route, params=query, timeout=seconds))
            failure = outcome if isinstance(outcome, TransientFailure) else None
            if isinstance(outcome, httpx.Response) and (state := awaited(outcome.content)) is None:
                return outcome.content
            if (left := math.inf if timeout is None else deadline - time.monotonic()) <= 0:
                if failure and not failure.slow:
                    raise failure.error
                raise WaitTimeout(f"{state} after {timeout:g} s") from (failure.error if failure else None)
            yield Sleep(min(left, failure.pause(2) if failure else next(pauses)))

    def _poll_analysis(self, id: str, timeout: float) -> Call[AnalysisResult]:
        def awaited(content: bytes) -> str | None:
            return None if answers.read(AnalysisResult, content).finished else f"analysis {quote(id)} has not finished"

        return answers.read(AnalysisResult, (yield from self.poll(_route(id), {}, timeout, awaited)))

    def _follow(self, id: str, emit: bool) -> Call[AnalysisResult]:
        """Read the event stream until the analysis ends, and reconnect whenever it breaks."""
        last, attempt, last_heard = None, 0, time.monotonic()
        timeout = httpx.Timeout(_SILENCE_SECONDS, connect=self.http.timeout.connect)
        while True:
            headers = {"Accept": "text/event-stream"} | ({} if last is None else {"Last-Event-ID": str(last)})
            request = self.http.build_request("GET", f"{_route(id)}/events", headers=headers, timeout=timeout)
            outcome = yield from self.attempt(request, stream=True)
            decoder = sse.Decoder()
            while not isinstance(outcome, TransientFailure):
                try:
                    chunk = yield Read()
                except httpx.RequestError as error:
                    outcome = self._unreachable(error)
                    break
                if chunk is None:
                    outcome = self._unreachable(httpx.ReadError("the event stream ended before the analysis"))
                    break
                for message in decoder.feed(chunk):
                    if message.id and message.id.isdecimal():
                        if last is not None and int(message.id) <= last:
                            continue  # a proxy dropped Last-Event-ID, and the service started over
                        last = int(message.id)
                    if message.kind in _EVENTS:  # later services may send other kinds
                        event = answers.read(_EVENTS[message.kind], message.data)
                        if isinstance(event, AnalysisResult):
                            return event
                        if emit:
                            yield Emit(event)
                    attempt, last_heard = 0, time.monotonic()
            if attempt >= self.retries and time.monotonic() - last_heard >= self.reconnect:
                raise outcome.error
            yield Sleep(outcome.pause(attempt))
            attempt += 1

    def _fetch_analysis(self, method: str, route: str, **keywords: Any) -> Call[AnalysisResult]:
        return answers.read(AnalysisResult, (yield from self.fetch(method, route, **keywords)).content)

    def _send(self, request: httpx.Request) -> Call[httpx.Response]:
        return self.retrying(lambda: self.attempt(request))

    def retrying(self, action: Callable[[], Call[Outcome | TransientFailure]], patient: bool = False) -> Call[Outcome]:
        """Repeat an action after each transient failure. If `patient`, for long enough to outlast a restart."""
        attempts, paused, start = itertools.count(), 0.0, time.monotonic()
        while isinstance(outcome := (yield from action()), TransientFailure):
            # Many threads that share a rate limit take turns, and one may be refused more than a few times.
            waited = time.monotonic() - start if patient else paused
            may_wait = (patient or outcome.throttled) and self.retries > 0 and waited < self.reconnect
            if (attempt := next(attempts)) >= self.retries and not may_wait:
                raise outcome.error
            pause = outcome.pause(attempt)
            paused += pause
            yield Sleep(pause)
        return outcome

    def attempt(self, request: httpx.Request, stream: bool = False) -> Call[httpx.Response | TransientFailure]:
        """Send a request once. An error that is not transient is raised."""
        try:
            response: httpx.Response = yield Send(request, stream)
        except httpx.RequestError as error:
            return self._unreachable(error)
        if not response.is_success:
            return failure_of(response)
        if stream and not response.headers.get("Content-Type", "").startswith("text/event-stream"):
            raise answers.not_geobeta("it is not an event stream")
        return response

    def _unreachable(self, cause: httpx.RequestError) -> TransientFailure:
        address = self.http.base_url.copy_with(username=None, password=None, userinfo=b"")
        error = Unreachable(f"no answer from {address}: {str(cause) or type(cause).__name__}")
        error.__cause__ = cause
        return TransientFailure(error)


def failure_of(response: httpx.Response) -> TransientFailure:
    """The failure that an unsuccessful response stands for. Its error is raised if a repeat would not help."""
    if response.status_code not in _TRY_AGAIN:
        raise answers.error_of(response)
    return TransientFailure(answers.error_of(response), _retry_after_seconds(response.headers.get("Retry-After", "")))


def growing_pauses(longest: float) -> Iterator[float]:
    """The seconds between looks at some work. They are short at first, so that the end of short work is seen soon."""
    pause = 0.05
    while True:
        yield pause
        pause = min(pause * 1.5, longest)


def _route(id: str) -> str:
    if not id:
        raise ValueError("the id of an analysis cannot be empty")
    return f"/v1/analyses/{segment(id)}"


def segment(id: str) -> str:
    """An id, escaped as one segment of a URL's path."""
    return quote(id, safe="").replace(".", "%2E")  # `..` would be another route


def idempotent(key: str | None) -> dict[str, str]:
    """The header that all attempts of a request carry, so that a lost answer does not start a second analysis."""
    return {"Idempotency-Key": quote(key, safe=":/@+=") if key else str(uuid.uuid4())}


def _retry_after_seconds(retry_after: str) -> float:
    try:
        seconds = float(retry_after)
    except ValueError:  # a proxy may give a date
        date = email.utils.parsedate_tz(retry_after)
        try:
            return email.utils.mktime_tz(date) - time.time() if date else 0.0
        except (OverflowError, ValueError):
            return 0.0
    return seconds if math.isfinite(seconds) else 0.0
