"""Foreign pages, rates and other limits on requests, and streams that share their work."""

import asyncio
import contextlib
import socket

import pytest
from prometheus_client import REGISTRY

from geobeta_services.orchestrator.api import body, rate_limits
from geobeta_services.orchestrator.api.rate_limits import LimitExceeded, RateLimiter
from geobeta_services.orchestrator.api.stream import EventStreams
from geobeta_services.orchestrator.notifier import EventNotifier
from geobeta_services.store import Store


def test_without_keys_only_this_machines_names_and_pages_are_served(http, document):
    for host in "localhost", "LOCALHOST:9000", "localhost.:80", "127.0.0.1:1", "[::1]:8000":
        assert http.get("/v1/analyses", headers={"Host": host, "Origin": f"http://{host}"}).status_code == 200
    hosts = (
        "a.example",
        "localhost.a.example",
        "127.0.0.1.a.example",
        "a.example#localhost",
        "localhost:1@a.example",
        "",
    )
    origins = "https://a.example", "null", "http://127.0.0.1:1", f"{http.base_url}.a.example", ""
    for headers in [*({"Host": host} for host in hosts), *({"Origin": origin} for origin in origins)]:
        for response in (
            http.post("/v1/analyses", json=document(), headers=headers),
            http.get("/metrics", headers=headers),
        ):
            assert response.status_code == 403, headers
            assert next(iter(headers)) in response.json()["detail"]
    assert http.get("/v1/analyses").json()["items"] == []


def test_a_flood_gets_429_and_probes_still_pass(serving):
    with serving(rate=0.01) as http:
        first, second = http.get("/v1/analyses"), http.get("/v1/analyses")
        assert (first.status_code, second.status_code) == (200, 429)
        assert 1 <= int(second.headers["Retry-After"]) <= 100
        assert http.get("/healthz").status_code == 200


def test_the_rate_allows_a_burst_and_is_each_projects_own():
    now = 0.0
    limiter = RateLimiter(lambda: now)

    def passed(project, rate=5):
        count = 0
        for _ in range(1000):
            with contextlib.suppress(LimitExceeded), limiter.request(project, rate, 0):
                count += 1
        return count

    assert (passed("a"), passed("a"), passed("b"), passed("c", rate=0)) == (50, 0, 50, 1000)
    now = 2.0
    assert passed("a") == 10
    now = 3600.0
    assert passed("a") == 50


@pytest.mark.parametrize(("size", "most"), [(0, 500), (body.MAX_BYTES, 8)])
def test_what_is_open_at_once_is_bounded(size, most):
    limiter = RateLimiter()
    for _ in range(2):
        with contextlib.ExitStack() as held:
            for _ in range(most):
                held.enter_context(limiter.request("a", 0, size))
            with pytest.raises(LimitExceeded), limiter.request("a", 0, size):
                pass
            held.enter_context(limiter.request("b", 0, size))


def test_a_stream_that_is_left_frees_its_place(http, submit, document, study, monkeypatch, eventually):
    study.held.add(1)
    path = submit(document(1))
    monkeypatch.setattr(rate_limits, "MAX_OPEN_REQUESTS", 2)
    with http.stream("GET", f"{path}/events"), http.stream("GET", f"{path}/events"):
        assert http.get(path).status_code == 429
    eventually(lambda: http.get(path).status_code == 200)


def test_a_body_that_stalls_gets_408(http, monkeypatch):
    monkeypatch.setattr(body, "UPLOAD_SECONDS", 0.05)
    with socket.create_connection(("127.0.0.1", http.base_url.port), timeout=60) as connection:
        connection.sendall(b"POST /v1/analyses HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{")
        assert connection.recv(100).startswith(b"HTTP/1.1 408")


def test_streams_of_one_analysis_share_their_reads(engine, monkeypatch):
    notifier, reads = EventNotifier(), []
    store = Store(engine, notifier.notify)
    id, events = store.add({}, name=None, seed=None, warnings=[], key=None)["id"], store.events
    monkeypatch.setattr(store, "events", lambda *arguments: reads.append(arguments) or events(*arguments))

    async def allowed():
        return True

    async def watch():
        streams = EventStreams(store, notifier)

        async def read():
            return b"".join([chunk async for chunk in streams.follow(id, 0, allowed)])

        first, *others = (asyncio.create_task(read()) for _ in range(50))
        while not reads:
            await asyncio.sleep(0.01)
        first.cancel()  # the one that began the shared wait
        await asyncio.sleep(0)
        store.cancel(id)
        return await asyncio.gather(*others)

    assert all(text.startswith(b"id: 1\nevent: done") for text in asyncio.run(watch()))
    assert len(reads) <= 2


def test_a_refused_request_is_counted_under_its_route(serving):
    def count(method, route, status):
        labels = {"method": method, "route": route, "status": str(status)}
        return REGISTRY.get_sample_value("geobeta_http_requests_total", labels) or 0

    foreign = {"Origin": "https://other.example"}
    with serving(rate=1e-6) as http:
        http.get("/v1/analyses").raise_for_status()  # which uses up the rate
        for method, path, headers, route, status in [
            ("POST", "/v1/analyses", {}, "/v1/analyses", 429),
            ("GET", "/v1/assets/12%2F3", {}, "/v1/assets/{id}", 429),
            ("GET", "/v1/analyses/a/events", foreign, "/v1/analyses/{id}/events", 403),
            ("PUT", "/v1/portfolio", {}, "/v1/portfolio", 429),
            ("GET", "/v1/nowhere", {}, "other", 429),
        ]:
            before = count(method, route, status)
            assert http.request(method, path, headers=headers).status_code == status
            assert count(method, route, status) == before + 1, path
