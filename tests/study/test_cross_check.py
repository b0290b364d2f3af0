"""Bishop's simplified method, against closed forms and published slopes, and beside the limit analysis."""

import numpy as np
import pytest
from scipy.integrate import quad

import geobeta

COARSE = {"elements": 80, "adapt": False}
LEVEL = [[-20, 0], [20, 0], [20, -15], [-20, -15]]
SLOPE = [[0, 0], [50, 0], [50, 5], [35, 5], [15, 15], [0, 15]]
SOIL = {"unit_weight": 20, "cohesion": 10, "friction_angle": 25}
CIRCLE = {"circle": {"centre": [28, 24], "radius": 21}}
UNDER_A_STRIP = {"circle": {"centre": [0, 5], "radius": 10}}  # it subtends 120°, and ends at x = ±8.66
STRIP = {"type": "pressure", "line": [[0, 0], [6, 0]], "value": 100}  # its moment is 1,800 kN·m/m


def section(soil=SOIL, outline=SLOPE, check=CIRCLE, units="si", **keys):
    model = {"materials": {"soil": soil}, "regions": [{"material": "soil", "polygon": outline}], "mesh": COARSE}
    return {"version": 1, "units": units, "model": model | {"cross_check": check} | keys}


@pytest.fixture
def factor(run):
    return lambda *given, **keys: run(section(*given, **keys))[0].cross_check.factor_of_safety


def test_the_circle_of_fredlund_and_krahn_facing_either_way(factor):
    soil = {"unit_weight": 120, "cohesion": 600, "friction_angle": 20}
    outline = np.array([[0, 60], [60, 60], [140, 20], [180, 20], [180, 0], [0, 0]])
    for sign in 1, -1:
        circle = {"circle": {"centre": [sign * 120, 90], "radius": 80}}
        assert factor(soil, (outline * [sign, 1]).tolist(), circle, "us") == pytest.approx(2.0756, rel=2e-4)


def test_a_search_finds_the_circle_of_acads_1a(run):
    outline = [[20, 25], [30, 25], [50, 35], [70, 35], [70, 20], [20, 20]]
    result, warnings = run(section(SOIL | {"cohesion": 3, "friction_angle": 19.6}, outline, {}, mesh={}))
    found = result.cross_check
    assert found.factor_of_safety == pytest.approx(0.987, rel=0.004) and "cross_check_differs" not in warnings
    assert found.limit_analysis == pytest.approx(result.responses["factor_of_safety"], rel=1e-9)
    assert found.ends[0] == pytest.approx((30, 25), abs=0.2)


def test_a_search_finds_the_bearing_capacity_of_fellenius(factor):
    """The weakest circle under a strip on clay carries 5.52 cu."""
    assert factor({"unit_weight": 18, "cohesion": 20}, LEVEL, {}, loads=[STRIP]) == pytest.approx(1.104, rel=0.004)


def test_a_search_keeps_to_the_limits_of_stability(run):
    limits = {"x_range": [10, 33], "min_depth": 4}
    found = run(section({"unit_weight": 20, "friction_angle": 35}, check={}, stability=limits))[0].cross_check
    x = np.linspace(found.ends[0][0], found.ends[1][0])
    depths = np.interp(x, [15, 35], [15, 5]) - found.centre[1] + np.sqrt(found.radius**2 - (x - found.centre[0]) ** 2)
    assert x[0] > 9.99 and x[-1] < 33.01 and depths.max() == pytest.approx(4, abs=0.1)


def test_an_earthquake_and_a_load_on_clay_agree_with_the_moments_of_a_segment(factor):
    inertia = 0.2 * 18 * 2 / 3 * (10 * np.sin(np.pi / 3)) ** 3
    found = factor({"unit_weight": 18, "cohesion": 20}, LEVEL, UNDER_A_STRIP, loads=[STRIP], seismic={"kh": -0.2})
    assert found == pytest.approx(20 * 100 * 2 * np.pi / 3 / (1_800 + inertia), rel=1e-3)


def test_kv_scales_the_weight(factor):
    assert factor(seismic={"kv": 0.2}) == pytest.approx(factor(SOIL | {"unit_weight": 24}), rel=1e-6)


