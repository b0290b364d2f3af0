"""Serves the web page and its files. They hold nothing of any analysis, so they need no API key."""

import base64
import hashlib
import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

from fastapi import APIRouter, HTTPException, Request
from starlette.responses import Response

import geobeta
from geobeta.spec.quantities import UNITS
from geobeta.spec.responses import RESPONSES
from geobeta_services import starters

_PREFIX = "/page/"
_FOLDER = Path(__file__).parents[2] / "web"
_REPORT_STYLE = Path(geobeta.__file__).parent / "report" / "page.css"
_SCHEMA = Path(geobeta.__file__).parent / "analysis.schema.json"
# Not from `mimetypes`, whose answer for .js depends on the machine.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

router = APIRouter(tags=["page"], include_in_schema=False)


class _File(NamedTuple):
    content: bytes
    media_type: str


def is_page_path(path: str) -> bool:
    """Whether a request's path is that of the page or of one of its files."""
    return path == "/" or path.startswith(_PREFIX)


@router.api_route("/", methods=["GET", "HEAD"])
def get_page(request: Request) -> Response:
    return get_page_file(request, "index.html")


@router.api_route(_PREFIX + "{name:path}", methods=["GET", "HEAD"])
def get_page_file(request: Request, name: str) -> Response:
    if (file := _files().get(name)) is None:
        raise HTTPException(404, "the page has no such file")
    # The browser revalidates every file each time, so that it never mixes the modules of two versions.
    headers = _security_headers() | {"Cache-Control": "no-cache", "ETag": f'"{_digest(file.content)}"'}
    if headers["ETag"] in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(file.content, headers=headers, media_type=file.media_type)


@cache
def _files() -> dict[str, _File]:
    """All files, by name. A request only picks one of these, so its path never reaches the file system."""
    paths = (path for path in _FOLDER.rglob("*") if path.suffix in _MEDIA_TYPES)
    files = {
        path.relative_to(_FOLDER).as_posix(): _File(path.read_bytes(), _MEDIA_TYPES[path.suffix]) for path in paths
    }
    return files | {
        "examples.json": _examples(),
        "common/responses.js": _module("RESPONSE_KINDS", {name: spec.kind for name, spec in RESPONSES.items()}),
        "common/units.js": _module("UNITS", UNITS),
        "editor/schema.js": _module("SCHEMA", json.loads(_SCHEMA.read_bytes())),
    }


def _examples() -> _File:
    examples = [
        {"name": name, "summary": starters.summary(name), "text": starters.own_text(name)} for name in starters.names()
    ]
    return _File(json.dumps(examples).encode(), "application/json")


def _module(name: str, value: object) -> _File:
    """A JavaScript module that exports one of the SDK's tables, so that a new entry needs no change to the page."""
    return _File(f"export const {name} = {json.dumps(value)};\n".encode(), _MEDIA_TYPES[".js"])


@cache
def _security_headers() -> dict[str, str]:
    """The headers of every file, with a strict content security policy.

    The page fetches a report with the API key and shows it as a blob, which inherits this policy. The policy
    therefore also allows the report's style sheet and embedded images.
    """
    policy = (
        "default-src 'none'",
        "script-src 'self'",
        f"style-src 'self' 'sha256-{_digest(_REPORT_STYLE.read_text('utf-8').encode())}'",
        "img-src 'self' data:",
        "connect-src 'self'",
        "frame-src blob:",
        "frame-ancestors 'self'",
        "base-uri 'none'",
        "form-action 'none'",
        "require-trusted-types-for 'script'",  # with no trusted types allowed, no string can become markup
        "trusted-types 'none'",
    )
    return {
        "Content-Security-Policy": "; ".join(policy),
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "same-origin",
    }


def _digest(content: bytes) -> str:
    return base64.b64encode(hashlib.sha256(content).digest()).decode()
