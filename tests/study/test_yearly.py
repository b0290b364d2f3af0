"""Yearly risk and survived loads of formulas, against quadrature."""

import numpy as np
import pytest
from benchmarks.risk_answers import CASES, GUMBEL, gumbel, normal
from scipy import stats
from scipy.special import ndtr

import geobeta
from geobeta._document.hazard import NewHazard
from geobeta_services.runner.adapters import study

PLAIN = CASES["gumbel"].document


def near(found, truth):
    """Within four standard errors, which are small."""
    return found.cov < 0.15 and abs(found.pf / truth - 1) < 4 * found.cov


def under(backends, result, hazard, **keys):
    outcome = geobeta.AnalysisResult(id="a", status="succeeded", results=[result])
    return study.under(NewHazard(hazard=hazard, **keys), outcome, 0, backends)


@pytest.mark.parametrize("name", CASES)
def test_a_year_a_life_and_one_load_agree_with_quadrature(run, name):
    case = CASES[name]
    result, _ = run(case.document, seed=3)
    assert near(result.annual, case.annual)
    assert near(result.annual.service_life, case.life)
    assert near(result.system, case.at(result.parameters["flood"])[0])
    curve = result.fragility
    truth = case.at(np.array(curve.loads))
    shown = (truth > 1e-7) & (truth < 0.99)
    assert ((curve.lower <= truth) & (truth <= curve.upper))[shown].mean() > 0.6


def test_the_load_that_contributes_most_is_the_peak_of_density_times_fragility(run):
    chances = np.logspace(-7, -0.01, 4000)
    floods = gumbel(chances)
    peak = floods[np.argmax(np.gradient(-chances, floods) * ndtr((floods - 5) / 0.8))]
    result, _ = run(PLAIN, seed=1)
    assert result.annual.load == pytest.approx(peak, abs=0.1)
    assert gumbel(1 / result.annual.return_period) == pytest.approx(result.annual.load, rel=1e-3)
    assert np.all(np.diff(result.fragility.contribution) >= 0)


def test_a_life_on_the_same_soil_is_safer_than_independent_years(run):
    annual = run(PLAIN | {"service_life": 200}, seed=1)[0].annual
    assert annual.service_life.years == 200
    assert annual.interval[1] < annual.service_life.pf < 0.3 * (1 - (1 - annual.pf) ** 200)


def test_survival_shows_the_state_and_the_prior(run):
    result, _ = run(CASES["survived without traffic"].document, seed=1)
    assert result.survived.parameters == {"flood": 4.0, "traffic": 0}
    assert near(result.survived.prior, ndtr(-0.2 / 0.8))
    assert near(result.survived.failure, ndtr(-1 / 0.8))
    assert result.annual.prior.pf > 10 * result.annual.pf


def test_a_load_below_one_that_was_survived_gets_a_bound_and_no_zero(run):
    result, warnings = run(PLAIN | {"survived": {"flood": 4.6}, "hazard": None}, seed=1)
    assert result.system.pf == 0 < result.system.interval[1] < 0.01
    assert "no_failure_seen" in warnings


def test_survival_against_the_odds_is_remarked(run):
    assert "survival_unlikely" in run(CASES["hardly survived"].document, seed=1)[1]


def test_a_load_that_nothing_survives_is_refused(run):
    document = PLAIN | {"limit_states": {"g": "where(flood > 6, -1, r - flood)"}, "survived": {"flood": 7}}
    with pytest.raises(geobeta.InputError, match="survived: the model fails in that state"):
        run(document, seed=1)


def test_a_sample_that_cannot_be_computed_counts_as_failed(run):
    result, warnings = run(PLAIN | {"limit_states": {"g": "sqrt(r - flood) + 1"}}, seed=1)
    assert near(result.annual, CASES["gumbel"].annual)
    assert result.annual.interval[0] == 0
    assert "undefined_samples" in warnings


@pytest.mark.parametrize("method", ["form", "fosm"])
def test_first_order_methods_say_that_they_have_no_interval(run, method):
    result, warnings = run(PLAIN, type=method)
    assert result.annual.pf == pytest.approx(CASES["gumbel"].annual, rel=0.05)
    assert result.annual.interval is result.annual.service_life.interval is result.fragility.upper is None
    assert "no_interval" in warnings


def test_with_nothing_else_uncertain_it_is_the_chance_of_the_critical_load(run):
    result, warnings = run(PLAIN | {"variables": {}, "limit_states": {"g": f"{gumbel(1e-3)} - flood"}})
    assert result.annual.pf == pytest.approx(1e-3, rel=1e-3)
    assert "no_interval" in warnings


def test_a_sweep_shares_a_curve_along_the_load_and_resumes_alike(run_all):
    document = PLAIN | {"parameters": {"flood": 4, "m": 5}, "variables": {"r": normal("m", 0.8)}}
    document["sweep"] = {"m": [5, 6], "flood": [3, 4]}
    found = [result for result, _ in run_all(document, seed=1)]
    assert found[0].fragility == found[1].fragility != found[2].fragility
    assert [result.annual.point for result in found] == [0, 1, 2, 3]
    assert [result for result, _ in run_all(document, start=3, seed=1)] == found[3:]


def test_a_stored_curve_serves_another_hazard(run, backends):
    higher = {"flood": GUMBEL | {"mean": 3.0}}
    stored, fresh = (run(PLAIN | keys, seed=1)[0] for keys in ({}, {"hazard": higher, "service_life": 10}))
    found = under(backends, stored, higher, service_life=10)
    assert found.pf > 3 * stored.annual.pf
    assert found.interval[0] < fresh.annual.pf < found.interval[1]
    assert found.service_life.pf == pytest.approx(fresh.annual.service_life.pf, rel=0.1)
    assert not found.warnings


def test_loads_above_a_stored_curve_count_as_failures_and_are_remarked(run, backends):
    stored, _ = run(PLAIN | {"variables": {"r": normal(12, 0.8)}}, seed=1)
    top = stored.fragility.loads[-1]
    found = under(backends, stored, {"flood": normal(top, 1)})
    assert found.pf >= 0.5
    assert [warning.code for warning in found.warnings] == ["hazard_beyond_curve"]


def test_a_stored_curve_with_varying_loads_bounds_the_life(run, backends):
    case = CASES["waves"]
    found = under(backends, run(case.document, seed=1)[0], {"flood": GUMBEL})
    assert found.service_life.interval[0] < case.life < found.service_life.pf
    assert [warning.code for warning in found.warnings] == ["service_life_bound"]


def test_a_long_life_is_not_left_to_the_few_soils_that_rarely_fail(run):
    """Each soil's yearly Pf is a normal tail, so the life is one integral."""
    variables = {"r": normal(5, 0.8), "waves": normal(0, 0.1) | {"varies_in_time": True}}
    document = PLAIN | {"variables": variables, "limit_states": {"g": "r - flood - waves"}, "service_life": 1000}
    document["hazard"] = {"flood": normal(2.5, 0.05)}
    truth = stats.norm(5, 0.8).expect(lambda r: 1 - ndtr((r - 2.5) / np.hypot(0.1, 0.05)) ** 1000, lb=0, ub=5)
    errors = [np.log(run(document, seed=seed)[0].annual.service_life.pf / truth) for seed in range(8)]
    assert np.sqrt(np.mean(np.square(errors))) < 0.2