def test_shansep_takes_the_effective_stress(factor):
    soil = {"unit_weight": 18, "shansep": {"ratio": 0.3, "exponent": 0.8, "ocr": 2}}
    strength = quad(lambda angle: 0.3 * 2**0.8 * 8 * (10 * np.cos(angle) - 5), -np.pi / 3, np.pi / 3)[0]
    water = {"piezometric_line": [[-20, 0], [20, 0]], "unit_weight": 10}
    found = factor(soil, LEVEL, UNDER_A_STRIP, water=water, seismic={"kh": 0.1})
    assert found == pytest.approx(100 * strength / (0.1 * 12 * (10 * np.sin(np.pi / 3)) ** 3), rel=2e-3)


@pytest.mark.parametrize(
    "water",
    [{"piezometric_line": [[0, 30], [50, 30]]}, {"seepage": {"heads": [{"head": 30, "line": SLOPE[2:]}]}}],
    ids=["line", "seepage"],
)
def test_a_submerged_slope_stands_as_one_of_buoyant_soil(factor, water):
    under = factor(SOIL | {"permeability": 1e-6}, water=water | {"unit_weight": 10})
    assert under == pytest.approx(factor(SOIL | {"unit_weight": 10}), rel=1e-3)


def test_water_pushes_on_a_vertical_face_only_above_the_slip(factor):
    cut, circle = [[0, 0], [30, 0], [30, 5], [15, 5], [15, 12], [0, 12]], {"circle": {"centre": [18, 17], "radius": 11}}
    under = factor(SOIL, cut, circle, water={"piezometric_line": [[0, 14], [30, 14]], "unit_weight": 10})
    assert under == pytest.approx(factor(SOIL | {"unit_weight": 10}, cut, circle), rel=2e-3)


def test_it_checks_the_last_stage_alone(run, factor):
    crane = {"type": "pressure", "name": "crane", "line": [[8, 15], [15, 15]], "value": 80}
    stages = [{"name": "lift", "add": ["crane"]}, {"name": "after", "remove": ["crane"]}]
    result, _ = run(section(loads=[crane], stages=stages))
    assert result.cross_check.factor_of_safety == pytest.approx(factor(), rel=1e-4)
    assert result.cross_check.limit_analysis > 1.1 * result.responses["factor_of_safety"]


@pytest.mark.parametrize(
    "keys, severity, words",
    [
        ({"check": {"circle": {"centre": [25, 30], "radius": 29}}}, "info", "that circle is not the weakest"),
        (
            {"structures": {"wall": {"type": "beam", "line": [[25, 10], [25, 0]]}}, "check": {}},
            "info",
            "leaves out the structures",
        ),
        ({"stability": {"x_range": [20, 30]}}, "serious", "Compare the circle"),
    ],
)
def test_only_a_lower_factor_that_nothing_explains_is_serious(run, keys, severity, words):
    (warning,) = (one for one in run(section(**keys))[0].warnings if one.code == "cross_check_differs")
    assert warning.severity == severity and words in warning.message


@pytest.mark.parametrize(
    "centre, radius, cause",
    [
        ([5, 30], 10, r"misses the ground: it stays 5 m from \(5"),
        ([10, 24], 21, r"leaves the model beyond the left end of the ground, \(0, 15\)"),
        ([28, 17], 18, r"leaves the model at \(22\.\d+, "),
        ([25, 10], 6, r"meets the ground at \(19\.6\d*, 12\.6\d*\), above its centre"),
    ],
)
def test_a_circle_that_is_no_slip_is_refused_with_the_place(run, centre, radius, cause):
    with pytest.raises(geobeta.InputError, match=f"model.cross_check.circle: {cause}"):
        run(section(check={"circle": {"centre": centre, "radius": radius}}))


def test_a_circle_cannot_cut_concrete(run):
    document = section()
    document["model"]["materials"]["slab"] = {"unit_weight": 24, "elastic": True}
    document["model"]["regions"].append({"material": "slab", "polygon": [[5, 15], [13, 15], [13, 16], [5, 16]]})
    with pytest.raises(geobeta.InputError, match=r"cuts elastic material, which cannot shear, at \(8\.\d+, 15\.9"):
        run(document)


def test_a_search_without_any_circle_says_so(run):
    result, warnings = run(section(check={}, stability={"x_range": [20, 26], "min_depth": 9}))
    assert result.cross_check is None and "No slip circle" in warnings["cross_check_doubtful"]
