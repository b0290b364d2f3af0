"""A further soil model needs only an entry in the table, and can share a section with Mohr-Coulomb soil."""

import numpy as np
import pytest

from geobeta_fem.materials import models
from geobeta_fem.materials.interface import Envelope, SoilModel
from geobeta_proto.arrays import decode


class NormallyConsolidated(SoilModel):
    """su = 0.3 σ'v, for soil in total stress that gives no cohesion."""

    def applies(self, material):
        return material.drainage == "total_stress" and not material.cohesion

    def is_cohesive(self, material):
        return True

    def is_frictional(self, material):
        return False

    def envelope(self, state):
        zeros = np.zeros((len(state.zones.mesh), 3))
        return Envelope(0.3 * state.effective_overburden(), zeros, None, zeros)


def dike(clay, sand):
    return {
        "materials": {
            "clay": {"unit_weight": "weight", "drainage": "total_stress"} | clay,
            "sand": {"unit_weight": 19, "cohesion": 8, "friction_angle": 33} | sand,
        },
        "regions": [
            {"material": "clay", "polygon": [[0, -6], [40, -6], [40, 0], [0, 0]]},
            {"material": "sand", "polygon": [[0, 0], [20, 0], [12, 4], [0, 4]]},
        ],
        "mesh": {"elements": 200, "adapt": False},
    }


@pytest.mark.parametrize("sand", [{}, {"dilation_angle": 5}], ids=["associated", "dilation"])
def test_a_model_gives_the_factor_and_gradient_of_the_same_strength_typed_as_an_expression(fem, monkeypatch, sand):
    monkeypatch.setattr(models, "SOIL_MODELS", [NormallyConsolidated(), *models.SOIL_MODELS])

    def solved(model):
        mesh = fem.analyse(model, mesh_only=True, means={"weight": 16}).mesh
        found = fem.evaluate(model, mesh, {"weight": [15]}, {"weight": 16}, gradients=True).responses[
            "factor_of_safety"
        ]
        return decode(found.values)[0], decode(found.gradients["weight"])[0]

    factor, gradient = solved(dike({"cohesion": "0.3 * sigma_v_eff"}, sand))
    assert 0.5 < factor < 3 and gradient > 0
    assert solved(dike({}, sand)) == pytest.approx((factor, gradient), rel=1e-9)
