"""A receiver on loopback, and a sender that can reach nothing else, whatever the URL policy allows."""

import contextlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_address

import httpx
import pytest

from geobeta_services.orchestrator.webhooks import dispatcher, sending
from geobeta_services.orchestrator.webhooks.url_policy import UrlPolicy

LOOPBACK = UrlPolicy.allowing("127.0.0.1")


class Receiver(ThreadingHTTPServer):
    """Notes each request's path, headers and body. Answers with `statuses` in turn, and then with 204."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), self.Handler)
        self.requests, self.statuses = [], []
        self.url = f"http://receiver.test:{self.server_port}"

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            self.server.requests.append((self.path, dict(self.headers), body))
            self.send_response(self.server.statuses.pop(0) if self.server.statuses else 204)
            self.end_headers()

        def log_message(self, *_):
            pass


@pytest.fixture
def receiver():
    with Receiver() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def ports(receiver):
    """Those on loopback that the sender may connect to."""
    return {receiver.server_port}


@pytest.fixture
def sender(ports):
    class LoopbackOnlyTransport(httpx.AsyncBaseTransport):
        async def handle_async_request(self, request):
            assert request.url.host == "127.0.0.1" and request.url.port in ports
            return await sending.direct_transport().handle_async_request(request)

    async def resolve(host):
        return [ip_address("127.0.0.1")]

    return sending.HttpSender(LOOPBACK, resolve, LoopbackOnlyTransport).send


@pytest.fixture
def delivering(serving, sender, monkeypatch):
    monkeypatch.setattr(dispatcher, "POLL_SECONDS", 0.03)

    @contextlib.contextmanager
    def serve(**settings):
        with serving(**{"url_policy": LOOPBACK, "sender": sender} | settings) as http:
            yield http

    return serve


@pytest.fixture
def http(delivering):
    with delivering() as http:
        yield http
