"""The length effect, against plain simulation of whole profiles and against closed forms."""

import numpy as np
import pytest
from benchmarks import length_effect as reference
from scipy.special import ndtr

import geobeta
from geobeta.spec.document import NewHazard
from geobeta_services.runner.adapters import study

variable = reference.variable
LINEAR = {
    "version": 1,
    "length": 2000,
    "parameters": {"h": 0},
    "variables": {"R": variable(10, 1, 100), "S": variable(6.5, 0.6)},
    "limit_states": {"g": "R - S - h"},
}


@pytest.mark.parametrize("name", ["in series", "in parallel", "survived", "piping", "yearly, survived"])
def test_it_agrees_with_plain_simulation(run, name):
    case = reference.CASES[name]
    truth, cov = reference.simulated(case, 60_000)
    result, _ = run(case.document, seed=1, target_cov=0.03)
    whole = (result.annual or result).whole_length
    assert whole.pf == pytest.approx(truth, rel=3 * np.hypot(cov, whole.cov)) and whole.cov < 0.07
    assert whole.length == 1000 and whole.factor > 2


def test_one_variable_alone_gives_rice_s_formula(run):
    """ν = √(2π) / (2π θ) exp(−β² / 2), for the correlation exp(−π (d / θ)²)."""
    result, _ = run(LINEAR | {"variables": {"R": variable(4.5, 1, 100)}, "limit_states": {"g": "R"}}, type="form")
    expected = ndtr(-4.5) + 2000 / (100 * np.sqrt(2 * np.pi)) * np.exp(-(4.5**2) / 2)
    assert result.whole_length.pf == pytest.approx(expected, rel=0.005) and result.whole_length.interval is None


def test_failures_that_cluster_are_not_counted_as_independent(run):
    """With scales of 25 and 400, Rice's formula with independent crossings is a fifth too high."""
    result, _ = run(reference.CASES["scales of 25 and 400"].document, type="form")
    truth, cov = 0.0250, 0.011  # by 300,000 plain profiles
    assert result.whole_length.pf == pytest.approx(truth, rel=4 * cov)


@pytest.mark.parametrize("method", ["auto", "form", "fosm", "monte_carlo", "importance_sampling", "subset", "kriging"])
def test_every_method_gives_the_same_factor(run, method):
    factor = run(LINEAR, type="form")[0].whole_length.factor
    result, _ = run(LINEAR, type=method, seed=1)
    assert result.whole_length.factor == pytest.approx(factor, rel=0.08)
    assert (result.whole_length.interval is None) == (result.system.interval is None)


def test_a_scale_far_beyond_the_length_has_no_effect_and_one_far_below_it_is_refused(run):
    variables = LINEAR["variables"]
    result, warnings = run(LINEAR | {"variables": variables | {"R": variable(10, 1, 1e7)}}, seed=1)
    assert result.whole_length.factor == pytest.approx(1, abs=0.01) and not warnings
    with pytest.raises(geobeta.InputError, match=r"variables\.R\.along: must be at least 1/10,000 of the length"):
        run(LINEAR | {"variables": variables | {"R": variable(10, 1, 0.1)}})


def test_the_same_limit_state_twice_counts_once(run):
    once, twice = (run(LINEAR | {"limit_states": dict.fromkeys(names, "R - S")}, seed=1)[0] for names in ("a", "ab"))
    assert twice.whole_length.factor == pytest.approx(once.whole_length.factor, rel=0.06)


def test_a_governing_limit_state_without_along_is_warned_of(run):
    given = LINEAR | {"limit_states": {"g": "R - S + 3", "flat": "8 - S"}}
    result, warnings = run(given, seed=1)
    assert "limit state flat" in warnings["no_length_effect"] and result.warnings[-1].severity == "serious"
    assert result.whole_length.limit_states["flat"].pf == pytest.approx(result.limit_states["flat"].pf)
    assert "no_length_effect" not in run(given | {"limit_states": {"g": "R - S", "flat": "9.5 - S"}}, seed=1)[1]


def test_where_no_sample_fails_the_bound_grows_with_the_length(run):
    result, _ = run(LINEAR | {"parameters": {"h": -5}}, type="monte_carlo", samples=10_000, seed=1)
    assert result.whole_length.pf == 0 and result.whole_length.interval[1] > 20 * result.system.interval[1]


def test_a_stored_curve_gives_the_whole_length_under_another_hazard(run, backends):
    def hazard(mean):
        return {"hazard": {"h": {"distribution": "gumbel", "mean": mean, "std": 0.4}}}

    stored, fresh = (run(LINEAR | hazard(mean), seed=1, target_cov=0.03)[0] for mean in (-1.5, -1.0))
    outcome = geobeta.AnalysisResult(id="a", status="succeeded", results=[stored])
    again = study.under(NewHazard(**hazard(-1.0)), outcome, 0, backends).whole_length
    assert again.pf == pytest.approx(fresh.annual.whole_length.pf, rel=0.12) and again.length == 2000


