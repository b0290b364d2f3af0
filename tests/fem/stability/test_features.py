"""Water, loads, supports, the choice of slips, and answers in words."""

import numpy as np
import pytest

from geobeta_proto.arrays import decode


def codes(answer):
    return {warning.code for warning in answer.warnings}


def block(soil, width=2, height=4, **keys):
    polygon = [[0, 0], [width, 0], [width, height], [0, height]]
    return {"materials": {"soil": soil}, "regions": [{"material": "soil", "polygon": polygon}]} | keys


def levee(head, blanket=None):
    return {
        "materials": {
            "clay": {"unit_weight": 16, "cohesion": 25, "drainage": "total_stress"} | (blanket or {}),
            "sand": {"unit_weight": 20, "friction_angle": 32},
        },
        "regions": [
            {"material": "sand", "polygon": [[0, -9], [50, -9], [50, -4], [0, -4]]},
            {"material": "clay", "polygon": [[0, -4], [50, -4], [50, 0], [24, 0], [12, 4], [0, 4]]},
        ],
        "water": {"heads": {"sand": [[0, head], [50, head]], "clay": "interpolate"}},
    }


def test_still_water_acts_as_buoyancy_at_any_depth(fem, slope):
    mesh = fem.analyse(slope(), 0.05).mesh
    drowned = slope({"saturated_unit_weight": 29.81}, water={"piezometric_line": [[30, 500], [0, 500]]})
    assert fem.factor_on(drowned, mesh) == pytest.approx(fem.factor_on(slope(), mesh), rel=1e-5)


def test_total_stress_ignores_pore_pressure_but_not_the_pond(fem, slope):
    clay = {"cohesion": 50, "friction_angle": 0, "drainage": "total_stress"}
    mesh = fem.analyse(slope(clay), 0.05).mesh
    dry = fem.factor_on(slope(clay), mesh)
    inside = slope(clay, water={"piezometric_line": [[0, 14], [10, 14], [20, 4], [30, 4]]})
    drowned = slope(clay, water={"piezometric_line": [[0, 20], [30, 20]]})
    assert fem.factor_on(inside, mesh) == pytest.approx(dry, rel=2e-4)
    assert fem.factor_on(drowned, mesh) == pytest.approx(dry * 20 / (20 - 9.81), rel=5e-4)


def test_the_columns_effective_weight_is_what_geometry_says(fem, slope):
    keys = {"water": {"piezometric_line": [[0, 8], [30, 8]]}}
    soil = {"saturated_unit_weight": 22, "friction_angle": 0, "drainage": "total_stress"}
    ground = "min(15, max(5, 25 - x))"
    by_hand = f"20 * max({ground} - max(y, 8), 0) + (22 - 9.81) * max(min({ground}, 8) - y, 0)"
    model = slope(soil | {"cohesion": "5 + 0.3 * sigma_v_eff + 0.1 * pore_pressure"}, **keys)
    same = slope(soil | {"cohesion": f"5 + 0.3 * ({by_hand}) + 0.981 * max(8 - y, 0)"}, **keys)
    mesh = fem.analyse(model, 0.05).mesh
    assert fem.factor_on(model, mesh, tolerance=1e-7) == pytest.approx(
        fem.factor_on(same, mesh, tolerance=1e-7), rel=1e-6
    )


def test_uplift_is_the_blankets_weight_over_the_aquifers_pressure(fem):
    found = fem.analyse(levee(1.5), responses=["uplift_factor"])
    assert found.responses["uplift_factor"] == pytest.approx(16 * 4 / (9.81 * 5.5), rel=1e-6)


def test_uplift_weakens_a_levee_without_making_its_factor_zero(fem):
    both = {"responses": ["factor_of_safety", "uplift_factor"], "tolerance": 0.03}
    low, lifted = fem.analyse(levee(-1), **both), fem.analyse(levee(3.5), **both)
    assert lifted.responses["uplift_factor"] < 1 and "uplift" in codes(lifted)
    assert 0.5 < lifted.responses["factor_of_safety"] < 0.95 * low.responses["factor_of_safety"]


def test_a_blankets_pressure_is_linear_in_depth(fem):
    model = levee(1.0, {"cohesion": "10 + 0.2 * pore_pressure"})
    ground = "min(4, max(0, (24 - x) / 3))"
    same = levee(1.0, {"cohesion": f"10 + 0.2 * 9.81 * 5 * ({ground} - y) / ({ground} + 4)"})
    mesh = fem.analyse(model, 0.05).mesh
    assert fem.factor_on(model, mesh, tolerance=1e-7) == pytest.approx(
        fem.factor_on(same, mesh, tolerance=1e-7), rel=1e-6
    )


def test_unconfined_compression_on_rollers(fem):
    keys = {"supports": {"base": "roller", "right": "free"}}
    keys["loads"] = [{"type": "pressure", "line": [[0, 4], [2, 4]], "value": 50}]
    assert fem.factor(block({"unit_weight": 0, "cohesion": 40}, **keys)) == pytest.approx(2 * 40 / 50, rel=1e-3)


