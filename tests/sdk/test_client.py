"""Every test of `connect` runs on both clients."""

import asyncio
import email.utils
import http.server
import inspect
import json
import threading
import time
from pathlib import Path

import httpx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geobeta
from geobeta._client.sending import as_sent
from geobeta._client.sse import HEARTBEAT, Decoder, Message

DOCUMENT = {"version": 1, "limit_states": {"g": 1}}
RESULT = {"limit_states": {"g": {"pf": 0.01, "beta": 2.33}}}
RUNNING = {"id": "a1", "status": "running"}
DONE = {"id": "a1", "status": "succeeded", "results": [RESULT]}


def event(id, kind, data):
    return f"id: {id}\nevent: {kind}\ndata: {json.dumps(data)}\n\n".encode()


EVENTS = [event(1, "progress", {"evaluations": 10}), event(2, "result", RESULT), event(3, "done", DONE)]


class Stream(httpx.SyncByteStream, httpx.AsyncByteStream):
    def __init__(self, chunks):
        self.chunks, self.closed = chunks, False

    def __iter__(self):
        for chunk in self.chunks:
            if isinstance(chunk, Exception):
                raise chunk
            yield chunk

    async def __aiter__(self):
        for chunk in self:
            yield chunk

    def close(self):
        self.closed = True

    async def aclose(self):
        self.close()


def stream(*chunks):
    return httpx.Response(200, headers={"Content-Type": "text/event-stream"}, stream=Stream(chunks))


class Service:
    """Gives its answers in order, and the last one for ever."""

    def __init__(self, *answers):
        self.answers, self.requests = list(answers), []

    def __call__(self, request):
        self.requests.append(request)
        answer = self.answers.pop(0) if len(self.answers) > 1 else self.answers[0]
        if isinstance(answer, Exception):
            raise answer
        if isinstance(answer, dict):
            return httpx.Response(200, json=answer)
        return httpx.Response(answer.status_code, headers=answer.headers, stream=answer.stream)  # a client changes it


def finish(outcome):
    """What a method of either client gives, with iterators run to their end."""

    async def wait():
        return [item async for item in outcome] if inspect.isasyncgen(outcome) else await outcome

    if inspect.isgenerator(outcome):
        return list(outcome)
    return asyncio.run(wait()) if inspect.isasyncgen(outcome) or inspect.iscoroutine(outcome) else outcome


@pytest.fixture
def pauses(monkeypatch):
    """Sleeping takes no time, but moves the clock."""
    taken, clock = [], time.monotonic

    async def sleep(seconds):
        taken.append(seconds)

    monkeypatch.setattr(time, "sleep", taken.append)
    monkeypatch.setattr(asyncio, "sleep", sleep)
    monkeypatch.setattr(time, "monotonic", lambda: clock() + sum(taken))
    return taken


@pytest.fixture(params=["Client", "AsyncClient"])
def connect(request, pauses):
    def connect(*answers, url="http://127.0.0.1:8000", **options):
        service = Service(*answers)
        return getattr(geobeta, request.param)(url, transport=httpx.MockTransport(service), **options), service.requests

    return connect


def test_submit_follow_and_wait(connect):
    client, requests = connect(RUNNING, stream(*EVENTS), stream(*EVENTS), url="localhost:8000/geo", headers={"K": "v"})
    job = finish(client.submit(DOCUMENT))
    assert [type(item).__name__ for item in finish(job.events())] == ["Progress", "Result", "AnalysisResult"]
    assert finish(job.result()).results[0].limit_states["g"].beta == 2.33
    assert str(requests[0].url) == "http://localhost:8000/geo/v1/analyses"
    assert geobeta.loads(requests[0].content) == geobeta.validate(DOCUMENT)
    assert all(request.headers["K"] == "v" for request in requests)


def test_attempts_of_one_submission_share_a_key_and_others_do_not(connect, pauses):
    client, requests = connect(httpx.ReadError("lost"), httpx.Response(503, headers={"Retry-After": "7"}), RUNNING)
    for key in (None, None, "dijk ü\r\nX: 1"):
        finish(client.submit(DOCUMENT, idempotency_key=key))
    keys = [request.headers["Idempotency-Key"] for request in requests]
    assert keys[0] == keys[1] == keys[2] != keys[3]
    assert keys[4] == "dijk%20%C3%BC%0D%0AX:%201"
    assert pauses[1] == 7


