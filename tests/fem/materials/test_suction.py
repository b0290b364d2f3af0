"""Retention curves, and suction as strength and as shrinkage."""

import numpy as np
import pytest

from geobeta import AryaParis
from geobeta_fem.materials import retention
from geobeta_proto.arrays import decode

PSF = 1 / 0.04788026
GRADING = [[0.001, 0], [0.002, 5], [0.005, 10], [0.01, 16], [0.02, 25], [0.05, 48], [0.075, 62], [0.15, 80]]
GRADING += [[0.5, 95], [2, 100]]
CURVES = {
    "van_genuchten": {"alpha": 0.05, "n": 1.8},
    "fredlund_xing": {"a": 20, "n": 1.5, "m": 0.9, "residual_suction": 1500},
    "arya_paris": {"grading": GRADING, "a": -2.65, "b": 1.5},
}
COARSE = {"mesh": {"elements": 200, "adapt": False}}
STIFF = {"youngs_modulus": 2e4, "poissons_ratio": 0.3}
# For γ = 17, w = 0.098, Gs = 2.65 and θr = 0.05
POROSITY, CHI = 0.4044315, 0.2953155


def moist(kind="van_genuchten", **keys):
    curve = {"type": kind, "residual_water_content": 0.05} | CURVES[kind] | keys
    return {"unit_weight": 17, "water_content": 0.098, "retention": curve}


def van_genuchten(suction):
    return (1 + (0.05 * suction) ** 1.8) ** (1 / 1.8 - 1)


def level(y):
    return {"piezometric_line": [[0, y], [30, y]]}


def value(fem, model, mesh, name="factor_of_safety"):
    return float(decode(fem.evaluate(model, mesh, responses=[name], tolerance=1e-7).responses[name].values)[0])


def suction_stress(fem, soil, units="si"):
    """Sand in a weightless, unconfined block carries 2 χψ sin φ / (1 − sin φ), which is 2 χψ at the reduced φ = 30°."""
    load = 30.0 * (PSF if units == "us" else 1)
    model = {
        "materials": {"soil": soil | {"friction_angle": 30}},
        "regions": [{"material": "soil", "polygon": [[0, 0], [1e-4, 0], [1e-4, 2e-4], [0, 2e-4]]}],
        "supports": {"base": "roller", "right": "free"},
        "loads": [{"type": "pressure", "line": [[0, 2e-4], [1e-4, 2e-4]], "value": load}],
        "mesh": {"elements": 20, "adapt": False},
    }
    sine = np.sin(np.arctan(np.tan(np.radians(30)) / fem.factor(model, units=units)))
    return load * (1 - sine) / (2 * sine)


def test_van_genuchten_from_the_water_content(fem):
    suction = (CHI ** (1 / (1 / 1.8 - 1)) - 1) ** (1 / 1.8) / 0.05
    assert suction_stress(fem, moist()) == pytest.approx(CHI * suction, rel=1e-3)
    assert suction_stress(fem, moist(porosity=POROSITY)) == pytest.approx(CHI * suction, rel=1e-3)
    assert suction_stress(fem, moist(max_suction=40)) == pytest.approx(CHI * 40, rel=1e-3)


def test_fredlund_xing_from_the_water_content(fem):
    suction = suction_stress(fem, moist("fredlund_xing")) / CHI
    saturation = (1 - np.log1p(suction / 1500) / np.log1p(1e6 / 1500)) / np.log(np.e + (suction / 20) ** 1.5) ** 0.9
    assert POROSITY * saturation == pytest.approx(0.1546691, rel=1e-3)


def test_arya_paris_drains_a_fraction_at_its_pores_suction():
    """A tenth of the mass with R = 0.001 cm, at e = 0.68, a = −2.6 and b = 1.5, drains at 361.0936 kPa."""
    spec = AryaParis(grading=[[0.002, 0], [0.01, 30], [0.03, 40], [1, 100]], a=-2.6, b=1.5)
    numbers = {"a": -2.6, "b": 1.5, "porosity": 0.68 / 1.68, "residual_water_content": 0.0, "specific_gravity": 2.65}
    found = retention.inverse(retention.CURVES[AryaParis](spec), np.array([0.35]), numbers)
    assert np.exp(found[0]) == pytest.approx(361.0936, rel=1e-6)


def test_arya_paris_from_the_water_content(fem):
    assert suction_stress(fem, moist("arya_paris")) / CHI == pytest.approx(142, rel=0.01)


@pytest.mark.parametrize(
    "kind, keys",
    [
        ("van_genuchten", {"alpha": 0.05 / PSF}),
        ("fredlund_xing", {"a": 20 * PSF, "residual_suction": 1500 * PSF}),
        ("arya_paris", {}),
    ],
)
def test_pounds_give_what_kilopascals_do(fem, kind, keys):
    us = moist(kind, **keys) | {"unit_weight": 17 * 62.4 / 9.81}
    assert suction_stress(fem, us, "us") == pytest.approx(PSF * suction_stress(fem, moist(kind)), rel=1e-3)


def test_uniform_suction_is_a_cohesion(fem, slope):
    mesh = fem.analyse(slope(**COARSE), mesh_only=True).mesh
    added = slope({"unit_weight": 17, "cohesion": 10 + CHI * 40 * np.tan(np.radians(30))})
    assert value(fem, slope(moist(max_suction=40)), mesh) == pytest.approx(value(fem, added, mesh), rel=1e-5)


