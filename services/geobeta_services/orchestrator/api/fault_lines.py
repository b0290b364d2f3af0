"""Adds line numbers to the faults that are found after a document is parsed, such as those of its geometry."""

import contextlib
from collections.abc import AsyncIterator, Sequence
from dataclasses import replace

import anyio
from fastapi import Request

import geobeta
from geobeta.spec.reading import decode, line_of, read_yaml_or_json
from geobeta_services.orchestrator.api.body import parse_document, read_body


@contextlib.asynccontextmanager
async def document_with_fault_lines(request: Request) -> AsyncIterator[geobeta.Analysis]:
    """Read the document. If the body is YAML, an `InputError` raised in the `with` block gets its line numbers."""
    body = await read_body(request)
    analysis = await parse_document(request, body)
    try:
        yield analysis
    except geobeta.InputError as error:
        if body.format != "yaml":
            raise
        # The body is parsed again, so that a valid document need not keep the line of every value while it is checked.
        limiter = request.app.state.threads.large_bodies
        faults = await anyio.to_thread.run_sync(_with_lines, error.faults, body.content, limiter=limiter)
        raise geobeta.InputError.from_faults(faults) from None


def _with_lines(faults: Sequence[geobeta.Fault], content: bytes) -> list[geobeta.Fault]:
    _, lines = read_yaml_or_json(decode(content))
    return [replace(fault, line=line_of(fault.path, lines)) for fault in faults]