@pytest.mark.parametrize(
    ("options", "sent"),
    [
        ({}, "Bearer gb_environment"),
        ({"api_key": "gb_given\n"}, "Bearer gb_given"),
        ({"api_key": ""}, None),
        ({"headers": {"authorization": "Basic own"}}, "Basic own"),
    ],
)
def test_the_key_goes_with_every_request(connect, monkeypatch, options, sent):
    monkeypatch.setenv("GEOBETA_API_KEY", "gb_environment")
    client, requests = connect(RUNNING, stream(*EVENTS), **options)
    finish(finish(client.submit(DOCUMENT)).result())
    assert [request.headers.get("Authorization") for request in requests] == [sent, sent]


def test_a_bad_key_is_neither_repeated_nor_shown(connect):
    client, requests = connect(httpx.Response(401, json={"detail": "revoked"}), api_key="gb_old")
    with pytest.raises(geobeta.Unauthorized, match="revoked"):
        finish(client.job("a1").result())
    assert len(requests) == 1
    with pytest.raises(ValueError, match="API key") as error:
        connect(RUNNING, api_key="gb_secret\r\nX: 1")
    assert "secret" not in str(error.value)


def test_a_rate_limit_is_waited_out_but_not_for_ever(connect, pauses):
    busy = httpx.Response(429, headers={"Retry-After": "10"})
    assert finish(connect(*[busy] * 8, RUNNING)[0].get("a1")).status == "running"
    assert pauses == [10] * 8
    for options, attempts in ({}, 13), ({"retries": 0}, 1):
        client, requests = connect(busy, **options)
        with pytest.raises(geobeta.ServiceError, match="429"):
            finish(client.get("a1"))
        assert len(requests) == attempts


def test_retry_after_may_be_a_date(connect, pauses):
    later = email.utils.formatdate(time.time() + 20, usegmt=True)
    finish(connect(httpx.Response(503, headers={"Retry-After": later}), RUNNING)[0].get("a1"))
    assert 5 < pauses[0] <= 20


def test_a_stream_resumes_without_gap_or_repeat(connect):
    first = stream(EVENTS[0], EVENTS[1][:-1], httpx.ReadError("reset"))
    client, requests = connect(
        first,
        httpx.ConnectError("restarting"),
        httpx.Response(502, text="<html>"),
        stream(*EVENTS[:2]),  # starts over, and ends too soon
        stream(b": keep-alive\n\n", event(3, "later-kind", {}), event(4, "done", DONE)),
    )
    assert [type(item).__name__ for item in finish(client.job("a1").events())] == [
        "Progress",
        "Result",
        "AnalysisResult",
    ]
    assert [request.headers.get("Last-Event-ID") for request in requests] == [None, "1", "1", "1", "2"]


def test_a_stream_is_given_up_only_after_a_long_silence(connect, pauses):
    beats = [stream(b": keep-alive\n\n") for _ in range(60)]
    client, requests = connect(*beats, httpx.ConnectError("refused"), reconnect=10)
    with pytest.raises(geobeta.Unreachable):
        finish(client.job("a1").result())
    assert 10 <= sum(pauses[59:]) < 16
    assert len(requests) > 60


def test_leaving_a_stream_closes_it():
    body = Stream(EVENTS)
    answer = httpx.Response(200, headers={"Content-Type": "text/event-stream"}, stream=body)
    with geobeta.Client(transport=httpx.MockTransport(Service(answer))) as client:
        for _ in client.job("a1").events():
            assert not body.closed
            break
        assert body.closed


@pytest.mark.parametrize("status", ["failed", "cancelled"])
def test_no_success_raises_with_the_partial_result(connect, status):
    client, _ = connect(stream(event(1, "done", DONE | {"status": status, "error": "why\x1b[2J"})))
    with pytest.raises(geobeta.AnalysisFailed, match=rf"{status}: why\\x1b") as failure:
        finish(client.job("a1").result())
    assert len(failure.value.result.results) == 1


