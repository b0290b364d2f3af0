"""Features together, through every output. `make test-combinations` tries many more documents."""

import csv
import io
import json
import math
import os

import meshio
import pytest
from tests.report.combinations import METHODS, at_the_means, document, mirrored, negligibly_changed

import geobeta
from geobeta import export
from geobeta.spec.quantities import flatten, limit_states_and_system
from geobeta.spec.repeats import keyed_warnings
from geobeta_services.cli.summary import summary

pytestmark = pytest.mark.slow

SEEDS = range(int(os.environ.get("GEOBETA_TEST_DOCUMENTS", len(METHODS))))
SAMPLING = "mechanisms", "monte_carlo", "importance_sampling", "subset", "subdomain", "kriging"
# These compare an estimated error with a threshold, and so may differ between two meshes.
OF_THE_MESH = {"coarse_mesh", "coarse_seepage", "unsettled_response", "tension"}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_combination_runs_and_all_its_outputs_agree(client, read, tmp_path, seed):
    job = client.submit(given := document(seed))
    try:
        outcome = job.result()
    except geobeta.AnalysisFailed as failure:
        assert "survived" in given and "cannot have been survived" in str(failure)
        outcome = job.status()
    assert geobeta.AnalysisResult.model_validate(json.loads(outcome.model_dump_json())) == outcome
    text, page = summary(job.document(), outcome), read(job.report(wait=False))
    assert all(f"[{warning.code}]" in text and f"[{warning.code}]" in page.text for warning in outcome.warnings)
    assert not {"nan", "inf", "-inf"} & {*text.split(), *page.text.split()}
    assert [
        kind for kind in keyed_warnings(outcome.warnings) if kind[-1] and "sweep" in given and kind[0] in OF_THE_MESH
    ] == []

    rows = list(csv.DictReader(io.StringIO(export.csv(outcome))))
    states = [state for result in outcome.results for _, state in limit_states_and_system(result)]
    assert [float(row["pf"]) if row["pf"] else None for row in rows] == [state.pf for state in states]
    curve = [float(row["pf"]) for row in csv.DictReader(io.StringIO(export.fragility_csv(outcome)))]
    assert curve == [pf for result in outcome.results if result.fragility for pf in result.fragility.pf]
    assert bool(curve) == bool("hazard" in given and outcome.results)

    for point, result in enumerate(outcome.results):
        details = job.details(point)
        assert details.gaps == []
        assert all(len(meshio.read(path).points) for path in export.vtu(details, tmp_path))
        assert {warning.code for warning in result.warnings} <= {warning.code for warning in outcome.warnings}
        _check_probabilities(result, series=given.get("system") != "parallel")
        _check_places(result)


def _check_probabilities(result, series):
    for name, state in limit_states_and_system(result):
        if state.interval:
            assert state.interval[0] <= state.pf <= state.interval[1], name
        if state.importance:
            assert sum(state.importance.values()) == pytest.approx(1), name
        if name in ("bending", "deflection", "settlement") and state.collapse_share is not None:
            assert 0 <= state.collapse_share <= 1
        else:
            assert state.collapse_share is None, name
    total = sum(state.pf or 0.0 for state in result.limit_states.values())
    for name, state in result.limit_states.items():
        if result.method in SAMPLING and state.cov and state.cov < 0.12 and state.pf < 0.3:
            assert state.importance, name
        if series and state.importance and state.pf > 0.7 * total and result.system.importance:
            leading = max(state.importance, key=state.importance.get)
            assert result.system.importance[leading] >= 0.69 * state.importance[leading]
            assert leading not in (result.system.negligible or ())
        if name == "overflow" and state.importance and not result.survived:
            assert max(state.importance, key=state.importance.get) == "crest"


def _check_places(result):
    for name, value in flatten(result.responses).items():
        has_place = value not in (None, 0, 100) and not name.startswith(("tie.", "factor_of_safety", "discharge"))
        assert (name in result.locations) == has_place, name
    codes = {warning.code for warning in result.warnings}
    assert (result.main_mechanism is not None) == ("shallow_mechanism" in codes)


@pytest.mark.parametrize("seed", SEEDS)
def test_results_and_warnings_survive_mirroring_and_a_negligible_change(run, seed):
    given = at_the_means(document(seed))
    first, mirror, changed = (run(one).result() for one in (given, mirrored(given), negligibly_changed(given)))
    for other in mirror, changed:
        assert _codes(other) == _codes(first)
        [ours], [theirs] = first.results, other.results
        errors = [result.mesh.error or 0.0 for result in (ours, theirs)]
        rough = {"unsettled_response", "shallow_mechanism"} & {w.code for w in (*first.warnings, *other.warnings)}
        for name, value in flatten(ours.responses).items():
            tolerance = 0.01 + max(errors) if name == "factor_of_safety" else math.inf if rough else 0.05
            if math.isfinite(tolerance):
                least = 1e-6 if name.endswith("max_settlement") else 0  # where the soil only heaves
                expected = None if value is None else pytest.approx(value, rel=tolerance, abs=least)
                assert flatten(theirs.responses)[name] == expected, name
        if main := ours.main_mechanism:
            tolerance = 0.03 + max(main.error, theirs.main_mechanism.error)
            assert theirs.main_mechanism.factor_of_safety == pytest.approx(main.factor_of_safety, rel=tolerance)


def _codes(outcome):
    return {warning.code for warning in outcome.warnings} - OF_THE_MESH
