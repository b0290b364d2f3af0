"""The manifests, applied to a real API server."""

import copy
import json
import re
from collections import Counter
from pathlib import Path
from urllib.parse import urljoin

import httpx
import pytest
import yaml
from tests.deployment.rig.cluster import Cluster, render
from tests.deployment.rig.external_metrics import autoscaler_of, external_metrics
from tests.deployment.rig.programs import ROOT, answers, free_ports

from geobeta_services.orchestrator.api.app import openapi_description

pytestmark = pytest.mark.deployment

FOLDERS = ["base", *sorted(f"overlays/{path.name}" for path in (ROOT / "k8s/overlays").iterdir())]
COMPONENT = "app.kubernetes.io/component"
METRICS_PORTS = {"orchestrator": 8000, "runner": 9100, "field": 9100, "fem": 9100}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        cluster.boot()
        cluster.kubectl("apply", "-f", Path(__file__).with_name("scaled-object-definition.yaml"))
        cluster.wait(lambda: cluster.kubectl("get", "scaledobjects", check=False).returncode == 0, "KEDA's kind")
        cluster.apply(render("base").values())
        yield cluster


@pytest.fixture(scope="module")
def fem():
    return render("base")["Deployment", "fem"]


def moved(objects, namespace):
    """The objects in a namespace of their own, as nothing here would clear one away."""
    for (kind, _), found in objects.items():
        found["metadata"]["name" if kind == "Namespace" else "namespace"] = namespace
    return list(objects.values())


def pods(cluster, namespace):
    return Counter(pod["metadata"]["labels"][COMPONENT] for pod in cluster.get("pods", namespace))


@pytest.mark.parametrize("folder", FOLDERS)
def test_the_controllers_make_every_pod_and_all_are_admitted(cluster, folder):
    objects, namespace = render(folder), Path(folder).name
    for _ in range(2):
        cluster.apply(moved(objects, namespace))
    scaled = [name for kind, name in objects if kind in ("HorizontalPodAutoscaler", "ScaledObject")]
    has_keda = ("ScaledObject", "fem") in objects
    assert sorted(scaled) == (["fem", "runner"] if has_keda else ["fem"])
    assert not any("replicas" in objects["Deployment", name]["spec"] for name in scaled)  # an apply would reset it
    # KEDA is not running, but the built-in autoscaler is, and raises fem to its least.
    wanted = Counter(orchestrator=2, field=2, migrate=1, fem=1 if has_keda else 2, runner=1 if has_keda else 2)
    wanted["postgres"] = int(("StatefulSet", "postgres") in objects)
    cluster.wait(lambda: pods(cluster, namespace) == wanted, f"the pods {wanted}")

    def guarded():
        budgets = cluster.get("poddisruptionbudgets", namespace)
        return {budget["metadata"]["name"]: budget["status"]["expectedPods"] for budget in budgets}

    cluster.wait(lambda: guarded() == {name: wanted[name] for name in METRICS_PORTS}, "budgets")
    for service in cluster.get("services", namespace):
        selector = ",".join(map("=".join, service["spec"]["selector"].items()))
        found = cluster.kubectl("get", "pods", f"-n{namespace}", f"-l{selector}", "-oname").stdout.split()
        assert len(found) == wanted[service["metadata"]["name"]]


@pytest.mark.parametrize(
    "change, cause",
    [
        ({}, None),
        ({"privileged": True, "allowPrivilegeEscalation": True}, "privileged"),
        ({"runAsUser": 0}, "runAsUser=0"),
        ({"capabilities": {}}, "unrestricted capabilities"),
    ],
)
def test_the_namespace_refuses_a_pod_that_is_not_confined(cluster, fem, change, cause):
    spec = copy.deepcopy(fem["spec"]["template"]["spec"])
    spec["containers"][0]["securityContext"] |= change
    pod = {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "changed"}, "spec": spec}
    done = cluster.apply([pod], "--dry-run=server", check=False)
    if cause:
        assert "forbidden: violates PodSecurity" in done.stderr and cause in done.stderr
    else:
        assert done.returncode == 0, done.stderr


def test_a_misspelt_field_is_refused(cluster, fem):
    misspelt = yaml.safe_load(yaml.safe_dump(fem).replace("livenessProbe", "livelinessProbe"))
    done = cluster.apply([misspelt], "--dry-run=server", check=False)
    assert done.returncode and "livelinessProbe" in done.stderr


