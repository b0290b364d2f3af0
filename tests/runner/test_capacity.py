"""How many analyses run at once."""

from types import SimpleNamespace

import pytest

from geobeta_services.runner import capacity


@pytest.mark.parametrize(
    ("workers", "idle", "load", "gigabytes", "fixed", "expected"),
    [
        (1, 1, 0.1, 0.5, None, 4),
        (10, 0, 0.1, 0.5, None, 10),
        (1000, 900, 0.1, 0.5, None, 56),
        (1000, 3, 0.1, 0.5, None, 43),
        (1000, 900, 0.9, 0.5, None, 16),
        (1000, 900, 0.1, 0.5, 2, 2),
        (1000, 900, 0.1, 1.5, None, 16),
    ],
)
def test_the_limit_grows_while_workers_idle_and_the_runner_has_time(
    monkeypatch, workers, idle, load, gigabytes, fixed, expected
):
    clock = SimpleNamespace(monotonic=lambda: now, process_time=lambda: load * now)
    monkeypatch.setattr(capacity, "time", clock)
    monkeypatch.setattr(capacity, "_resident_bytes", lambda: gigabytes * 1e9)
    backends, now = SimpleNamespace(workers=lambda: {"fem": workers}, idle=lambda: idle), 0.0
    limits = capacity.Capacity(backends, fixed, interval_seconds=1)
    now = 1.0
    assert limits.limit(running=40) == expected
