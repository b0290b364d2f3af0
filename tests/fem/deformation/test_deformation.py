import numpy as np
import pytest

from geobeta_proto.arrays import decode

SAND = {"unit_weight": 18, "cohesion": 3, "friction_angle": 32, "k0": 0.5, "youngs_modulus": 3e4, "poissons_ratio": 0.3}
WALL = {"type": "beam", "line": [[15, 12], [15, 3]], "axial_stiffness": 3e6, "bending_stiffness": 6e4}


def excavation(lifts, soil=None, wall=None, **keys):
    """4 m deep, beside a wall, in four slices that the stages take in so many lifts."""
    slices = [f"slice{index}" for index in range(4)]
    pit = [
        {"name": name, "material": "soil", "polygon": [[15, 11 - i], [25, 11 - i], [25, 12 - i], [15, 12 - i]]}
        for i, name in enumerate(slices)
    ]
    stages = [{"name": f"dig{i}", "remove": part.tolist()} for i, part in enumerate(np.array_split(slices, lifts))]
    stages[0]["add"] = ["wall"]
    return {
        "materials": {"soil": SAND | (soil or {})},
        "regions": [{"material": "soil", "polygon": [[0, 0], [25, 0], [25, 8], [15, 8], [15, 12], [0, 12]]}, *pit],
        "structures": {"wall": WALL | (wall or {})},
        "stages": stages,
        "mesh": {"elements": 500, "adapt": False},
    } | keys


def responses(fem, model, *names, **case):
    return dict(fem.analyse(model, responses=names, **case).responses)


def test_an_elastic_excavation_does_not_depend_on_the_number_of_lifts(fem):
    names = "max_displacement", "wall.max_moment", "wall.max_deflection"
    models = [excavation(lifts, {"cohesion": 1e4}, {"gap": "none"}) for lifts in (1, 4)]
    mesh = fem.analyse(models[1], mesh_only=True).mesh
    one, four = (fem.evaluate(model, mesh, responses=names).responses for model in models)
    for name in names:
        assert decode(four[name].values) == pytest.approx(decode(one[name].values), rel=1e-6)


def test_a_yielding_excavation_hardly_does(fem):
    one, four = (responses(fem, excavation(n), "wall.max_moment", "wall.max_deflection") for n in (1, 4))
    assert four == pytest.approx(one, rel=0.05)


def cavity(pressure, cohesion, poisson):
    """Of radius 1, in the middle of a square so large that its edges hardly matter."""
    turn = np.linspace(0, 2 * np.pi, 49)[:, None]
    ring = np.hstack([np.sin(turn), np.cos(turn)])
    outer = np.clip(300 * ring, -150, 150)
    halves = [np.vstack([ring[part], outer[part][::-1]]).round(9).tolist() for part in (slice(25), slice(24, 49))]
    soil = {"unit_weight": 0, "cohesion": cohesion, "youngs_modulus": 2e4 * (1 + poisson), "poissons_ratio": poisson}
    return {
        "materials": {"soil": soil},
        "regions": [{"material": "soil", "polygon": half} for half in halves],
        "loads": [{"type": "pressure", "line": ring.round(9).tolist(), "value": pressure}],
    }


@pytest.mark.parametrize("poisson", [0.3, 0.49, 0.499])
def test_an_elastic_cavity_does_not_lock(fem, poisson):
    """Lamé: u = p a / 2G, whatever ν."""
    found = responses(fem, cavity(100, 1000, poisson), "max_displacement")
    assert found["max_displacement"] == pytest.approx(100 / 2e4, rel=0.02)


def test_a_yielding_cavity_does_not_lock(fem):
    """In incompressible clay, u = c a exp(p / c − 1) / 2G."""
    found = responses(fem, cavity(100, 40, 0.499), "max_displacement")
    assert found["max_displacement"] == pytest.approx(40 / 2e4 * np.exp(1.5), rel=0.02)


def test_each_stage_has_its_responses_and_the_factor_is_the_least_so_far(fem):
    model = excavation(2)
    model["stages"].append({"name": "refill", "add": ["slice3", "slice2"]})
    names = [
        f"{stage}.{name}" for stage in ("dig0", "dig1", "refill") for name in ("factor_of_safety", "wall.max_moment")
    ]
    found = responses(fem, model, *names)
    assert found["dig0.factor_of_safety"] > found["dig1.factor_of_safety"] == found["refill.factor_of_safety"]
    assert found["dig0.wall.max_moment"] < found["dig1.wall.max_moment"]
    alone = fem.analyse(model)
    assert alone.responses["factor_of_safety"] == found["dig1.factor_of_safety"]
    assert "earlier_stage_governs" in {warning.code for warning in alone.warnings}


def test_a_deflection_counts_from_the_installation(fem):
    model = excavation(2, {"cohesion": 100})
    model["stages"][0]["add"] = []
    model["stages"].append({"name": "install", "add": ["wall"]})
    found = responses(fem, model, "max_displacement", "wall.max_deflection", "wall.max_moment")
    assert found["wall.max_deflection"] < 1e-3 * found["max_displacement"]
    assert found["wall.max_moment"] < 0.05


