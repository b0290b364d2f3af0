import asyncio
import json
import ssl
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
import standardwebhooks
import trustme

import geobeta
from geobeta._webhooks import new_secret
from geobeta_services.orchestrator.keys import key_format
from geobeta_services.orchestrator.webhooks import dispatcher, sending
from geobeta_services.orchestrator.webhooks.settings import NewWebhook
from geobeta_services.store import ClaimedDelivery, Leases, Outbox, Store, Webhooks, appending, outbox, webhooks
from geobeta_services.store.clock import now
from geobeta_services.store.tables import deliveries


@pytest.fixture
def client(http):
    with geobeta.Client(str(http.base_url)) as client:
        yield client


def register(engine, url="https://a.example", project="default"):
    return Webhooks(engine).add(project, NewWebhook(url=url).model_dump(mode="json"))["id"]


def end_one(engine, project="default"):
    store = Store(engine)
    store.cancel(id := store.add({}, name=None, seed=1, warnings=[], key=None, project=project)["id"])
    return id


def test_each_end_is_told_with_a_signature_that_the_reference_library_accepts(
    client, receiver, analysed, study, document, eventually
):
    hook = client.webhooks.create(f"{receiver.url}/all?token=1")
    client.webhooks.create(f"{receiver.url}/failures", events=["analysis.failed"])
    assert client.webhooks.create(hook.url, secret=hook.secret) == hook and client.webhooks.get(hook.id).secret is None
    ids = [analysed("Dijk 12/3 é", 1e-3), analysed("b", geobeta.InputError("model", "collapses"))]
    study.held = {9}
    ids.append(client.submit(document(9)).cancel().id)
    eventually(lambda: len(receiver.requests) == 4)
    events = {}
    for _, headers, body in (request for request in receiver.requests if request[0] == "/all?token=1"):
        assert standardwebhooks.Webhook(hook.secret).verify(body, headers) == json.loads(body)
        event = geobeta.verify_webhook(hook.secret, body, headers)
        events[event.data.analysis] = event.type, event.data.asset, event.data.annual and event.data.annual.pf
    assert [events[id] for id in ids] == [
        ("analysis.succeeded", "Dijk 12/3 é", 1e-3),
        ("analysis.failed", "b", None),
        ("analysis.cancelled", None, None),
    ]
    eventually(lambda: [each.analysis for each in client.webhooks.deliveries(hook.id, status="delivered")] == ids[::-1])

    rotated = [client.webhooks.rotate(hook.id, secret=secret) for secret in [new_secret()] * 2][-1]
    client.webhooks.ping(hook.id)
    eventually(lambda: len(receiver.requests) == 5)
    _, headers, body = receiver.requests[-1]
    for secret in hook.secret, rotated.secret:
        assert standardwebhooks.Webhook(secret).verify(body, headers)["type"] == "webhook.ping"


def test_an_event_carries_the_verdict(client, receiver, study, document, eventually):
    hook = client.webhooks.create(f"{receiver.url}/all")
    study.on_point = lambda level, progress: geobeta.Result(verdict="meets" if level == 1 else "misses")
    client.submit(document(1, 2))
    eventually(lambda: receiver.requests)
    [(_, headers, body)] = receiver.requests
    assert geobeta.verify_webhook(hook.secret, body, headers).data.verdict == "misses"


def test_the_sdk_accepts_what_the_reference_library_signs_and_nothing_else():
    secret, body = new_secret(), '{"type": "webhook.ping", "timestamp": "2025-01-01T00:00:00Z", "data": {"name": "é"}}'

    def headers(age=0):
        moment = datetime.now(UTC) - timedelta(seconds=age)
        signature = standardwebhooks.Webhook(secret).sign("msg_1", moment, body)
        return {
            "Webhook-Id": "msg_1",
            "Webhook-Timestamp": str(int(moment.timestamp())),
            "Webhook-Signature": f"v1a,é {signature}",
        }

    assert geobeta.verify_webhook(secret, body, headers()).data.name == "é"
    for forged in [
        (new_secret(), body, headers()),
        (secret, body + " ", headers()),
        (secret, body, headers() | {"Webhook-Id": "msg_2"}),
        (secret, body, headers(400) | {"Webhook-Timestamp": str(int(time.time()))}),
        (secret, body, headers(400)),
        (secret, body, headers(-400)),
        (secret, body, {}),
    ]:
        with pytest.raises(geobeta.BadSignature):
            geobeta.verify_webhook(*forged)
    with pytest.raises(ValueError, match="copy it again"):
        geobeta.verify_webhook("", body, headers())


