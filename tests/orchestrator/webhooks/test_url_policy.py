"""The URL policy, with a made-up resolver and a transport that only takes notes. Nothing here opens a socket."""

import asyncio
from ipaddress import ip_address

import httpx
import pytest

from geobeta._webhooks import new_secret
from geobeta_services.orchestrator.webhooks import sending
from geobeta_services.orchestrator.webhooks.url_policy import UrlPolicy, UrlRefused, is_public
from geobeta_services.store import ClaimedDelivery

PUBLIC, PUBLIC_6 = "11.22.33.44", "2a00::44"
PRIVATE = """0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 100.127.255.255 127.0.0.1 127.9.9.9 169.254.169.254 168.63.129.16
172.16.0.1 172.31.255.255 192.0.0.192 192.0.2.1 192.168.1.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255
:: ::1 ::127.0.0.1
::11.22.33.44 ::ffff:127.0.0.1 ::ffff:a9fe:a9fe ::ffff:0:10.0.0.1 64:ff9b::10.0.0.1 64:ff9b:1::1 2002:7f00:1:: 2001::1
2001:db8::1 fc00::1 fd00:ec2::254 fe80::1 fec0::1 ff02::1""".split()  # noqa: SIM905


def send(url, *lookups, allow="", answer=lambda request: httpx.Response(204)):
    """The attempt, and the requests that it made. Each lookup gets the next answer."""
    requests, answers = [], iter(lookups)

    async def resolve(host):
        return [*map(ip_address, next(answers).split())]

    def note(request):
        requests.append(request)
        return answer(request)

    sender = sending.HttpSender(UrlPolicy.allowing(allow), resolve, lambda: httpx.MockTransport(note))
    return asyncio.run(
        sender.send(ClaimedDelivery("msg_1", 1, 0, "webhook.ping", "{}", "w", url, (new_secret(),)))
    ), requests


def test_no_private_address_is_reached_as_a_literal_or_through_a_name():
    for address in PRIVATE:
        host = f"[{address}]" if ":" in address else address
        for attempt, requests in send(f"https://{host}/"), send("https://a.example/", f"{PUBLIC} {address}"):
            assert attempt.refused and not requests and address not in attempt.error, address


def test_the_neighbours_of_private_ranges_are_public():
    near = "9.255.255.255 11.0.0.0 100.128.0.0 172.15.255.255 172.32.0.0 223.255.255.255 "
    near += f"{PUBLIC_6} ::ffff:{PUBLIC} 64:ff9b::{PUBLIC}"
    assert all(is_public(ip_address(address)) for address in near.split())


@pytest.mark.parametrize(
    ("urls", "words"),
    [
        ("https://localhost https://LOCALHOST./ https://a.localhost:8000 https://127.0.0.1./", "private"),
        ("https://2130706433 https://0x7f.1 https://0177.0.0.1 https://127.1 https://[fe80::1%25eth0]", "usual form"),
        ("https://%31%32%37.0.0.1 https://a..example", "usual form"),
        ("https://a.example@127.0.0.1 https://user:word@a.example", "user"),
        (
            "https://a.example\\@127.0.0.1 https://a.example#@127.0.0.1 https://①②⑦.0.0.1 https://a.example/\r\nX:1",
            "ASCII",
        ),
        ("file:///etc/passwd gopher://a.example a.example https:// https://a.example:0", "such as"),
        ("https://a.example:99999 https://[::1", "cannot be read"),
        (f"http://a.example http://{PUBLIC}", "https://"),
    ],
)
def test_what_the_text_of_a_url_gives_away_is_refused_at_once(urls, words):
    for url in urls.split(" "):
        with pytest.raises(UrlRefused, match=words):
            UrlPolicy().destination(url)


def test_the_connection_goes_to_the_address_that_was_judged_and_tls_to_the_name():
    attempt, [request] = send("https://A.example:8443/hook?x=%2F", PUBLIC, "127.0.0.1")
    assert attempt.error is None and str(request.url) == f"https://{PUBLIC}:8443/hook?x=%2F"
    assert (request.headers["Host"], request.extensions["sni_hostname"]) == ("A.example:8443", "a.example")


def test_a_redirect_is_not_followed():
    moved = httpx.Response(307, headers={"Location": "http://10.0.0.1/"}, text="secret")
    attempt, requests = send("https://a.example", PUBLIC, answer=lambda _: moved)
    assert len(requests) == 1 and "redirects are not followed" in attempt.error and "10.0.0.1" not in attempt.error


def test_the_other_family_is_tried_if_one_does_not_connect():
    def only_ipv4(request):
        if ":" in request.url.host:
            raise httpx.ConnectError("no route")
        return httpx.Response(200)

    attempt, requests = send("https://a.example", f"{PUBLIC_6} 2a00::45 2a00::46 {PUBLIC}", answer=only_ipv4)
    assert attempt.status == 200 and [request.url.host for request in requests] == [PUBLIC_6, PUBLIC]


def test_an_answer_that_takes_too_long_is_given_up(monkeypatch):
    monkeypatch.setattr(sending, "ATTEMPT_SECONDS", 0.01)
    assert send("https://a.example", PUBLIC, answer=lambda _: asyncio.sleep(60))[0].error == "no answer in time"


def test_an_operator_allows_what_is_named_and_no_more():
    def reached(url, addresses, allow):
        return [request.url.host for request in send(url, addresses, allow=allow)[1]]

    assert reached("http://a.example", "::1 10.1.2.3", "10.1.0.0/16") == ["10.1.2.3"]
    assert reached("http://a.example", "10.9.9.9", "A.example., b.example") == ["10.9.9.9"]
    assert reached("http://localhost:9", "::1 127.0.0.1", "127.0.0.1") == ["127.0.0.1"]
    assert reached("https://a.example", PUBLIC, "10.1.0.0/16") == [PUBLIC]
    assert reached("http://a.example", "169.254.1.1", "169.254.1.1") == ["169.254.1.1"]
    for addresses, allow in [
        ("10.2.0.1", "10.1.0.0/16"),
        (PUBLIC, "10.1.0.0/16"),
        ("10.9.9.9", "example x.a.example"),
        ("169.254.169.254", "0.0.0.0/0 a.example"),
        ("::ffff:169.254.169.254", "0.0.0.0/0 ::/0"),
        ("fd00:ec2::254", "fc00::/7"),
    ]:
        assert reached("http://a.example", addresses, allow) == []
    for slip in "10.1.2.3/16", "10.0.0", "*", "http://a.example":
        with pytest.raises(ValueError, match="give the likes"):
            UrlPolicy.allowing(slip)
