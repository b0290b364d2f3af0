"""Geogrids and nails against closed forms and published problems. The latter are from xslope's documentation."""

import math

import numpy as np
import pytest

import geobeta
from geobeta_proto.arrays import decode

ELASTIC = {"youngs_modulus": 2e4, "poissons_ratio": 0.3}
COARSE = {"elements": 500, "adapt": False}


def tan(degrees):
    return math.tan(math.radians(degrees))


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def block(vertical, lateral, soil, **layers):
    """A weightless block under two pressures, with 10 kN/m every 0.5 m. Its left side is a plane of symmetry."""
    grid = {"type": "geogrid", "line": [[0, 0.25], [4, 0.25]], "layers": 8, "step": [0, 0.5], "capacity": 10}
    return {
        "materials": {"soil": {"unit_weight": 0} | soil},
        "regions": [{"material": "soil", "polygon": box(0, 0, 4, 4)}],
        "supports": {"base": "roller", "right": "free"},
        "loads": [
            {"type": "pressure", "line": [[0, 4], [4, 4]], "value": vertical},
            {"type": "pressure", "line": [[4, 0], [4, 4]], "value": lateral},
        ],
        "structures": {"grid": grid | {"connection": 10, "plate_width": 0.5} | layers},
        "mesh": COARSE,
    }


NAILS = {"type": "nail", "spacing": 2, "capacity": 20, "connection": 25, "bond": 5}


@pytest.mark.parametrize(
    ("cohesion", "layers", "smeared"),
    [
        (0, {}, 20),
        (5, {}, 20),
        (5, {"connection": 4, "bond": 1e-6}, 8),
        (5, NAILS, 20),
        (5, {"line": [[9, 0.25], [0, 0.25]]}, 20),
    ],
)
def test_a_block_with_smeared_strength(fem, cohesion, layers, smeared):
    """σ1 = Kp (σ3 + kt) + 2 c √Kp, where F = 1.2 divides c and tan φ but not kt, and leaves Kp = 3."""
    soil = {"cohesion": 1.2 * cohesion, "friction_angle": math.degrees(math.atan(1.2 * tan(30)))}
    model = block(3 * (10 + smeared) + 2 * cohesion * math.sqrt(3), 10, soil, **layers)
    assert fem.factor(model) == pytest.approx(1.2, rel=0.001)


def test_layers_carry_no_compression(fem):
    """Squeezed along its layers, the block fails as if it had none: σ1 − σ3 = 2 c / F."""
    model = block(0, 50, {"cohesion": 30, "youngs_modulus": 2e4, "poissons_ratio": 0.3}, axial_stiffness=1e5)
    model["structures"]["grid"] |= {"capacity": 500, "connection": 500}
    responses = ["factor_of_safety", "grid.max_axial", "max_displacement"]
    solved = fem.evaluate(model, fem.analyse(model, mesh_only=True).mesh, responses=responses, tolerance=1e-6)
    found = {name: decode(solved.responses[name].values)[0] for name in responses}
    assert found["factor_of_safety"] == pytest.approx(1.2, rel=0.001)
    assert found["grid.max_axial"] < 0.05  # a bar that took compression would have 20 kN/m
    strains = 50 / 2e4 * np.array([1 - 0.3**2, 0.3 * 1.3])
    assert found["max_displacement"] == pytest.approx(4 * np.hypot(*strains), rel=0.005)


@pytest.mark.parametrize(("layers", "spacing"), [({}, 1), (NAILS, 2)])
def test_elastic_layers_share_the_lateral_strain(fem, layers, spacing):
    """Hooke's law in plane strain: the layers, of smeared stiffness k, confine the block by σ3 = k εx."""
    model = block(100, 0, {"cohesion": 200} | ELASTIC, **layers | {"axial_stiffness": 2000 * spacing})
    along, across, smeared = (1 - 0.3**2) / 2e4, 0.3 * 1.3 / 2e4, 2000 / 0.5
    confining = smeared * across * 100 / (1 + smeared * along)
    found = fem.analyse(model, responses=["grid.max_axial", "max_settlement"]).responses
    assert found["grid.max_axial"] == pytest.approx(0.5 * confining * spacing, rel=0.005)
    assert found["max_settlement"] == pytest.approx(4 * (along * 100 - across * confining), rel=0.005)


