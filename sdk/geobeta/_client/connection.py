"""The settings of the HTTP client."""

import ipaddress
import os
import re
from collections.abc import Callable, Mapping
from typing import Any

import httpx

from geobeta.spec.wording import quote

DEFAULT_URL = "http://127.0.0.1:8000"
_CONNECT_SECONDS = 10.0


def settings(
    url: str,
    api_key: str | None,
    headers: Mapping[str, str] | None,
    timeout: float,
    transport: Any,
    direct: Callable[[], Any],
) -> dict[str, Any]:
    """Keywords for an httpx client. `direct` makes a transport that uses no proxy."""
    try:
        address = httpx.URL(url if "://" in url else f"http://{url}")
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host or not 0 <= (address.port or 0) < 2**16:
        raise ValueError(f"{quote(url)} is not the address of a service, such as {DEFAULT_URL}")
    # httpx sends even loopback through HTTP_PROXY, whose own loopback is another machine's.
    if transport is None and _is_loopback(address.host):
        transport = direct()
    return {
        "base_url": address,
        "headers": _with_key(httpx.Headers(headers), api_key),
        "timeout": httpx.Timeout(timeout, connect=min(timeout, _CONNECT_SECONDS)),
        "transport": transport,
    }


def _with_key(headers: httpx.Headers, api_key: str | None) -> httpx.Headers:
    if api_key is None and "Authorization" not in headers:
        api_key = os.environ.get("GEOBETA_API_KEY")
    if key := (api_key or "").strip():  # one that was read from a file ends in a line break
        if not re.fullmatch("[!-~]{1,512}", key):
            raise ValueError("the API key has spaces or characters that no key has; copy it again")
        headers["Authorization"] = f"Bearer {key}"
    return headers


def _is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.rstrip(".").rpartition(".")[2] == "localhost"
    return address.is_loopback or address.is_unspecified