def test_waiting_with_a_timeout(connect, pauses):
    client, _ = connect(RUNNING)
    with pytest.raises(geobeta.WaitTimeout):
        finish(client.job("a1").result(timeout=30))
    assert 25 < sum(pauses) <= 30
    client, _ = connect(RUNNING, httpx.ConnectError("restarting"), DONE)
    assert finish(client.job("a1").result(timeout=30)).status == "succeeded"


@pytest.mark.parametrize(
    "wait", [lambda client: client.job("a1").result(timeout=1), lambda client: client.portfolio(wait=True, timeout=1)]
)
def test_a_wait_for_a_slow_or_busy_service_times_out_and_one_for_a_dead_service_says_so(connect, wait):
    for slow in httpx.ReadTimeout("slow"), httpx.PoolTimeout("full"), httpx.Response(429), httpx.Response(504):
        client, requests = connect(slow)
        with pytest.raises(geobeta.WaitTimeout, match="after 1 s"):
            finish(wait(client))
        assert max(request.extensions["timeout"]["read"] for request in requests) <= 1
    with pytest.raises(geobeta.Unreachable):
        finish(wait(connect(httpx.ConnectError("refused"))[0]))


def test_every_example_reads_back_the_same_as_it_is_sent():
    examples = [geobeta.load(path) for path in sorted((Path(__file__).parents[2] / "examples").glob("*.yaml"))]
    built = geobeta.Analysis(limit_states={"g": 1}, method=geobeta.Method(seed=1))
    for analysis in [*examples, built]:
        assert json.dumps(geobeta.validate(as_sent(analysis)).to_dict()) == json.dumps(analysis.to_dict())
    assert examples and as_sent(built).keys() == {"version", "limit_states", "method"}


BATCH = {"queued": 1, "unchanged": 0, "refused": 0, "rows": [{"line": 2, "outcome": "queued"}]}
CHECKING = {"id": "b1", "status": "checking", "rows": 1}
ACCEPTED = httpx.Response(201, json={"id": "b1", "status": "waiting"})
SUBMITTED = CHECKING | {"status": "succeeded", "checked": 1, "result": BATCH}


def test_a_table_is_sent_once_and_followed_through_a_restart(connect):
    client, requests = connect(ACCEPTED, CHECKING, *[httpx.ConnectError("restarting")] * 8, SUBMITTED)
    seen = []
    assert finish(client.assets.submit_table(DOCUMENT, b"id\na", progress=seen.append)).queued == 1
    assert [progress.status for progress in seen] == ["waiting", "checking", "succeeded"]
    assert [request.method for request in requests] == ["POST"] + ["GET"] * 10


def test_a_table_goes_to_a_service_that_knows_only_the_synchronous_form(connect):
    client, requests = connect(httpx.Response(202, json=BATCH))
    assert finish(client.assets.submit_table(DOCUMENT, b"id\na", progress=pytest.fail)).queued == 1
    assert [(request.url.path, request.url.query) for request in requests] == [("/v1/batches", b"")]


def test_a_table_is_sent_again_with_its_key_only_if_that_may_help(connect):
    def failed(status):
        return CHECKING | {"status": "failed", "problem": {"status": status, "detail": "the cause"}}

    client, requests = connect(ACCEPTED, failed(503), ACCEPTED, httpx.Response(404), ACCEPTED, failed(422))
    with pytest.raises(geobeta.InputError, match="the cause"):
        finish(client.assets.submit_table(DOCUMENT, b"id\na"))
    posts = [request.headers["Idempotency-Key"] for request in requests if request.method == "POST"]
    assert posts == posts[:1] * 3


@pytest.mark.parametrize(("key", "last_path"), [(None, "/v1/batches/b1/cancel"), ("shared", "/v1/batches")])
def test_an_interrupted_submission_is_cancelled_unless_others_may_share_it(connect, key, last_path):
    client, requests = connect(ACCEPTED, httpx.ConnectError("not even this is answered"))
    interruption = KeyboardInterrupt if isinstance(client, geobeta.Client) else asyncio.CancelledError

    def interrupt(progress):
        raise interruption

    with pytest.raises(interruption):
        finish(client.assets.submit_table(DOCUMENT, b"id\na", progress=interrupt, idempotency_key=key))
    assert requests[-1].url.path == last_path


def test_a_delete_whose_answer_was_lost_has_succeeded(connect):
    client, requests = connect(httpx.ReadError("lost"), httpx.Response(404))
    assert finish(client.job("a1").delete()) is None
    assert [request.method for request in requests] == ["DELETE"] * 2
    with pytest.raises(geobeta.NotFound):
        finish(client.delete("a1"))