def test_a_layer_that_ruptures_keeps_its_capacity(fem):
    model = block(100, 0, {"cohesion": 200} | ELASTIC, axial_stiffness=2000, capacity=2)
    assert fem.analyse(model, responses=["grid.max_axial"]).responses["grid.max_axial"] == pytest.approx(2, rel=0.005)


def test_a_layer_takes_only_the_load_that_comes_after_it(fem):
    """By Hooke's law as above, layers that are added between two equal loads carry half as much."""
    model = block(50, 0, {"cohesion": 200} | ELASTIC, axial_stiffness=2000)
    model["loads"] = [model["loads"][0] | {"name": name} for name in ("first", "second")]
    forces = []
    for order in (["grid", "first", "second"], ["first", "grid", "second"]):
        model["stages"] = [{"name": f"add_{name}", "add": [name]} for name in order]
        forces.append(fem.analyse(model, responses=["grid.max_axial"]).responses["grid.max_axial"])
    assert forces[1] == pytest.approx(forces[0] / 2, rel=0.01)


def pulled(force, **layer):
    """A layer 2 m deep and 3 m long, pulled by a smooth wall that is hinged 2 m below it and loaded 2 m above."""
    return {
        "materials": {"soil": {"unit_weight": 20, "cohesion": 100, "friction_angle": 30} | ELASTIC},
        "regions": [{"material": "soil", "polygon": box(0, 0, 10, 4)}],
        "supports": {"left": "free"},
        "structures": {
            "wall": {"type": "beam", "line": [[0, 0], [0, 4]], "interface": 0, "impermeable": False}
            | {"axial_stiffness": 1e7, "bending_stiffness": 1e6},
            "it": {"type": "geogrid", "line": [[0, 2], [3, 2]], "capacity": 1000, "axial_stiffness": 1e4} | layer,
        },
        "loads": [{"type": "point", "at": [0, 4], "value": [-force / 2, 0]}],
        "mesh": COARSE,
    }


NAIL = {"type": "nail", "spacing": 2}


@pytest.mark.parametrize(
    ("layer", "resistance"),
    [
        ({"interface": 0.1}, 3 * 2 * 0.1 * (100 + 40 * tan(30))),
        ({"bond": 20}, 3 * 20),
        (NAIL | {"bond": 20}, 3 * 20 / 2),
        (NAIL | {"bond": 20, "line": [[3, 2], [0, 2]]}, 3 * 20 / 2),
        (NAIL | {"diameter": 0.1, "skin_friction": 80}, 3 * math.pi * 0.1 * 80 / 2),
        (NAIL | {"diameter": 0.1, "interface": 0.8}, 3 * math.pi * 0.1 * 0.8 * (100 + 0.5 * 40 * tan(30)) / 2),
    ],
)
def test_pull_out_by_hand(fem, layer, resistance):
    """F is the bond over the whole length, divided by the force."""
    assert fem.factor(pulled(resistance / 1.5, **layer)) == pytest.approx(1.5, rel=0.002)


def test_pull_out_follows_the_effective_overburden_and_the_load_above(fem):
    model = pulled(50, interface=0.1) | {"water": {"piezometric_line": [[0, 3], [10, 3]]}}
    model["loads"].append({"type": "pressure", "line": [[1, 4], [8, 4]], "value": 30})
    normal_force = 3 * (40 - 9.81) + 2 * 30
    assert fem.factor(model) == pytest.approx(2 * 0.1 * (3 * 100 + normal_force * tan(30)) / 50, rel=0.002)


