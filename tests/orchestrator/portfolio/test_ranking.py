import csv
import gc
import io
from statistics import NormalDist

import pytest

import geobeta
from geobeta_services.store.tables import analyses, asset_analyses

BETA_OF_1E_3 = -NormalDist().inv_cdf(1e-3)


def portfolio(http, **query):
    page = http.get("/v1/portfolio", params=query).raise_for_status().json()
    geobeta.Portfolio.model_validate(page)
    return page


def by_id(http, **query):
    return {item["asset"]["id"]: item for item in portfolio(http, **query)["items"]}


def ranks(http, **query):
    return [(id, item["rank"]) for id, item in by_id(http, **query).items()]


def codes(item):
    return [warning["code"] for warning in item["warnings"]]


def test_the_three_orders_and_the_filters(http, analysed):
    analysed("likely", 1e-2, consequence=1, target_beta=2, tags=["a"])
    analysed("costly", 1e-3, consequence=1e6, target_beta=3.2, reach="r")
    analysed("strict", 1e-4, consequence=1e3, target_beta=5, tags=["a"])
    analysed("bare", 1.1e-3)
    assert ranks(http) == [("likely", 1), ("bare", 2), ("costly", 3), ("strict", 4)]
    assert [item["rank_range"] for item in by_id(http).values()] == [[1, 1], [2, 3], [2, 3], [4, 4]]
    assert ranks(http, sort="risk") == [("bare", None), ("costly", 1), ("strict", 2), ("likely", 3)]
    assert ranks(http, sort="shortfall") == [("bare", None), ("strict", 1), ("costly", 2), ("likely", 3)]
    assert codes(by_id(http, sort="risk")["bare"]) == ["no_consequence"]
    costly = by_id(http)["costly"]
    assert [costly["risk"], *costly["risk_interval"]] == pytest.approx([1000, 800, 1200])
    assert costly["shortfall"] == pytest.approx(3.2 - BETA_OF_1E_3)
    assert ranks(http, tag="a") == [("likely", 1), ("strict", 4)] and ranks(http, reach="r") == [("costly", 3)]
    assert ranks(http, below_target=True) == [("costly", 3), ("strict", 4)]
    assert ranks(http, below_target=False) == [("likely", 1)] == ranks(http, search="LIKE")
    assert ranks(http, sort="risk", ranked=False) == [("bare", None)]
    empty = dict.fromkeys(("sort", "tag", "reach", "search", "below_target", "limit", "cursor"), "")
    assert portfolio(http, **empty) == portfolio(http)


def test_what_is_not_known_comes_first_and_what_is_not_sure_never_meets_its_target(http, analysed, study, yearly):
    target = {"target_beta": 3, "consequence": 100}
    analysed("sound", 1e-6, **target)
    analysed("per-event", None, **target)
    analysed("failed", 1e-6, **target)
    analysed("failed", geobeta.InputError("model", "collapses"))
    analysed("none-seen", {"pf": 0.0, "interval": (0, 3e-4)}, **target)
    analysed("no-bound", {"pf": 0.0}, **target)
    analysed("no-pf", {}, **target)
    analysed("no-bar", {"pf": 2e-6}, **target)
    analysed("close", 1.3e-3, **target)
    analysed("certain", {"pf": 1.0, "interval": (0.99, 1)}, **target)
    analysed("changed", 3e-6, changed_at="2999-01-01", **target)
    http.put("/v1/assets/new", json=target)
    study.notices = [geobeta.Notice(code="budget_spent", message="of the study")]
    analysed("warned", 4e-6, **target)
    found = [(id, item["rank"], item["meets_target"], *codes(item)) for id, item in by_id(http).items()]
    assert found == [
        ("failed", None, None, "failed"),
        ("new", None, None, "unanalysed"),
        ("no-bound", None, None, "no_estimate"),
        ("no-pf", None, None, "no_estimate"),
        ("per-event", None, None, "no_hazard"),
        ("certain", 1, False),
        ("close", 2, None, "target_within_interval"),
        ("none-seen", 3, None, "no_failure_seen"),
        ("warned", 4, None, "budget_spent"),
        ("changed", 5, None, "stale"),
        ("no-bar", 6, None, "no_error_bar"),
        ("sound", 7, True),
    ]
    items = by_id(http)
    assert items["none-seen"]["risk"] == pytest.approx(0.03) and items["no-bound"]["risk"] is None
    assert items["failed"]["annual"] is None and "collapses" in items["failed"]["warnings"][0]["message"]
    assert set(items) - set(by_id(http, below_target=True)) == {"sound"}
    assert ranks(http, sort="shortfall", ranked=True)[0] == ("certain", 1)
    counts = portfolio(http, limit=1)["counts"]
    assert [counts[key] for key in ("ranked", "unranked", "meet_target", "miss_target", "undecided")] == [
        7,
        5,
        1,
        1,
        10,
    ]
    assert http.get("/v1/assets/close/assessment").json() == items["close"] | {"rank": None, "rank_range": None}


