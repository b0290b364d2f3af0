"""The yield acceleration: the least |kh| at which the factor of safety is 1."""

import numpy as np
import pytest

from geobeta_fem.stability.limit_analysis import LimitAnalysis
from geobeta_proto.arrays import decode

KY = "yield_acceleration"
COARSE = {"elements": 120, "adapt": False}
WATER = {"piezometric_line": [[0, 9], [20, 5.5], [30, 5.5]]}
DIKE = [[0, 0], [50, 0], [50, 4], [42, 4], [22, 10], [18, 10], [8, 4], [0, 4]]  # steeper on the left


def solved(fem, model, name=KY):
    """The response on the model's first mesh, and that mesh."""
    assert not fem.check(model, responses=[name]).faults
    mesh = fem.analyse(model, mesh_only=True, responses=[name]).mesh
    return on(fem, model, mesh, name), mesh


def on(fem, model, mesh, name):
    return float(decode(fem.evaluate(model, mesh, responses=[name]).responses[name].values)[0])


def factors(fem, model, mesh, kh, name="factor_of_safety"):
    """F with the earthquake towards −x, and towards +x."""
    shaken = (model | {"seismic": model.get("seismic", {}) | {"kh": sign * kh}} for sign in (-1, 1))
    return [on(fem, one, mesh, name) for one in shaken]


def test_it_agrees_with_the_log_spiral_of_loukidis_bandini_and_salgado(fem, slope):
    outline = [[-50, 0], [0, 0], [75, 25], [150, 25], [150, -25], [-50, -25]]
    found = fem.analyse(slope({"cohesion": 25}, regions=[{"material": "soil", "polygon": outline}]), responses=[KY])
    assert found.responses[KY] == pytest.approx(0.432, rel=0.01)
    assert 0 < found.error < 0.01 and found.mechanism.x_from < 5 and found.mechanism.x_to > 75


@pytest.mark.parametrize(
    "soil, keys",
    [
        ({"saturated_unit_weight": 22, "cohesion": 20}, {"water": WATER, "seismic": {"kh": 0.4, "kv": -0.1}}),
        ({"cohesion": 20, "dilation_angle": 0, "tensile_strength": 0}, {}),
        ({}, {"structures": {"wall": {"type": "beam", "line": [[15, 10], [15, 3]], "weight": 30}}}),
        ({"cohesion": 1, "friction_angle": 48}, {"stability": {"min_depth": 3}}),
    ],
    ids=["water and kv", "cracks and no dilation", "a heavy wall", "min_depth"],
)
def test_the_factor_of_safety_is_one_under_it(fem, slope, soil, keys):
    model = slope(soil, mesh=COARSE, **keys)
    ky, mesh = solved(fem, model)
    left, right = factors(fem, model, mesh, ky)
    assert ky > 0.02 and left > 1.1 and right == pytest.approx(1, abs=1e-3)


def test_the_weaker_direction_governs_and_a_zone_has_its_own(fem, slope):
    model = slope(regions=[{"material": "soil", "polygon": DIKE}], mesh=COARSE, zones={"flat": {"x_range": [20, 50]}})
    ky, mesh = solved(fem, model)
    left, right = factors(fem, model, mesh, ky)
    assert left == pytest.approx(1, abs=1e-3) and right > 1.1
    of_zone, mesh = solved(fem, model, f"flat.{KY}")
    assert of_zone > 1.2 * ky
    assert factors(fem, model, mesh, of_zone, "flat.factor_of_safety")[1] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("soil", [{"cohesion": 3}, {"cohesion": 5, "friction_angle": 0}], ids=["just", "under any kh"])
def test_it_is_zero_for_a_slope_that_does_not_stand(fem, slope, soil):
    found = fem.analyse(slope(soil, mesh=COARSE), responses=[KY])
    assert found.responses[KY] == 0 and "fails_at_rest" in [warning.code for warning in found.warnings]


def test_an_earlier_stage_that_fails_makes_it_zero_except_in_a_zone(fem, slope):
    load = {"type": "pressure", "name": "crane", "line": [[5, 15], [10, 15]], "value": 200}
    stages = [{"name": "lift", "add": ["crane"]}, {"name": "after", "remove": ["crane"]}]
    model = slope(mesh=COARSE, loads=[load], stages=stages, zones={"last": {}, "first": {"stage": "lift"}})
    assert solved(fem, model)[0] == solved(fem, model, f"first.{KY}")[0] == 0
    assert solved(fem, model, f"last.{KY}")[0] > 0.05


def test_in_a_stage_with_days_it_is_the_least_over_time(fem, slope):
    def water(level):
        return {"seepage": {"heads": [{"head": level, "line": [[10, 15], [20, 5], [30, 5]]}]}}

    soil = {"cohesion": 25, "permeability": 1e-5, "specific_yield": 0.1, "specific_storage": 1e-4}
    model = slope(soil, mesh=COARSE, water=water(7), stages=[{"name": "rise", "days": 1, "water": water(14)}])
    ky, mesh = solved(fem, model)
    assert min(factors(fem, model, mesh, ky)) == pytest.approx(1, abs=1e-3)


def test_the_search_over_factors_stands_in_for_a_solve_that_fails(fem, slope, monkeypatch):
    ky, mesh = solved(fem, model := slope(mesh=COARSE))
    monkeypatch.setattr(LimitAnalysis, "limit_load", lambda *_: None)
    assert on(fem, model, mesh, KY) == pytest.approx(ky, abs=2e-4)


def test_gradients_agree_with_finite_differences(fem, slope):
    soil = {"cohesion": "c", "friction_angle": "phi", "unit_weight": "gamma"}
    load = {"type": "pressure", "line": [[5, 15], [10, 15]], "value": "q"}
    water = {"piezometric_line": [[0, "h"], [20, 5.5], [30, 5.5]]}
    model = slope(soil, mesh=COARSE, loads=[load], water=water, seismic={"kh": "kh", "kv": "kv"})
    means = {"c": 25, "phi": 30, "gamma": 20, "q": 15, "h": 12, "kv": 0.1, "kh": 0.1}
    exact, differences = np.array(list(fem.slopes(model, means, KY).values())).T
    assert exact == pytest.approx(differences, rel=5e-3, abs=1e-7) and exact[:-1].all() and not exact[-1]