def test_an_undrained_load_adds_no_bond(fem):
    """The pore water takes all of it, so the bond stays as it was (Terzaghi). It pushes the wall by 400 kN/m."""
    model = pulled(40, **NAIL | {"diameter": 0.1}) | {"water": {"piezometric_line": [[0, 4], [10, 4]]}}
    model["materials"]["soil"]["cohesion"] = 400
    model["loads"].append({"type": "pressure", "name": "fill", "line": [[0, 4], [10, 4]], "value": 100})
    model["stages"] = [{"name": "load", "add": ["fill"], "consolidation": {"soil": 0}}]
    bond = 3 * math.pi * 0.1 * (400 + 0.5 * 2 * (20 - 9.81) * tan(30)) / 2
    assert fem.factor(model) == pytest.approx(bond / (40 + 400), rel=0.002)


@pytest.mark.parametrize("key", ["capacity", "connection"])
def test_rupture_governs_as_soon_as_it_is_weaker_than_the_pull(fem, key):
    """Neither is divided by F: just above the force, pull-out sets F, and just below it no strength of soil helps."""
    assert fem.factor(pulled(40, bond=20, **{key: 41})) == pytest.approx(1.5, rel=0.002)
    assert fem.factor(pulled(40, bond=20, **{key: 39})) == 0


def test_the_force_at_a_wall_is_that_of_statics(fem):
    for layer, force in ({"bond": 20}, 40), (NAIL | {"bond": 40}, 80):
        model = pulled(40, **layer)
        model["materials"]["soil"]["unit_weight"] = 0
        found = fem.analyse(model, responses=["it.max_axial"]).responses
        assert found["it.max_axial"] == pytest.approx(force, rel=0.002)


def sliding(**keys):
    """A cohesive block on a geogrid, in an earthquake."""
    return {
        "materials": {"soil": {"unit_weight": 20, "cohesion": 20, "friction_angle": 30}},
        "regions": [{"material": "soil", "polygon": box(0, 0, 10, 2)}],
        "supports": {"left": "free", "right": "free"},
        "structures": {"grid": {"type": "geogrid", "line": [[-1, 1], [11, 1]], "capacity": 50, "interface": 0.1}},
        "seismic": {"kh": 0.1},
        "mesh": COARSE,
    } | keys


@pytest.mark.parametrize("ru", [0, 0.3])
def test_soil_slides_on_a_geogrid(fem, ru):
    """Coulomb: F = α (c + σ' tan φ) / (kh σ)."""
    model = sliding()
    model["materials"]["soil"]["ru"] = ru
    assert fem.factor(model) == pytest.approx(0.1 * (20 + 20 * (1 - ru) * tan(30)) / (0.1 * 20), rel=0.002)


def test_outside_the_range_soil_does_not_slide_but_a_layer_pulls_out(fem):
    """The block can then no longer slide as a whole."""
    assert fem.factor(sliding(stability={"x_range": [0, 5]})) > 1.1 * fem.factor(sliding())
    assert fem.factor(pulled(40, bond=20) | {"stability": {"x_range": [0, 1]}}) == pytest.approx(1.5, rel=0.002)


def duncan_wright(**layers):
    grid = {"type": "geogrid", "line": [[5, 4], [25, 4]], "layers": 5, "step": [5, 4], "capacity": 800}
    return {
        "materials": {"sand": {"unit_weight": 130, "friction_angle": 37}},
        "regions": [{"material": "sand", "polygon": [[0, 0], [75, 0], [75, 24], [30, 24]]}],
        "structures": {"grid": grid | layers},
    }


def test_duncan_and_wright(fem):
    """Their figure 7.28, in US units: 1.61 by slices. The bare face is left out, or else held by wrapping it."""
    deep = duncan_wright() | {"stability": {"min_depth": 4}}
    for model in deep, duncan_wright(connection=800):
        assert fem.factor(model, units="us") == pytest.approx(1.61, rel=0.02)


