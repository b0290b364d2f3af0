"""Steady flow: closed forms, what it does to soil and walls, gradients, and what it refuses."""

import copy

import numpy as np
import pytest
from scipy.special import ellipk

from geobeta_proto.arrays import decode

FLOW = "discharge", "exit_gradient"
SAND = {"unit_weight": 20, "friction_angle": 32, "permeability": 1e-4}
STIFF = {"youngs_modulus": 3e4, "poissons_ratio": 0.3}
CONCRETE = {"unit_weight": 24, "elastic": True}
WALL = {"type": "beam", "axial_stiffness": 3e6, "bending_stiffness": 5e4}


def box(left, right, bottom, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def seeping(*heads, **keys):
    return {"seepage": {"heads": [{"head": head, "line": line} for head, line in heads]} | keys}


def section(materials, regions, water, **keys):
    regions = [{"material": material, "polygon": polygon} for material, polygon in regions]
    return copy.deepcopy({"materials": materials, "regions": regions, "water": water} | keys)


def codes(answer):
    return {warning.code for warning in answer.warnings}


def value(fem, model, mesh, name="factor_of_safety"):
    answer = fem.evaluate(model, mesh, responses=[name], tolerance=1e-7)
    assert not answer.failures
    return float(decode(answer.responses[name].values)[0])


def sheet_pile(depth, permeability=1e-5, scale=1.0, **keys):
    """In a layer of 10, with 3 of head across it."""
    ground, end = 10 * scale, 100 * scale
    heads = (13 * scale, [[-end, ground], [0, ground]]), (ground, [[0, ground], [end, ground]])
    water = seeping(*heads, cutoffs=[] if keys else [[[0, ground], [0, ground - depth * scale]]])
    return section(
        {"soil": SAND | {"permeability": permeability}}, [("soil", box(-end, end, 0, ground))], water, **keys
    )


def levee(flood="flood", clay=1e-7, fill=(4e-6, 1e-6)):
    """On a blanket, over an aquifer that the river feeds."""
    materials = {
        "fill": {"unit_weight": 18, "saturated_unit_weight": 20, "cohesion": 6, "friction_angle": 28},
        "clay": {"unit_weight": 17, "cohesion": "8 + 0.1 * sigma_v_eff", "friction_angle": 20, "permeability": clay},
        "sand": SAND,
    }
    materials["fill"]["permeability"] = list(fill)
    regions = ("sand", box(0, 60, -8, -3)), ("clay", box(0, 60, -3, 0)), ("fill", [[10, 0], [36, 0], [24, 5], [20, 5]])
    water = seeping(
        (flood, [[0, -8], [0, 0], [10, 0], [20, 5]]),
        (0, [[60, 0], [60, -8]]),
        seepage_faces=[[[24, 5], [36, 0], [60, 0]]],
    )
    return section(materials, regions, water)


@pytest.mark.parametrize("contrast", [1e3, 1e6, 1e9])
def test_soils_in_series_add_their_resistances(fem, contrast):
    materials = {"gravel": SAND, "clay": SAND | {"permeability": 1e-4 / contrast}}
    regions = ("gravel", box(0, 10, 0, 5)), ("clay", box(10, 12, 0, 5)), ("gravel", box(12, 22, 0, 5))
    model = section(materials, regions, seeping((12, [[0, 0], [0, 5]]), (8, [[22, 0], [22, 5]])))
    found = fem.analyse(model, responses=["discharge"]).responses["discharge"]
    assert found == pytest.approx(1e-4 * 5 * 4 / (20 + 2 * contrast), rel=1e-4, abs=0)


@pytest.mark.parametrize("depth, kx", [(2, 1e-5), (5, 1e-5), (8, 9e-5)])
def test_a_sheet_pile_in_a_layer(fem, depth, kx):
    """By conformal mapping. Anisotropy stretches x, which changes neither the depth nor the exit gradient."""
    m = np.sin(np.pi * depth / 20) ** 2
    model = sheet_pile(depth, [kx, 1e-5])
    model["water"]["seepage"]["exit_length"] = 0.2
    found = fem.analyse(model, responses=FLOW).responses
    assert found["discharge"] == pytest.approx(
        np.sqrt(kx * 1e-5) * 3 * ellipk(1 - m) / (2 * ellipk(m)), rel=0.015, abs=0
    )
    assert found["exit_gradient"] == pytest.approx(np.pi * 3 / (40 * np.sqrt(m) * ellipk(m)), rel=0.015, abs=0)


def test_a_beam_is_a_cut_off_unless_it_is_permeable(fem):
    model = sheet_pile(5, structures={"wall": WALL | {"line": [[0, 14], [0, 5]]}})
    assert fem.analyse(model, responses=["discharge"]).responses["discharge"] == pytest.approx(1.5e-5, rel=0.015, abs=0)
    assert "heads_meet" not in codes(fem.check(model, responses=["discharge"]))
    model["structures"]["wall"]["impermeable"] = False
    assert "heads_meet" in codes(fem.check(model, responses=["discharge"]))


def test_feet_give_what_metres_do(fem):
    foot = 0.3048
    metric = fem.analyse(sheet_pile(1), responses=FLOW).responses
    us = fem.analyse(sheet_pile(1, 1e-5 / foot, 1 / foot), responses=FLOW, units="us").responses
    assert us["discharge"] * foot**2 == pytest.approx(metric["discharge"], rel=5e-3)
    assert us["exit_gradient"] == pytest.approx(metric["exit_gradient"], rel=5e-3)


def test_concrete_is_watertight_without_a_permeability(fem):
    """A flat weir of width b on a layer T, by conformal mapping."""
    m = np.tanh(np.pi * 10 / (4 * 10)) ** 2
    water = seeping((14, [[-60, 10], [-5, 10], [-5, 15]]), (10, [[5, 10], [60, 10]]))
    model = section(
        {"soil": SAND, "weir": CONCRETE}, [("soil", box(-60, 60, 0, 10)), ("weir", box(-5, 5, 10, 15))], water
    )
    found = fem.analyse(model, responses=["discharge"]).responses["discharge"]
    assert found == pytest.approx(1e-4 * 4 * ellipk(1 - m) / (2 * ellipk(m)), rel=0.015, abs=0)


@pytest.mark.parametrize("tail, kx", [(2, 1e-6), (0, 1e-6), (1, 1e-5)])
def test_a_rectangular_dam_passes_dupuits_discharge(fem, tail, kx):
    water = seeping((10, [[0, 0], [0, 11]]), (tail, [[10, 0], [10, 11]]))
    model = section({"soil": SAND | {"permeability": [kx, 1e-6]}}, [("soil", box(0, 10, 0, 11))], water)
    found = fem.analyse(model, responses=["discharge"]).responses["discharge"]
    assert found == pytest.approx(kx * (100 - tail**2) / 20, rel=0.015, abs=0)


def test_kozenys_dam_on_a_drain(fem):
    """The free surface is y² = y₀² − 2 y₀ x, an equipotential is a confocal parabola, and q = k y₀."""
    head, y0 = 10.0, 2.0
    face = [[y * y * y0 / (2 * head**2) - head**2 / (2 * y0), y] for y in np.linspace(11, 0, 23).tolist()]
    water = seeping((head, face), seepage_faces=[[[0, 0], [4, 0]]])
    model = section({"soil": SAND}, [("soil", [*face, [4, 0], [4, 11]])], water)
    assert fem.analyse(model, responses=["discharge"]).responses["discharge"] == pytest.approx(
        1e-4 * y0, rel=0.015, abs=0
    )


def test_a_clay_core_between_gravel_shells_is_a_rectangular_dam(fem):
    materials = {"gravel": SAND | {"permeability": 1e-3}, "clay": SAND | {"permeability": 1e-9}}
    shells = [("gravel", [[0, 0], [22, 0], [22, 11]]), ("gravel", [[26, 0], [48, 0], [26, 11]])]
    water = seeping((10, [[0, 0], [22, 11]]), (1, [[48, 0], [26, 11]]))
    found = fem.analyse(section(materials, [*shells, ("clay", box(22, 26, 0, 11))], water), responses=["discharge"])
    assert found.responses["discharge"] == pytest.approx(1e-9 * 99 / 8, rel=0.015, abs=0)


def test_a_film_of_water_in_gravel_drains_the_clay_under_it_as_a_seepage_face_does(fem):
    clay, under = SAND | {"permeability": [1e-8, 1e-9]}, [[0, -4], [30, -4]]
    water = seeping((2, under), (0, [[20, 0], [30, 0]]))
    regions = ("clay", box(0, 30, -4, 0)), ("gravel", box(0, 20, 0, 3))
    model = section({"clay": clay, "gravel": SAND | {"permeability": 1e-2}}, regions, water)
    mesh = fem.analyse(model | {"mesh": {"elements": 200}}, responses=FLOW).mesh
    assert value(fem, model, mesh, "discharge") == pytest.approx(1e-9 * 0.5 * 30, rel=1e-3, abs=0)


def test_upward_flow_through_a_blanket(fem):
    materials = {"sand": SAND, "clay": {"unit_weight": 15, "saturated_unit_weight": 17, "permeability": 1e-6}}
    water = seeping((3, [[0, -8], [10, -8]]), (0.5, [[0, 0], [10, 0]]))
    model = section(materials, [("sand", box(0, 10, -8, -3)), ("clay", box(0, 10, -3, 0))], water)
    found = fem.analyse(model, responses=["exit_gradient", "uplift_factor"]).responses
    gradient = 2.5 / (3 + 5 / 100)
    assert found["exit_gradient"] == pytest.approx(gradient, rel=1e-9)
    assert found["uplift_factor"] == pytest.approx((51 + 9.81 / 2) / (9.81 * (3.5 + 3 * gradient)), rel=1e-9)


def test_uplift_weakens_a_levee_without_making_its_factor_zero(fem):
    given = {"responses": ["factor_of_safety", "uplift_factor"], "tolerance": 0.04}
    lifted = levee(4.9, 1e-9)
    lifted["materials"]["clay"]["unit_weight"] = 13
    low, high = fem.analyse(levee(1), **given).responses, fem.analyse(lifted, **given).responses
    assert high["uplift_factor"] < 1 < low["uplift_factor"]
    assert 0.3 < high["factor_of_safety"] < 0.9 * low["factor_of_safety"]
    assert "uplift" in codes(fem.check(lifted)) and not codes(fem.check(levee(1)))


@pytest.mark.parametrize("level", [3.3, 9.7, 40])
@pytest.mark.parametrize("cohesion", [0, "2 + 0.1 * sigma_v_eff + 0.02 * pore_pressure"])
def test_still_water_is_its_piezometric_line(fem, slope, level, cohesion):
    soil = {"cohesion": cohesion, "friction_angle": 48, "saturated_unit_weight": 22, "permeability": [7e-6, 1e-6]}
    model = slope(soil, water=seeping((level, [[30, 5], [20, 5], [10, 15], [0, 15]])))
    line = slope(soil, water={"piezometric_line": [[0, level], [30, level]]})
    mesh = fem.analyse(model, 0.1).mesh
    assert value(fem, model, mesh) == pytest.approx(value(fem, line, mesh), rel=1e-6)
    assert value(fem, model, mesh, "discharge") < 1e-17


def test_flow_along_an_infinite_slope(fem):
    """F = (γ' / γ) tan φ / tan β. The ends are equipotentials, and the top is a seepage face."""
    top, under = [[0, 30], [90, 0]], [[-1, 27], [89, -3]]
    water = seeping((30, [top[0], under[0]]), (0, [top[1], under[1]]), seepage_faces=[top])
    model = section({"soil": SAND, "end": CONCRETE | {"permeability": 1e-4}}, [], water)
    cuts = [[0, 30], [3, 29], [87, 1], [90, 0]]
    for material, (x0, y0), (x1, y1) in zip(("end", "soil", "end"), cuts, cuts[1:], strict=False):
        model["regions"].append(
            {"material": material, "polygon": [[x0, y0], [x1, y1], [x1 - 1, y1 - 3], [x0 - 1, y0 - 3]]}
        )
    assert fem.factor(model) == pytest.approx((20 - 9.81) / 20 * np.tan(np.radians(32)) * 3, rel=0.01)


@pytest.mark.parametrize("kx", [1e-5, 9e-5])
def test_the_toe_of_a_sand_dam_sloughs_under_level_flow(fem, kx):
    """On a tight base the gradient at the toe is tan β, so F = (γ' cos β − γw tan β sin β) tan φ / (γ sin β)."""
    water = seeping((8, [[0, 0], [20, 10]]), seepage_faces=[[[24, 10], [64, 0]]])
    model = section(
        {"soil": SAND | {"permeability": [kx, 1e-5]}}, [("soil", [[0, 0], [64, 0], [24, 10], [20, 10]])], water
    )
    assert fem.factor(model) == pytest.approx((10.19 * 4 - 9.81 / 4) / 20 * np.tan(np.radians(32)), rel=0.012)


def flood_wall(soil, lean=0.0, **keys):
    """It reaches the base, and so leaves still water on each side."""
    wall = WALL | {"line": [[lean, 4], [0, 0], [0, -8]]} | keys
    water = seeping((3, [[-15, 0], [0, 0]]), (0, [[0, 0], [15, 0]]))
    materials = {"soil": {"unit_weight": 18, "permeability": 1e-7} | STIFF | soil}
    mesh = {"elements": 300, "adapt": False}
    return section(materials, [("soil", box(-15, 15, -8, 0))], water, structures={"wall": wall}, mesh=mesh)


@pytest.mark.parametrize("lean", [0, 1.5, -1.5])
def test_a_walls_stem_is_a_cantilever_under_the_flood(fem, lean):
    model = flood_wall({"elastic": True, "youngs_modulus": 1e11}, lean, gap="none")
    found = fem.analyse(model, responses=["wall.max_moment"]).responses["wall.max_moment"]
    assert found == pytest.approx(9.81 * 3**3 / 6 * (1 + (lean / 4) ** 2), rel=1e-3)


@pytest.mark.parametrize("soil", [{"cohesion": 15, "friction_angle": 22}, {"cohesion": 25, "drainage": "total_stress"}])
def test_the_flood_acts_on_a_wall_and_in_its_gap_as_a_stepped_line_does(fem, soil):
    model = flood_wall(soil)
    stepped = model | {"water": {"piezometric_line": [[-15, 3], [0, 3], [0, 0], [15, 0]]}}
    mesh = fem.analyse(model, mesh_only=True).mesh
    for name in "factor_of_safety", "wall.max_moment":
        assert value(fem, model, mesh, name) == pytest.approx(value(fem, stepped, mesh, name), rel=1e-4)
    if "drainage" in soil:
        assert value(fem, flood_wall(soil, gap="dry"), mesh) > 1.02 * value(fem, model, mesh)


def test_water_presses_on_concrete_and_lifts_it(fem):
    """A hollow weir slides on a thin seam when H F = c b + (W − U) tan φ, with U from a linear fall of the head.

    A thicker seam would squeeze out at its ends, and fail sooner.
    """
    water = seeping((4.01, [[0, 0], [0, 5]]), (0.01, [[10, 0], [10, 0.01]]))
    regions = ("soil", box(0, 10, 0, 0.01)), ("weir", box(0, 10, 0.01, 5))
    model = section({"soil": SAND | {"cohesion": 2}, "weir": CONCRETE | {"unit_weight": 12}}, regions, water)
    model["supports"] = {"left": "free", "right": "free"}
    resistance = (12 * 49.9 + 2 - 9.81 * 20.05) * np.tan(np.radians(32)) + 20
    assert fem.factor(model, tolerance=0.02) == pytest.approx(resistance / (9.81 * 4.01**2 / 2), rel=0.02)


def test_each_stage_has_its_own_flow_and_settles_under_it(fem):
    """Lowering the head under a column by 4 adds effective stress that grows linearly with depth."""

    def water(head):
        return seeping((10, [[0, 10], [4, 10]]), (head, [[0, 0], [4, 0]]))

    stages = [{"name": "pump", "water": water(6)}, {"name": "more", "water": water(4)}]
    model = section({"soil": SAND | STIFF | {"cohesion": 50}}, [("soil", box(0, 4, 0, 10))], water(10), stages=stages)
    model["mesh"] = {"elements": 60, "adapt": False}
    found = fem.analyse(model, responses=["pump.discharge", "discharge", "pump.max_settlement"]).responses
    assert [found["pump.discharge"], found["discharge"]] == pytest.approx([1.6e-4, 2.4e-4], rel=1e-9)
    assert found["pump.max_settlement"] == pytest.approx(9.81 * 4 * 10 / 2 / (3e4 * 0.7 / (1.3 * 0.4)), rel=1e-3)


@pytest.mark.parametrize("response", [*FLOW, "uplift_factor", "factor_of_safety"])
def test_gradients_by_heads_and_permeabilities(fem, response):
    model = levee(clay="k", fill=("kx", "ky")) | {"mesh": {"elements": 300, "adapt": False}}
    means = {"flood": 4.3, "k": 2e-7, "kx": 5e-6, "ky": 1e-6}
    slopes = fem.slopes(model, means, response, step=3e-4)
    exact, differences = np.array([slopes[name] for name in means]).T * list(means.values())
    assert exact == pytest.approx(differences, rel=5e-3, abs=2e-4 * np.abs(differences).max())


@pytest.mark.parametrize("response", [*FLOW, "factor_of_safety"])
def test_gradients_by_a_field_of_permeability(fem, response):
    model = levee(4.3, "1e-7 * k", ("5e-6 * k", "1e-6 * k")) | {"mesh": {"elements": 300, "adapt": False}}
    given = {"means": {"k": 1.0}, "responses": [response]}
    mesh, random = fem.analyse(model, mesh_only=True, **given).mesh, np.random.default_rng(1)
    field = random.lognormal(0, 1, len(decode(mesh.regions)))
    change = 1e-3 * field * random.normal(size=len(field))
    batch = {"k": [field, field - change, field + change]}
    found = fem.evaluate(model, mesh, batch, gradients=True, tolerance=1e-8, **given).responses[response]
    _, low, high = decode(found.values)
    assert decode(found.gradients["k"])[0] @ change == pytest.approx((high - low) / 2, rel=0.01, abs=0)


def test_wild_fields_in_anisotropic_soil_all_solve(fem):
    model = levee(4.5, "1e-10 * k", ("3e-5 * k", "1e-6 * k")) | {"mesh": {"elements": 400, "adapt": False}}
    given = {"means": {"k": 1.0}, "responses": ["discharge"]}
    mesh = fem.analyse(model, mesh_only=True, **given).mesh
    fields = np.random.default_rng(2).lognormal(0, 2.5, (60, len(decode(mesh.regions))))
    found = fem.evaluate(model, mesh, {"k": fields}, **given)
    assert not found.failures and (decode(found.responses["discharge"].values) > 0).all()


def test_a_coarse_mesh_is_reported(fem):
    assert "coarse_seepage" in codes(fem.analyse(sheet_pile(5) | {"mesh": {"elements": 100}}, responses=FLOW))


@pytest.mark.parametrize(
    "change, fault",
    [
        ({"cutoffs": [[[5, 20], [5, 30]]]}, "cutoffs[0]: does not run through the soil"),
        ({"cutoffs": [[[40, 0], [40, -8]], [[50, 0], [50, -8]]]}, "heads: the soil near (4"),
        ({"seepage_faces": [[[24, 5], [36, -1]]]}, "seepage_faces[0]: is 1 from the outline at (36"),
        ({"seepage_faces": [[[24, 5], [60, 0]]]}, "give it a point at each corner"),
        (seeping((4, [[0, 0], [10, 0]]), (3, [[5, 0], [10, 0]]))["seepage"], "heads[1].line: overlaps heads[0]"),
    ],
)
def test_lines_out_of_place_are_refused(fem, change, fault):
    model = levee(4)
    model["water"]["seepage"] |= change
    assert fault in fem.fault(model)


def test_soil_needs_a_permeability(fem):
    model = levee(4)
    del model["materials"]["clay"]["permeability"]
    assert fem.fault(model) == "model.materials.clay.permeability: is required by model.water.seepage"


def test_a_stage_that_digs_away_a_line_needs_its_own_water(fem):
    model = levee(4) | {"stages": [{"name": "dig", "remove": ["bank"]}]}
    model["regions"][2]["name"] = "bank"
    assert "in stage 'dig'; give that stage its own water" in fem.fault(model)


@pytest.mark.parametrize(
    "change, code",
    [
        ({"seepage_faces": []}, "closed_ground"),
        (seeping((4, [[0, 0], [10, 0]]))["seepage"], "pond_ends"),
        (seeping((4, [[0, 0], [10, 0], [20, 5]]), (-2, [[36, 0], [60, 0]]))["seepage"], "head_below_line"),
    ],
)
def test_likely_slips_of_the_pen_are_reported(fem, change, code):
    model = levee(4)
    model["water"]["seepage"] |= change
    assert code in codes(fem.check(model))
