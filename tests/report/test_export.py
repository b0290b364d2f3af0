import csv

import meshio
import numpy as np
import pytest

import geobeta
from geobeta import export


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_table_holds_every_digit_of_every_point(run, document, tmp_path):
    states = {"strength": "r - s", "other": "r - 1"}
    outcome = run(document("formula", sweep={"load": [-1, 2]}, limit_states=states)).status()
    export.csv(outcome, tmp_path / "t.csv")
    table = rows(tmp_path / "t.csv")
    assert [row["limit_state"] for row in table] == ["strength", "other", "(system)"] * 2
    assert table[0]["parameters.load"] == "-1.0"
    system = outcome.results[1].system
    assert [float(table[5][key]) for key in ("pf", "pf_low", "pf_high")] == [system.pf, *system.interval]


def test_the_default_method_s_table_has_the_quantiles(slope, tmp_path):
    outcome = slope.status()
    export.csv(outcome, tmp_path / "t.csv")
    [row] = rows(tmp_path / "t.csv")
    median = outcome.results[0].statistics["factor_of_safety"].quantiles[0.5]
    assert float(row["statistics.factor_of_safety.quantiles.0.5"]) == median and row["pf_is_bound"] == "false"


def test_a_pf_that_is_only_a_bound_is_marked(run, document, tmp_path):
    method = {"type": "monte_carlo", "samples": 1000}
    export.csv(run(document("formula", sweep={"load": [-9, 3]}, method=method)).status(), tmp_path / "t.csv")
    unseen, seen = rows(tmp_path / "t.csv")
    assert (unseen["pf_is_bound"], unseen["serious_warnings"]) == ("true", "no_failure_seen")
    assert float(unseen["pf_high"]) == pytest.approx(3e-3, rel=0.01)
    assert (seen["pf_is_bound"], seen["serious_warnings"]) == ("false", "")


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@a", " =1", "\t=1", "a;=1", 'a;"=1', "a\n=1"])
def test_no_name_is_a_formula_in_a_spreadsheet(name):
    result = geobeta.Result(limit_states={name: geobeta.Reliability(pf=0.1)}, responses={name: {"max_axial": -1.0}})
    text = export.csv(geobeta.AnalysisResult(id="a", status="succeeded", results=[result]))
    for separator in ",;":
        cells = [cell for row in csv.reader(text.splitlines(), delimiter=separator) for cell in row]
        assert [cell for cell in cells if cell.strip().startswith(tuple("=+-@")) and cell != "-1.0"] == []


def test_meshio_reads_the_soil(slope, tmp_path):
    details = slope.details()
    files = {path.name: meshio.read(path) for path in export.vtu(details, tmp_path / "new" / "folder")}
    assert list(files) == ["point-0-means.vtu", "point-0-sample.vtu", "point-0-failure-1-stability.vtu"]
    means, sample, _ = files.values()
    first, second = np.diff(means.points[means.cells_dict["triangle"]], axis=1).transpose(1, 0, 2)
    assert np.cross(first, second)[:, 2].sum() / 2 == pytest.approx(30 * 5 + 15 * 5)
    wet = means.points[:, 1] < 7
    assert means.point_data["pore_pressure"][wet] == pytest.approx(9.81 * (7 - means.points[wet, 1]), abs=0.01)
    assert means.point_data["mechanism_velocity"].shape == means.points.shape
    assert list(means.cell_data["mechanism_work"][0]) == details.means.slip.work
    assert sample.cell_data["field.cu"][0] == pytest.approx(np.array(details.sample.fields["cu"], float), nan_ok=True)


def test_meshio_reads_structures_and_stages(cantilever, run, document, tmp_path):
    _, wall = map(meshio.read, export.vtu(cantilever.details(), tmp_path))
    assert wall.point_data["moment"].max() == pytest.approx(40, rel=0.01) and "line" in wall.cells_dict
    job = run(document("cut", responses=["shallow.max_settlement"]))
    before, shallow = map(meshio.read, export.vtu(job.details(), tmp_path))
    assert len(shallow.cells[0]) < len(before.cells[0])
    settlement = job.status().results[0].responses["shallow"]["max_settlement"]
    assert -shallow.point_data["displacement"][:, 1].min() == pytest.approx(settlement, rel=0.02)