def test_a_worker_has_time_to_drain():
    for name in "fem", "field":
        spec = render("base")["Deployment", name]["spec"]["template"]["spec"]
        settings = {entry["name"]: entry["value"] for entry in spec["containers"][0]["env"]}
        assert spec["terminationGracePeriodSeconds"] > int(settings["GEOBETA_DRAIN_SECONDS"])


def test_prometheus_finds_every_service_pod(cluster, tmp_path):
    cluster.wait(lambda: pods(cluster, "geobeta").total() == 9, "the pods")
    for index, pod in enumerate(cluster.get("pods", "geobeta"), 1):  # as a kubelet would
        status = {"status": {"podIP": f"127.0.1.{index}", "podIPs": [{"ip": f"127.0.1.{index}"}]}}
        cluster.kubectl("patch", "pod", pod["metadata"]["name"], "--subresource=status", "-p", json.dumps(status))
    jobs = yaml.safe_load((ROOT / "monitoring/prometheus-kubernetes.yaml").read_text())["scrape_configs"]
    jobs[0]["kubernetes_sd_configs"][0]["kubeconfig_file"] = str(cluster.config)
    jobs[0]["scrape_interval"] = "10y"  # nothing listens at those addresses
    (tmp_path / "settings.yaml").write_text(yaml.safe_dump({"scrape_configs": jobs}))
    address = f"127.0.0.1:{free_ports(1)[0]}"
    cluster.start(
        "prometheus", "prometheus", "--config.file=settings.yaml", f"--web.listen-address={address}", cwd=tmp_path
    )
    cluster.wait(lambda: answers(f"http://{address}/-/ready"), "Prometheus")

    def discover():
        response = httpx.get(f"http://{address}/api/v1/targets", trust_env=False, timeout=60)
        targets = response.json()["data"]["activeTargets"]
        return Counter(
            (found["labels"]["job"], found["labels"]["namespace"], httpx.URL(found["scrapeUrl"]).port)
            for found in targets
        )

    wanted = {(f"geobeta-{name}", "geobeta", port): 2 for name, port in METRICS_PORTS.items()}
    cluster.wait(lambda: discover() == wanted, "eight targets")


def test_the_ingress_passes_the_api_and_the_page_but_no_probe_or_metric():
    spec = render("overlays/production")["Ingress", "geobeta"]["spec"]
    (rule,) = spec["rules"]

    def passes(path):
        return any(
            path == entry["path"]
            or (entry["pathType"] == "Prefix" and path.startswith(entry["path"].rstrip("/") + "/"))
            for entry in rule["http"]["paths"]
        )

    page = (ROOT / "services/geobeta_services/orchestrator/web/index.html").read_text()
    linked = {urljoin("/", link) for link in re.findall(r'(?:src|href)="([^"#]+)"', page)}
    assert linked and spec["ingressClassName"]
    paths = {*openapi_description()["paths"], "/", "/openapi.json", *linked}
    assert {path for path in paths if not passes(path)} == {"/healthz", "/readyz", "/metrics"}


def test_the_real_autoscaler_scales_up_in_one_step_only_with_the_behavior(cluster):
    """Last, since every later request to the API server would look for the metrics that end with this test."""
    objects = render("overlays/keda")
    cluster.apply(moved(objects, "scaling"))
    autoscalers = [autoscaler_of(objects["ScaledObject", name]) for name in ("fem", "runner")]
    plain = autoscaler_of(objects["ScaledObject", "fem"])
    plain["metadata"]["name"] = plain["spec"]["scaleTargetRef"]["name"] = "field"
    del plain["spec"]["behavior"]

    def sizes(name):
        events = [event for event in cluster.get("events", "scaling") if event["involvedObject"]["name"] == name]
        return sorted(int(found[1]) for event in events if (found := re.match(r"New size: (\d+)", event["message"])))

    with external_metrics(cluster, 30):  # solver calls for the workers, and analyses for the runners
        cluster.apply([*autoscalers, plain])
        cluster.wait(lambda: 30 in sizes("fem") and 8 in sizes("runner") and sizes("field"), "the autoscalers")
        # Each starts from 2. The third is the workers' autoscaler without its behavior.
        assert ({*sizes("fem")} - {2}, {*sizes("runner")} - {2}, sizes("field")[0]) == ({30}, {8}, 4)