def test_retries_keep_the_id_end_in_giving_up_and_can_be_started_anew(
    engine, http, client, receiver, monkeypatch, eventually
):
    monkeypatch.setattr(dispatcher, "RETRY_SECONDS", (0.01, 0.01))
    receiver.statuses = [500, 302, 503]
    id = client.webhooks.create(receiver.url).id
    end_one(engine)
    eventually(lambda: [*client.webhooks.deliveries(id, status="failed")])
    [failed] = client.webhooks.deliveries(id)
    assert (failed.attempts, failed.response_status, failed.due_at) == (3, 503, None)
    assert client.webhooks.redeliver(id) == 1
    eventually(lambda: [*client.webhooks.deliveries(id, status="delivered")])
    assert [(headers["webhook-id"], body) for _, headers, body in receiver.requests] == [
        (failed.id, receiver.requests[0][2])
    ] * 4
    assert client.webhooks.redeliver(id) == 0

    receiver.statuses = [410]
    end_one(engine)
    eventually(lambda: not client.webhooks.get(id).enabled)
    end_one(engine)
    assert Outbox(engine).claim(60) is None and "geobeta_webhooks_pending 0.0" in http.get("/metrics").text
    client.webhooks.change(id, url=f"{receiver.url}/new", enabled=True)
    eventually(lambda: [path for path, _, _ in receiver.requests[5:]] == ["/new", "/new"])


def test_the_delays_follow_the_schedule_and_retry_after():
    assert all(wait <= dispatcher._retry_delay(n, 0) <= 1.2 * wait for n, wait in enumerate(dispatcher.RETRY_SECONDS))
    assert [dispatcher._retry_delay(0, 100), dispatcher._retry_delay(0, 1e99), dispatcher._retry_delay(9, 100)] == [
        100,
        86_400,
        None,
    ]


def test_what_ends_while_nothing_delivers_arrives_once_through_two_later_replicas(
    engine, delivering, receiver, eventually
):
    register(engine, receiver.url)
    ids = [end_one(engine) for _ in range(20)]
    end_one(engine, "another")
    Outbox(engine).claim(0.2)  # by a replica that then dies
    with delivering(name="one"), delivering(name="two"):
        eventually(lambda: Outbox(engine).backlog()[0] == 0)
    assert sorted(json.loads(body)["data"]["analysis"] for _, _, body in receiver.requests) == sorted(ids)


def test_a_delivery_is_written_with_the_end_of_its_analysis_or_neither_is(engine, monkeypatch):
    def queue_and_die(*arguments):
        outbox.queue_deliveries(*arguments)
        raise MemoryError

    register(engine)
    store, leases = Store(engine), Leases(engine, "one", 60)
    id, claim = store.add({}, name=None, seed=1, warnings=[], key=None)["id"], leases.claim()
    with monkeypatch.context() as patch, pytest.raises(MemoryError):
        patch.setattr(appending, "queue_deliveries", queue_and_die)
        leases.finish(claim)
    assert (store.get(id)["status"], Outbox(engine).backlog()[0]) == ("running", 0)
    leases.finish(claim)
    store.cancel(id)
    assert Outbox(engine).backlog()[0] == 1


def test_each_delivery_is_claimed_once_and_a_lapsed_claim_cannot_record_an_attempt(engine):
    id, box = register(engine), Outbox(engine)
    end_one(engine)
    lapsed = box.claim(-1)
    assert box.claim(60, busy=[id]) is None
    box.record_attempt(box.claim(60), 204, None, None)
    box.record_attempt(lapsed, 500, "late", 0)
    for _ in range(10):
        end_one(engine)
    with ThreadPoolExecutor(4) as pool:
        claimed = [delivery.id for delivery in pool.map(lambda _: box.claim(60), range(20)) if delivery]
    assert len(claimed) == len({*claimed} - {lapsed.id}) == 10
    with engine.begin() as connection:
        connection.execute(deliveries.update().values(created_at=now(-31 * 86_400)))
    box.prune()
    assert [each["status"] for each in Webhooks(engine).deliveries("default", id, None, 50, None)[0]] == [
        "pending"
    ] * 10


