"""Keeps the `Location` of a response right behind a proxy, which may change the scheme, the host and the path."""

import re
from http import HTTPStatus
from urllib.parse import urlsplit, urlunsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_PATH_PREFIX = re.compile(r"(/[A-Za-z0-9._~%@:+=-]+)*")  # never `//host`, which would lead to another site


class LocationMiddleware:
    """Puts the request's `X-Forwarded-Prefix` before the path of a new resource, and makes redirects relative."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def correcting_send(message: Message) -> None:
            if message["type"] == "http.response.start" and "location" in (headers := MutableHeaders(scope=message)):
                location, prefix = headers["location"], forwarded_prefix(Headers(scope=scope))
                if message["status"] == HTTPStatus.TEMPORARY_REDIRECT:
                    headers["location"] = _redirection(location, scope["raw_path"].decode("latin-1"), prefix)
                else:
                    headers["location"] = prefix + location
            await send(message)

        await self._app(scope, receive, correcting_send)


def forwarded_prefix(headers: Headers) -> str:
    """What proxies have taken off the start of the path. Each proxy of a chain adds its own part to the header."""
    parts = ",".join(headers.getlist("x-forwarded-prefix")).split(",")
    prefix = "".join(part.strip().rstrip("/") for part in parts)
    return prefix if _PATH_PREFIX.fullmatch(prefix) else ""


def _redirection(url: str, path: str, prefix: str) -> str:
    """A reference from the request's `path` to `url`, which has the scheme and host that the server sees itself.

    The router redirects only to add or remove final slashes. For one slash, the reference needs no `prefix`.
    """
    target = urlsplit(url)
    last_segment = path.rstrip("/").rpartition("/")[2]
    relative = {f"{path}/": f"./{last_segment}/", path.removesuffix("/"): f"../{last_segment}"}
    return urlunsplit(("", "", relative.get(target.path, prefix + target.path), target.query, ""))
