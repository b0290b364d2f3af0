"""SHANSEP through its stress history, degrees of consolidation, and the stresses along a slip."""

import json

import numpy as np
import pytest

from geobeta import InputError, Model
from geobeta_proto.arrays import decode
from geobeta_proto.v1 import fem_pb2

SHANSEP = {"ratio": 0.3, "exponent": 0.8, "pop": 30}
GROUND = [[0, 0], [60, 0]]


def ground(*stages, clay=None, **keys):
    """8 m of clay, with the water table at its top."""
    return {
        "materials": {"clay": {"unit_weight": 15.5, "shansep": SHANSEP} | (clay or {})},
        "regions": [{"material": "clay", "polygon": [[0, -8], [60, -8], [60, 0], [0, 0]]}],
        "water": {"piezometric_line": GROUND},
        "loads": [{"name": "q", "type": "pressure", "line": GROUND, "value": 80}],
        "stages": list(stages),
        "mesh": {"elements": 150, "adapt": False},
    } | keys


def bank(*stages, **keys):
    model = ground(*stages, **({"loads": []} | keys))
    model["materials"]["fill"] = {"unit_weight": "weight", "cohesion": 1, "friction_angle": 35}
    model["regions"].append({"name": "bank", "material": "fill", "polygon": [[0, 0], [27, 0], [15, 4], [0, 4]]})
    return model


def solution(fem, model, **case):
    request = fem_pb2.AnalyseRequest(case=fem.case(model, **case), picture=True, without_advice=True)
    return json.loads(fem.service.Analyse(request, fem.context).solution)


def test_the_strength_follows_loading_consolidation_and_unloading(fem):
    """su = S σ^(1 − m) σy^m, with the stresses of a column under a wide load."""
    steps = {"add": ["q"], "consolidation": {"clay": 0}}, *[{"consolidation": {"clay": 0.5}}] * 2, {"remove": ["q"]}
    found = solution(fem, ground(*({"name": f"s{i}"} | step for i, step in enumerate(steps))))
    corners = np.array(found["mesh"]["nodes"])[found["mesh"]["triangles"]]
    initial = -(15.5 - 9.81) * corners[..., 1] @ (np.full((3, 3), 1 / 6) + np.eye(3) / 2)
    for state, gain, most in zip(found["stages"][1:], (0, 40, 60, 0), (30, 40, 60, 60), strict=True):
        expected = 0.3 * (initial + gain) ** 0.2 * (initial + most) ** 0.8
        assert state["cohesion"] == pytest.approx(expected.mean(1), rel=1e-3)


def test_the_strength_gains_while_waiting_and_the_clay_settles(fem):
    """At Terzaghi's T = 0.197 half of q H / E has settled, and normally consolidated clay has gained S q / 2."""
    clay = {"shansep": SHANSEP | {"pop": 0}, "permeability": 1e-8, "specific_storage": 1e-3, "k0": 1}
    clay |= {"youngs_modulus": 9810, "poissons_ratio": 0.45}
    stages = {"name": "load", "days": 0, "add": ["q"]}, {"name": "wait", "days": 0.197 * 64 / 1e-5 / 86400}
    water = {"seepage": {"heads": [{"head": 0, "line": GROUND}]}}
    model = ground(*stages, clay=clay, water=water, mesh={"elements": 500, "adapt": False})
    found = solution(fem, model, responses=["max_settlement"])
    first, loaded, last = (np.array(state["cohesion"]) for state in found["stages"])
    (ax, ay), (bx, by) = np.diff(np.array(found["mesh"]["nodes"])[found["mesh"]["triangles"]], axis=1).transpose(
        1, 2, 0
    )
    assert loaded == pytest.approx(first, abs=0.01)
    assert np.average(last - first, weights=ax * by - ay * bx) == pytest.approx(0.3 * 40, rel=0.02)
    assert found["responses"]["max_settlement"] == pytest.approx(320 * 1.45 * 0.1 / (9810 * 0.55), rel=0.03)


def test_the_excess_under_a_strip_load_is_boussinesqs(fem):
    """Under its centre, σ = q (α + sin α) / π."""
    load = {"name": "q", "type": "pressure", "line": [[28, 0], [32, 0]], "value": 80}
    model = ground(
        {"name": "load", "add": ["q"], "consolidation": {"clay": 0.25}}, loads=[load], gauges={"g": [30, -2]}
    )
    found = fem.analyse(model, responses=["g.pore_pressure"]).responses["g.pore_pressure"]
    assert found == pytest.approx(2 * 9.81 + 0.75 * 80 * (np.pi / 2 + 1) / np.pi, rel=1e-3)


def test_half_consolidated_fill_has_the_factor_of_the_typed_strength(fem):
    stress = "(sigma_v_eff + initial_sigma_v_eff) / 2"
    typed = {"shansep": None, "drainage": "total_stress"}
    typed["cohesion"] = f"0.3 * ({stress})**0.2 * max(initial_sigma_v_eff + 30, {stress})**0.8"
    stage, given = {"name": "filling", "add": ["bank"]}, {"means": {"weight": 20}}
    model = bank(stage | {"consolidation": {"clay": 0.5}})
    assert fem.factor(model, **given) == pytest.approx(fem.factor(bank(stage, clay=typed), **given), rel=1e-3)
    assert not fem.check(model, **given).warnings
    for other in bank(stage), bank(*model["stages"], {"name": "end"}), ground():
        assert {notice.code for notice in fem.check(other, **given).warnings} == {"consolidation_assumed"}