def test_no_failure_under_one_load_does_not_keep_an_asset_from_its_target(http, analysed, study):
    study.notices = [geobeta.Notice(code="no_failure_seen", message="below the flood that it survived")]
    analysed("proven", 1e-6, target_beta=3)
    assert by_id(http)["proven"]["meets_target"] is True


def test_an_old_analysis_is_stale(http, analysed, engine):
    analysed("a", 1e-6, target_beta=3)
    with engine.begin() as connection:
        outcome = connection.scalar(asset_analyses.select().with_only_columns(asset_analyses.c.outcome))
        connection.execute(asset_analyses.update().values(outcome=outcome | {"created_at": "2020-01-01T00:00:00.000Z"}))
    assert [(codes(item), item["meets_target"]) for item in (by_id(http)["a"], by_id(http, max_age=1e5)["a"])] == [
        (["stale"], None),
        ([], True),
    ]


def test_the_latest_submitted_counts_whichever_ends_first(http, analysed, study, yearly, document, eventually):
    first = analysed("a", 1e-6, target_beta=3)
    study.held, yearly[50] = {50}, 1e-5
    slow = http.post("/v1/assets/a/analyses", json=document(50)).json()["id"]
    item = by_id(http)["a"]
    assert (item["analysis"], item["based_on"], item["rank"], item["meets_target"]) == (slow, first, 1, None)
    assert item["status"] in ("queued", "running") and codes(item) == ["superseded"]
    last = analysed("a", 1e-2)
    assert by_id(http)["a"]["analysis"] == last and codes(by_id(http)["a"]) == []
    study.held = set()
    http.get(f"/v1/analyses/{slow}/events")
    assert by_id(http)["a"]["annual"]["pf"] == 1e-2
    http.delete(f"/v1/analyses/{last}")
    assert by_id(http)["a"]["based_on"] == slow


def test_part_of_a_sweep_is_not_ranked_and_the_whole_by_its_worst(http, study, yearly, document, eventually):
    yearly |= {1: 1e-6, 2: 1e-2, 3: 1e-4}
    study.held = {2}
    http.put("/v1/assets/a", json={})
    path = http.post("/v1/assets/a/analyses", json=document(1, 2)).headers["Location"]
    eventually(lambda: http.get(path).json()["results"])
    assert codes(by_id(http)["a"]) == ["unfinished"]
    http.post(f"{path}/cancel")
    assert (by_id(http)["a"]["annual"], codes(by_id(http)["a"])) == (None, ["cancelled"])
    study.held = set()
    http.get(http.post("/v1/assets/a/analyses", json=document(1, 2, 3)).headers["Location"] + "/events")
    assert by_id(http)["a"]["annual"]["pf"] == 1e-2


def test_a_point_of_a_sweep_with_a_high_bound_or_no_pf_is_not_hidden_by_a_low_estimate(http, yearly, document):
    yearly |= {1: 1e-6, 2: {"pf": 0.0, "interval": (0, 1e-2)}, 3: {}}
    for id, levels in {"bound": (1, 2), "unknown": (1, 3)}.items():
        http.put(f"/v1/assets/{id}", json={"target_beta": 3})
        http.get(http.post(f"/v1/assets/{id}/analyses", json=document(*levels)).headers["Location"] + "/events")
    found = [(id, item["rank"], item["meets_target"], codes(item)[0]) for id, item in by_id(http).items()]
    assert found == [("unknown", None, None, "no_estimate"), ("bound", 1, None, "no_failure_seen")]


def test_the_collector_runs_again_after_a_ranking_that_fails(http):
    assert http.get("/v1/portfolio?cursor=none").status_code == 422 and gc.isenabled()