def test_a_slip_of_the_face_between_layers_is_local(fem):
    """It is the infinite slope's, tan φ / tan β."""
    found = fem.analyse(duncan_wright(interface=1) | {"mesh": {"elements": 600}}, units="us")
    assert "shallow_mechanism" in [warning.code for warning in found.warnings]
    assert tan(37) / 0.8 <= found.responses["factor_of_safety"] < 1.05
    assert found.main.mechanism.depth > 4 and found.main.factor_of_safety > 1.05


def tiered_wall(**layers):
    soil = {"unit_weight": 18, "friction_angle": 34}
    model = {
        "materials": {"fill": soil, "ground": soil | {"cohesion": 10}, "blocks": soil | {"cohesion": 2.5}},
        "regions": [{"material": "ground", "polygon": box(0, 0, 24, 6)}],
        "structures": {},
    }
    grid = {"type": "geogrid", "layers": 5, "step": [0, 0.6], "capacity": 10, "interface": 0.8} | layers
    for tier in range(3):
        x, y = 6 + 1.2 * tier, 6 + 3 * tier
        model["regions"].append({"material": "blocks", "polygon": box(x, y, x + 0.3, y + 3)})
        model["regions"].append({"material": "fill", "polygon": box(x + 0.3, y, 24, y + 3)})
        model["structures"][f"tier_{tier}"] = grid | {"line": [[x, y + 0.3], [x + 6.3, y + 0.3]]}
    return model


def test_leshchinsky_and_han(fem):
    """Their three-tiered wall (2004), with the layers joined to the face: 0.99 by FLAC, to 1.05 by RS2."""
    assert 0.99 <= fem.factor(tiered_wall(connection=10)) <= 1.05


def amherst():
    """The Amherst test wall: 0.887 on plane slips."""
    tip = [4.9 * math.cos(math.radians(20)), 5 - 4.9 * math.sin(math.radians(20))]
    nails = {"type": "nail", "line": [[0, 5], tip], "layers": 2, "step": [0, -1.5], "spacing": 1.5}
    return {
        "materials": {"clay": {"unit_weight": 18.9, "cohesion": 25, "drainage": "total_stress"}},
        "regions": [{"material": "clay", "polygon": [[-6, -2], [11, -2], [11, 6], [0, 6], [0, 0], [-6, 0]]}],
        "loads": [{"type": "point", "at": [0.3, 6], "value": [0, -14.6], "width": 0.6}],
        "structures": {"nails": nails | {"capacity": 118, "connection": 86, "bond": 15}},
    }


def amherst_on_a_plane():
    """The slip is kept to a seam at 45° in very strong clay."""
    model = amherst()
    model["materials"]["strong"] = model["materials"]["clay"] | {"cohesion": 2500}
    model["regions"] = [
        {"material": "strong", "polygon": [[0, 0.02], [5.98, 6], [0, 6]]},
        {"material": "clay", "polygon": [[0, 0], [6, 6], [5.98, 6], [0, 0.02]]},
        {"material": "strong", "polygon": [[-6, -2], [11, -2], [11, 6], [6, 6], [0, 0], [-6, 0]]},
    ]
    return model


def test_the_amherst_wall_on_a_plane(fem):
    """By hand, both nails pull out behind it."""
    slip, dip = math.radians(45), math.radians(20)
    behind = sum(4.9 - y * math.cos(slip) / math.sin(slip + dip) for y in (5, 3.5))
    resisting = 25 * 6 / math.sin(slip) + 15 * behind / 1.5 * math.cos(slip + dip)
    by_hand = resisting / ((18.9 * 18 + 14.6) * math.sin(slip))
    found = fem.factor(amherst_on_a_plane())
    assert found == pytest.approx(by_hand, rel=0.01)
    assert found == pytest.approx(0.887, rel=0.03)


