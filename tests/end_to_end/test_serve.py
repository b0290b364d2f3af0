"""Tests that share one `geobeta serve` with two workers."""

import json
import re

import pytest

import geobeta


@pytest.fixture(scope="module")
def server(serve):
    return serve("--port", 0, "--workers", 2)


@pytest.fixture
def client(server):
    with geobeta.Client(server.url) as client:
        yield client


@pytest.fixture
def evaluate_calls(server, get):
    """How many Evaluate calls each fem worker has answered."""

    def count(url):
        found = re.search(r'geobeta_grpc_calls_total\{code="OK",method="Evaluate"\} (\S+)', get(url).text)
        return float(found[1]) if found else 0

    return lambda: [count(url) for url in re.findall(r"fem-\d has its metrics at (\S+)", server.err)]


def test_one_and_two_workers_give_identical_results(start, server, save, slope, evaluate_calls):
    before = evaluate_calls()
    one, two = (start("run", save(slope), "--json", *flags) for flags in (["--workers", 1], ["--server", server.url]))
    assert (one.wait(), two.wait()) == (0, 0), one.err + two.err
    alone, shared = json.loads(one.out), json.loads(two.out)
    assert (alone["results"], alone["warnings"]) == (shared["results"], shared["warnings"])
    assert 0 < alone["results"][0]["limit_states"]["stability"]["pf"] < 1
    assert [new > old for new, old in zip(evaluate_calls(), before, strict=True)] == [True, True]


def test_every_process_has_metrics_and_only_loopback(server, get):
    urls = [f"{server.url}/metrics", *re.findall(r"metrics at (\S+)", server.err)]
    assert len(urls) == 4 and len(server.children()) == 5  # the runner's are among the orchestrator's
    assert all("# TYPE geobeta_" in get(url).text for url in urls)
    for child in server.children():
        hosts = {each.laddr.ip.removeprefix("::ffff:") for each in child.net_connections() if each.status == "LISTEN"}
        assert hosts == (set() if "geobeta_services.runner" in child.cmdline() else {"127.0.0.1"})


def test_bad_geometry_is_refused_while_the_workers_are_busy(start, server, client, save, slope):
    busy = client.submit(slope | {"method": {"type": "monte_carlo", "samples": 10**6}})
    next(event for event in busy.events() if event.evaluations)
    slope["model"]["regions"][0]["polygon"] = [[0, 0], [10, 10], [10, 0], [0, 10]]
    run = start("run", save(slope), "--server", server.url)
    assert run.wait() == 2
    assert "model.regions[0].polygon" in run.err and run.out == ""
    assert busy.status().status == "running"
    assert busy.cancel().status == "cancelled"


def test_the_orchestrators_metrics_show_the_solves_of_its_runner(server, client, slope, get, eventually):
    def value(name):
        return float(re.search(rf"^{name} (\S+)", get(f"{server.url}/metrics").text, re.MULTILINE)[1])

    job = client.submit(slope | {"method": {"type": "monte_carlo", "samples": 10**6}})
    eventually(lambda: value("geobeta_evaluations_running") == 2 and value("geobeta_evaluations_waiting") > 0)
    assert value('geobeta_cache_lookups_total{outcome="miss"}') > 0
    job.cancel()
    eventually(lambda: value("geobeta_evaluations_running") == value("geobeta_evaluations_waiting") == 0)


def test_a_drawn_seed_repeats_the_run(client, formula):
    first = client.submit(formula).result()
    assert client.submit(formula | {"method": {"seed": first.seed}}).result().results == first.results


def test_an_analysis_that_someone_else_cancels_has_failed(start, server, client, save, endless, eventually):
    run = start("run", save(endless), "--server", server.url, "--json")
    eventually(lambda: "point 2 of 2" in run.err)
    client.cancel(next(client.list()).id)
    assert run.wait() == 1
    assert json.loads(run.out)["status"] == "cancelled"


def test_killed_workers_are_replaced_and_the_result_is_the_same(server, client, slope):
    slope["method"]["samples"] = 300
    first = client.submit(slope)
    expected = first.result()
    first.delete()  # or its stored evaluations would leave nothing to solve
    job = client.submit(slope)
    next(event for event in job.events() if isinstance(event, geobeta.Progress))
    for victim in (*server.children("geobeta_fem"), *server.children("geobeta_services.field")):
        victim.kill()
    assert job.status().status == "running"
    assert job.result().results == expected.results
    assert "fem-1 was stopped by a signal (Killed" in server.err


@pytest.mark.parametrize(("module", "name", "seed"), [("orchestrator", "orchestrator", 8), ("runner", "runner-1", 9)])
def test_a_killed_process_is_replaced_and_the_stream_goes_on(server, client, slope, module, name, seed):
    slope["method"] |= {"samples": 200, "seed": seed}
    events = client.submit(slope).events()
    next(events)
    [victim] = server.children(f"geobeta_services.{module}")
    victim.kill()
    *_, result, done = events
    assert (done.status, done.results, result.evaluations) == ("succeeded", [result], 200)
    assert f"{name} was stopped by a signal" in server.err