def test_a_slip_in_the_name_of_a_parameter_is_refused(http):
    for method, path, meant in [
        ("GET", "portfolio?independent_lenght=50", "independent_length"),
        ("GET", "portfolio.csv?tags=urban", "tag"),
        ("GET", "assets/a/assessment?maxage=1", "max_age"),
        ("POST", "batches?dryrun=true", "dry_run"),
        ("POST", f"webhooks/{32 * '0'}/redeliver?delivery_id=x", "delivery"),
    ]:
        reply = http.request(method, f"/v1/{path}")
        assert reply.status_code == 422 and f"did you mean '{meant}'" in reply.json()["detail"], path


def test_an_analysis_that_an_older_replica_ended_counts(http, analysed, engine):
    analysed("a", 1e-6)
    analysed("a", 1e-2)
    before = portfolio(http)
    with engine.begin() as connection:
        last = max(connection.scalars(analyses.select().with_only_columns(analyses.c.number)))
        connection.execute(asset_analyses.update().where(asset_analyses.c.analysis == last).values(outcome=None))
    assert portfolio(http) == before


def test_pages_skip_and_repeat_nothing_while_the_ranking_changes(http, serving, analysed):
    for number in range(5):
        analysed(f"a{number}", 10.0 ** -(number + 1))
    first = portfolio(http, limit=2)
    with serving(name="replica") as replica:
        analysed("a4", 5e-4)
        assert list(by_id(replica, cursor=first["next"])) == ["a2", "a4", "a3"]
        analysed("a4", 0.5)
        assert replica.get("/v1/portfolio", params={"cursor": first["next"]}).status_code == 409
    second = portfolio(http, limit=2, cursor=first["next"])
    third = portfolio(http, limit=2, cursor=second["next"])
    assert [item["asset"]["id"] for page in (first, second, third) for item in page["items"]] == [
        f"a{n}" for n in range(5)
    ]
    assert (third["next"], third["total"]) == (None, 5)
    assert http.get("/v1/portfolio?cursor=7").status_code == 422


def test_the_length_effect_is_asked_for_and_then_holds_for_all(http, analysed):
    analysed("short", 2e-3, length=50, target_beta=2.5)
    analysed("long", 1e-3, length=950, target_beta=2.5, consequence=10)
    analysed("wall", 1.5e-3, length=1000, independent_length=100, sensitive_fraction=0.2)
    analysed("unmeasured", 1e-9)
    assert [id for id, _ in ranks(http)] == ["short", "wall", "long", "unmeasured"]
    assert by_id(http)["long"]["meets_target"] and portfolio(http)["basis"] == "cross_section"
    items = by_id(http, independent_length=50)
    assert list(items) == ["unmeasured", "long", "wall", "short"] and codes(items["unmeasured"]) == ["no_length"]
    assert [items[id]["whole_length"]["factor"] for id in ("long", "wall", "short")] == [20, 3, 2]
    whole = items["long"]["whole_length"]
    assert [whole["pf"], *whole["interval"]] == pytest.approx([1 - (1 - p) ** 20 for p in (1e-3, 8e-4, 1.2e-3)])
    assert items["long"]["meets_target"] is False and items["long"]["risk"] == pytest.approx(10 * whole["pf"])
    partly = by_id(http, independent_length=50, sensitive_fraction=0.033)["long"]["whole_length"]
    assert partly["factor"] == pytest.approx(1 + 0.033 * 950 / 50)
    for query in ("sensitive_fraction=0.5", "independent_length=0", "independent_length=nan", "sort=beta"):
        assert http.get(f"/v1/portfolio?{query}").status_code == 422


