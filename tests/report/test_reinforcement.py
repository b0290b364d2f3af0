"""Geogrids and nails in the details, the figures, the report and the exports."""

from pathlib import Path

import meshio
import pytest

import geobeta
from geobeta import export, plots

EXAMPLE = Path(__file__).parents[2] / "examples" / "reinforced-embankment.yaml"


@pytest.fixture(scope="module")
def job(run):
    """The example on a coarse mesh, with two rows of nails in the clay."""
    document = geobeta.load(EXAMPLE).to_dict() | {"method": {"type": "deterministic"}}
    nails = {"type": "nail", "line": [[-2, 1], [4, -3]], "layers": 2, "step": [-2, 0], "spacing": 2}
    document["model"]["structures"]["nails"] = nails | {"capacity": 100, "bond": 20, "axial_stiffness": 1e5}
    document["model"]["mesh"] = {"elements": 400, "adapt": False}
    return run(document | {"responses": ["factor_of_safety", "grid.max_axial", "nails.max_axial"]})


def test_the_details_hold_every_layer_with_its_tension(job):
    means = job.details().means
    (state,) = means.stages
    assert [layer.number for layer in state.reinforcement["grid"]] == list(range(1, 11))
    largest = max(max(layer.tension) for layer in state.reinforcement["grid"])
    assert largest == pytest.approx(means.responses["grid.max_axial"], rel=1e-4)
    heads = [line[0] for line in state.drawing.structures["nails"].layers]  # cut off at the ground
    assert heads == [pytest.approx((-0.5, 0), abs=1e-3), pytest.approx((-2.5, 0), abs=1e-3)]


def test_a_geogrid_counts_per_unit_width_and_a_nail_each(job):
    titles = [plots.tension(job.details(), name).axes[0].get_title("left") for name in ("grid", "nails")]
    assert titles[0].endswith(" kN/m") and titles[1].endswith(" kN each")
    with pytest.raises(plots.NothingToPlot, match="no tension was computed in 'grids'"):
        plots.tension(job.details(), "grids")


def test_the_report_draws_the_tension(job, read):
    assert read(job.report()).shows("Tension in grid", "Tension in nails")


def test_paraview_gets_the_tension(job, tmp_path):
    (path,) = (path for path in export.vtu(job.details(), tmp_path) if path.stem.endswith("reinforcement"))
    grid, responses = meshio.read(path), job.details().means.responses
    largest = max(responses["grid.max_axial"], responses["nails.max_axial"])
    assert grid.point_data["tension"].max() == pytest.approx(largest, rel=1e-4)
    assert set(grid.cell_data["layer"][0]) == set(range(1, 11))
