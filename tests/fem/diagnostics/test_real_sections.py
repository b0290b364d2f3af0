"""Dikes and walls as an engineer draws them."""

import copy

import numpy as np
import pytest
import shapely

from geobeta_proto.arrays import decode

SAND = {"unit_weight": 18, "friction_angle": 26.56, "youngs_modulus": 40_000, "poissons_ratio": 0.3, "k0": 0.47}
BEAM = {"type": "beam", "axial_stiffness": 3.2e6, "bending_stiffness": 7.2e4, "interface": 0.01}


def codes(reply):
    return [warning.code for warning in reply.warnings]


def river_dike(**water):
    """The river bed cuts through the blanket at x = 10. Behind the dike the blanket is 4 m thick."""
    clay = [[10, -4], [100, -4], [100, 0], [75, 0], [60, 5], [55, 5], [40, 0], [22, 0]]
    return {
        "materials": {
            "clay": {"unit_weight": 17, "cohesion": 25, "permeability": 1e-8},
            "sand": {"unit_weight": 20, "friction_angle": 34, "permeability": 1e-4},
        },
        "regions": [
            {"material": "clay", "polygon": clay},
            {"material": "sand", "polygon": [[0, -10], [100, -10], [100, -4], [0, -4]]},
        ],
        "water": water,
        "mesh": {"elements": 400},
    }


def lines(in_river):
    heads = {"sand": [[0, in_river], [12, in_river], [75, 1], [100, 1]]}
    return {"piezometric_line": [[0, 4], [52, 4], [75, 0], [100, 0]], "heads": heads}


@pytest.mark.parametrize("in_river", [3.5, 4])
def test_uplift_is_not_read_where_no_water_flows_up(fem, in_river):
    reply = fem.analyse(river_dike(**lines(in_river)), responses=["uplift_factor"])
    assert reply.responses["uplift_factor"] == pytest.approx(17 * 4 / (9.81 * 5), rel=1e-4)
    assert reply.locations["uplift_factor"].x >= 74.9 and reply.locations["uplift_factor"].y == pytest.approx(-4)


def test_uplift_is_read_under_water_where_the_aquifer_is_higher(fem):
    reply = fem.analyse(river_dike(**lines(5)), responses=["uplift_factor"])
    assert reply.responses["uplift_factor"] == pytest.approx(8 / 9, rel=1e-3)
    assert reply.locations["uplift_factor"].x == pytest.approx(10, abs=0.1)


def test_with_seepage_too_uplift_and_the_exit_gradient_are_on_the_land_side(fem):
    heads = [
        {"head": 4, "line": [[0, -10], [0, -4], [10, -4], [22, 0], [40, 0], [55, 5]]},
        {"head": 0, "line": [[100, -4], [100, -10]]},
    ]
    model = river_dike(seepage={"heads": heads, "seepage_faces": [[[60, 5], [75, 0], [100, 0]]]})
    reply = fem.analyse(model, responses=["uplift_factor", "exit_gradient"])
    # The head falls almost evenly along the sand, from its open end at x = 10 less a way in of 0.44 of its thickness.
    head = 4 * (100 - 75) / (90 + 0.44 * 6 / 2)
    assert reply.responses["uplift_factor"] == pytest.approx(17 * 4 / (9.81 * (4 + head)), rel=0.02)
    assert reply.locations["uplift_factor"].x == pytest.approx(75, abs=1)  # the nearest node
    assert reply.locations["exit_gradient"].x > 65


def test_the_greatest_forces_and_displacements_have_their_places(fem):
    rock = {"unit_weight": 0, "elastic": True, "youngs_modulus": 1e10, "poissons_ratio": 0.2}
    model = {
        "materials": {"rock": rock},
        "regions": [{"material": "rock", "polygon": [[100, 50], [110, 50], [110, 54], [100, 54]]}],
        "structures": {"wall": BEAM | {"line": [[105, 58], [105, 51]]}},
        "loads": [
            {"type": "point", "at": [105, 58], "value": [10, 0]},
            {"type": "pressure", "line": [[101, 54], [102, 54]], "value": 1e4},
        ],
        "mesh": {"elements": 200, "adapt": False},
    }
    found = fem.analyse(model, responses=["wall.max_moment", "wall.max_deflection", "max_settlement"]).locations
    places = {name: (point.x, point.y) for name, point in found.items()}
    assert places["wall.max_moment"] == pytest.approx((105, 54), abs=0.01)
    assert places["wall.max_deflection"] == pytest.approx((105, 58))
    assert places["max_settlement"] == pytest.approx((101.5, 54), abs=0.3)


