"""Server-sent events, as the HTML standard defines them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_LINE_END = re.compile(rb"\r\n|\r|\n")  # not str.splitlines, which also splits at U+2028 inside a name


class Message(NamedTuple):
    id: str | None
    kind: str
    data: str


HEARTBEAT = Message(None, "", "")


class Decoder:
    """Turns one connection's bytes, cut anywhere, into messages. One that the connection's end cuts off is dropped."""

    def __init__(self) -> None:
        self._partial: list[bytes] = []
        self._after_return = False
        self._fields: dict[str, list[str]] = {}

    def feed(self, chunk: bytes) -> Iterator[Message]:
        if not chunk:
            return
        *ends, rest = _LINE_END.split(chunk.removeprefix(b"\n") if self._after_return else chunk)
        self._after_return = chunk.endswith(b"\r")
        for end in ends:
            line = b"".join([*self._partial, end]).decode(errors="replace").removeprefix("\ufeff")
            self._partial.clear()
            if line.startswith(":"):
                yield HEARTBEAT
            elif line:
                name, _, value = line.partition(":")
                self._fields.setdefault(name, []).append(value.removeprefix(" "))
            else:
                fields, self._fields = self._fields, {}
                if "data" in fields:
                    id = fields["id"][-1] if "id" in fields else None
                    yield Message(id, fields.get("event", ["message"])[-1], "\n".join(fields["data"]))
        self._partial.append(rest)
