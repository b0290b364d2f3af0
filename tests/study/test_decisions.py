"""Designs, partial factors and soundings, against closed forms."""

import numpy as np
import pytest
from benchmarks.decisions import BAR, exact_bar, lognormal, normal_of
from scipy.special import ndtr

import geobeta

F = "factor_of_safety"
HEIGHT = {
    "version": 1,
    "parameters": {"crest": 3, "flood": 2, "sag": 0},
    "variables": {"waves": {"distribution": "normal", "mean": 0, "std": 0.3}},
    "limit_states": {"overflow": "crest - sag - flood - waves"},
    "target": {"beta": 3},
    "design": {"vary": {"crest": [2, 7]}, "minimise": "crest"},
}
FLOOD = {"hazard": {"flood": {"distribution": "normal", "mean": 2, "std": 0.4}}}


def test_a_design_truly_meets_its_target_at_nearly_the_least_cost(run):
    result, _ = run(BAR, seed=1)
    beta, least = exact_bar(**result.design.parameters)
    assert beta >= 3.5 and least <= result.design.cost <= 1.03 * least and result.verdict == "meets"
    assert result.parameters == result.design.parameters and any(trial.full for trial in result.design.trials)


def test_a_design_for_a_year(run):
    result, _ = run(HEIGHT | FLOOD, seed=1)
    assert 3.5 <= result.design.parameters["crest"] <= 3.55 and result.target.yearly


def test_a_design_for_the_weighted_scenarios(run):
    scenarios = [{"name": "firm", "probability": 0.9}, {"name": "soft", "probability": 0.1, "parameters": {"sag": 0.6}}]
    crest = run(HEIGHT | {"scenarios": scenarios}, seed=1)[0].design.parameters["crest"]
    assert 0.6 <= (0.9 * ndtr((2 - crest) / 0.3) + 0.1 * ndtr((2.6 - crest) / 0.3)) / ndtr(-3) <= 1


def test_a_design_for_the_whole_length(run):
    variables = {"waves": HEIGHT["variables"]["waves"] | {"along": 100}}
    beta = (run(HEIGHT | {"variables": variables, "length": 2000}, seed=1)[0].design.parameters["crest"] - 2) / 0.3
    assert 0.6 <= (ndtr(-beta) + 20 / np.sqrt(2 * np.pi) * np.exp(-(beta**2) / 2)) / ndtr(-3) <= 1


def test_if_nothing_meets_the_target_the_best_is_given(run):
    result, warnings = run(HEIGHT | {"design": {"vary": {"crest": [2, 2.5]}, "minimise": "crest"}}, seed=1)
    assert (result.design.found, result.design.parameters, result.verdict) == (False, {"crest": 2.5}, "misses")
    assert "no_design_found" in warnings and result.design.at_limits == ["crest"]


def test_the_cheapest_end_is_taken_if_it_meets_the_target(run):
    result, _ = run(HEIGHT | {"design": {"vary": {"crest": [3.2, 5]}, "minimise": "crest"}}, seed=1)
    assert result.design.parameters == {"crest": 3.2} and result.verdict == "meets"


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ({"target": None}, "target"),
        ({"sweep": {"sag": [0, 1]}}, "sweep"),
        ({"design": {"vary": {"crst": [2, 7]}, "minimise": "crest"}}, "design.vary.crst"),
        ({"design": {"vary": {"crest": [2, 7]}, "minimise": "sag"}}, "design.minimise"),
        ({"design": {"vary": {"crest": [2, 7]}, "minimise": "crest + waves"}}, "design.minimise"),
        ({"partial_factors": "ec7-da1-2"}, "partial_factors"),
        ({"investigation": {}}, "investigation"),
    ],
)
def test_a_decision_that_cannot_be_made_is_refused_at_its_place(change, place):
    with pytest.raises(geobeta.InputError, match=place):
        geobeta.validate({key: value for key, value in (HEIGHT | change).items() if value is not None})


def with_berm(slope, width):
    document = slope(parameters={"width": width})
    berm = [[20, 5], ["20 + width", 5], ["16 + width", 7], [16, 7]]
    document["model"]["regions"].append({"material": "clay", "polygon": berm})
    return document


