"""Who may reach whom, worked out from the policies by Kubernetes' rules. No network plugin enforces them here."""

from ipaddress import ip_address, ip_network
from itertools import product

import pytest
from tests.deployment.rig.cluster import render

pytestmark = pytest.mark.deployment

WORKLOADS = "Deployment", "StatefulSet", "Job"
OUTSIDERS = {"client": {"geobeta/client": "true"}, "prometheus": {"geobeta/monitoring": "true"}, "stranger": {}}


def selects(selector, labels):
    expressions = selector.get("matchExpressions", [])
    assert all(rule["operator"] == "In" for rule in expressions)
    return selector.get("matchLabels", {}).items() <= labels.items() and all(
        labels.get(rule["key"]) in rule["values"] for rule in expressions
    )


def test_only_the_needed_connections_are_open():
    objects = render("overlays/trial")
    policies = [found["spec"] for (kind, _), found in objects.items() if kind == "NetworkPolicy"]
    templates = {name: found["spec"]["template"] for (kind, name), found in objects.items() if kind in WORKLOADS}
    labels = {name: template["metadata"]["labels"] for name, template in templates.items()}

    def names(peer, other):
        ((kind, selector),) = peer.items()
        known = labels if kind == "podSelector" else OUTSIDERS
        return other in known and selects(selector, known[other])

    def lets(pod, way, side, other, port):
        if pod in OUTSIDERS:
            return True
        own = [spec for spec in policies if way in spec["policyTypes"] and selects(spec["podSelector"], labels[pod])]
        return not own or any(
            port in [entry["port"] for entry in rule["ports"]]
            and (side not in rule or any(names(peer, other) for peer in rule[side]))
            for spec in own
            for rule in spec.get(way.lower(), [])
        )

    listening = [
        (name, entry["containerPort"])
        for name, template in templates.items()
        for entry in template["spec"]["containers"][0].get("ports", [])
    ]
    assert {
        (source, target, port)
        for source, (target, port) in product([*labels, *OUTSIDERS], [*listening, ("stranger", 443)])
        if {source, target} & set(labels)
        and lets(source, "Egress", "to", target, port)
        and lets(target, "Ingress", "from", source, port)
    } == {
        ("client", "orchestrator", 8000),
        ("orchestrator", "fem", 50051),
        ("orchestrator", "field", 50051),
        ("orchestrator", "postgres", 5432),
        ("runner", "fem", 50051),
        ("runner", "field", 50051),
        ("runner", "postgres", 5432),
        ("prometheus", "runner", 9100),
        ("migrate", "postgres", 5432),
        ("prometheus", "orchestrator", 8000),
        ("prometheus", "fem", 9100),
        ("prometheus", "field", 9100),
    }


def test_webhooks_may_leave_for_https_on_the_internet_alone():
    spec = render("overlays/production")["NetworkPolicy", "webhooks"]["spec"]
    (rule,) = spec["egress"]

    def is_open(text):
        address, blocks = ip_address(text), [peer["ipBlock"] for peer in rule["to"]]
        return any(
            address in ip_network(block["cidr"]) and not any(address in ip_network(n) for n in block.get("except", []))
            for block in blocks
        )

    assert spec["podSelector"]["matchLabels"] == {"app.kubernetes.io/component": "orchestrator"}
    assert rule["ports"] == [{"port": 443}]
    assert is_open("203.0.113.1") and is_open("2001:db8::1")
    assert not any(map(is_open, ["10.96.0.1", "172.31.0.1", "192.168.1.1", "100.64.0.1", "169.254.0.1", "fd00::1"]))
