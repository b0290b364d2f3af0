"""Monte Carlo that solves later batches while it looks at earlier ones."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from geobeta_services.reliability.core.run import Run


@pytest.mark.parametrize("method", [{"samples": 100}, {"target_cov": 0.3}])
def test_batches_solved_ahead_change_no_number_and_no_warning(run, slope, fem, backends, monkeypatch, method):
    field = {"scale_of_fluctuation": [20, 4]}
    document = slope({"mean": 19, "field": field}, mesh={"elements": 40, "adapt": False})
    fem.breaks = lambda values: values["cu"][:, 0] < 13
    monkeypatch.setattr(backends._fem, "workers", 100)
    ahead = run(document, type="monte_carlo", seed=3, **method)
    monkeypatch.setattr(backends._fem, "workers", 1)
    monkeypatch.setattr(Run, "evaluate_each", lambda self, batches, sure: (self.evaluate(u) for u in batches))
    assert ahead == run(document, type="monte_carlo", seed=3, **method)
    assert f"of {ahead[0].evaluations} solves" in ahead[1]["failed_solves"]


def test_an_analysis_that_waits_for_a_worker_holds_up_no_other(case, slope, fem, monkeypatch):
    check, waiting, release = fem.Check, threading.Event(), threading.Event()

    def slow(request, context):
        if not waiting.is_set():
            waiting.set()
            assert release.wait(60)
        return check(request, context)

    monkeypatch.setattr(fem, "Check", slow)
    with ThreadPoolExecutor(1) as thread:
        first = thread.submit(case(slope()).check)
        assert waiting.wait(60)
        assert case(slope()).bounds == (0, 0, 30, 10)
        release.set()
        assert first.result() == []