def test_a_stage_can_change_a_material(fem):
    column = {"unit_weight": 20, "cohesion": 500, "youngs_modulus": 9000, "poissons_ratio": 0.2}  # M = 10,000
    model = {
        "materials": {"light": column, "heavy": column | {"unit_weight": 22}},
        "regions": [{"name": "all", "material": "light", "polygon": [[0, 0], [5, 0], [5, 10], [0, 10]]}],
        "stages": [{"name": "soak", "materials": {"all": "heavy"}}],
    }
    assert responses(fem, model, "max_settlement")["max_settlement"] == pytest.approx(2 * 10**2 / 2e4, rel=1e-4)


def test_a_sample_that_collapses_is_infinite_and_no_failure_of_the_solver(fem):
    model, names = (
        excavation(2, {"friction_angle": "phi"}),
        ("factor_of_safety", "dig0.max_settlement", "wall.max_moment"),
    )
    given = {"means": {"phi": 32}, "responses": names}
    found = fem.evaluate(model, fem.analyse(model, **given).mesh, {"phi": [32, 12]}, gradients=True, **given)
    factor, earlier, moment = (decode(found.responses[name].values) for name in names)
    assert not found.failures
    assert factor[0] > 1 > factor[1]
    assert np.isfinite([*earlier, moment[0]]).all() and moment[1] == np.inf


@pytest.mark.parametrize("response", ["wall.max_moment", "wall.max_deflection", "max_settlement"])
def test_adjoint_gradients_through_stages(fem, response):
    soil = {"friction_angle": "phi", "youngs_modulus": "e", "poissons_ratio": "nu", "unit_weight": "gamma", "k0": "k"}
    means = {"phi": 32, "e": 3e4, "nu": 0.3, "gamma": 18, "k": 0.6, "ei": 6e4}
    slopes = fem.slopes(excavation(2, soil, {"bending_stiffness": "ei"}), means, response, 5e-3, 1e-6)
    exact, differences = np.array([np.multiply(slopes[name], mean) for name, mean in means.items()]).T
    assert exact == pytest.approx(differences, abs=0.02 * np.abs(differences).max())


def test_the_gradient_by_a_field_of_stiffness_sums_to_that_by_its_mean(fem):
    model, given = excavation(1, {"youngs_modulus": "e"}), {"means": {"e": 3e4}, "responses": ("wall.max_deflection",)}
    mesh = fem.analyse(model, **given).mesh
    field, uniform = (
        decode(
            fem.evaluate(model, mesh, {"e": values}, gradients=True, **given)
            .responses["wall.max_deflection"]
            .gradients["e"]
        )
        for values in (np.full((1, len(decode(mesh.regions))), 3e4), [3e4])
    )
    assert field.sum() == pytest.approx(uniform[0], rel=1e-6) and uniform[0] < 0


def test_a_missing_stiffness_is_named(fem):
    model = excavation(1)
    del model["structures"]["wall"]["bending_stiffness"]
    assert not fem.check(model).faults
    assert fem.fault(model, responses=["wall.max_moment"]).startswith(
        "model.structures.wall.bending_stiffness: is needed"
    )
    del model["materials"]["soil"]["youngs_modulus"]
    assert fem.fault(model, responses=["max_settlement"]).startswith("model.materials.soil.youngs_modulus: is needed")


def test_a_stage_that_undermines_soil_is_refused(fem):
    model = excavation(1)
    model["supports"] = {"right": "free"}
    model["regions"][1]["polygon"] = [[18, 11], [25, 11], [25, 12], [18, 12]]
    model["stages"][0]["remove"] = ["slice1"]
    assert "model.stages[0]: leaves the soil near" in fem.fault(model)


def test_a_collapse_at_the_means_names_its_stage(fem):
    warnings = fem.analyse(excavation(2, {"friction_angle": 12}), responses=["wall.max_moment"]).warnings
    assert [w.message for w in warnings if w.code == "collapsed_stage"] == [
        "At the means, the section collapses in stage dig1."
    ]


@pytest.mark.parametrize("staged", [True, False])
def test_a_wall_that_the_soil_settles_past_is_pointed_out(fem, staged):
    model = excavation(1, {"k0": None})
    model["stages"][0]["add"] = ["wall"] if staged else []
    codes = {warning.code for warning in fem.analyse(model, responses=["wall.max_axial"]).warnings}
    assert ("dragged_by_gravity" in codes) != staged


@pytest.mark.parametrize("own_stage", [True, False])
def test_an_anchor_takes_the_load_of_digging_only_once_it_is_locked_off(fem, own_stage):
    model = excavation(2)
    model["structures"]["prop"] = {
        "type": "anchor",
        "line": [[15, 12], [25, 12]],
        "axial_stiffness": 1e6,
        "prestress": -5,
    }
    if own_stage:
        model["stages"].insert(1, {"name": "jack", "add": ["prop"]})
    else:
        model["stages"][1]["add"] = ["prop"]
    found = fem.analyse(model, responses=["prop.max_axial"])
    assert (found.responses["prop.max_axial"] > 5.2) == own_stage
    assert ("anchor_on_jack" in {warning.code for warning in found.warnings}) != own_stage
