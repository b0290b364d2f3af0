"""What a client needs when a proxy changes the scheme, the host and the start of the path."""

import asyncio
from urllib.parse import urljoin

from uvicorn.protocols.http.auto import AutoHTTPProtocol

PUBLIC = "https://dikes.example/tools/geobeta"


def test_a_redirect_keeps_the_scheme_host_and_prefix_that_the_client_used(http):
    for asked, meant in [
        ("/v1/analyses/?limit=1", "/v1/analyses?limit=1"),
        ("/v1/assets/http:12%2F3/", "/v1/assets/http:12%2F3"),
        ("/healthz/", "/healthz"),
        ("/page", "/page/"),
    ]:
        reply = http.get(asked)
        assert reply.status_code == 307 and urljoin(PUBLIC + asked, reply.headers["Location"]) == PUBLIC + meant
    for asked in "/v1/analyses///", "/v1/analyses%2F":
        assert http.get(asked, headers={"X-Forwarded-Prefix": "/geo"}).headers["Location"] == "/geo/v1/analyses"


def test_a_location_starts_with_the_forwarded_prefix_if_that_is_a_path(http, document):
    for id, (forwarded, prefix) in enumerate(
        [
            ("/tools/geobeta", "/tools/geobeta"),
            ("/geobeta/", "/geobeta"),
            ("/tools, /geobeta", "/tools/geobeta"),
            ("/v1", "/v1"),
            ("/", ""),
            ("//other.example", ""),
            ("/\\other.example", ""),
            ("https://other.example", ""),
        ]
    ):
        created = http.put(f"/v1/assets/{id}", json={}, headers={"X-Forwarded-Prefix": forwarded})
        assert created.headers["Location"] == f"{prefix}/v1/assets/{id}"
    queued = http.post("/v1/analyses", json=document(), headers={"X-Forwarded-Prefix": "/geobeta"})
    assert queued.headers["Location"] == f"/geobeta/v1/analyses/{queued.json()['id']}"


def test_an_idle_connection_outlasts_the_ten_minutes_for_which_a_proxy_may_keep_it(serving, monkeypatch, eventually):
    closing_delays, call_later = [], asyncio.SelectorEventLoop.call_later

    def recording(loop, delay, callback, *arguments, **keywords):
        if isinstance(getattr(callback, "__self__", None), AutoHTTPProtocol):
            closing_delays.append(delay)
        return call_later(loop, delay, callback, *arguments, **keywords)

    monkeypatch.setattr(asyncio.SelectorEventLoop, "call_later", recording)
    with serving():
        eventually(lambda: closing_delays)
    assert min(closing_delays) > 600


def test_the_description_names_the_prefix_of_its_own_request_as_its_server(http):
    for forwarded, servers in [("/tools/geobeta/", [{"url": "/tools/geobeta"}]), ("//other.example", None), ("", None)]:
        description = http.get("/openapi.json", headers={"X-Forwarded-Prefix": forwarded}).json()
        assert description.get("servers") == servers and "/v1/analyses" in description["paths"]
