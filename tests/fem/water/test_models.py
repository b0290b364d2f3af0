"""A further model of pore pressure needs only an entry in the table, and can carry water over from stage to stage."""

import pytest

from geobeta_fem.water import models
from geobeta_fem.water.lines.pore_pressure import WaterLines
from geobeta_proto.arrays import decode


class NoDrainage(WaterLines):
    """The water stays as the stage before left it."""

    uses_previous = True

    @staticmethod
    def applies(stage):
        return stage.name == "drawdown"

    def at(self, values, weights, previous):
        return previous()


def aquifer(head):
    return {"heads": {"sand": [[0, head], [20, head]], "clay": "interpolate"}}


def test_a_model_reads_the_water_of_the_stage_before_with_its_gradients(fem, monkeypatch):
    """Under 4 m of clay, the uplift factor is 4 γ / γw (h + 4)."""
    monkeypatch.setattr(models, "PORE_PRESSURE_MODELS", [NoDrainage, *models.PORE_PRESSURE_MODELS])
    model = {
        "materials": {"clay": {"unit_weight": 16, "cohesion": 25}, "sand": {"unit_weight": 20, "friction_angle": 32}},
        "regions": [
            {"material": "sand", "polygon": [[0, -9], [20, -9], [20, -4], [0, -4]]},
            {"material": "clay", "polygon": [[0, -4], [20, -4], [20, 0], [0, 0]]},
        ],
        "stages": [{"name": "flood", "water": aquifer("h")}, {"name": "drawdown", "water": aquifer(-1)}],
        "mesh": {"elements": 100},
    }
    given = {"means": {"h": 1.0}, "responses": ["uplift_factor"]}
    at_means = fem.analyse(model, **given)
    assert at_means.responses["uplift_factor"] == pytest.approx(64 / (9.81 * 5))
    sample = fem.evaluate(model, at_means.mesh, {"h": [2.0]}, gradients=True, **given).responses["uplift_factor"]
    assert decode(sample.values)[0] == pytest.approx(64 / (9.81 * 6))
    assert decode(sample.gradients["h"])[0] == pytest.approx(-64 / (9.81 * 6**2))