def test_list_follows_the_cursor(connect):
    client, requests = connect({"items": [DONE, RUNNING], "next": "a&b"}, {"items": [DONE], "next": None})
    assert [item.finished for item in finish(client.list())] == [True, False, True]
    assert requests[1].url.params["cursor"] == "a&b"


def test_an_id_stays_one_step_of_the_route(connect):
    client, requests = connect(RUNNING)
    finish(client.job("..").status())
    finish(client.job("a/b?c").cancel())
    assert [(request.method, request.url.raw_path) for request in requests] == [
        ("GET", b"/v1/analyses/%2E%2E"),
        ("POST", b"/v1/analyses/a%2Fb%3Fc/cancel"),
    ]


@pytest.mark.parametrize(
    ("answer", "error", "words", "attempts"),
    [
        (httpx.Response(422, json={"faults": [{"path": "a.b", "message": "no"}]}), geobeta.InputError, "a.b: no", 1),
        (httpx.Response(413, json={"detail": "too large"}), geobeta.InputError, "too large", 1),
        (httpx.Response(404, json={"detail": "unknown"}), geobeta.NotFound, "unknown", 1),
        (httpx.Response(409, json={"detail": "another body"}), geobeta.ServiceError, "409: another body", 1),
        (httpx.Response(308, headers={"Location": "/new"}), geobeta.ServiceError, "moved to /new", 1),
        (httpx.Response(200, text="<html>"), geobeta.ServiceError, "no answer of a geobeta service", 1),
        (httpx.Response(503, text="<html>"), geobeta.ServiceError, "Service Unavailable", 3),
        (httpx.ConnectError("refused"), geobeta.Unreachable, "from http://127.0.0.1:8000.*refused", 3),
    ],
)
def test_errors(connect, answer, error, words, attempts):
    client, requests = connect(answer, url="http://user:password@127.0.0.1:8000", retries=2)
    with pytest.raises(error, match=words):
        finish(client.submit(DOCUMENT))
    assert len(requests) == attempts


def test_a_bad_document_is_never_sent_and_a_page_is_no_stream(connect):
    client, requests = connect(httpx.Response(200, text="<html>"))
    with pytest.raises(geobeta.InputError, match="nothing to compute"):
        finish(client.submit({"version": 1}))
    assert not requests
    with pytest.raises(geobeta.ServiceError, match="not an event stream"):
        finish(client.job("a1").events())


@pytest.mark.parametrize("url", ["", "ftp://localhost", "http://localhost:port", "localhost:99999"])
def test_a_bad_address(connect, url):
    with pytest.raises(ValueError, match="not the address"):
        connect(url=url)


def test_keys_of_a_later_service_are_kept(connect):
    client, _ = connect(DONE | {"ageing": {"pf": 1e-5}, "results": [RESULT | {"cost": 3}]})
    answer = finish(client.get("a1")).model_dump()
    assert (answer["ageing"], answer["results"][0]["cost"]) == ({"pf": 1e-5}, 3)


@pytest.mark.parametrize("kind", ["Client", "AsyncClient"])
def test_loopback_goes_past_a_proxy(kind, monkeypatch):
    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps(RUNNING | {"name": self.path}).encode())

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("http_proxy", url)  # a proxy is asked for the whole URL, a server for the path
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        try:
            assert finish(getattr(geobeta, kind)(url).get("a1")).name == "/v1/analyses/a1"
        finally:
            server.shutdown()


@settings(deadline=None, derandomize=True)
@given(st.sampled_from(["\n", "\r\n", "\r"]), st.lists(st.integers(0, 70)))
def test_events_do_not_depend_on_where_the_bytes_are_cut(line_end, cuts):
    content = ": hi\n\nid: 7\nevent:result\ndata: φ\u2028\ndata:  b\n\ndata: cut off\n".replace("\n", line_end).encode()
    decoder, cuts = Decoder(), sorted(cuts)
    chunks = [content[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)]
    assert [message for chunk in chunks for message in decoder.feed(chunk)] == [
        HEARTBEAT,
        Message("7", "result", "φ\u2028\n b"),
    ]
