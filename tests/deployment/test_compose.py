"""Analyses through the built images, PostgreSQL and HAProxy, watched by a real Prometheus."""

import json
import re
import sys
from functools import partial

import httpx
import pytest
import yaml
from tests.deployment.rig import compose
from tests.deployment.rig.cluster import render
from tests.deployment.rig.network import Network
from tests.deployment.rig.programs import ROOT, answers, run

import geobeta

pytestmark = pytest.mark.deployment


def example(name, **method):
    document = yaml.safe_load((ROOT / "examples" / f"{name}.yaml").read_text())
    document.pop("sweep", None)
    return document | {"method": method}


SAMPLED = example("flooded-levee", type="monte_carlo", samples=100, seed=1)
SAMPLED["model"]["mesh"] = {"elements": 200, "adapt": False}


@pytest.fixture(scope="module")
def network(images, tmp_path_factory):
    with Network(tmp_path_factory.mktemp("compose"), images) as network:
        network.key = compose.make_secrets(network.folder / "secrets")
        compose.up(network, network.folder / "secrets")
        yield network


@pytest.fixture(scope="module")
def client(network):
    with geobeta.Client(network.url("orchestrator", 8000), api_key=network.key) as client:
        yield client


@pytest.fixture(scope="module")
def levee(network, client):
    network.wait(lambda: query(network, 'geobeta_workers{service="fem"} == 2'), "two workers behind HAProxy")
    job = client.submit(SAMPLED)
    job.result(timeout=600)
    return job


def query(network, expression):
    url = network.url("prometheus", 9090)
    network.wait(lambda: answers(f"{url}/-/ready"), "Prometheus")
    response = httpx.get(f"{url}/api/v1/query", params={"query": expression}, trust_env=False, timeout=60)
    assert response.status_code == 200, response.text
    return [found for found in response.json()["data"]["result"] if found["value"][1] != "NaN"]


def test_compose_does_not_start_without_secrets(tmp_path):
    (tmp_path / "empty").touch()
    done = compose.read(tmp_path / "empty", check=False)
    assert done.returncode and "make-secrets" in done.stderr


def test_secrets_are_private_and_never_overwritten(tmp_path):
    file = tmp_path / "secrets"
    key, first = compose.make_secrets(file), file.read_text()
    assert key not in first and file.stat().st_mode & 0o077 == 0
    assert run("sh", ROOT / "docker/make-secrets", "levees", file, check=False).returncode == 1
    assert file.read_text() == first


def test_the_images_give_the_factor_of_safety_that_the_checkout_gives(client, tmp_path):
    document = example("flooded-levee", type="deterministic")
    (tmp_path / "levee.json").write_text(json.dumps(document))
    done = run(sys.executable, "-m", "geobeta_services.cli", "run", tmp_path / "levee.json", "--json")
    local = json.loads(done.stdout)["results"][0]["responses"]["factor_of_safety"]
    (served,) = client.submit(document).result(timeout=600).results
    assert served.responses["factor_of_safety"] == pytest.approx(local, rel=1e-3)


def test_a_request_needs_the_key(network):
    assert httpx.get(network.url("orchestrator", 8000) + "/v1/analyses", trust_env=False, timeout=60).status_code == 401


def test_haproxy_gives_both_workers_solves(network, levee):
    network.wait(lambda: query(network, 'count(geobeta_fem_solves_total{outcome="solved"} > 0) == 2'), "solves")


def test_the_orchestrator_draws_a_report(network, levee):
    url, key = f"{network.url('orchestrator', 8000)}/v1/analyses/{levee.id}/report", f"Bearer {network.key}"
    page = httpx.get(url, headers={"Authorization": key}, trust_env=False, timeout=300)
    assert page.status_code == 200 and "<img" in page.text
    assert not levee.details().gaps


def test_no_example_compiles_a_kernel_or_writes_outside_tmp(network, client, levee):
    for name in "quay-wall", "river-levee":
        assert client.submit(example(name, type="deterministic")).result(timeout=600).status == "succeeded"
    for label, root in network.roots.items():
        assert not run("find", root, "-uid", "10001", "!", "-path", f"{root}/tmp/*").stdout
        if label.startswith("fem"):
            run("diff", "--recursive", "--brief", root / "opt/kernels", root / "tmp/kernels")


def test_prometheus_scrapes_every_service(network):
    network.wait(lambda: len(query(network, "up == 1")) == 5, "five targets")
    jobs = sorted(found["metric"]["job"] for found in query(network, "up"))
    assert jobs == ["geobeta-fem", "geobeta-fem", "geobeta-field", "geobeta-orchestrator", "geobeta-runner"]


def test_the_runners_container_runs_the_analyses_and_the_orchestrators_none(network, levee):
    for expression in 'geobeta_runs_total{outcome="succeeded"} > 0', "geobeta_runners > 0":
        found = network.wait(partial(query, network, expression), expression)
        assert [series["metric"]["job"] for series in found] == ["geobeta-runner"]


def test_every_query_of_the_dashboard_has_data(network, levee):
    panels = json.loads((ROOT / "monitoring/dashboard.json").read_text())["panels"]
    for target in (target for panel in panels for target in panel["targets"]):
        expression = target["expr"].replace("$__rate_interval", "1h")
        found = network.wait(partial(query, network, expression), expression)
        assert set(re.findall(r"{{(\w+)}}", target["legendFormat"])) <= set(found[0]["metric"]), expression
    assert not query(network, "geobeta_no_such_total")


def test_the_alerts_read_metrics_that_exist(network, levee):
    names = set(re.findall(r"geobeta_\w+", (ROOT / "monitoring/alerts.yaml").read_text()))
    assert names
    for name in names:
        network.wait(partial(query, network, name), name)


@pytest.mark.parametrize("name", ["fem", "runner"])
def test_a_keda_query_gives_one_number_that_rose_during_the_analysis(network, levee, name):
    (trigger,) = render("overlays/keda")["ScaledObject", name]["spec"]["triggers"]
    expression = trigger["metadata"]["query"].replace('{namespace="geobeta"}', "")
    (found,) = network.wait(lambda: query(network, f"max_over_time(({expression})[30m:500ms])"), expression)
    assert float(found["value"][1]) > 0


def test_a_worker_that_is_stopped_drains_and_the_analysis_goes_on(network, client, levee):
    """Last, as it leaves one worker."""
    job = client.submit(SAMPLED | {"method": SAMPLED["method"] | {"seed": 2}})
    next(event for event in job.events() if isinstance(event, geobeta.Progress) and event.evaluations)
    assert network.terminate("fem.2") == 0
    assert job.result(timeout=600).status == "succeeded"
