"""The alert rules and Prometheus's settings, by promtool."""

from pathlib import Path

import pytest
import yaml
from tests.deployment.rig.cluster import render
from tests.deployment.rig.programs import ROOT, run

pytestmark = pytest.mark.deployment

CASES = Path(__file__).with_name("alerts.yaml")


def test_prometheus_accepts_its_settings_and_rules():
    assert "rules found" in run("promtool", "check", "config", ROOT / "monitoring/prometheus.yaml").stdout


def test_each_alert_fires_when_it_should_and_not_before():
    run("promtool", "test", "rules", CASES)
    (group,) = yaml.safe_load((ROOT / "monitoring/alerts.yaml").read_text())["groups"]
    cases = [case for test in yaml.safe_load(CASES.read_text())["tests"] for case in test.get("alert_rule_test", [])]
    assert {rule["alert"] for rule in group["rules"]} == {case["alertname"] for case in cases}


def test_the_demand_for_runners_stays_when_they_have_emptied_the_queue(tmp_path):
    """Two orchestrators report the same 20 analyses, which start one after the other."""
    (trigger,) = render("overlays/keda")["ScaledObject", "runner"]["spec"]["triggers"]
    series = [
        {"series": f'geobeta_analyses{{namespace="geobeta", instance="{pod}", status="{status}"}}', "values": values}
        for pod in "ab"
        for status, values in (("queued", "20 10 0"), ("running", "0 10 20"))
    ]
    demand = {"expr": trigger["metadata"]["query"], "exp_samples": [{"labels": "{}", "value": 20}]}
    checks = [demand | {"eval_time": f"{minute}m"} for minute in range(3)]
    case = {"interval": "1m", "input_series": series, "promql_expr_test": checks}
    (tmp_path / "case.yaml").write_text(yaml.safe_dump({"tests": [case]}))
    assert "SUCCESS" in run("promtool", "test", "rules", tmp_path / "case.yaml").stdout