@pytest.mark.parametrize("flows", [False, True])
def test_suction_above_the_water_table_is_hydrostatic(fem, slope, flows):
    soil = {"retention": {"type": "van_genuchten"} | CURVES["van_genuchten"], "permeability": 1e-6}
    water = {"seepage": {"heads": [{"head": 3, "line": [[0, 0], [0, 15]]}]}} if flows else level(3)
    suction = "9.81 * max(y - 3, 0)"
    cohesion = f"10 + {suction} * (1 + (0.05 * {suction})**1.8)**(1 / 1.8 - 1) * tan(radians(30))"
    mesh = fem.analyse(slope(**COARSE), mesh_only=True).mesh
    by_hand = value(fem, slope({"cohesion": cohesion}, water=level(3)), mesh)
    assert value(fem, slope(soil, water=water), mesh) == pytest.approx(by_hand, rel=1e-3)
    assert by_hand > 1.2 * value(fem, slope(water=level(3)), mesh)


def test_there_is_no_suction_under_water_or_without_a_curve(fem, slope):
    mesh, plain = fem.analyse(slope(**COARSE), mesh_only=True).mesh, {"unit_weight": 17}
    drowned = value(fem, slope(plain, water=level(20)), mesh)
    assert value(fem, slope(moist(), water=level(20)), mesh) == pytest.approx(drowned, rel=1e-6)
    curve = {"retention": {"type": "van_genuchten"} | CURVES["van_genuchten"]}
    for soil in plain | {"water_content": 0.1}, plain | curve, moist() | {"drainage": "total_stress"}:
        assert value(fem, slope(soil), mesh) == pytest.approx(value(fem, slope(plain), mesh), rel=1e-6)
        assert [warning.code for warning in fem.check(slope(soil)).warnings] == ["no_suction"]


def test_steady_suction_neither_pulls_on_a_wall_nor_moves_the_ground(fem):
    def pit(soil):
        wall = {"type": "beam", "line": [[8, 0], [8, -7]], "axial_stiffness": 3e6, "bending_stiffness": 4e4}
        regions = [
            {"material": "soil", "polygon": [[0, -10], [20, -10], [20, 0], [8, 0], [8, -4], [0, -4]]},
            {"material": "soil", "polygon": [[0, -4], [8, -4], [8, 0], [0, 0]], "name": "pit"},
        ]
        soil = soil | STIFF | {"friction_angle": 30, "k0": 0.5}
        stages = [{"name": "dig", "remove": ["pit"]}]
        return {
            "materials": {"soil": soil},
            "regions": regions,
            "structures": {"wall": wall},
            "stages": stages,
        } | COARSE

    sucking, cohesive = pit(moist(max_suction=40)), pit({"unit_weight": 17, "cohesion": CHI * 40 / np.sqrt(3)})
    mesh = fem.analyse(sucking, mesh_only=True).mesh
    for name in "wall.max_moment", "max_displacement":
        assert value(fem, sucking, mesh, name) == pytest.approx(value(fem, cohesive, mesh, name), rel=1e-4)


def test_a_falling_water_table_shrinks_the_soil_above_it(fem):
    """The water is below the column throughout, so only χψ changes, and the column settles by ∫ Δ(χψ) dy / M."""
    soil = {"unit_weight": 18, "elastic": True, "retention": {"type": "van_genuchten"} | CURVES["van_genuchten"]}
    model = {
        "materials": {"soil": soil | STIFF},
        "regions": [{"material": "soil", "polygon": [[0, 0], [2, 0], [2, 5], [0, 5]]}],
        "water": level(0),
        "stages": [{"name": "pump", "water": level(-4)}],
    } | COARSE
    y = np.linspace(0, 5, 2001)
    gained = sum(sign * 9.81 * (y + d) * van_genuchten(9.81 * (y + d)) for sign, d in ((1, 4), (-1, 0)))
    found = fem.analyse(model, responses=["max_settlement"]).responses["max_settlement"]
    assert found == pytest.approx(np.trapezoid(gained, y) / (2e4 * 0.7 / (1.3 * 0.4)), rel=2e-3)


@pytest.mark.parametrize(
    "kind, means",
    [
        ("van_genuchten", {"alpha": 0.05, "n": 1.8}),
        ("fredlund_xing", {"m": 0.9}),
        ("arya_paris", {"a": -2.65, "b": 1.5}),
    ],
)
@pytest.mark.parametrize("measured", [True, False])
def test_gradients(fem, slope, kind, means, measured):
    soil, means = moist(kind, **{key: key for key in means}), means | {"h": 6.3, "gamma": 17.0}
    if measured:
        soil["water_content"], means["w"] = "w", 0.11
    else:
        soil["water_content"], soil["retention"]["porosity"] = None, 0.4
    model = slope(soil | {"unit_weight": "gamma"}, water=level("h"), **COARSE)
    for exact, difference in fem.slopes(model, means, step=3e-4).values():
        assert exact == pytest.approx(difference, rel=5e-3)


def test_water_content_may_be_a_field_from_dry_to_saturated(fem, slope):
    model, means = slope(moist("fredlund_xing") | {"water_content": "w"}, **COARSE), {"w": 0.1}
    mesh, random = fem.analyse(model, mesh_only=True, means=means).mesh, np.random.default_rng(0)
    field = random.lognormal(np.log(0.12), 0.8, len(decode(mesh.regions)))
    change = 1e-3 * field * random.normal(size=len(field))
    batch = {"w": [field, field - change, field + change]}
    found = fem.evaluate(model, mesh, batch, means, gradients=True, tolerance=1e-8).responses["factor_of_safety"]
    _, low, high = decode(found.values)
    assert decode(found.gradients["w"])[0] @ change == pytest.approx((high - low) / 2, rel=0.01)


def test_soil_without_pores_is_refused(fem, slope):
    assert "retention.porosity: comes to -0.051" in fem.fault(slope(moist() | {"unit_weight": 30}))
