"""Whole studies of walls, stages and seepage."""

import numpy as np
import pytest
from scipy.special import ndtr

from geobeta_services.study.finite_element import FiniteElementProblem


def lognormal(mean, cov):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


def below(value, mean, cov):
    """The probability that a lognormal is below a value."""
    spread = np.sqrt(np.log1p(cov**2))
    return ndtr(np.log(value / mean) / spread + spread / 2)


def test_a_prop_of_uncertain_capacity_fails_as_rankine_says(run):
    """A smooth wall, pinned at its foot: the prop carries Ka γ H² / 6."""
    wall = {"type": "beam", "line": [[12, 0], [12, 6]], "interface": 0}
    model = {
        "materials": {"sand": {"unit_weight": 18, "friction_angle": "phi"}},
        "regions": [{"material": "sand", "polygon": [[0, 0], [12, 0], [12, 6], [0, 6]]}],
        "supports": {"right": "free"},
        "structures": {"wall": wall, "prop": {"type": "anchor", "line": [[12, 6], [16, 6]], "capacity": "yield_force"}},
        "mesh": {"elements": 100},
    }
    variables = {"phi": {"distribution": "normal", "mean": 35, "std": 3}, "yield_force": lognormal(70, 0.2)}
    result, _ = run({"version": 1, "model": model, "variables": variables}, target_cov=0.05)
    u, weights = np.polynomial.hermite_e.hermegauss(40)
    forces = np.tan(np.radians(45 - (35 + 3 * u) / 2)) ** 2 * 18 * 6**2 / 6
    low, high = result.system.interval
    assert result.method == "mechanisms"
    assert low < np.average(below(forces, 70, 0.2), weights=weights) < high < 3 * low


@pytest.fixture
def cut():
    """A vertical cut in clay, dug in two lifts. It stands while cu > γH / 3.78."""
    clay = {"unit_weight": 20, "cohesion": "cu", "youngs_modulus": "E", "poissons_ratio": 0.3}
    model = {
        "materials": {"clay": clay},
        "regions": [
            {"material": "clay", "polygon": [[0, 0], [14, 0], [14, 6], [5, 6], [5, 2], [0, 2]]},
            {"material": "clay", "name": "upper", "polygon": [[0, 4], [5, 4], [5, 6], [0, 6]]},
            {"material": "clay", "name": "lower", "polygon": [[0, 2], [5, 2], [5, 4], [0, 4]]},
        ],
        "stages": [{"name": "first", "remove": ["upper"]}, {"name": "second", "remove": ["lower"]}],
        "mesh": {"elements": 90},
    }
    # At the means nothing warns of the second: only a collapse can reach so large a displacement.
    states = {"stability": "factor_of_safety - 1", "movement": "1000 - max_displacement"}
    variables = {"cu": lognormal(32, 0.3), "E": lognormal(2e4, 0.3)}
    return {"version": 1, "model": model, "variables": variables, "limit_states": states}


def test_a_collapse_fails_displacements_from_its_stage_on_and_is_no_error(run, cut):
    cut["limit_states"] |= {"early": "1000 - first.max_displacement", "perverse": "max_displacement + 1"}
    result, warnings = run(cut, type="monte_carlo", samples=60)
    pf = {name: state.pf for name, state in result.limit_states.items()}
    assert pf["movement"] == pf["perverse"] == pf["stability"] > pf["early"] == 0
    assert f"{round(60 * pf['stability'])} of 60 solves" in warnings["collapsed"]
    assert not {"failed_solves", "undefined_samples"} & warnings.keys()
    assert result.responses.keys() == {"factor_of_safety", "max_displacement", "first"}
    assert 0 < result.responses["first"]["max_displacement"] < 0.1
    assert result.statistics["max_displacement"].mean < 0.1
    assert result.statistics["max_displacement"].design_high is None
    assert result.evaluations == 60


def test_a_search_finds_a_collapse_that_no_gradient_points_to(run, cut):
    cut["variables"]["cu"]["mean"] = 60
    result, _ = run(cut, type="form")
    assert result.limit_states["movement"].beta == pytest.approx(result.limit_states["stability"].beta, abs=0.02)
    assert result.limit_states["movement"].design_point["cu"] == pytest.approx(20 * 4 / 3.78, rel=0.08)
    assert "collapse_left_out" in run(cut, type="fosm")[1]