def rice(beta, scales):
    """The Pf of a length of so many scales of fluctuation, with independent outcrossings."""
    return 1 - ndtr(beta) * np.exp(-scales / np.sqrt(2 * np.pi) * np.exp(-(beta**2) / 2))


def along(variables, limit_states, length, **keys):
    return {"version": 1, "variables": variables, "limit_states": limit_states, "length": length, **keys}


def test_a_way_of_failing_that_is_rare_in_a_cross_section_may_govern_the_length(run):
    document = along({"a": variable(0, 1), "b": variable(0, 1, 50)}, {"g": "min(2.5 + a, 3.4 + b)"}, 10_000)
    whole = run(document, seed=1)[0].whole_length
    assert whole.pf == pytest.approx(1 - ndtr(2.5) * (1 - rice(3.4, 200)), rel=0.2)


@pytest.mark.parametrize("correlation", [0.8, -0.4])
def test_correlated_variables_count_as_their_sum_does(run, correlation):
    spread, common = np.sqrt(2 + 2 * correlation), {"m": variable(0, 1.5)}
    beta = 4.3 * np.hypot(spread, 1.5)
    two = along({"a": variable(0, 1, 50), "b": variable(0, 1, 50)} | common, {"g": f"{beta} + a + b + m"}, 5000)
    two["correlations"] = [{"between": ["a", "b"], "value": correlation}]
    one = along({"a": variable(0, float(spread), 50)} | common, {"g": f"{beta} + a + m"}, 5000)
    found = [run(document, type="form")[0].whole_length.factor for document in (two, one)]
    assert found[0] == pytest.approx(found[1], rel=0.03)


def test_conditions_that_must_fail_together_cross_as_often_as_rice_says(run):
    """Either of two crosses while the other has failed, so N is twice that of one."""
    document = along({"a": variable(0, 1, 50), "b": variable(0, 1, 50)}, {"g": "max(3.2 + a, 3.2 + b)"}, 1000)
    factor = np.mean([run(document, seed=seed)[0].whole_length.factor for seed in range(4)])
    assert factor == pytest.approx(2 * rice(3.2, 20) / ndtr(-3.2), rel=0.09)


def test_a_parallel_system_is_no_likelier_to_fail_than_its_uniform_part(run):
    states = {"uniform": "3 + m", "varying": "1 + a"}
    result, _ = run(along({"a": variable(0, 1, 50), "m": variable(0, 1)}, states, 20_000, system="parallel"), seed=1)
    assert result.whole_length.pf == pytest.approx(ndtr(-3), rel=0.2)
    assert "no_length_effect" not in [warning.code for warning in result.warnings]


def test_a_survival_that_the_length_all_but_rules_out_gives_no_pf_of_zero(run):
    document = along({"a": variable(0, 1, 50)}, {"g": "a - h"}, 20_000, parameters={"h": -1.2}, survived={"h": -1.5})
    result, _ = run(document, seed=1)
    assert result.whole_length.pf > 0.99 and "survival_unlikely" in [warning.code for warning in result.warnings]


@pytest.mark.parametrize("load", [0, 2.5])
def test_the_chance_of_the_survived_load_does_not_depend_on_the_present_one(run, load):
    variables = {"a": variable(0, 1, 50), "crest": variable(3, 0.4)}
    states = {"soil": "6 + a - 0.2 * h", "crest": "crest - h"}
    result, _ = run(along(variables, states, 5000, parameters={"h": load}, survived={"h": 2.5}), seed=1)
    assert result.survived.failure_anywhere.pf == pytest.approx(ndtr(-1.25), rel=0.2)


def test_the_interval_holds_for_a_survived_load_that_varies_in_time(run):
    variables = {"a": variable(4.5, 1, 50), "q": variable(0, 1, varies_in_time=True)}
    result, _ = run(along(variables, {"g": "a - h - q"}, 1000, parameters={"h": 0}, survived={"h": 3}), seed=1)
    low, high = result.whole_length.interval
    assert low < 0.0106 < high  # by a million plain profiles and quadrature


def test_subdomain_sampling_takes_several_limit_states(run):
    document = along({"a": variable(0, 1, 50), "b": variable(0, 1)}, {"g": "3 + a", "f": "3 + b"}, 1000)
    assert run(document, type="subdomain", seed=1)[0].whole_length.pf == pytest.approx(rice(3, 20), rel=0.3)


def test_a_limit_state_that_fails_on_both_sides_has_its_yearly_design_point_on_one(run):
    document = {"version": 1, "parameters": {"h": 0}, "variables": {"a": variable(4, 0.3)}}
    result, _ = run(document | {"limit_states": {"g": "a - abs(h)"}, "hazard": {"h": variable(0, 1)}}, seed=1)
    assert abs(result.annual.design_point["h"]) == pytest.approx(4 / 1.09, abs=0.05)
    assert result.annual.importance["h"] == pytest.approx(1 / 1.09, abs=0.02)
