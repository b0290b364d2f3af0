"""Starts what docker/compose.yaml describes. PostgreSQL, HAProxy and Prometheus are this machine's, not the images."""

import json
import os
from pathlib import Path

import yaml

from .programs import ROOT, answers, run


def make_secrets(file):
    """Return the API key."""
    return run("sh", ROOT / "docker/make-secrets", "levees", file).stdout.strip().partition("=")[2]


def read(secrets, check=True):
    arguments = f"--file={ROOT}/docker/compose.yaml", f"--env-file={secrets}", "config", "--format=json"
    return run("docker-compose", *arguments, env={"PATH": os.environ["PATH"]}, check=check)


def up(network, secrets):
    services = json.loads(read(secrets).stdout)["services"]
    database = services["postgres"]["environment"]
    network.postgres(database["POSTGRES_USER"], database["POSTGRES_PASSWORD"])
    _haproxy(network, Path(services["haproxy"]["volumes"][0]["source"]))
    _prometheus(network, Path(services["prometheus"]["volumes"][0]["source"]))
    for label in "fem", "fem.2", "field", "orchestrator", "runner":
        service = services[label.partition(".")[0]]
        network.container(label, service["image"], service.get("command"), service.get("environment"))
    network.wait(lambda: answers(network.url("orchestrator", 8000) + "/readyz"), "the orchestrator")
    network.wait(lambda: network.listens("fem", 50051) and network.listens("fem.2", 50051), "both workers")
    network.wait(lambda: network.listens("runner", 9100), "the runner")


def _haproxy(network, source):
    text = source.read_text().replace("parse-resolv-conf", f"nameserver test {network.resolver()}")
    (network.folder / "haproxy.cfg").write_text(text.replace("bind :", f"bind {network.addresses['haproxy']}:"))
    network.start("haproxy", "haproxy", "-f", network.folder / "haproxy.cfg")


def _prometheus(network, source):
    config = yaml.safe_load(source.read_text())
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(source.with_name(name)) for name in config["rule_files"]]
    for job in config["scrape_configs"]:  # Prometheus asks only the machine's own resolver
        (lookup,) = job.pop("dns_sd_configs")
        found = [address for label, address in network.addresses.items() if label.partition(".")[0] in lookup["names"]]
        job["static_configs"] = [{"targets": [f"{address}:{lookup['port']}" for address in found]}]
    (network.folder / "prometheus.yaml").write_text(yaml.safe_dump(config))
    network.start(
        "prometheus",
        "prometheus",
        f"--config.file={network.folder}/prometheus.yaml",
        f"--storage.tsdb.path={network.folder}/metrics",
        f"--web.listen-address={network.addresses['prometheus']}:9090",
    )
