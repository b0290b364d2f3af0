"""Probabilities and warnings of dikes and walls as an engineer draws them."""

import numpy as np
import pytest
from scipy.special import ndtr

import geobeta
from geobeta.spec.document import NewHazard
from geobeta_services.runner.adapters import study

FIELD = {"scale_of_fluctuation": [40, 4]}
NORMAL = {"distribution": "normal", "std": 1}


def dike_with_piping(piping):
    """The uplift factor is 16 · 3 / (9.81 · 4.5) = 1.087 in every sample, and the slope hardly ever fails."""
    model = {
        "materials": {"clay": {"unit_weight": 16, "cohesion": "c"}, "sand": {"unit_weight": 20, "elastic": True}},
        "regions": [
            {"material": "clay", "polygon": [[0, -3], [40, -3], [40, 0], [25, 0], [15, 5], [0, 5]]},
            {"material": "sand", "polygon": [[0, -6], [40, -6], [40, -3], [0, -3]]},
        ],
        "water": {"piezometric_line": [[0, 0], [40, 0]], "heads": {"sand": [[0, 1.5], [40, 1.5]]}},
        "mesh": {"elements": 100, "adapt": False},
    }
    variables = {
        "c": {"distribution": "lognormal", "mean": 30, "cov": 0.1},
        "m": NORMAL | {"mean": 1.2, "std": 0.1},
        "critical": NORMAL | {"mean": 3},
    }
    states = {"slope": "factor_of_safety - 1", "piping": piping}
    return {"version": 1, "parameters": {"flood": 0}, "model": model, "variables": variables, "limit_states": states}


UPLIFT = ndtr(-(1.2 - 9.81 * 4.5 / 48) / 0.1)
KINK = "max(m * uplift_factor - 1, critical - flood)"


@pytest.mark.parametrize("piping", [KINK, "where(m * uplift_factor < 1, critical, 1)"])
def test_a_rare_governing_mode_at_a_kink_or_a_jump_has_its_pf_and_its_importance(run, piping):
    result, _ = run(dike_with_piping(piping), seed=1)
    assert result.system.pf == pytest.approx(UPLIFT * ndtr(-3), rel=0.3)
    for state in result.system, result.limit_states["piping"]:
        assert state.importance["c"] < 0.05 and min(state.importance["m"], state.importance["critical"]) > 0.3
        assert not {"m", "critical"} & {*(state.negligible or ())}


@pytest.mark.parametrize(("flood", "m"), [(0, 1.2), (2.4, 1.0)])
def test_the_design_point_at_a_kink_is_where_both_conditions_just_fail(run, flood, m):
    document = dike_with_piping(KINK) | {"parameters": {"flood": flood}}
    document["variables"]["m"]["mean"] = m
    [point] = run(document, seed=1)[0].limit_states["piping"].design_points
    assert (point.values["m"], point.values["critical"]) == pytest.approx((9.81 * 4.5 / 48, flood), abs=0.02)


def test_such_a_mode_is_in_the_yearly_pf(run):
    hazard = {"flood": NORMAL | {"mean": -0.5, "std": 0.5}}
    result, _ = run(dike_with_piping(KINK) | {"hazard": hazard}, seed=1)
    assert result.annual.pf == pytest.approx(UPLIFT * ndtr(-3.5 / np.hypot(1, 0.5)), rel=0.3)


@pytest.mark.parametrize("method", ["form", "auto"])
def test_collapse_is_corrected_for_the_mesh_whether_or_not_f_is_asked_for(run, slope, method):
    """No settlement short of collapse is as large as 100 m. F is 1.334 at cu = 23, and in proportion to cu."""
    soil, states = {"youngs_modulus": 1e4, "poissons_ratio": 0.3}, {"g": {"capacity": 100, "demand": "max_settlement"}}
    document = slope({"mean": 27, "cov": 0.15}, soil=soil, limit_states=states)
    spread = np.sqrt(np.log1p(0.15**2))
    exact = (np.log(1.334 * 27 / 23) - spread**2 / 2) / spread
    for responses in [], ["factor_of_safety"]:
        result, _ = run(document | {"responses": responses}, type=method, seed=1)
        assert result.mesh.correction / spread > 0.2  # so the correction is needed
        assert result.system.beta == pytest.approx(exact, abs=0.1)
        assert result.limit_states["g"].collapse_share == pytest.approx(1, abs=0.02)
        assert set(result.statistics) <= {"max_settlement", *responses}