def test_a_slow_receiver_holds_up_no_other(engine, monkeypatch, eventually):
    slow, sent = register(engine, "https://slow.example"), []
    for _ in range(40):
        end_one(engine)
    quick = register(engine, "https://quick.example")
    end_one(engine)

    async def send(claimed):
        sent.append(claimed.webhook)
        while quick not in sent:
            await asyncio.sleep(0.01)
        return dispatcher.Attempt(204)

    (delivery := dispatcher.WebhookDispatcher(Outbox(engine), send)).start()
    eventually(lambda: Outbox(engine).backlog()[0] == 0)
    delivery.stop()
    assert sent.index(quick) <= 4 and sent.count(slow) == 41


def test_tls_is_checked_against_the_name_and_no_proxy_is_used(receiver, sender, monkeypatch):
    authority, served, trusted = (
        trustme.CA(),
        ssl.create_default_context(ssl.Purpose.CLIENT_AUTH),
        ssl.create_default_context(),
    )
    authority.issue_cert("receiver.test").configure_cert(served)
    authority.configure_trust(trusted)
    receiver.socket = served.wrap_socket(receiver.socket, server_side=True)
    monkeypatch.setattr(sending, "_tls_context", lambda: trusted)
    for name in "HTTPS_PROXY", "ALL_PROXY", "https_proxy", "all_proxy":
        monkeypatch.setenv(name, f"http://127.0.0.1:{receiver.server_port}")  # it would refuse a plain CONNECT
    for name in "NO_PROXY", "no_proxy":
        monkeypatch.delenv(name, raising=False)

    def attempt(host):
        url = f"https://{host}:{receiver.server_port}"
        return asyncio.run(sender(ClaimedDelivery("msg_1", 1, 0, "webhook.ping", "{}", "w", url, (new_secret(),))))

    assert attempt("receiver.test").status == 204
    assert "TLS certificate" in attempt("other.test").error and len(receiver.requests) == 1


def test_webhooks_are_a_projects_own_and_bad_ones_are_refused(serving, monkeypatch):
    """This service has no sender."""
    keys = {project: key_format.new_key() for project in ("north", "south")}
    monkeypatch.setenv("GEOBETA_API_KEYS", ",".join(key_format.entry(*pair) for pair in keys.items()))
    monkeypatch.setattr(webhooks, "MAX_WEBHOOKS", 2)
    north, south = ({"Authorization": f"Bearer {key}"} for key in keys.values())
    with serving() as http:
        path = http.post("/v1/webhooks", json={"url": "https://a.example"}, headers=north).headers["Location"]
        for route in "GET ", "PATCH ", "DELETE ", "POST /ping", "POST /rotate", "POST /redeliver", "GET /deliveries":
            method, end = route.split(" ")
            assert http.request(method, path + end, json={}, headers=south).status_code == 404
        assert http.get("/v1/webhooks", headers=south).json() == {"items": []}
        http.headers.update(north)
        assert "secret" not in http.get("/v1/webhooks").text
        assert http.post(f"{path}/ping").json()["id"] == http.post(f"{path}/ping").json()["id"]
        for body, status, words in [
            ({"url": "https://10.0.0.1/"}, 422, "GEOBETA_WEBHOOK_ALLOW"),
            ({"url": "https://b.example", "events": ["analysis.faild"]}, 422, "did you mean 'analysis.failed'"),
            ({"url": "https://b.example", "secret": "whsec_c2hvcnQ="}, 422, "24 to 64"),
            ({"url": "https://a.example"}, 409, "has this URL"),
            ({"url": "https://b.example"}, 201, "whsec_"),
            ({"url": "https://c.example"}, 409, "the limit"),
        ]:
            reply = http.post("/v1/webhooks", json=body)
            assert reply.status_code == status and words in reply.text, body
        assert [http.patch(path, json={"url": f"https://{host}"}).status_code for host in ("[::1]", "b.example")] == [
            422,
            409,
        ]
        assert [http.delete(path).status_code for _ in range(2)] == [204, 404]
