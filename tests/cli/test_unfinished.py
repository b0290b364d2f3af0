import geobeta
from geobeta_services.cli.unfinished import RunningEstimates


def text(updates, status="cancelled", results=()):
    estimates = RunningEstimates()
    for update in updates:
        estimates.note(geobeta.Progress(points=2, **update))
    outcome = geobeta.AnalysisResult.model_construct(status=status, results=list(results))
    return "\n".join(estimates.lines(outcome))


def test_each_step_keeps_its_latest_estimate_with_its_interval_or_none():
    shown = text(
        [
            {"stage": "scenario peat: sampling", "pf": 0.5, "interval": (0.25, 0.75)},
            {"stage": "scenario peat: sampling", "pf": 2e-4, "interval": (1e-4, 4e-4)},
            {"stage": "scenario sand: sampling", "pf": 3e-6},
            {"stage": "fragility: refining the mesh"},
        ]
    )
    heading, _, peat, sand, *_ = shown.splitlines()
    assert "UNFINISHED" in heading and "fragility: refining the mesh" in heading and "not results" in shown
    assert "peat" in peat and "1.00e-04 to 4.00e-04" in peat and "sand" in sand and "none" in sand


def test_the_estimate_of_a_finished_point_is_not_shown_for_the_next():
    first, second = {"stage": "sampling", "pf": 0.5}, {"stage": "solving at the means", "point": 1}
    assert "no estimate of Pf yet" in text([first, second], results=[None])
    assert text([first], results=[None]) == text([first], status="failed") == text([]) == ""
