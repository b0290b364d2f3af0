import subprocess
import sys
from statistics import NormalDist

import pytest

import geobeta
from geobeta import site

HOSTILE = "<script>alert(1)</script>"
BOUND = {"pf": 0.0, "interval": (0.0, 3e-4)}
ESTIMATE = {"pf": 0.0123, "beta": 2.248, "interval": (0.01, 0.015), "cov": 0.1}
WARNING = {"code": "near_miss", "message": HOSTILE}
ANNUAL = ESTIMATE | {"parameter": HOSTILE, "load": 3.0, "return_period": 120.0, "warnings": [WARNING]}
RESULT = {"limit_states": {HOSTILE: ESTIMATE}, "system": ESTIMATE, "warnings": [WARNING], "annual": ANNUAL}
ITEM = {"rank": 1, "asset": {"id": HOSTILE}, "status": "succeeded", "annual": ANNUAL, "warnings": [WARNING]}
COUNTS = dict.fromkeys(geobeta.Counts.model_fields, 0)
SHOWN = [
    geobeta.AnalysisResult(id="a", name=HOSTILE, status="succeeded", results=[RESULT], warnings=[WARNING]),
    geobeta.Result(**RESULT),
    geobeta.Reliability(**ESTIMATE, importance={HOSTILE: 1.0}),
    geobeta.Annual(**ANNUAL),
    geobeta.Fragility(parameter=HOSTILE, loads=[1, 2], pf=[0.0123, 1], lower=[0.01, 1], upper=[0.015, 1]),
    geobeta.Assessment(**ITEM),
    geobeta.Portfolio(items=[ITEM], total=1, counts=COUNTS, sort="pf", basis="cross_section"),
    geobeta.Reach(name=HOSTILE, assets=1, length=100, annual=ESTIMATE),
]


@pytest.mark.parametrize("answer", SHOWN, ids=lambda answer: type(answer).__name__)
def test_a_result_shows_its_interval_and_keeps_users_text_as_text(answer):
    page = answer._repr_html_()
    assert "1.23e-02" in page and "1.00e-02 to 1.50e-02" in page
    assert "<script" not in page and "&lt;script&gt;" in page
    assert ("[near_miss]" in page) == ("near_miss" in answer.model_dump_json())


def test_a_bound_is_marked_as_one():
    item = geobeta.Assessment(**ITEM | {"annual": BOUND | {"parameter": "h"}, "risk": 300.0})
    for answer in geobeta.Reliability(**BOUND), item:
        page = answer._repr_html_()
        assert "none seen" in page and f"&gt; {-NormalDist().inv_cdf(3e-4):.2f}" in page
    assert "&lt; 300" in item._repr_html_()


def test_responses_have_their_units_and_an_older_result_says_that_it_has_none(cantilever):
    [result] = cantilever.result().results
    assert result.response_units == {"wall.max_moment": "kN·m/m", "wall.max_deflection": "m"}
    assert "kN·m/m" in cantilever.result()._repr_html_()
    assert "units of the document" in result.model_copy(update={"response_units": {}})._repr_html_()


def test_a_sweep_has_a_row_for_each_point(run, document):
    outcome = run(document("formula", sweep={"load": [2, 5]}, method={"type": "form"})).result()
    page = outcome._repr_html_()
    assert f"{3 / 2**0.5:.2f}" in page and "0.500" in page and "[no_interval]" in page
    assert "<th>load </th>" in page and "<th>scale </th>" not in page


def test_an_analysis_that_failed_or_a_row_that_was_refused_says_why():
    assert "The cause: no mesh" in geobeta.AnalysisResult(id="a", status="failed", error="no mesh")._repr_html_()
    rows = [{"line": line, "outcome": "queued"} for line in range(99)]
    batch = geobeta.Batch(
        queued=99, unchanged=0, refused=1, rows=[*rows, {"line": 99, "outcome": "refused", "error": "no id"}]
    )
    assert "no id" in batch._repr_html_()


def test_site_data_show_their_units_and_what_is_assumed():
    readings = site.from_columns({"depth m": range(1, 9), "su kPa": [20, 24, 19, 27, 22, 25, 21, 26]})
    page = site.describe(readings, compare_models=False)._repr_html_()
    assert "kPa" in page and "50.0 (assumed)" in page and "[one_sounding]" in page


def test_tables_need_no_extra():
    script = "import sys, geobeta; geobeta.Reliability(pf=0.1)._repr_html_(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "geobeta._display.notebook" in loaded and not {"numpy", "matplotlib"} & set(loaded)
