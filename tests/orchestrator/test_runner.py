"""How many analyses run at once."""

from types import SimpleNamespace

import pytest

from geobeta_services.runner import runner


@pytest.mark.parametrize(
    ("workers", "idle", "load", "gigabytes", "places", "expected"),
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
def test_places_grow_while_workers_idle_and_the_orchestrator_has_time(
    monkeypatch, workers, idle, load, gigabytes, places, expected
):
    clock = SimpleNamespace(monotonic=lambda: now, process_time=lambda: load * now)
    monkeypatch.setattr(runner, "time", clock)
    monkeypatch.setattr(runner, "_resident_bytes", lambda: gigabytes * 1e9)
    backends, now = SimpleNamespace(workers=lambda: {"fem": workers}, idle=lambda: idle), 0.0
    running = runner.Runner(SimpleNamespace(seconds=15), None, backends, None, places)
    running._runs, now = [None] * 40, 1.0
    assert running._room() == expected
