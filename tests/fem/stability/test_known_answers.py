from pathlib import Path

import numpy as np
import pytest
import yaml

from geobeta_proto.arrays import decode, encode
from geobeta_proto.v1 import fem_pb2

KNOWN = yaml.safe_load(Path(__file__).with_name("known.yaml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", KNOWN)
def test_the_default_mesh_is_within_one_percent(fem, name):
    known = KNOWN[name]
    low, high = known.get("published") or [known["exact"]] * 2
    assert 0.99 * low <= fem.factor(known["model"], units=known.get("units", "si")) <= 1.01 * high


@pytest.mark.parametrize("name", ["Vertical cut in clay", "Dry sand at 1:2.5", "The same, with ru = 0.2"])
@pytest.mark.parametrize("tolerance", [0.05, 0.01])
def test_the_error_estimate_has_the_size_of_the_true_error(fem, name, tolerance):
    found = fem.analyse(KNOWN[name]["model"], tolerance)
    assert 0.5 < found.error / (found.responses["factor_of_safety"] / KNOWN[name]["exact"] - 1) < 3


def test_refinement_finds_the_weaker_slip_that_the_first_mesh_flatters(fem):
    """A low sandy step is the weakest part (F = tan 30° / 0.5), but on the first mesh a clay slope is weaker."""
    model = {
        "materials": {"clay": {"unit_weight": 18, "cohesion": 21}, "sand": {"unit_weight": 18, "friction_angle": 30}},
        "regions": [
            {"material": "clay", "polygon": [[0, 0], [60, 0], [60, 9], [20, 9], [8, 3], [0, 3]]},
            {"material": "sand", "polygon": [[50, 9], [60, 9], [60, 10], [52, 10]]},
        ],
    }
    first = fem.evaluate(model, fem.analyse(model, mesh_only=True).mesh, indicators=True)
    assert first.mechanisms[0].x_to < 45
    found = fem.analyse(model)
    assert found.mechanism.x_from >= 50
    assert found.responses["factor_of_safety"] == pytest.approx(np.tan(np.radians(30)) / 0.5, rel=0.01)


def test_a_refined_mesh_is_nested_and_has_the_count_asked_for(fem, slope):
    mesh = fem.analyse(slope(), mesh_only=True).mesh
    indicator = decode(fem.evaluate(slope(), mesh, indicators=True).indicators)[0]
    request = fem_pb2.RefineRequest(case=fem.case(slope()), mesh=mesh, indicator=encode(indicator), elements=600)
    finer = fem.service.Refine(request, fem.context).mesh
    assert len(decode(finer.triangles)) == pytest.approx(600, rel=0.05)
    assert np.array_equal(decode(finer.nodes)[: len(decode(mesh.nodes))], decode(mesh.nodes))
    assert fem.factor_on(slope(), finer) < fem.factor_on(slope(), mesh)


@pytest.mark.parametrize("adapt", [True, False])
def test_a_count_of_elements_is_kept_and_a_coarse_one_is_reported(fem, slope, adapt):
    found = fem.analyse(slope(mesh={"elements": 300, "adapt": adapt}))
    assert len(decode(found.mesh.triangles)) == pytest.approx(300, rel=0.1)
    assert "coarse_mesh" in {warning.code for warning in found.warnings}