def test_a_reach_is_a_series_system_and_is_not_known_while_any_part_is_not(http, analysed):
    def reaches(**query):
        found = http.get("/v1/reaches", params={"independent_length": 50} | query).raise_for_status().json()["items"]
        return {reach["name"]: geobeta.Reach.model_validate(reach) for reach in found}

    analysed("a", 1e-3, length=450, reach="north", consequence=10)
    analysed("b", 2e-3, length=50, reach="north", consequence=10)
    analysed("c", {"pf": 0.0, "interval": (0, 1e-4)}, length=100, reach="north", consequence=10)
    analysed("tiny", {"pf": 1e-20}, length=50, reach="south")
    north, south = reaches().values()
    expected = [
        1 - (1 - a) ** 10 * (1 - 2 * a) ** 2 * (1 - c) ** 3 for a, c in ((1e-3, 1e-4), (8e-4, 0), (1.2e-3, 1e-4))
    ]
    assert [north.annual.pf, *north.annual.interval] == pytest.approx(expected)
    assert (north.at_least.pf, north.weakest, north.length) == (2e-3, "a", 600)
    assert north.risk_interval[0] < north.risk < north.risk_interval[1]
    assert [warning.code for warning in north.warnings] == ["no_failure_seen"]
    assert south.annual.pf == pytest.approx(2e-20, abs=0) and south.annual.interval is None
    http.put("/v1/assets/gap", json={"reach": "south", "length": 10})
    assert list(reaches()) == ["south", "north"]
    [south] = reaches(reach="south").values()
    assert (south.annual, south.missing, south.warnings[0].code) == (None, ["gap"], "incomplete") and south.known_part
    assert "independent_length: is required" in http.get("/v1/reaches").json()["detail"]


def test_the_exports_hold_every_asset_and_no_formula(http, analysed):
    line = {"type": "LineString", "coordinates": [[5.0, 52.0], [5.1, 52.1], [-5.2, 52.2]]}
    analysed("=1+1", 1e-3, name='@x;=2 "é"', location=line, target_beta=4, tags=["a", "b"], length=50)
    analysed("nowhere", None)
    reply = http.get("/v1/portfolio.csv")
    unranked, row = csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig")))
    assert (row["rank"], row["id"], row["name"], row["tags"]) == ("1", "'=1+1", "'@x;'=2 \"é\"", "a, b")
    assert (row["annual_pf"], row["annual_pf_low"], row["meets_target"], row["end_longitude"]) == (
        "0.001",
        "0.0008",
        "false",
        "-5.2",
    )
    assert (unranked["rank"], unranked["annual_pf"], unranked["warning_codes"]) == ("", "", "no_hazard")
    assert http.get("/v1/portfolio.csv?tag=none").text.splitlines() == reply.text.splitlines()[:1]
    reply = http.get("/v1/portfolio.geojson?independent_length=50")
    assert reply.headers["Content-Type"] == "application/geo+json"
    nowhere, feature = reply.json()["features"]
    assert (nowhere["geometry"], feature["geometry"], feature["id"]) == (None, line, "=1+1")
    assert feature["properties"]["whole_length_pf"] == pytest.approx(1 - 0.999**2)


def test_a_warning_that_only_informs_does_not_keep_an_asset_from_meeting_its_target(http, analysed, study):
    for code in "anchor_bond", "near_miss":
        study.notices = [geobeta.Notice(code=code, message="of the study")]
        analysed(code, 1e-6, target_beta=3)
    found = {id: (item["meets_target"], item["warnings"][0]["severity"]) for id, item in by_id(http).items()}
    assert found == {"anchor_bond": (True, "info"), "near_miss": (None, "serious")}


def test_an_asset_without_a_length_misses_if_its_cross_section_does(http, analysed):
    analysed("weak", 1e-2, target_beta=3.5)
    analysed("strong", 1e-6, target_beta=3.5)
    page = http.get("/v1/portfolio?independent_length=50").json()
    assert [(item["rank"], item["verdict"]) for item in page["items"]] == [(None, "undecided"), (None, "misses")]


def test_a_page_by_offset_is_of_the_present_ranking(http, analysed):
    def second(**query):
        return http.get("/v1/portfolio", params={"limit": 1, **query}).json()["items"][0]["asset"]["id"]

    analysed("a", 1e-2, reach="north", tags=["b", "A"])
    analysed("b", {"pf": 1e-3, "limit_states": {"piping": {"pf": 1e-3}}})
    cursor = http.get("/v1/portfolio?limit=1").json()["next"]
    analysed("a", 1e-4)
    assert (second(cursor=cursor), second(offset=1)) == ("b", "a")
    assert http.get(f"/v1/portfolio?offset=1&cursor={cursor}").status_code == 422
    assert http.get("/v1/portfolio/choices").json() == {"reaches": ["north"], "tags": ["A", "b"], "modes": ["piping"]}
