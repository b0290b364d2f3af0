"""Reads and parses request bodies, within limits on their size and on the time that they take to arrive."""

import asyncio
import functools
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeVar

import anyio
from fastapi import HTTPException, Request
from pydantic import ValidationError
from starlette.requests import ClientDisconnect

import geobeta
from geobeta.spec.document import as_input_error
from geobeta.spec.reading import decode, read_json

MAX_BYTES = 8 * 2**20
UPLOAD_SECONDS = 120.0

Parsed = TypeVar("Parsed")

_FORMATS: dict[str, Literal["json", "yaml"]] = {
    "": "json",
    "application/json": "json",
    "application/yaml": "yaml",
    "application/x-yaml": "yaml",
    "text/yaml": "yaml",
}
_TOO_LARGE = f"the body is larger than {MAX_BYTES >> 20} MiB"
_MAX_DISCARDED_BYTES = 8 * MAX_BYTES  # of a body that is too large, before the connection is closed
_LARGE_BODY_BYTES = 2**17  # larger bodies are parsed one at a time


class Body(NamedTuple):
    content: bytes
    media_type: str  # in lower case, without parameters; empty if the request names none

    @property
    def format(self) -> Literal["json", "yaml"] | None:
        return _FORMATS.get(self.media_type)


async def parse_document(request: Request, body: Body) -> geobeta.Analysis:
    """The analysis document in a JSON or YAML body."""
    if body.format is None:
        raise HTTPException(415, "send the document with Content-Type: application/json or application/yaml")
    return await parse_in_thread(request, body.content, functools.partial(geobeta.loads, format=body.format))


async def read_json_body(request: Request, validate: Callable[[dict[str, Any]], Parsed]) -> Parsed:
    """Read a JSON object, and return what `validate` makes of it."""
    body = await read_body(request)
    if body.format != "json":
        raise HTTPException(415, "send the body with Content-Type: application/json")
    return await parse_in_thread(request, body.content, lambda content: validate(json_object(content)))


def json_object(content: bytes) -> dict[str, Any]:
    data = read_json(decode(content))
    if not isinstance(data, dict):
        raise geobeta.InputError("", "the body must be a JSON object")
    return data


async def parse_in_thread(
    request: Request, content: bytes, parse: Callable[[bytes], Parsed], *, large: bool = False
) -> Parsed:
    """Run `parse` off the event loop. Raises `InputError` for its faults, including those that pydantic finds.

    With `large`, it waits its turn among the large bodies, whatever its own size.
    """
    faults: list[geobeta.Fault] = []

    def parse_and_keep_faults() -> Any:
        try:
            return parse(content)
        except ValidationError as error:
            faults.extend(as_input_error(error).faults)
        except geobeta.InputError as error:
            # The error itself is dropped: its traceback would hold all that was parsed until a full garbage collection.
            faults.extend(error.faults)

    threads = request.app.state.threads
    limiter = threads.large_bodies if large or len(content) > _LARGE_BODY_BYTES else threads.checks
    parsed: Parsed = await anyio.to_thread.run_sync(parse_and_keep_faults, limiter=limiter)
    if faults:
        raise geobeta.InputError.from_faults(faults)
    return parsed


async def read_body(request: Request) -> Body:
    """The whole body. Raises `HTTPException` if it is too slow, too large, cut off or compressed."""
    try:
        async with asyncio.timeout(UPLOAD_SECONDS):
            content = await _receive(request)
    except TimeoutError:
        raise HTTPException(408, f"the body did not arrive in {UPLOAD_SECONDS:g} s", {"Connection": "close"}) from None
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(415, "the body must not be compressed", {"Accept-Encoding": "identity"})
    media_type = request.headers.get("content-type", "").partition(";")[0]
    return Body(content, media_type.strip().lower())


async def _receive(request: Request) -> bytes:
    """Receive at most `MAX_BYTES`.

    The rest of a larger body is read and discarded before it is refused. Many clients read no response until they
    have sent everything, and would report a broken connection in place of the cause. A client that sends `Expect`
    waits for a response first, so it is refused at once.
    """
    declared = request.headers.get("content-length", "")
    refused_at_once_above = MAX_BYTES if "expect" in request.headers else _MAX_DISCARDED_BYTES
    if declared.isdecimal() and int(declared) > refused_at_once_above:
        raise HTTPException(413, _TOO_LARGE, {"Connection": "close"})
    content = bytearray()
    size = 0
    try:
        async for chunk in request.stream():
            size += len(chunk)
            if size > _MAX_DISCARDED_BYTES:
                break
            if size <= MAX_BYTES:
                content += chunk
    except ClientDisconnect:
        raise HTTPException(400, "the connection closed before the end of the body") from None
    if size > MAX_BYTES:
        raise HTTPException(413, _TOO_LARGE, {"Connection": "close"})
    return bytes(content)