def test_a_berm_of_no_width_is_no_berm(run, slope):
    plain, none, wide = (
        run(one, type="deterministic")[0].responses[F] for one in (slope(), with_berm(slope, 0), with_berm(slope, 5))
    )
    assert none == pytest.approx(plain, rel=1e-6) and wide > 1.02 * plain


def test_a_design_of_a_section_stands_at_the_target_s_quantile(run, slope):
    """F is proportional to the strength, which a parameter scales."""
    design = {"vary": {"scale": [1, 4]}, "minimise": "scale"}
    document = slope({"mean": "23 * scale"}, parameters={"scale": 1}, target={"beta": 3}, design=design)
    result, _ = run(document, seed=1)
    mean, std = normal_of(result.responses[F], 0.3)
    assert result.design.found and 3 <= mean / std <= 3.35


def test_the_undrained_factor_acts_on_the_characteristic_strength(run, slope):
    result, warnings = run(slope({"characteristic": 18}, partial_factors="ec7-da1-2"), type="deterministic")
    assert result.factored.responses[F] == pytest.approx(result.responses[F] * 18 / 23 / 1.4, rel=2e-3)
    assert result.factored.design_values == {"materials.clay.cohesion": (18, pytest.approx(18 / 1.4))}
    assert "no_characteristic_value" not in warnings


def test_the_factors_of_a_drained_soil_divide_its_factor_of_safety(run, slope):
    result, warnings = run(slope(soil={"friction_angle": 20}, partial_factors="ec7-da1-2"), type="deterministic")
    assert result.factored.responses[F] == pytest.approx(result.responses[F] / 1.25, rel=2e-3)
    assert result.factored.means_taken == ["cu"] and "no_characteristic_value" in warnings


def test_only_variable_loads_are_factored(run, slope):
    def loaded(first, **more):
        document = slope(**more)
        document["model"]["loads"] = [
            {"type": "pressure", "line": [[4, 10], [7, 10]], "value": first, "variable": True},
            {"type": "pressure", "line": [[7, 10], [10, 10]], "value": 20},
        ]
        return run(document, type="deterministic")[0]

    factored = loaded(20, partial_factors={"variable_loads": 1.5}).factored
    assert factored.responses[F] == pytest.approx(loaded(30).responses[F], rel=2e-3)


def test_a_sounding_of_uniform_soil_removes_what_its_errors_allow(run, slope):
    """Ten readings of one lognormal, each with its own error and all with one bias."""
    asked = {"places": [5], "spacing": 1, "error": 0.2, "bias": 0.1}
    (place,) = run(slope(investigation=asked), type="form")[0].investigation.places
    variance = normal_of(23, 0.3)[1] ** 2
    assert place.variance_removed == pytest.approx(variance / (variance + 0.1**2 + 0.2**2 / 10), rel=1e-3)


def test_a_sounding_reads_the_strength_on_its_own_side_of_the_water(run, slope):
    """Of the ten readings, six lie above the water."""
    asked = {"places": [5], "spacing": 1, "error": 0.2, "bias": 0}
    document = slope(soil={"cohesion": 23, "above_water": {"cohesion": "cu"}}, investigation=asked)
    document["model"]["water"] = {"piezometric_line": [[0, 4], [30, 4]]}
    (place,) = run(document, type="form")[0].investigation.places
    variance = normal_of(23, 0.3)[1] ** 2
    assert place.variance_removed == pytest.approx(variance / (variance + 0.2**2 / 6), rel=1e-3)


def test_a_sounding_through_the_slip_tells_most(run, slope):
    field = {"field": {"scale_of_fluctuation": [6, 3]}}
    places = run(slope(field, investigation={"places": [29.5, 12]}), type="form")[0].investigation.places
    assert places[0].x == 12 and places[0].variance_removed > 3 * places[1].variance_removed