def test_gradients(fem):
    load = {"name": "q", "type": "pressure", "line": [[5, 4], [14, 4]], "value": "q"}
    stages = [{"name": name, "add": [name], "consolidation": {"clay": "degree"}} for name in ("bank", "q")]
    clay = {"shansep": {"ratio": "S", "exponent": "m", "ocr": "ocr"}, "b_bar": "b"}
    means = {"S": 0.3, "m": 0.8, "ocr": 2.5, "b": 0.9, "degree": 0.6, "weight": 20, "q": 40}
    model = bank(*stages, clay=clay, loads=[load], zones={"last": {}})
    for name, (exact, difference) in fem.slopes(model, means, "last.factor_of_safety", step=1e-4).items():
        assert exact and exact == pytest.approx(difference, rel=0.01), name


def test_a_zone_remembers_the_stages_before_its_own(fem):
    stages = (
        {"name": "a", "add": ["bank"], "consolidation": {"clay": 0.2}},
        {"name": "b", "consolidation": {"clay": 0.5}},
    )
    given, name = {"means": {"weight": 20}}, "late.factor_of_safety"
    at_once = bank(stages[0] | {"consolidation": {"clay": 0.6}})
    mesh = fem.analyse(at_once, mesh_only=True, **given).mesh
    late = fem.evaluate(bank(*stages, zones={"late": {}}), mesh, responses=[name], **given).responses[name]
    assert decode(late.values)[0] == pytest.approx(fem.factor_on(at_once, mesh, **given), rel=1e-6)


def test_the_stresses_along_a_plane_slip_are_rankines(fem):
    """A block fails under q = 2 c √Kp on a plane at 45° + φ/2, where σn = q (1 − sin φ) / 2."""
    soil = {"unit_weight": 0, "cohesion": 10, "friction_angle": 30}
    load = {"type": "pressure", "line": [[0, 5], [2, 5]], "value": 20 * np.sqrt(3)}
    model = {
        "materials": {"soil": soil},
        "regions": [{"material": "soil", "polygon": [[0, 0], [2, 0], [2, 5], [0, 5]]}],
    }
    model |= {"loads": [load], "supports": {"left": "free", "right": "free"}, "mesh": {"elements": 400}}
    profile = solution(fem, model)["slip"]["profile"]
    assert np.median(profile["normal_stress"]) == pytest.approx(5 * np.sqrt(3), rel=0.03)
    assert np.median(profile["strength"]) == pytest.approx(15, rel=0.03)


def test_the_profile_of_a_bank_on_clay_runs_from_crest_to_toe_with_the_clays_own_strength(fem):
    clay = {"shansep": None, "drainage": "total_stress", "cohesion": "12 - y"}
    model = bank(clay=clay, mesh={"elements": 800})
    profile = solution(fem, model, means={"weight": 20})["slip"]["profile"]
    (x, y), in_clay = np.transpose(profile["points"]), np.array(profile["materials"]) == "clay"
    assert y[0] > 3 and y[-1] > -1 and x[0] < 15 < 27 < x[-1] and np.diff(profile["distance"]).max() < 2
    assert np.array(profile["strength"])[in_clay] == pytest.approx(12 - y[in_clay], abs=0.01)
    assert np.array(profile["pore_pressure"])[in_clay] == pytest.approx(-9.81 * y[in_clay], abs=0.05)


SEEPAGE = {"seepage": {"heads": [{"head": 0, "line": GROUND}]}}
TIMED = {"name": "wait", "days": 3}


@pytest.mark.parametrize(
    ("model", "path"),
    [
        (ground(TIMED), "stages[0].days"),
        (ground(TIMED | {"water": SEEPAGE}), "stages[0].days"),
        (ground(TIMED | {"days": -1}), "stages[0].days"),
        (ground(TIMED, water=SEEPAGE), "materials.clay.specific_storage"),
        (ground(TIMED, {"name": "b", "consolidation": {"clay": 1}}, water=SEEPAGE), "stages[1].consolidation"),
        (ground({"name": "a", "consolidation": {"peat": 0.5}}), "stages[0].consolidation.peat"),
        (ground({"name": "a", "consolidation": {"clay": 50}}), "stages[0].consolidation.clay"),
        (ground(clay={"shansep": SHANSEP | {"ocr": 2}}), "materials.clay.shansep.ocr"),
        (ground(clay={"cohesion": 20}), "materials.clay.cohesion"),
        (ground(clay={"drainage": "drained"}), "materials.clay.drainage"),
    ],
)
def test_bad_input_names_its_place(model, path):
    with pytest.raises(InputError) as error:
        Model(**model)
    assert error.value.faults[0].path == path


def test_a_state_that_is_given_at_a_stage_forgets_the_stresses_before_it(fem):
    """The clay is loaded by 80, and unloaded. The ratio uses the stress, as a table of su does."""
    shansep = SHANSEP | {"ratio": "0.3 + 2 / sigma_v_eff", "stage": "unloaded"}
    stages = {"name": "loaded", "add": ["q"]}, {"name": "unloaded", "remove": ["q"]}
    found = solution(fem, ground(*stages, clay={"shansep": shansep}))
    corners = np.array(found["mesh"]["nodes"])[found["mesh"]["triangles"]]
    stress = -(15.5 - 9.81) * corners[..., 1] @ (np.full((3, 3), 1 / 6) + np.eye(3) / 2)
    strength = (0.3 * stress + 2) * (1 + 30 / stress) ** 0.8
    assert found["stages"][-1]["cohesion"] == pytest.approx(strength.mean(1), rel=2e-3)


def test_a_table_of_su_holds_under_a_load(fem):
    table = {"ratio": "12 / sigma_v_eff", "exponent": 0, "pop": 0}
    found = solution(
        fem, ground({"name": "loaded", "add": ["q"], "consolidation": {"clay": 0.5}}, clay={"shansep": table})
    )
    assert found["stages"][-1]["cohesion"] == pytest.approx([12] * len(found["mesh"]["triangles"]))