def test_a_collapse_at_the_means_is_an_answer(run, cut):
    cut["variables"]["cu"]["mean"] = 15
    result, warnings = run(cut, type="deterministic")
    assert result.responses["max_displacement"] is None and result.responses["factor_of_safety"] < 1
    assert "collapsed_at_means" in warnings


def test_an_interval_allows_for_what_the_mesh_does_to_seepage(run):
    """A sheet pile through half of a layer lets through k H / 2 (Harr 1962); a coarse mesh makes that more."""
    heads = [{"head": 20, "line": [[-50, 10], [0, 10]]}, {"head": 10, "line": [[0, 10], [50, 10]]}]
    model = {
        "materials": {"sand": {"unit_weight": 20, "permeability": "k"}},
        "regions": [{"material": "sand", "polygon": [[-50, 0], [50, 0], [50, 10], [-50, 10]]}],
        "water": {"seepage": {"heads": heads, "cutoffs": [[[0, 10], [0, 5]]]}},
        "mesh": {"elements": 60, "adapt": False},
    }
    document = {"version": 1, "model": model, "variables": {"k": lognormal(1e-5, 0.1)}}
    result, warnings = run(document | {"limit_states": {"leak": "7e-5 - discharge"}}, target_cov=0.05)
    exact, found = 1 - below(1.4e-5, 1e-5, 0.1), result.limit_states["leak"]
    assert found.pf > 1.3 * exact
    assert found.interval[0] < exact < found.interval[1]
    assert result.diagnostics["leak.mesh_beta_shift"] > 0.1 and "mesh_not_corrected" in warnings


def test_a_displacement_that_is_only_reported_leaves_the_mechanisms_to_find_pf(run, cut):
    cut |= {
        "limit_states": {"stability": "factor_of_safety - 1"},
        "responses": ["factor_of_safety", "max_displacement"],
    }
    result, _ = run(cut, seed=1)
    critical = 32 / (result.responses["factor_of_safety"] * (1 - result.mesh.correction))
    assert result.method == "mechanisms"
    assert result.system.pf == pytest.approx(below(critical, 32, 0.3), rel=0.25)
    assert result.statistics["max_displacement"].mean == pytest.approx(result.responses["max_displacement"], rel=0.6)


def test_such_a_displacement_has_no_design_value_where_the_section_has_collapsed(run, cut):
    cut |= {
        "limit_states": {"stability": "factor_of_safety - 1"},
        "responses": ["factor_of_safety", "max_displacement"],
    }
    cut["variables"]["cu"] = lognormal(50, 0.3)
    result, warnings = run(cut, seed=1, target_pf=1e-4)
    assert 1e-3 < result.system.pf < 1e-2
    assert result.statistics["max_displacement"].design_high is None
    assert "collapsed" in warnings


def test_form_corrects_a_collapse_at_the_medians_for_the_mesh(run, cut):
    """F at the medians is above 1 on the mesh, and below 1 once it is corrected."""
    first, _ = run(cut, type="form")
    cut["variables"]["cu"]["mean"] *= 1.044 * (1 + first.mesh.correction / 2) / first.responses["factor_of_safety"]
    pf = {name: state.pf for name, state in run(cut, type="form")[0].limit_states.items()}
    assert pf["stability"] > 0.5
    assert pf["movement"] == pytest.approx(pf["stability"], rel=0.02)


def test_a_search_solves_only_the_responses_of_its_limit_state(case, cut, fem, monkeypatch):
    cut["limit_states"]["stiffness"] = "E - 1e4"
    problem, u, asked = FiniteElementProblem.at(case(cut)), np.array([[0.5, -1.0]]), []
    whole, evaluate = problem.evaluate(u, gradient=True), fem.Evaluate
    monkeypatch.setattr(
        fem, "Evaluate", lambda call, context: asked.append(call.case.responses) or evaluate(call, context)
    )
    for column in range(3):
        part = problem.evaluate_some([column], u, gradient=True)
        assert part.g == pytest.approx(whole.g[:, [column]])
        assert part.gradient == pytest.approx(whole.gradient[:, [column]])
    assert asked == [["factor_of_safety"], ["max_displacement"]]