def test_the_share_of_collapse_is_small_where_the_stiffness_decides(run, slope):
    document = slope({"mean": 40, "cov": 0.15}, soil={"youngs_modulus": "stiffness", "poissons_ratio": 0.3})
    document["variables"]["stiffness"] = {"distribution": "lognormal", "mean": 1e4, "cov": 0.3}
    document["model"]["loads"] = [{"type": "pressure", "line": [[0, 10], [8, 10]], "value": 10}]
    document["limit_states"] = {"settles": "0.012 - max_settlement", "slides": "factor_of_safety - 1"}
    states = run(document, type="form")[0].limit_states
    assert 0 < states["settles"].collapse_share == pytest.approx(states["slides"].pf / states["settles"].pf, rel=0.1)
    assert states["settles"].collapse_share < 0.1 and states["slides"].collapse_share is None


@pytest.mark.parametrize("more", [{"trend": {"gradient": 1e-6, "top": 10}}, {"observations": [[25, 1, 23, 100]]}])
def test_a_trend_or_an_observation_keeps_the_solver_s_warnings(run, slope, more):
    plain, warnings = run(slope({"field": FIELD}), type="deterministic")
    result, kept = run(slope({"field": FIELD | more}), type="deterministic")
    assert kept == warnings and {"coarse_mesh", "tension"} <= set(kept)
    assert result.responses == pytest.approx(plain.responses, rel=1e-3)


def test_the_mesh_is_adapted_for_a_trend_as_for_the_same_strength_in_an_expression(run, slope):
    soil, keys = {"youngs_modulus": 1e4, "poissons_ratio": 0.3}, {"responses": ["factor_of_safety", "max_displacement"]}
    trend = slope({"mean": 8, "field": FIELD | {"trend": {"gradient": 3, "top": 10}}}, {"elements": 500}, soil, **keys)
    formula = slope({"mean": 8}, {"elements": 500}, soil | {"cohesion": "cu + 3 * (10 - y)"}, **keys)
    for document in trend, formula:  # with 8 kPa throughout, it would collapse
        document["model"]["loads"] = [{"type": "pressure", "line": [[0, 10], [8, 10]], "value": 2}]
    ours, theirs = (run(document, type="deterministic")[0] for document in (trend, formula))
    assert ours.responses == pytest.approx(theirs.responses, rel=0.03)  # a field is constant in each element


def test_the_two_errors_of_the_mesh_are_told_apart(run, slope):
    at_means, result = run(slope(), type="deterministic")[0], run(slope(), type="form")[0]
    assert result.mesh.error_at_means == at_means.mesh.error != result.mesh.error
    assert [[w.severity for w in r.warnings if w.code == "coarse_mesh"] for r in (at_means, result)] == [
        ["serious"],
        ["info"],
    ]


def test_failing_samples_that_slip_locally_are_warned_of_though_the_means_do_not(run, slope):
    document = slope({"mean": 20, "cov": 0.6}, {"elements": 300}, {"cohesion": 40})
    document["model"]["materials"]["mud"] = {"unit_weight": 15, "cohesion": "cu"}
    ditch = [[30, 0], [45, 0], [45, 5], [39, 5], [38, 3], [36, 3], [35, 5], [30, 5]]
    document["model"]["regions"].append({"material": "mud", "polygon": ditch})
    assert {"local_failures", "shallow_mechanism"} & set(run(document, seed=1, target_cov=0.3)[1]) == {"local_failures"}


def test_a_warning_of_the_model_under_the_load_that_matters_is_given(run, slope):
    document = slope(
        {"mean": 28, "cov": 0.1}, parameters={"kh": 0}, hazard={"kh": NORMAL | {"mean": -0.05, "std": 0.01}}
    )
    document["model"]["seismic"] = {"kh": "kh"}
    assert "for the fragility curve" in run(document, type="form")[1]["seismic_stabilises"]


@pytest.mark.parametrize(("mean", "std", "side"), [(7, 1.6, "below"), (5.2, 0.1, "above"), (4.1, 0.1, None)])
def test_a_yearly_pf_from_outside_the_table_is_warned_of(run, backends, mean, std, side):
    hazard = {"h": {"return_periods": [[10, 3.2], [100, 3.9], [10_000, 5]]}}
    variables = {"r": NORMAL | {"mean": mean, "std": std}}
    document = {"version": 1, "parameters": {"h": 4}, "variables": variables, "limit_states": {"g": "r - h"}}
    result, warnings = run(document | {"hazard": hazard}, seed=1)
    outcome = geobeta.AnalysisResult(id="", status="succeeded", results=[result])
    again = study.under(NewHazard(hazard=hazard), outcome, 0, backends).warnings
    assert (f"from {side}" in warnings.get("hazard_extrapolated", "")) == (side is not None)
    assert ("hazard_extrapolated" in warnings) == any(w.code == "hazard_extrapolated" for w in again) == bool(side)