def test_the_amherst_wall_on_any_slip(fem):
    """A curved slip is weaker than a plane: without nails, by 3.776 / 4 (Martin 2011)."""
    assert fem.factor(amherst()) == pytest.approx(0.887 * 3.776 / 4, rel=0.02)


def wall(**layers):
    """A wrapped wall with water and a load, in which the upper layers pull out and the lower ones rupture."""
    grid = {"type": "geogrid", "line": [[0, 0.5], [2.8, 0.5]], "layers": 4, "step": [0, 1], "axial_stiffness": "j"}
    soil = {"unit_weight": "g", "cohesion": "c", "friction_angle": "phi"} | ELASTIC
    return {
        "materials": {"soil": soil, "rock": {"unit_weight": 20, "elastic": True} | ELASTIC},
        "regions": [
            {"material": "soil", "polygon": box(0, 0, 10, 4)},
            {"material": "rock", "polygon": box(-3, -1, 10, 0)},
        ],
        "water": {"piezometric_line": [[0, 0], [4, "h"], [10, "h"]]},
        "loads": [{"type": "pressure", "line": [[1, 4], [6, 4]], "value": "q"}],
        "structures": {"grid": grid | {"capacity": "t", "connection": "0.8 * t", "interface": "a"} | layers},
        "mesh": {"elements": 300, "adapt": False},
    }


MEANS = {"g": 19, "c": 4, "phi": 33, "h": 1.7, "q": 15, "t": 18, "a": 0.6, "j": 1500}


@pytest.mark.parametrize("layers", [{}, {"type": "nail", "spacing": 0.5, "diameter": "a / 4"}])
@pytest.mark.parametrize("response", ["factor_of_safety", "grid.max_axial", "max_displacement"])
def test_gradients_against_central_differences(fem, response, layers):
    slopes = fem.slopes(wall(**layers), MEANS, response, step=0.002, tolerance=1e-6)
    exact, differences = np.transpose([np.multiply(slopes[name], mean) for name, mean in MEANS.items()])
    assert exact == pytest.approx(differences, abs=0.02 * np.abs(differences).max())
    assert np.count_nonzero(np.abs(exact) > 0.02 * np.abs(exact).max()) >= 5


def test_a_sample_has_the_same_bits_in_any_batch(fem):
    given = {"means": MEANS, "responses": ["factor_of_safety", "grid.max_axial"]}
    mesh = fem.analyse(wall(), mesh_only=True, **given).mesh
    both, alone = (fem.evaluate(wall(), mesh, {"q": loads}, **given).responses for loads in ([5, 20], [20]))
    assert all(decode(both[name].values)[1] == decode(alone[name].values)[0] for name in given["responses"])


def test_layers_act_once_the_fill_covers_them(fem):
    """After the first lift, the wall is the same as one that has only that lift and its layers."""
    whole, low = wall(), wall(layers=2)
    for model in whole, low:
        del model["loads"], model["water"], model["mesh"]
    low["regions"][0]["polygon"] = box(0, 0, 10, 2)
    whole["regions"][:1] = [{"material": "soil", "name": f"lift_{y}", "polygon": box(0, y, 10, y + 2)} for y in (0, 2)]
    whole["stages"] = [{"name": "low", "add": ["lift_0"]}, {"name": "high", "add": ["lift_2"]}]
    found = fem.analyse(whole, means=MEANS, responses=["low.factor_of_safety"]).responses
    assert found["low.factor_of_safety"] == pytest.approx(fem.factor(low, means=MEANS), rel=0.01)


