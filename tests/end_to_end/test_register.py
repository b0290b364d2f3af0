"""examples/sync_register.py against a real service, whose only webhook is the example's receiver on loopback."""

import runpy
import sqlite3
from pathlib import Path

import pytest
from scipy import integrate, stats

import geobeta

pytestmark = pytest.mark.slow

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples/sync_register.py"))


def yearly_pf(critical_level):
    """Fragility times hazard, by quadrature."""
    scale = 0.3 * 6**0.5 / 3.141592653589793
    flood = stats.gumbel_r(2.5 - 0.5772156649 * scale, scale)
    return integrate.quad(lambda level: flood.pdf(level) * stats.norm.cdf(level, critical_level, 0.5), 1, 12)[0]


def test_the_register_gets_each_sections_pf_and_only_a_changed_one_runs_again(serve, monkeypatch):
    monkeypatch.setenv("GEOBETA_WEBHOOK_ALLOW", "127.0.0.1")
    register = sqlite3.connect(":memory:")
    register.executescript(EXAMPLE["NEW_REGISTER"])
    with geobeta.Client(serve("--port=0", "--workers=1").url) as client:
        EXAMPLE["sync"](register, client, 120)
        register.execute("UPDATE sections SET critical_level = 4.2 WHERE id = 'km 13'")
        register.execute("INSERT INTO sections (id, length, critical_level) VALUES ('km 14', 100, 'high')")
        EXAMPLE["sync"](register, client, 120)
        assert len(list(client.list())) == 4 and not list(client.webhooks.list())
    assert [tuple(row) for row in register.execute("SELECT status, pf, meets_target FROM sections ORDER BY id")] == [
        ("succeeded", pytest.approx(yearly_pf(5.6), rel=0.15), 1),
        ("succeeded", pytest.approx(yearly_pf(4.5), rel=0.15), 0),
        ("succeeded", pytest.approx(yearly_pf(4.2), rel=0.15), 0),
        ("refused", None, None),
    ]