def ditch_dike(ditch=True, sign=1):
    """The ditch's banks are of a far softer soil than the dike stands on."""
    beside = [[60, -3], [80, -3], [80, 0], *[[72, 0], [71, -1.8], [69, -1.8], [68, 0]] * ditch, [60, 0]]
    polygons = {"clay": [[0, -3], [60, -3], [60, 0], [40, 0], [28, 5], [24, 5], [6, 0], [0, 0]], "mud": beside}
    return {
        "materials": {"clay": {"unit_weight": 17, "cohesion": 20}, "mud": {"unit_weight": 15, "cohesion": 4}},
        "regions": [{"material": name, "polygon": [[sign * x, y] for x, y in p]} for name, p in polygons.items()],
        "mesh": {"elements": 900},
    }


@pytest.mark.parametrize("sign", [1, -1])
def test_a_slip_at_a_ditch_is_local_and_the_main_one_is_that_of_the_dike_alone(fem, sign):
    alone, reply = fem.analyse(ditch_dike(ditch=False)), fem.analyse(ditch_dike(sign=sign))
    assert "shallow_mechanism" in codes(reply) and reply.responses["factor_of_safety"] < 1
    assert reply.main.factor_of_safety == pytest.approx(alone.responses["factor_of_safety"], rel=0.03)
    assert max(abs(reply.main.mechanism.x_from), abs(reply.main.mechanism.x_to)) < 60
    assert "shallow_mechanism" not in codes(alone) and not alone.HasField("main")


def test_a_range_that_holds_only_the_ditch_makes_it_the_main_slope(fem):
    assert "shallow_mechanism" not in codes(fem.analyse(ditch_dike() | {"stability": {"x_range": [61, 80]}}))


def anchored_wall(**keys):
    model = {
        "materials": {"sand": SAND},
        "regions": [
            {"material": "sand", "polygon": [[0, -18], [45, -18], [45, 0], [15, 0], [15, -7], [0, -7]]},
            {"name": "pit", "material": "sand", "polygon": [[0, -7], [15, -7], [15, 0], [0, 0]]},
        ],
        "structures": {
            "wall": BEAM | {"line": [[15, 0], [15, -13]]},
            "tie": {"type": "anchor", "line": [[15, -1.5], [39, -2.5]], "axial_stiffness": 1.6e5, "bond_length": 5},
        },
        "stages": [{"name": "dug", "add": ["wall", "tie"], "remove": ["pit"]}],
        "mesh": {"elements": 700},
    }
    return copy.deepcopy(model | keys)


def with_a_crate(model):
    """Far behind the wall, on more than its patch of sand can bear."""
    model["stages"][0]["add"].append("crate")
    return model | {"loads": [{"name": "crate", "type": "pressure", "line": [[42, 0], [42.3, 0]], "value": 150}]}


def test_a_local_slip_that_collapses_is_named_even_if_only_forces_are_asked_for(fem):
    reply = fem.analyse(with_a_crate(anchored_wall()), responses=["wall.max_moment"])
    assert np.isinf(reply.responses["wall.max_moment"]) and "shallow_mechanism" in codes(reply)
    assert reply.main.factor_of_safety == pytest.approx(fem.factor(anchored_wall()), rel=0.04)


def test_min_depth_keeps_the_forces_of_a_sound_wall(fem):
    forces = ["wall.max_moment", "tie.max_axial"]
    plain = fem.analyse(anchored_wall(), responses=forces).responses
    kept = fem.analyse(with_a_crate(anchored_wall(stability={"min_depth": 2})), responses=forces).responses
    assert dict(kept) == pytest.approx(dict(plain), rel=0.05)


def test_min_depth_does_not_hide_the_collapse_of_the_wall(fem):
    model = with_a_crate(anchored_wall(stability={"min_depth": 2}))
    model["structures"]["wall"]["line"][1] = [15, -9]
    found = fem.analyse(model, responses=["factor_of_safety", "wall.max_moment"]).responses
    assert found["factor_of_safety"] < 1 and np.isinf(found["wall.max_moment"])


@pytest.mark.parametrize(("kh", "warned"), [(-0.15, True), (0.15, False), ("-k", True)])
def test_an_earthquake_into_the_slope_is_warned_of(fem, slope, kh, warned):
    reply = fem.analyse(slope(seismic={"kh": kh}, mesh={"elements": 300}), parameters={"k": 0.1})
    assert ("seismic_stabilises" in codes(reply)) == warned


def test_an_earthquake_on_a_symmetric_dike_is_not(fem, slope):
    model = slope(seismic={"kh": 0.15})
    model["regions"][0]["polygon"] = [[0, 0], [50, 0], [50, 5], [40, 5], [28, 11], [22, 11], [10, 5], [0, 5]]
    assert "seismic_stabilises" not in codes(fem.analyse(model))


