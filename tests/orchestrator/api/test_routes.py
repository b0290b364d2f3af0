"""Submitting, fetching and listing analyses."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import geobeta


def test_a_submission_is_queued_and_can_be_fetched(http, document, study, read_events):
    study.on_check = lambda backends: [geobeta.Notice(code="early", message="found at submission")]
    reply = http.post("/v1/analyses", json=document(1, 2, name="Lekdijk φ'; DROP TABLE analyses"))
    assert (reply.status_code, reply.json()["status"], reply.json()["results"]) == (202, "queued", [])
    path = reply.headers["Location"]
    assert path == f"/v1/analyses/{reply.json()['id']}"

    *_, (_, kind, done) = read_events(http, path)
    assert (kind, done) == ("done", http.get(path).json())
    assert (done["status"], done["error"], done["name"]) == ("succeeded", None, "Lekdijk φ'; DROP TABLE analyses")
    assert [result["parameters"] for result in done["results"]] == [{"level": 1}, {"level": 2}]
    assert [warning["code"] for warning in done["warnings"]] == ["early", "same"]
    assert done["created_at"] <= done["started_at"] <= done["finished_at"]


def test_yaml_is_taken_too(http):
    text = "version: 1\nname: '007'\nparameters: {level: 1e-5}\nlimit_states: {g: level}\n"
    reply = http.post("/v1/analyses", content=text, headers={"Content-Type": "application/yaml; charset=utf-8"})
    assert (reply.status_code, reply.json()["name"]) == (202, "007")


def test_a_missing_seed_is_drawn_used_and_reported(http, submit, document, read_events):
    done = [read_events(http, submit(document()))[-1][2] for _ in range(2)]
    assert done[0]["seed"] != done[1]["seed"]
    assert [each["results"][0]["evaluations"] for each in done] == [each["seed"] for each in done]


@pytest.mark.parametrize("seed", [0, 2**63 - 1])
def test_a_given_seed_is_kept(http, submit, document, read_events, seed):
    done = read_events(http, submit(document(method={"seed": seed})))[-1][2]
    assert done["seed"] == done["results"][0]["evaluations"] == seed


def test_an_idempotency_key_makes_one_analysis_even_in_a_race(http, document):
    def post(body):
        return http.post("/v1/analyses", json=body, headers={"Idempotency-Key": "one"})

    with ThreadPoolExecutor(6) as pool:
        replies = list(pool.map(post, [document()] * 6))
    assert {(reply.status_code, reply.headers["Location"]) for reply in replies} == {
        (202, replies[0].headers["Location"])
    }
    other = post(document(2))
    assert (other.status_code, other.json()["status"]) == (409, 409)
    assert len(http.get("/v1/analyses").json()["items"]) == 1


def test_a_refusal_does_not_use_up_its_key(http, document):
    key = {"Idempotency-Key": "again"}
    assert http.post("/v1/analyses", json=document(nonsense=1), headers=key).status_code == 422
    assert http.post("/v1/analyses", json=document(), headers=key).status_code == 202


def test_pages_hold_each_analysis_once_while_more_arrive(http, submit, document):
    for number in range(4):
        submit(document(name=str(number)))
    first = http.get("/v1/analyses", params={"limit": 2}).json()
    submit(document(name="late"))
    second = http.get("/v1/analyses", params={"limit": 2, "cursor": first["next"]}).json()
    assert [item["name"] for item in first["items"] + second["items"]] == ["3", "2", "1", "0"]
    assert second["next"] is None


def test_numbers_that_json_cannot_hold_are_null(http, submit, document, study, read_events):
    state = geobeta.Reliability(pf=0, beta=float("inf"), cov=float("nan"))
    study.on_point = lambda *_: geobeta.Result(responses={"wall": {"moment": float("nan")}}, system=state)
    [result] = read_events(http, submit(document()))[-1][2]["results"]
    assert (result["system"]["beta"], result["system"]["cov"]) == (None, None)
    assert result["responses"] == {"wall": {"moment": None}}


def test_metrics_count_by_route_and_not_by_path(http, submit, document, study, eventually):
    study.held = {1}
    path = submit(document())
    eventually(lambda: http.get(path).json()["status"] == "running")
    http.get("/no/such/route")
    text = http.get("/metrics").text
    assert 'geobeta_http_requests_total{method="GET",route="/v1/analyses/{id}",status="200"}' in text
    assert 'geobeta_analyses{status="running"} 1.0' in text
    assert path not in text and "/no/such" not in text
