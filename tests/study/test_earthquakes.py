"""Reliability on the yield acceleration, and the probability of a seismic displacement."""

import numpy as np
import pytest
from scipy.special import ndtr

import geobeta

SLIDING = {"type": "seismic_displacement", "limit": 0.3, "period": 0, "spectral_acceleration": 0.3, "magnitude": 7}


def exceedance(ky):
    """Of 30 cm by a rigid block under 0.3 g at magnitude 7 (Bray and Travasarou 2007)."""
    k, s = np.log(np.maximum(ky, 0.006)), np.log(0.3)
    median = -0.22 - 2.83 * k - 0.333 * k**2 + 0.566 * k * s + 3.04 * s - 0.244 * s**2
    return np.where(ky > 0, ndtr(-1.76 - 3.22 * k + 3.52 * s) * ndtr((median - np.log(30)) / 0.66), 1.0)


def test_the_chance_of_a_displacement_agrees_with_quadrature_over_the_strength(run, run_all, slope):
    document, u = slope(), np.linspace(-4, 4, 401)
    sigma = np.sqrt(np.log1p(0.3**2))
    strengths = np.linspace(17.5, 45, 12).tolist()
    sweep = {"variables": {}, "parameters": {"cu": 23}, "sweep": {"cu": strengths}, "responses": ["yield_acceleration"]}
    known = [result.responses["yield_acceleration"] for result, _ in run_all(document | sweep)]
    ky = np.interp(23 * np.exp(sigma * u - sigma**2 / 2), strengths, known)
    expected = np.average(exceedance(ky), weights=np.exp(-(u**2) / 2))

    result, _ = run(document | {"limit_states": {"sliding": SLIDING}}, seed=1, target_cov=0.04)
    assert result.method == "mechanisms" and result.system.pf == pytest.approx(expected, rel=0.12)
    assert result.diagnostics["sliding.mesh_beta_shift"] < 0  # a finer mesh is weaker


def test_under_weak_shaking_only_a_slope_that_does_not_stand_fails(run, slope):
    """The searches must find that limit, beyond which the yield acceleration is 0 and has no gradient."""
    result, _ = run(slope(limit_states={"sliding": SLIDING | {"spectral_acceleration": 0.01}}), type="form")
    factor = run(slope(), type="deterministic")[0].responses["factor_of_safety"]
    sigma = np.sqrt(np.log1p(0.3**2))
    assert result.system.beta == pytest.approx(np.log(factor) / sigma - sigma / 2, abs=0.03)
    assert result.diagnostics["sliding.mesh_beta_shift"] < 0


@pytest.mark.parametrize("key", ["parameters", "variables"])
def test_a_document_may_use_the_name_for_something_else(run, slope, key):
    value = 0.1 if key == "parameters" else {"distribution": "normal", "mean": 0.1, "std": 0.01}
    document = slope(limit_states={"own": "factor_of_safety - 10 * yield_acceleration"})
    document[key] = document.get(key, {}) | {"yield_acceleration": value}
    result, _ = run(document, type="deterministic")
    assert list(result.responses) == ["factor_of_safety"]
    assert result.limit_states["own"].margin == pytest.approx(result.responses["factor_of_safety"] - 1)
    with pytest.raises(geobeta.InputError, match="also names something else"):
        geobeta.validate(document | {"responses": ["yield_acceleration"]})


def test_a_stage_may_have_the_name_too(slope):
    document = slope()
    document["model"]["stages"] = [{"name": "yield_acceleration"}]
    assert geobeta.validate(document).effective_responses() == ("factor_of_safety",)


def test_each_zone_is_solved_on_its_own_mesh(run, slope):
    document = slope(responses=["yield_acceleration", "face.yield_acceleration", "face.factor_of_safety"])
    document["model"]["zones"] = {"face": {"x_range": [6, 22]}}
    result, _ = run(document, type="deterministic")
    assert result.responses["face"]["yield_acceleration"] > 1.2 * result.responses["yield_acceleration"] > 0
