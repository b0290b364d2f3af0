"""Splits a multipart/form-data body into its parts, with Starlette's parser over python-multipart."""

import asyncio
import base64
import quopri
from collections.abc import AsyncGenerator, Callable

from starlette.datastructures import Headers
from starlette.formparsers import MultiPartException, MultiPartParser

_MAX_PARTS = 9  # files and other fields are counted apart; a few too many still get an error that names one
_TRANSFER_DECODERS: dict[str, Callable[[bytes], bytes]] = {
    "base64": base64.b64decode,
    "quoted-printable": quopri.decodestring,
}


class MalformedForm(Exception):
    """The body is no multipart form, is cut off, has too many parts, or has two parts of one name."""


class _BytesParser(MultiPartParser):
    """Keeps each part in memory, as the bytes that were sent.

    Starlette itself would write a large file to disk, which may be read-only, and would decode a part that has no
    file name by rules of its own. It would also accept a form that is cut off.
    """

    def __init__(self, headers: Headers, stream: AsyncGenerator[bytes, None]) -> None:
        super().__init__(headers, stream, max_files=_MAX_PARTS, max_fields=_MAX_PARTS)
        self.parts: dict[str, bytes] = {}
        self.is_complete = False
        self._content = bytearray()

    def on_part_data(self, data: bytes, start: int, end: int) -> None:
        self._content += data[start:end]

    def on_part_end(self) -> None:
        part = self._current_part
        if part.field_name in self.parts:
            raise MalformedForm
        encoding = Headers(raw=part.item_headers).get("content-transfer-encoding", "").strip().lower()
        self.parts[part.field_name] = _TRANSFER_DECODERS.get(encoding, bytes)(bytes(self._content))
        self._content.clear()

    def on_end(self) -> None:
        self.is_complete = True


def parse_form(content: bytes, headers: Headers) -> dict[str, bytes]:
    """The parts of a form, by name. Call it on a worker thread. Raises `MalformedForm`."""

    async def chunks() -> AsyncGenerator[bytes, None]:
        yield content

    parser = _BytesParser(headers, chunks())
    try:
        asyncio.run(parser.parse())
    except (MultiPartException, ValueError):  # the errors of python-multipart and of base64 are ValueErrors
        raise MalformedForm from None
    if not parser.is_complete:
        raise MalformedForm
    return parser.parts
