import copy
from pathlib import Path

import pytest
import yaml

KNOWN = yaml.safe_load(Path(__file__).with_name("known_structures.yaml").read_text(encoding="utf-8"))
STEEL = {"type": "beam", "axial_stiffness": 3e6, "bending_stiffness": 6e4}


def model_of(name):
    return copy.deepcopy(KNOWN[name]["model"])


@pytest.mark.parametrize("name", KNOWN)
def test_known_answers(fem, name):
    """F within 1%, and other responses within 2%, on the default mesh."""
    known = KNOWN[name]["known"]
    found = fem.analyse(KNOWN[name]["model"], responses=tuple(known)).responses
    for response, value in known.items():
        low, high = value if isinstance(value, list) else (value, value)
        share = 0.01 if response == "factor_of_safety" else 0.02
        assert (1 - share) * low <= found[response] <= (1 + share) * high, response


def flood_wall(**wall):
    """A sheet pile in soft clay, with 3 m of water against it."""
    return {
        "materials": {"clay": {"unit_weight": 16, "cohesion": 14, "drainage": "total_stress"}},
        "regions": [{"material": "clay", "polygon": [[-25, -15], [25, -15], [25, 0], [-25, 0]]}],
        "structures": {"wall": {"type": "beam", "line": [[0, 3.5], [0, -5]]} | wall},
        "water": {"piezometric_line": [[-25, 3], [0, 3], [0, 0], [25, 0]]},
    }


def test_water_in_the_gap_weakens_a_flood_wall(fem):
    closed, dry, filled = (fem.factor(flood_wall(gap=gap)) for gap in ("none", "dry", "water"))
    assert closed >= 0.99 * dry and dry > 1.1 * filled
    assert fem.factor(flood_wall()) == pytest.approx(filled, rel=0.005)


def test_still_water_on_both_sides_moves_no_wall(fem):
    assert fem.factor(flood_wall() | {"water": {"piezometric_line": [[-25, 3], [25, 3]]}}) == 100


def test_a_permeable_wall_carries_no_water(fem):
    model = model_of("Wall under water")
    model["structures"]["wall"]["impermeable"] = False
    assert fem.analyse(model, responses=["wall.max_moment"]).responses["wall.max_moment"] < 1e-3


def test_a_wall_is_the_same_mirrored_and_drawn_from_its_other_end(fem):
    mirrored = flood_wall(line=[[0, -5], [0, 3.5]]) | {
        "water": {"piezometric_line": [[-25, 0], [0, 0], [0, 3], [25, 3]]}
    }
    assert fem.factor(mirrored) == pytest.approx(fem.factor(flood_wall()), rel=0.005)


def test_closer_piles_hold_a_slope_better_but_never_as_well_as_a_wall(fem, slope):
    line = [[15, 10], [15, 0]]
    rows = [{"type": "pile_row", "line": line, "diameter": 0.6, "spacing": spacing} for spacing in (40, 10, 1.2)]
    factors = [fem.factor(slope(structures={"it": it})) for it in (*rows, {"type": "beam", "line": line})]
    assert fem.factor(slope()) < factors[0] < factors[1] < factors[2] < 1.02 * factors[3]


def test_given_skin_friction_and_tip_resistance(fem):
    model = model_of("Battered pile pushed into clay")
    model["structures"]["pile"] |= {"skin_friction": 20, "tip_resistance": 135.84}  # with 314.16 on the shaft
    assert fem.factor(model) == pytest.approx(450 / 300, rel=0.002)


def test_a_grouted_anchor_holds_a_wall_up_to_its_capacity(fem):
    model = model_of("Smooth wall whose prop yields")
    model["regions"][0]["polygon"] = [[-8, 0], [12, 0], [12, 5], [-8, 5]]
    model["structures"]["prop"] |= {"line": [[12, 4], [-5, 4]], "capacity": 93.75, "bond_length": 8}
    assert fem.factor(model) == pytest.approx(1.2, rel=0.02)