def test_a_geogrid_does_not_keep_water_out_of_the_gap_behind_a_wall(fem):
    """It is too weak to matter, so F is that of the wall alone."""
    model = {
        "materials": {"clay": {"unit_weight": 16, "cohesion": 14, "drainage": "total_stress"}},
        "regions": [{"material": "clay", "polygon": box(-25, -15, 25, 0)}],
        "structures": {"wall": {"type": "beam", "line": [[0, 3.5], [0, -5]]}},
        "water": {"piezometric_line": [[-25, 3], [0, 3], [0, 0], [25, 0]]},
    }
    alone = fem.factor(model)
    model["structures"]["grid"] = {"type": "geogrid", "line": [[0, -0.5], [-3, -0.5]], "capacity": 0.01}
    assert fem.factor(model) == pytest.approx(alone, rel=0.01)


GRID = {"type": "geogrid", "line": [[19, 6], [9, 6]], "capacity": 20, "interface": 0.8}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"line": [[22, 8], [28, 8]]}, "it.line: the line from (22, 8) to (28, 8) does not have soil on both sides"),
        ({"line": [[22, 5], [28, 5]]}, "it.line: the line from (22, 5) to (28, 5) does not have soil on both sides"),
        ({"layers": 6, "step": [-2, 2]}, "it.layers: layer 6, from (9, 16) to (-1, 16), does not have soil"),
        ({"layers": 3, "step": [1, 0]}, "it.step: puts the layers 0 apart"),
        ({"line": [[9, 6], [9.001, 6]]}, "it.line: is shorter than"),
        ({"layers": 3, "step": [-1.2, 1], "connection": 9}, "it.connection: layer 2, from (17.8, 7) to (7.8, 7), ends"),
    ],
)
def test_a_layer_out_of_place_is_refused(fem, slope, keys, words):
    assert f"model.structures.{words}" in fem.fault(slope(structures={"it": GRID | keys}))


def test_layers_that_overlap_or_reach_a_wall_through_the_air_are_refused(fem, slope):
    twin = GRID | {"line": [[12, 6], [4, 6]]}
    assert "twin.line: runs along model.structures.it" in fem.fault(slope(structures={"it": GRID, "twin": twin}))
    apart = {"it": GRID | {"line": [[22, 6], [9, 6]]}, "wall": {"type": "beam", "line": [[22, 2], [22, 8]]}}
    assert "ends on model.structures.wall outside the soil" in fem.fault(slope(structures=apart))


def test_warnings_of_a_near_miss_and_of_a_default_interface(fem, slope):
    def codes(**keys):
        layers = GRID | {"layers": 3, "step": [0, 1]} | keys
        model = slope(structures={"it": layers, "wall": {"type": "beam", "line": [[15, 2], [15, 10]]}})
        return [warning.code for warning in fem.check(model).warnings]

    assert codes(line=[[15, 6], [9, 6]]) == []
    assert codes(line=[[14.8, 6], [9, 6]]) == ["near_miss"]
    assert codes(line=[[15, 6], [9, 6]], interface=None) == ["full_interface"]


@pytest.mark.parametrize(
    ("keys", "response", "words"),
    [
        ({}, "it.max_moment", "'it' is a geogrid, which does not bend; it has max_axial"),
        ({}, "it.max_deflection", "'it' is a geogrid, which does not bend; it has max_axial"),
        ({}, "max_settlement", "it.axial_stiffness: is required"),
        ({"layers": 4}, "factor_of_safety", "it.step: is required with `layers`"),
        ({"step": [0, 1]}, "factor_of_safety", "it.layers: is required with `step`"),
        ({"plate_width": 1}, "factor_of_safety", "it.connection: is required with `plate_width`"),
        (NAIL, "factor_of_safety", "it.bond: is required"),
        (NAIL | {"bond": 9}, "factor_of_safety", "it.interface: has no effect"),
    ],
)
def test_the_document_is_refused(slope, keys, response, words):
    model = slope(ELASTIC, structures={"it": GRID | keys})
    with pytest.raises(geobeta.InputError) as refusal:
        geobeta.Analysis(model=model, responses=[response], method={"type": "deterministic"})
    assert words in str(refusal.value)
