"""Lines for the faults that are found after a document is read, such as those of its geometry."""

import contextlib
from collections.abc import AsyncIterator, Sequence
from dataclasses import replace

import anyio
from fastapi import Request
from starlette.types import Message

import geobeta
from geobeta.spec.reading import decode, line_of, read_yaml_or_json
from geobeta_services.orchestrator.api.body import MAX_BYTES, read_document


@contextlib.asynccontextmanager
async def document_with_lines(request: Request) -> AsyncIterator[geobeta.Analysis]:
    """Read the document. An `InputError` within gets its lines, if the body is YAML."""
    body = bytearray()

    async def recording() -> Message:
        message = await request.receive()
        if len(body) <= MAX_BYTES:
            body.extend(message.get("body", b""))
        return message

    analysis = await read_document(Request(request.scope, recording))
    try:
        yield analysis
    except geobeta.InputError as error:
        if "yaml" not in request.headers.get("content-type", "").lower():
            raise
        # Parsed again, so that a sound document need not hold the line of every value while it is checked.
        reads = request.app.state.large_reads
        faults = await anyio.to_thread.run_sync(_placed, error.faults, bytes(body), limiter=reads)
        raise geobeta.InputError.from_faults(faults) from None


def _placed(faults: Sequence[geobeta.Fault], body: bytes) -> list[geobeta.Fault]:
    _, lines = read_yaml_or_json(decode(body))
    return [replace(fault, line=line_of(fault.path, lines)) for fault in faults]