def test_a_tension_cut_off_holds_only_up_to_its_strength(fem):
    def pulled(force):
        load = {"type": "point", "at": [1, 4], "value": [0, force], "width": 2}
        soil = {"unit_weight": 0, "cohesion": 40, "tensile_strength": 10}
        return fem.analyse(block(soil, supports={"base": "roller", "right": "free"}, loads=[load]))

    assert pulled(19).responses["factor_of_safety"] == pytest.approx(2 * 40 / 9.5, rel=1e-3)
    assert pulled(21).responses["factor_of_safety"] == 0
    assert "cannot_stand" in codes(pulled(21))


def test_leaning_on_tension_is_reported(fem, slope):
    clay = {"cohesion": 60, "friction_angle": 0}
    cut = {"regions": [{"material": "soil", "polygon": [[0, 0], [20, 0], [20, 3], [12, 3], [12, 8], [0, 8]]}]}
    whole, cracked = (
        fem.analyse(slope(clay, **cut), 0.03),
        fem.analyse(slope(clay | {"tensile_strength": 0}, **cut), 0.03),
    )
    assert "tension" in codes(whole) - codes(cracked)
    assert cracked.responses["factor_of_safety"] < 0.9 * whole.responses["factor_of_safety"]


def test_a_rigid_block_slides_on_a_thin_seam(fem):
    model = {
        "materials": {"concrete": {"unit_weight": 24, "elastic": True}, "seam": {"unit_weight": 0, "cohesion": 30}},
        "regions": [
            {"material": "seam", "polygon": [[0, 0], [10, 0], [10, 0.02], [0, 0.02]]},
            {"material": "concrete", "polygon": [[0, 0.02], [10, 0.02], [10, 1], [0, 1]]},
        ],
        "supports": {"left": "free", "right": "free"},
        "seismic": {"kh": 0.5},
    }
    assert fem.factor(model) == pytest.approx(30 / (0.5 * 24 * 0.98), rel=0.01)


@pytest.mark.parametrize("water", [None, {"piezometric_line": [[0, 2.7], [20, 2.7]]}])
def test_level_sand_cannot_fail(fem, water):
    found = fem.analyse(block({"unit_weight": 17, "saturated_unit_weight": 20, "friction_angle": 30}, 20, water=water))
    assert found.responses["factor_of_safety"] == 100
    assert "cannot_fail" in codes(found) and not found.HasField("mechanism")


def test_quicksand_cannot_stand(fem, slope):
    found = fem.analyse(slope({"cohesion": 0, "ru": 0.9}))
    assert found.responses["factor_of_safety"] == 0 and "cannot_stand" in codes(found)


def test_x_range_leaves_out_the_steeper_side(fem, slope):
    dyke = [{"material": "soil", "polygon": [[0, 0], [40, 0], [40, 2], [34, 2], [18, 6], [14, 6], [6, 2], [0, 2]]}]
    found = fem.analyse(slope({"cohesion": 0}, regions=dyke, stability={"x_range": [15, 40]}))
    assert found.responses["factor_of_safety"] == pytest.approx(4 * np.tan(np.radians(30)), rel=0.01)
    assert found.mechanism.x_from >= 15


def test_min_depth_finds_the_deep_slip_behind_a_cohesionless_skin(fem):
    """The deep slip in the clay is found by itself once the sand is given a little cohesion."""

    def embankment(cohesion, **keys):
        return {
            "materials": {
                "sand": {"unit_weight": 19, "friction_angle": 30, "cohesion": cohesion},
                "clay": {"unit_weight": 17, "cohesion": 27},
            },
            "regions": [
                {"material": "sand", "polygon": [[0, 6], [30, 6], [20, 11], [0, 11]]},
                {"material": "clay", "polygon": [[0, 0], [45, 0], [45, 6], [0, 6]]},
            ],
        } | keys

    skin, deep = fem.analyse(embankment(0)), fem.analyse(embankment(0, stability={"min_depth": 4}))
    assert "shallow_mechanism" in codes(skin) and deep.mechanism.depth > 4
    some, more = fem.factor(embankment(4)), fem.factor(embankment(8))
    assert deep.responses["factor_of_safety"] == pytest.approx(2 * some - more, rel=0.01)


def test_samples_out_of_range_are_clipped_and_undefined_ones_fail_alone(fem, slope):
    model, means = slope({"cohesion": "c", "unit_weight": "20 * sqrt(k)"}), {"c": 10, "k": 1}
    mesh = fem.analyse(model, 0.1, means=means).mesh
    found = fem.evaluate(model, mesh, {"c": [0, -5, 10], "k": [1, 1, -1]}, means, gradients=True)
    at_zero, below, undefined = decode(found.responses["factor_of_safety"].values)
    assert at_zero == below and np.isnan(undefined)
    assert decode(found.clipped["model.materials.soil.cohesion"]).tolist() == [0, 1, 0]
    assert list(found.failures) == [2] and "model.materials.soil.unit_weight" in found.failures[2]
    by_cohesion = decode(found.responses["factor_of_safety"].gradients["c"])
    assert by_cohesion[0] > 0 and by_cohesion[1] == 0


def test_a_mesh_of_another_section_is_refused(fem, slope):
    mesh = fem.analyse(block({"unit_weight": 20, "cohesion": 5}), mesh_only=True).mesh
    with pytest.raises(fem.Aborted, match="INVALID_ARGUMENT: the mesh does not fill"):
        fem.evaluate(slope(), mesh)
