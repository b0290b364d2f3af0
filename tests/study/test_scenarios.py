"""Scenarios, targets and the design point of a year, against normal tails."""

import numpy as np
import pytest
from scipy.special import ndtr

import geobeta

MEANS, PRIOR = np.array([10.0, 9.0, 8.0]), np.array([0.7, 0.25, 0.05])
ONE = {
    "version": 1,
    "parameters": {"m": 10, "h": 6},
    "variables": {"R": {"distribution": "normal", "mean": "m", "std": 1}},
    "limit_states": {"g": "R - h"},
}
LAYERINGS = ONE | {
    "scenarios": [
        {"name": name, "probability": p, "parameters": {"m": m}}
        for name, p, m in zip(("sand", "clay", "channel"), PRIOR, MEANS, strict=True)
    ]
}
HAZARD = {"hazard": {"h": {"distribution": "normal", "mean": 4, "std": 0.75}}}  # so that R − h has a std of 1.25


def holds(chance, truth):
    return chance.interval[0] <= truth <= chance.interval[1] and chance.cov < 0.04


def test_the_total_is_the_weighted_sum_and_the_largest_part_is_named(run):
    result, _ = run(LAYERINGS, seed=1, target_cov=0.03)
    assert holds(result.system, PRIOR @ ndtr(6 - MEANS)) and result.limit_states["g"].pf == result.system.pf
    assert [one.weight for one in result.scenarios] == pytest.approx(PRIOR)
    assert (result.scenario, result.parameters["m"], result.limit_states["g"].margin) == ("channel", 10, 2)
    assert result.evaluations == sum(one.evaluations for one in result.scenarios)


def test_a_survived_load_moves_the_weight_to_the_stronger_scenarios(run):
    result, _ = run(LAYERINGS | {"parameters": {"m": 10, "h": 8.5}, "survived": {"h": 8}}, seed=1, target_cov=0.03)
    stood = PRIOR * ndtr(MEANS - 8)
    assert [one.weight for one in result.scenarios] == pytest.approx(stood / stood.sum(), rel=0.03)
    assert holds(result.system, PRIOR @ (ndtr(8.5 - MEANS) - ndtr(8 - MEANS)) / stood.sum())
    assert holds(result.survived.failure, 1 - stood.sum())
    assert holds(result.survived.prior, PRIOR @ ndtr(8.5 - MEANS))


def test_a_scenario_that_cannot_have_survived_is_left_out_with_a_warning(run):
    def given(upper):
        uniform = {"distribution": "uniform", "lower": "m - 3", "upper": upper}
        return LAYERINGS | {"variables": {"R": uniform}, "parameters": {"m": 10, "h": 8.7}, "survived": {"h": 8.5}}

    result, warnings = run(given("m"), seed=1)
    assert [one.name for one in result.scenarios] == ["sand", "clay"] and "channel" in warnings["scenario_ruled_out"]
    assert result.system.pf == pytest.approx(0.95 * 0.2 / (0.7 * 1.5 + 0.25 * 0.5), rel=0.1)
    with pytest.raises(geobeta.InputError, match="cannot have been survived"):
        run(given("m - 2"), seed=1)


def test_the_yearly_total_and_its_curve(run):
    result, _ = run(LAYERINGS | HAZARD, seed=1, target_cov=0.03)
    assert holds(result.annual, PRIOR @ ndtr((4 - MEANS) / 1.25))
    assert np.interp(6.5, result.fragility.loads, result.fragility.pf) == pytest.approx(PRIOR @ ndtr(6.5 - MEANS), 0.1)
    assert all(one.system.performance_level is None for one in (result, *result.scenarios))


def test_one_scenario_holds_over_the_whole_length(run):
    along = {"variables": {"R": ONE["variables"]["R"] | {"along": 100}}, "length": 1000}
    result, _ = run(LAYERINGS | along, seed=1)
    assert result.whole_length.pf == pytest.approx(PRIOR @ [one.whole_length.pf for one in result.scenarios])


def test_a_fault_in_one_scenario_names_it(run):
    narrow = {"distribution": "uniform", "lower": 8.5, "upper": "m"}
    with pytest.raises(geobeta.InputError, match="in scenario channel"):
        run(LAYERINGS | {"variables": {"R": narrow}})


def test_the_yearly_design_point_and_importance_are_those_of_the_linear_margin(run):
    annual = run(ONE | HAZARD, seed=1, target_cov=0.03)[0].annual
    assert annual.importance == pytest.approx({"h": 0.36, "R": 0.64}, abs=0.015)
    assert annual.design_point == pytest.approx({"h": 4 + 0.36 * 6, "R": 4 + 0.36 * 6}, abs=0.06)


def test_each_limit_state_has_its_own_curve_and_design_point(run):
    result, _ = run(ONE | HAZARD | {"limit_states": {"g": "R - h", "crest": "7.5 - h"}}, seed=1, target_cov=0.03)
    loads, curves = np.array(result.fragility.loads), result.fragility.limit_states
    shown, own = (loads > 5) & (loads < 7.4), curves["g"]
    inside = (own.lower <= ndtr(loads - 10)) & (ndtr(loads - 10) <= own.upper)
    assert inside[shown].mean() > 0.9 and np.median((np.array(own.upper) / own.pf)[shown]) < 1.15
    assert curves["crest"].pf == pytest.approx(1.0 * (loads >= 7.5), abs=1e-6)
    crest = result.annual.limit_states["crest"]
    assert crest.importance == {"h": 1, "R": 0} and crest.design_point["h"] == pytest.approx(7.5, abs=0.02)


@pytest.mark.parametrize(
    ("keys", "method", "verdict"),
    [
        ({"target": {"beta": 3.8}}, "auto", "meets"),
        ({"target": {"beta": 4.2}}, "auto", "misses"),
        ({"target": {"beta": 3.8}}, "form", "undecided"),
        ({"target": {"beta": 3.8}}, "deterministic", "undecided"),
        ({"target": {"beta": 4.5}} | HAZARD, "auto", "meets"),
        ({"target": {"beta": 3.8}, "length": 100}, "auto", "undecided"),  # nothing has `along`
        (
            {"target": {"beta": 3.8}, "sweep": {"idle": [1]}, "parameters": {"m": 10, "h": 6, "idle": 0}},
            "auto",
            "undecided",
        ),
        (
            {"target": {"beta": 3.8}, "length": 900, "variables": {"R": ONE["variables"]["R"] | {"along": 50}}},
            "auto",
            "misses",
        ),
    ],
)
def test_the_verdict_is_on_the_year_and_the_whole_length_where_those_are_given(run, keys, method, verdict):
    result, _ = run(ONE | keys, type=method, seed=1)
    assert result.verdict == verdict
    assert (result.target.yearly, result.target.whole_length) == ("hazard" in keys, "length" in keys)


def test_typed_responses_and_named_definitions_are_reported_with_their_units(run):
    waves = {"type": "overtopping", "water_level": "h", "crest": "R", "slope": 1, "wave_height": 2}
    waves |= {"wave_period": 6, "critical_discharge": 0.01}
    given = ONE | {"limit_states": {"waves": waves}, "definitions": {"litres": "1000 * waves.discharge"}}
    result, warnings = run(given | {"responses": ["litres"]}, seed=1)
    assert result.responses["litres"] == pytest.approx(1000 * result.responses["waves"]["discharge"])
    assert result.response_units == {"waves.discharge": "m³/s/m", "litres": ""}
    assert "limit_states.waves.slope" in warnings["outside_formula_range"]
