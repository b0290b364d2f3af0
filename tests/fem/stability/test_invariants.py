"""What must not change F, and derivatives against differences."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geobeta_fem.options import Options
from geobeta_fem.server import messages
from geobeta_fem.solver.solver import Solver
from geobeta_proto.arrays import decode, encode
from geobeta_proto.v1.common_pb2 import Mesh

OUTLINE = np.array([[0, 0], [30, 0], [30, 5], [20, 5], [10, 15], [0, 15]])
WATER = np.array([[0, 12], [10, 11], [20, 7], [30, 7]])


def moved(cohesion=10, friction=30, stretch=(1, 1), shift=(0, 0), weight=1.0):
    stress = weight * abs(stretch[1])
    return {
        "materials": {"soil": {"unit_weight": 20 * weight, "cohesion": cohesion * stress, "friction_angle": friction}},
        "regions": [{"material": "soil", "polygon": (OUTLINE * stretch + shift).tolist()}],
        "water": {"unit_weight": 9.81 * weight, "piezometric_line": (WATER * stretch + shift).tolist()},
        "loads": [{"type": "pressure", "line": (OUTLINE[4:] * stretch + shift).tolist(), "value": [0, 20 * stress]}],
        "seismic": {"kh": 0.05 * np.sign(stretch[0])},
    }


@pytest.fixture(scope="module")
def mesh(fem):
    return fem.analyse(moved(), tolerance=0.08).mesh


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.sampled_from([1, -1]), st.floats(0.01, 100), st.floats(-1e6, 1e6), st.floats(0.01, 1000))
def test_mirroring_shifting_and_other_units_keep_it(fem, mesh, sense, size, shift, weight):
    stretch, shift = (sense * size, size), (shift, -shift / 100)
    triangles = decode(mesh.triangles)[:, ::sense]
    other = Mesh(nodes=encode(decode(mesh.nodes) * stretch + shift), triangles=encode(triangles), regions=mesh.regions)
    model = moved(stretch=stretch, shift=shift, weight=weight)
    assert fem.factor_on(model, other) == pytest.approx(fem.factor_on(moved(), mesh), rel=2e-4)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(3, 300), st.floats(0, 45), st.floats(0.3, 3))
def test_it_is_proportional_to_strength(fem, mesh, cohesion, friction, k):
    stronger = moved(k * cohesion, np.degrees(np.arctan(k * np.tan(np.radians(friction)))))
    assert fem.factor_on(stronger, mesh) == pytest.approx(k * fem.factor_on(moved(cohesion, friction), mesh), rel=3e-4)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(2, 500), st.floats(0, 50))
def test_the_safeguard_and_the_trials_agree_with_the_single_solve(fem, mesh, cohesion, friction):
    model = moved(cohesion, friction)
    case = messages.read_case(fem.case(model))
    meshed_stage = Solver(case, messages.read_mesh(mesh, case)).meshed_stage(-1)
    problem = meshed_stage.stability.limit_analysis(meshed_stage.state(meshed_stage.sample({}, None, set())), Options())
    direct, searched = problem.collapse(1e-5), problem.search(1e-5)
    assert searched.safeguarded
    assert searched.factor == pytest.approx(direct.factor, rel=1e-4)
    assert searched.sensitivity.by_height.sum() == pytest.approx(direct.sensitivity.by_height.sum(), rel=0.02)
    assert fem.factor_on(model, mesh, trial_factor=0.999 * direct.factor) == 100
    assert fem.factor_on(model, mesh, trial_factor=1.001 * direct.factor) == 0


def test_everything_that_can_be_random_has_the_right_derivative(fem):
    model = {
        "materials": {
            "fill": {
                "unit_weight": "dry",
                "saturated_unit_weight": "wet",
                "cohesion": "c",
                "friction_angle": "phi",
                "dilation_angle": "psi",
                "tensile_strength": "pull",
            },
            "clay": {"unit_weight": "clay", "cohesion": "ratio * (sigma_v_eff + 30)**0.9", "drainage": "total_stress"},
            "silt": {"unit_weight": 18, "cohesion": 3, "friction_angle": 20, "ru": "ru"},
            "sand": {"unit_weight": 20, "friction_angle": 33},
        },
        "regions": [
            {"material": "fill", "polygon": [[0, 0], [24, 0], [14, 6], [0, 6]]},
            {"material": "silt", "polygon": [[0, -1], [40, -1], [40, 0], [0, 0]]},
            {"material": "clay", "polygon": [[0, -4], [40, -4], [40, -1], [0, -1]]},
            {"material": "sand", "polygon": [[0, -7], [40, -7], [40, -4], [0, -4]]},
        ],
        "water": {
            "unit_weight": "water",
            "piezometric_line": [[0, "table"], ["bend", "table"], [22, "pond"], [40, "pond"]],
            "heads": {"sand": [[0, "head"], [40, "head"]], "clay": "interpolate"},
        },
        "loads": [
            {"type": "pressure", "line": [[8, 6], [13, 6]], "value": ["q", 5]},
            {"type": "point", "at": [11, 6], "value": ["push", -10], "width": 2},
        ],
        "seismic": {"kh": "kh", "kv": "kv"},
    }
    means = {"dry": 18, "wet": 20, "c": 25, "phi": 28, "psi": 10, "pull": 1, "clay": 16, "ratio": 0.45, "ru": 0.15}
    means |= {"water": 9.81, "table": 3.3, "bend": 12.3, "pond": 0.7, "head": 1.9, "q": 15, "push": 5}
    means |= {"kh": 0.04, "kv": 0.02}
    for name, (exact, difference) in fem.slopes(model, means).items():
        assert difference != 0, name
        assert exact == pytest.approx(difference, rel=0.01), name
    for name, (exact, difference) in fem.slopes(model, means, "uplift_factor").items():
        assert exact == pytest.approx(difference, rel=1e-3, abs=1e-9), name


def test_a_field_has_a_derivative_in_every_element_whatever_its_batch(fem, slope, mesh):
    model, means = slope({"cohesion": "c", "unit_weight": "gamma"}), {"c": 10, "gamma": 20}
    random, count = np.random.default_rng(1), len(decode(mesh.regions))
    fields = {name: mean * random.lognormal(0, 0.1, count) for name, mean in means.items()}
    steps = {name: 1e-3 * field * random.uniform(0, 1, count) for name, field in fields.items()}
    batch = {name: [field, field - steps[name], field + steps[name]] for name, field in fields.items()}
    options = {"means": means, "gradients": True, "tolerance": 1e-9}
    found = fem.evaluate(model, mesh, batch, **options).responses["factor_of_safety"]
    middle, low, high = decode(found.values)
    predicted = sum(decode(found.gradients[name])[0] @ step for name, step in steps.items())
    assert predicted == pytest.approx((high - low) / 2, rel=0.01)
    alone = fem.evaluate(model, mesh, {name: [field] for name, field in fields.items()}, **options)
    assert decode(alone.responses["factor_of_safety"].values)[0] == middle