@pytest.mark.parametrize(
    ("name", "change", "means"),
    [
        (
            "Smooth wall that hinges at its foot",
            {"wall": {"plastic_moment": "m", "interface": "r"}},
            {"m": 125, "r": 0.3},
        ),
        ("Smooth wall whose prop yields", {"prop": {"capacity": "n"}}, {"n": 75}),
        ("Battered pile pushed into clay", {"pile": {"interface": "r", "weight": "w"}}, {"r": 0.6, "w": 5}),
    ],
)
def test_the_gradient_of_the_factor_by_a_structure(fem, name, change, means):
    model = model_of(name)
    for structure, keys in change.items():
        model["structures"][structure] |= keys
    for exact, difference in fem.slopes(model, means, step=0.01, tolerance=1e-6).values():
        assert exact == pytest.approx(difference, rel=0.01)


def test_the_gradient_of_the_factor_by_the_flood(fem):
    model = flood_wall() | {"water": {"piezometric_line": [[-25, "h"], [0, "h"], [0, 0], [25, 0]]}}
    exact, difference = fem.slopes(model, {"h": 3.03}, tolerance=1e-6)["h"]
    assert exact == pytest.approx(difference, rel=0.01)


@pytest.mark.parametrize(
    ("structure", "words"),
    [
        (
            STEEL | {"line": [[25, 8], [25, 12]]},
            "model.structures.it.line: touches nothing that can hold it: it is 3 from",
        ),
        (STEEL | {"line": [[25, 5], [25, 12]]}, "it meets the soil only at (25, 5)"),
        ({"type": "anchor", "line": [[25, 8], [28, 8]]}, "model.structures.it.line: touches nothing"),
        (STEEL | {"line": [[5, 14], [5, 14.001]]}, "model.structures.it.line: is shorter than"),
        (STEEL | {"line": [[5, 14], [8, 10], [8, 14], [5, 10]]}, "crosses itself"),
    ],
)
def test_a_structure_out_of_place_is_refused(fem, slope, structure, words):
    assert words in fem.fault(slope(structures={"it": structure}))


def test_piles_along_a_wall_bend_with_it(fem):
    """Per unit length they are as stiff as the wall, so each of them takes half the moment of 2 m of it."""
    model = model_of("Wall under water")
    piles = {"type": "pile_row", "line": [[5, 3], [5, -2]], "spacing": 2, "diameter": 0.3}
    model["structures"]["piles"] = piles | {"axial_stiffness": 1e8, "bending_stiffness": 2e4}
    found = fem.analyse(model, responses=["wall.max_moment", "piles.max_moment", "wall.max_deflection"]).responses
    expected = {"wall.max_moment": 44.145 / 2, "piles.max_moment": 44.145, "wall.max_deflection": 0.0079461 / 2}
    assert dict(found) == pytest.approx(expected, rel=0.02)


def test_a_beam_along_another_is_refused(fem):
    model = model_of("Wall under water")
    model["structures"]["twin"] = STEEL | {"line": [[5, 1], [5, 2]]}
    assert fem.fault(model).startswith("model.structures.twin.line: runs along model.structures.wall")


@pytest.mark.parametrize("line", [[[12, 5], [12, 0]], [[12, 0], [12, 5]]])
@pytest.mark.parametrize(("push", "holds"), [(-20, True), (20, False)])
def test_piles_on_the_face_of_a_cut_can_lean_on_it_but_not_hang_from_it(fem, line, push, holds):
    model = {
        "materials": {"clay": {"unit_weight": 0, "cohesion": 50}},
        "regions": [{"material": "clay", "polygon": [[0, 0], [12, 0], [12, 5], [0, 5]]}],
        "supports": {"right": "free"},
        "structures": {"piles": {"type": "pile_row", "line": line, "spacing": 1, "diameter": 0.5}},
        "loads": [{"type": "point", "at": [12, 5], "value": [push, 0]}],
        "mesh": {"elements": 300},
    }
    assert (fem.factor(model) > 1) == holds


def test_a_foot_on_the_base_is_pinned_in_a_wide_section_too(fem):
    model = model_of("Smooth wall whose prop yields")
    model["regions"][0]["polygon"] = [[-200, 0], [12, 0], [12, 5], [-200, 5]]
    assert fem.factor(model) == pytest.approx(1.2, rel=0.01)