def test_uncertainty_that_no_sounding_helps_is_named(run, slope):
    document = slope({"cov": 0.05}, investigation={}, limit_states={"slip": "factor_of_safety / m - 1"})
    document["variables"]["m"] = lognormal(1, 0.15)
    result, warnings = run(document, type="form")
    assert result.investigation.out_of_reach == {"m": pytest.approx(0.9, abs=0.01)}
    assert "m (90%)" in warnings["soundings_help_little"] and result.investigation.places[0].variance_removed < 0.1


def test_the_displacement_in_an_earthquake_counts_its_scatter_and_its_chance_of_none(run):
    rule = {"type": "seismic_displacement", "limit": 0.1, "period": 0.3, "spectral_acceleration": 0.5, "magnitude": 7}
    result, _ = run({"version": 1, "limit_states": {"s": rule | {"yield_acceleration": 0.2}}}, seed=1, target_cov=0.02)
    k, s = np.log(0.2), np.log(0.5)
    ln_cm = -1.1 - 2.83 * k - 0.333 * k**2 + 0.566 * k * s + 3.04 * s - 0.244 * s**2 + 1.5 * 0.3
    moves = ndtr(-1.76 - 3.22 * k - 0.484 * 0.3 * k + 3.52 * s)
    assert result.responses["s"]["displacement"] == pytest.approx(np.exp(ln_cm) / 100)
    assert result.system.pf == pytest.approx(moves * ndtr((ln_cm - np.log(10)) / 0.66), rel=0.07)


def test_factors_on_effects_alone_pass_no_check_of_stability(run, slope):
    result, warnings = run(slope(partial_factors="ec7-da1-1"), type="deterministic")
    assert result.factored.margins == {} and "stability" in warnings["stability_not_factored"]


def test_a_coarse_mesh_does_not_pass_the_check_with_partial_factors(run, slope):
    """The true F is 1.334 / 1.35."""
    document = slope(mesh={"elements": 100}, partial_factors={"undrained": 1.35})
    factored = run(document, type="deterministic")[0].factored
    assert factored.responses[F] > 1 and factored.margins["stability"] < 0


def test_the_check_with_partial_factors_is_that_of_the_worst_scenario(run, slope):
    scenarios = [
        {"name": "usual", "probability": 0.999},
        {"name": "rare", "probability": 0.001, "parameters": {"k": 0.7}},
    ]
    result, _ = run(
        slope({"mean": "23 * k"}, parameters={"k": 1}, scenarios=scenarios, partial_factors={"undrained": 1.1}),
        type="form",
    )
    assert result.scenario == "usual" and result.factored.margins["stability"] < 0


def test_factors_of_one_keep_what_observations_tell_of_a_correlated_field(run, slope):
    field = {"scale_of_fluctuation": [40, 10]}
    document = slope({"field": field}, soil={"unit_weight": "w"}, partial_factors={"undrained": 1})
    document["variables"]["w"] = lognormal(20, 0.05, field=field | {"observations": [[15, 4, 18]]})
    result, _ = run(document | {"correlations": [{"between": ["cu", "w"], "value": 0.8}]}, type="deterministic")
    assert result.factored.responses[F] == pytest.approx(result.responses[F], rel=1e-3)


def test_a_sounding_cannot_lift_a_system_above_a_mode_that_it_does_not_measure(run, slope):
    states = {"slip": "factor_of_safety - 1", "other": "2.5 - q"}
    document = slope({"mean": 36}, investigation={"places": [14]}, limit_states=states, target={"beta": 3})
    document["variables"]["q"] = {"distribution": "normal", "mean": 0, "std": 1}
    (place,) = run(document, type="form")[0].investigation.places
    assert place.chance_to_meet == 0 and place.beta_range[1] <= 2.5 and place.variance_removed > 0.3


def test_no_sounding_helps_a_limit_state_that_uses_no_response(run, slope):
    document = slope({"field": {"scale_of_fluctuation": [6, 3]}}, investigation={}, limit_states={"g": "m - 0.8"})
    document["variables"]["m"] = lognormal(1, 0.1)
    result, warnings = run(document, type="form")
    assert result.investigation.places == [] and "soundings_help_little" in warnings
