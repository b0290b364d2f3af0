"""Monte Carlo, shells and subset simulation."""

import dataclasses

import numpy as np
import pytest
from known_answers import TNO, Formula, linear
from scipy.special import ndtr

from geobeta_services.reliability import Options, estimate
from geobeta_services.reliability.core.statistics import describe
from geobeta_services.reliability.methods.subdomain import shell_radius


def test_a_sample_depends_on_the_seed_and_its_index_only():
    def drawn(samples, costly):
        seen = []
        problem = Formula(3, lambda a, b, c: seen.append(c) or a, costly=costly)
        estimate(problem, Options(method="monte_carlo", samples=samples, seed=7))
        return np.concatenate(seen)

    assert np.array_equal(drawn(1001, costly=True), drawn(5000, costly=False)[:1001])


def test_the_rule_of_three():
    result = estimate(linear(1, 7.0), Options(method="monte_carlo", samples=1000))
    assert result.system.interval == pytest.approx((0, 0.002991), abs=1e-6)
    assert result.evaluations == 1000
    assert [notice.code for notice in result.notices] == ["no_failure_seen"]


def test_the_first_shells_in_five_dimensions():
    assert shell_radius(3.0 ** -np.arange(1, 4), 5) == pytest.approx([2.393843185, 2.991507032, 3.441031172])


def test_shells_reach_a_rare_failure_with_a_fraction_of_plain_sampling():
    result = estimate(linear(5, 4.0), Options(method="subdomain"))
    assert result.system.pf == pytest.approx(3.167124183e-5, rel=0.35)
    assert result.evaluations < 0.1 / (3.167e-5 * 0.1**2)


def test_shells_use_the_stable_or_not_trial_alone():
    problem = Formula(2, None, trial=lambda u: np.sign(3 - u[:, :1]))
    assert estimate(problem, Options(method="subdomain")).system.pf == pytest.approx(ndtr(-3), rel=0.35)


def test_subset_simulation_in_fifty_dimensions():
    found = estimate(linear(50, 4.5), Options(method="subset", target_cov=0.07)).system
    assert found.pf == pytest.approx(ndtr(-4.5), rel=0.25)


def test_subset_simulation_crosses_plateaus():
    problem = Formula(2, lambda a, b: np.ceil(4 - a))
    assert estimate(problem, Options(method="subset")).system.pf == pytest.approx(ndtr(-4), rel=0.35)


@pytest.mark.parametrize("method", ["monte_carlo", "subdomain", "subset", "auto"])
def test_error_bars_are_honest(method):
    problem = dataclasses.replace(TNO["RP22"], costly=method == "subset")
    found = [estimate(problem, Options(method=method, seed=seed, target_cov=0.2)).system for seed in range(60)]
    assert np.mean([p.interval[0] <= problem.pf <= p.interval[1] for p in found]) >= 0.85
    scatter = np.sqrt(np.mean([(p.pf / problem.pf - 1) ** 2 for p in found]))
    assert 1 / 1.5 < np.mean([p.cov for p in found]) / scatter < 1.5


def test_design_values_come_from_the_samples_where_they_reach():
    values = np.exp(0.3 * np.random.default_rng(0).standard_normal(20_000))
    near, far = describe(values, 0.01), describe(values, 1e-6)
    assert (near.design_basis, far.design_basis) == ("samples", "lognormal")
    assert near.design_high == near.quantiles[0.99] == pytest.approx(np.exp(0.3 * 2.326), rel=0.03)
    assert far.design_low == pytest.approx(np.exp(-0.3 * 4.753), rel=0.05)


def test_a_quantile_beyond_the_samples_is_left_out():
    assert list(describe(np.r_[np.arange(40.0), np.nan], 0.01).quantiles) == [0.25, 0.5, 0.75]
