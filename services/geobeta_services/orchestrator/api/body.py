"""Reads a submitted document, or another body, off the wire."""

import asyncio
import functools
from collections.abc import Callable
from typing import Any, Literal, TypeVar

import anyio
from fastapi import HTTPException, Request
from pydantic import ValidationError
from starlette.requests import ClientDisconnect

import geobeta
from geobeta.spec.document import as_input_error
from geobeta.spec.reading import decode, read_json

MAX_BYTES = 8 * 2**20
UPLOAD_SECONDS = 120.0

Format = Literal["json", "yaml"]
Parsed = TypeVar("Parsed")

_FORMATS: dict[str, Format] = {
    "": "json",
    "application/json": "json",
    **dict.fromkeys(("application/yaml", "application/x-yaml", "text/yaml"), "yaml"),
}
_TOO_LARGE = f"the body is larger than {MAX_BYTES >> 20} MiB"
_DRAIN_BYTES = 8 * MAX_BYTES
_LARGE_BYTES = 2**17


async def read_document(request: Request) -> geobeta.Analysis:
    body, media_type = await read_body(request)
    if media_type not in _FORMATS:
        raise HTTPException(415, "send the document with Content-Type: application/json or application/yaml")
    return await parsed(request, body, functools.partial(geobeta.loads, format=_FORMATS[media_type]))


async def read_part(request: Request, make: Callable[[dict[str, Any]], Parsed]) -> Parsed:
    """What `make` makes of a JSON object."""
    body, media_type = await read_body(request)
    if _FORMATS.get(media_type) != "json":
        raise HTTPException(415, "send the body with Content-Type: application/json")
    return await parsed(request, body, lambda body: make(json_object(body)))


def json_object(body: bytes) -> dict[str, Any]:
    if not isinstance(data := read_json(decode(body)), dict):
        raise geobeta.InputError("", "the body must be a JSON object")
    return data


async def parsed(request: Request, body: bytes, parse: Callable[[bytes], Parsed]) -> Parsed:
    """Large ones are parsed in turn: each may take hundreds of megabytes, and threads would not make it quicker."""
    faults: list[geobeta.Fault] = []

    def attempt() -> Any:
        try:
            return parse(body)
        except ValidationError as error:
            faults.extend(as_input_error(error).faults)
        except geobeta.InputError as error:
            # Its traceback would keep all that was parsed until the next full garbage collection.
            faults.extend(error.faults)

    limiter = request.app.state.large_reads if len(body) > _LARGE_BYTES else request.app.state.checks
    read: Parsed = await anyio.to_thread.run_sync(attempt, limiter=limiter)
    if faults:
        raise geobeta.InputError.from_faults(faults)
    return read


async def read_body(request: Request) -> tuple[bytes, str]:
    """The body and its media type."""
    try:
        async with asyncio.timeout(UPLOAD_SECONDS):
            body = await _receive(request)
    except TimeoutError:
        raise HTTPException(408, f"the body did not arrive in {UPLOAD_SECONDS:g} s", {"Connection": "close"}) from None
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(415, "the body must not be compressed", {"Accept-Encoding": "identity"})
    return body, request.headers.get("content-type", "").partition(";")[0].strip().lower()


async def _receive(request: Request) -> bytes:
    """A refusal waits for the rest of a body, up to a point and without keeping it: many clients read no answer
    before they have sent all, and would report a broken connection in place of the cause.
    """
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > (MAX_BYTES if "expect" in request.headers else _DRAIN_BYTES):
        raise HTTPException(413, _TOO_LARGE, {"Connection": "close"})
    body, size = bytearray(), 0
    try:
        async for chunk in request.stream():
            size += len(chunk)
            if size > _DRAIN_BYTES:
                break
            if size <= MAX_BYTES:
                body += chunk
    except ClientDisconnect:
        raise HTTPException(400, "the connection closed before the end of the body") from None
    if size > MAX_BYTES:
        raise HTTPException(413, _TOO_LARGE, {"Connection": "close"})
    return bytes(body)