@pytest.mark.parametrize(("x_range", "warned"), [([9, 30], True), ([0, 18], True), ([3, 26], False), ([-5, 99], False)])
def test_a_range_that_cuts_the_slip_is_warned_of(fem, slope, x_range, warned):
    reply = fem.analyse(slope(stability={"x_range": x_range}, mesh={"elements": 500}))
    assert ("mechanism_at_limit" in codes(reply)) == warned


@pytest.mark.parametrize(("x", "warned"), [(15, False), (15.05, True), (14.9, True), (17, False)])
def test_an_anchor_that_just_misses_the_wall_is_warned_of_once(fem, x, warned):
    model = anchored_wall()
    model["structures"]["tie"]["line"][0][0] = x
    model["stages"].append({"name": "later"})
    assert codes(fem.check(model)).count("near_miss") == warned


def test_a_slab_that_just_misses_the_wall_is_warned_of_and_one_that_crosses_it_is_not(fem):
    model = anchored_wall()
    for x, warned in (15.1, True), (14.9, False):
        model["structures"]["slab"] = BEAM | {"line": [[x, -0.8], [20, -0.8]]}
        assert ("near_miss" in codes(fem.check(model))) == warned


@pytest.mark.parametrize(
    ("clay", "warned"),
    [
        ({"cohesion": "5 + 0.3 * sigma_v_eff", "drainage": "total_stress"}, True),
        ({"cohesion": "5 + 0.3 * sigma_v_eff"}, True),
        ({"cohesion": "5 + 0.3 * initial_sigma_v_eff", "drainage": "total_stress"}, False),
        ({"cohesion": 5, "friction_angle": 22}, False),
    ],
)
def test_undrained_strength_that_rises_at_once_under_fill_is_warned_of(fem, clay, warned):
    model = {
        "materials": {"fill": {"unit_weight": 20, "friction_angle": 35}, "clay": {"unit_weight": 15, **clay}},
        "regions": [
            {"material": "clay", "polygon": [[0, -8], [60, -8], [60, 0], [0, 0]]},
            {"name": "first", "material": "fill", "polygon": [[0, 0], [27, 0], [21, 2], [0, 2]]},
            {"name": "second", "material": "fill", "polygon": [[0, 2], [21, 2], [15, 4], [0, 4]]},
        ],
        "stages": [{"name": "one", "add": ["first"]}, {"name": "two", "add": ["second"]}],
    }
    warnings = fem.check(model).warnings
    assert [(w.code, w.message.endswith("Likewise in stage two.")) for w in warnings] == [
        ("consolidation_assumed", True)
    ] * warned


@pytest.mark.parametrize(("level", "count"), [(-0.8, 0), (-2.5, 1)])
def test_only_a_line_deep_in_a_blanket_is_warned_of_and_once_for_all_stages(fem, level, count):
    def water(river):
        heads = {"sand": [[0, river], [60, 0]], "clay": "interpolate"}
        return {"piezometric_line": [[0, river], [20, level], [60, level]], "heads": heads}

    model = ditch_dike()
    model["regions"] = [
        {"material": "clay", "polygon": [[0, -5], [60, -5], [60, 0], [0, 0]]},
        {"material": "sand", "polygon": [[0, -9], [60, -9], [60, -5], [0, -5]]},
    ]
    model["materials"] = {"clay": model["materials"]["clay"], "sand": SAND}
    model |= {"water": water(0), "stages": [{"name": f"flood{n}", "water": water(n)} for n in (1, 2)]}
    assert codes(fem.check(model)) == ["line_in_blanket"] * count


@pytest.mark.parametrize("seed", range(60))
def test_a_valid_outline_with_corners_millimetres_apart_is_meshed(fem, seed):
    """The corners lie on the crest, and on the boundary that two regions share."""
    random = np.random.default_rng(seed)

    def heap(x, y):
        return (
            np.array([x, y]) + random.uniform(-1, 1, (random.integers(3, 6), 2)) * random.uniform(2e-3, 1e-2)
        ).tolist()

    while True:
        between = [[0, -2], *heap(30, -2), [55, -2]]
        polygons = [[*between, [55, 0], *heap(23, 5), [0, 0]], [[0, -5], [55, -5], *between[::-1]]]
        if all(shapely.Polygon(polygon).is_valid for polygon in polygons):
            break
    model = {
        "materials": {"clay": {"unit_weight": 18, "cohesion": 8}},
        "regions": [{"material": "clay", "polygon": polygon} for polygon in polygons],
    }
    mesh = fem.analyse(model, mesh_only=True).mesh
    area = shapely.area(shapely.polygons(decode(mesh.nodes)[decode(mesh.triangles)])).sum()
    assert area == pytest.approx(55 * 7.5, rel=2e-3)


