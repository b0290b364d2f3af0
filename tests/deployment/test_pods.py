"""The built images, run with the commands, settings and mounts of the mutual-TLS overlay's pods."""

from functools import partial

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from tests.deployment.rig import compose
from tests.deployment.rig.cluster import render
from tests.deployment.rig.network import Network
from tests.deployment.rig.programs import ROOT, answers, run

import geobeta

pytestmark = pytest.mark.deployment

SLOPE = {
    "version": 1,
    "variables": {"su": {"distribution": "lognormal", "mean": 25, "cov": 0.3}},
    "model": {
        "materials": {"clay": {"unit_weight": 20, "cohesion": "su"}},
        "regions": [{"material": "clay", "polygon": [[0, 0], [30, 0], [30, 5], [20, 5], [10, 10], [0, 10]]}],
    },
    "method": {"type": "fosm"},
}


def make_secrets(folder):
    """The API key and the Secrets, as docs/how-to/deployment.md makes them."""
    key = compose.make_secrets(folder / "secrets")
    values = dict(line.split("=") for line in (folder / "secrets").read_text().split())
    secrets = {"geobeta": values | {"GEOBETA_DATABASE_URL": "postgresql://geobeta@postgres/geobeta"}}
    run("sh", ROOT / "k8s/make-certificates", folder / "tls")
    for name in "orchestrator", "worker":
        secrets[f"{name}-tls"] = {file.name: file.read_text() for file in (folder / "tls" / name).iterdir()}
    return key, secrets


def as_container(workload, objects, secrets, folder):
    """The kubelet's part: a pod's image, command, environment and mounts."""
    spec = workload["spec"]["template"]["spec"]
    (container,), environment, mounts = spec["containers"], {}, {}
    for source in container.get("envFrom", []):
        environment |= objects["ConfigMap", source["configMapRef"]["name"]]["data"]
    for entry in container["env"]:
        hidden = entry.get("valueFrom", {}).get("secretKeyRef")
        environment[entry["name"]] = secrets[hidden["name"]][hidden["key"]] if hidden else entry["value"]
    volumes = {volume["name"]: volume.get("secret") for volume in spec["volumes"]}
    for mount in container["volumeMounts"]:
        if secret := volumes[mount["name"]]:
            files = secrets[secret["secretName"]]
            mounts[mount["mountPath"]] = place = folder / workload["metadata"]["name"] / mount["name"]
            place.mkdir(parents=True)
            for item in secret.get("items") or [{"key": name, "path": name} for name in files]:
                (place / item["path"]).write_text(files[item["key"]])
    return container["image"], container.get("args"), environment, mounts


@pytest.fixture(scope="module")
def network(images, tmp_path_factory):
    folder, objects = tmp_path_factory.mktemp("pods"), render("overlays/mtls")
    with Network(folder, images) as network:
        network.key, secrets = make_secrets(folder)
        network.postgres("geobeta", secrets["geobeta"]["POSTGRES_PASSWORD"])
        for name in "orchestrator", "runner", "field", "fem":  # before the tables exist, as in a cluster
            network.container(name, *as_container(objects["Deployment", name], objects, secrets, folder))
        image, command, environment, _ = as_container(objects["Job", "migrate"], objects, secrets, folder)
        images.run(image, command, environment, {"/etc/hosts": network.hosts})
        (container,) = objects["Deployment", "orchestrator"]["spec"]["template"]["spec"]["containers"]
        network.api = network.url("orchestrator", container["ports"][0]["containerPort"])
        for probe in "startupProbe", "livenessProbe", "readinessProbe":
            network.wait(partial(answers, network.api + container[probe]["httpGet"]["path"]), probe)
        for name in "runner", "field", "fem":
            (container,) = objects["Deployment", name]["spec"]["template"]["spec"]["containers"]
            probe = container["livenessProbe"]["httpGet"]
            (port,) = (entry["containerPort"] for entry in container["ports"] if entry["name"] == probe["port"])
            network.wait(partial(answers, network.url(name, port) + probe["path"]), f"the liveness of {name}")
        yield network


def test_an_analysis_runs_over_mutual_tls(network):
    with geobeta.Client(network.api, api_key=network.key) as client:
        (point,) = client.submit(SLOPE).result(timeout=600).results
    # Taylor's stability number for this slope and depth is near 0.16, so F is near 1.6 and β near 1.5.
    assert 1 < point.limit_states["stability"].beta < 2
    assert "starts at point" in network.log("runner") and "starts at point" not in network.log("orchestrator")


@pytest.mark.parametrize("name", ["fem", "field"])
def test_a_worker_answers_only_the_orchestrators_certificate(network, name):
    def healthy(holder):
        files = ["ca.crt", *([f"{holder}/tls.key", f"{holder}/tls.crt"] if holder else [])]
        credentials = grpc.ssl_channel_credentials(*((network.folder / "tls" / file).read_bytes() for file in files))
        options = [("grpc.ssl_target_name_override", name), ("grpc.enable_http_proxy", 0)]
        with grpc.secure_channel(f"{network.addresses[name]}:50051", credentials, options) as channel:
            try:
                return bool(health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), timeout=60))
            except grpc.RpcError:
                return False

    assert [healthy(holder) for holder in ("orchestrator", None, "worker")] == [True, False, False]