def ground(line, soil, **keys):
    outline = [[line[0][0], -8], [line[-1][0], -8], *line[::-1]]
    regions = [{"material": "soil", "polygon": outline}]
    return {"materials": {"soil": {"unit_weight": 18, **soil}}, "regions": regions, "mesh": {"elements": 700}} | keys


FOOTING = {"loads": [{"type": "pressure", "line": [[9, 0], [11, 0]], "value": 150}]}


@pytest.mark.parametrize(
    ("line", "keys", "local"),
    [
        pytest.param(
            [[0, 0], [10, 0], [15, 4], [19, 4], [24, 0], [60, 0], [110, 10]], {}, False, id="dike below a hill"
        ),
        pytest.param([[0, 18], [20, 18], [75, 7], [80, 0], [100, 0]], {}, False, id="road cut in a hillside"),
        pytest.param([[0, 3], [15, 3], [15, 0], [30, 0]], {}, False, id="vertical cut"),
        pytest.param([[0, 0], [31, 0], [33, -1.5], [35, 0], [40, 0]], FOOTING, False, id="footing near a ditch"),
        pytest.param([[0, 0], [20, 0], [80, 1.2]], FOOTING, False, id="footing on a grade"),
        pytest.param([[0, 0], [30, 0], [42, -4], [55, -4]], FOOTING, True, id="footing behind a slope"),
        pytest.param(
            [[0, 0], [5, 0], [10, 1.8], [13, 1.8], [18, 0], [38, 0], [39, -2], [41, -2], [42, 0], [55, 0]],
            {},
            True,
            id="ditch that is deeper than the dike is high",
        ),
    ],
)
def test_a_slip_is_local_only_if_it_leaves_a_slope_standing(fem, line, keys, local):
    soil = {"cohesion": 35} if keys else {"cohesion": 4, "friction_angle": 24}  # with friction, a load's edge slips
    assert fem.analyse(ground(line, soil, **keys)).mechanism.local == local


@pytest.mark.parametrize("load", [110, 114, 135])
def test_with_min_depth_a_section_collapses_just_if_its_factor_is_below_one(fem, load):
    soil = {"cohesion": 20, "youngs_modulus": 1e4, "poissons_ratio": 0.3}
    loads = [{"type": "pressure", "line": [[9, 0], [11, 0]], "value": load}]
    model = ground([[0, 0], [20, 0]], soil, loads=loads, stability={"min_depth": 2}, mesh={"elements": 500})
    found = fem.analyse(model, responses=["factor_of_safety", "max_settlement"]).responses
    assert np.isinf(found["max_settlement"]) == (found["factor_of_safety"] < 1)


def test_a_response_that_still_changes_is_warned_of_though_the_mesh_never_doubled(fem):
    first = len(decode(fem.analyse(anchored_wall(mesh={"elements": 2}), mesh_only=True).mesh.regions))
    reply = fem.analyse(anchored_wall(mesh={"elements": int(1.7 * first)}), responses=["max_displacement"])
    assert "unsettled_response" in codes(reply)


def test_a_slip_under_a_wall_that_stands_is_not_local(fem):
    """A wall on stiff piles, with a load on one side that squeezes the clay out beneath it."""
    pile = {"type": "pile_row", "axial_stiffness": 1e7, "bending_stiffness": 1e5, "diameter": 0.4, "spacing": 20}
    structures = {name: pile | {"line": [[20, 0], [x, -8]]} for name, x in (("left", 16), ("right", 24))}
    structures["wall"] = BEAM | {"line": [[20, 3], [20, -1]]}
    loads = [{"type": "pressure", "line": [[0, 0], [20, 0]], "value": 40}]
    model = ground([[0, 0], [40, 0]], {"cohesion": "6 + max(-2 - y, 0) * 60"}, structures=structures, loads=loads)
    slip = fem.analyse(model).mechanism
    assert slip.x_from < 20 < slip.x_to and not slip.local


def test_a_region_that_its_parameters_leave_no_area_is_named(fem):
    berm = {"name": "berm", "material": "clay", "polygon": [[2, 0], [8, 0], [8, "height"], [2, "height"]]}
    model = {
        "materials": {"clay": {"unit_weight": 18, "cohesion": 20}},
        "regions": [{"material": "clay", "polygon": [[0, -5], [20, -5], [20, 0], [0, 0]]}, berm],
    }
    (notice,) = fem.check(model, parameters={"height": 0}).warnings
    assert notice.code == "region_without_area" and "model.regions[1] (berm)" in notice.message
    assert not fem.check(model, parameters={"height": 1}).warnings
