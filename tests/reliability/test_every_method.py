"""What the contract promises of every method."""

import dataclasses
import math

import numpy as np
import pytest
from known_answers import Formula, linear
from scipy.special import ndtr

from geobeta.spec.methods import METHODS, SELECTABLE
from geobeta_services.reliability import Options, estimate, performance_level

ESTIMATORS = [name for name in SELECTABLE if name != "deterministic"]
SAMPLING = sorted(name for name in SELECTABLE if METHODS[name].sampled)
pytestmark = pytest.mark.filterwarnings("error")


def numbers(value):
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple | np.ndarray):
        return [number for item in value for number in numbers(item)]
    return [value] if isinstance(value, int | float) else []


def codes(result):
    return {notice.code for notice in result.notices}


def counted(problem):
    calls = []

    def g(*x):
        calls.append(len(x[0]))
        return problem.g(*x)

    return dataclasses.replace(problem, g=g), calls


@pytest.mark.parametrize("method", ESTIMATORS)
def test_every_evaluation_is_counted(method):
    problem, calls = counted(linear(3, 2.5))
    assert estimate(problem, Options(method=method)).evaluations == sum(calls)


@pytest.mark.parametrize("method", SAMPLING)
def test_the_seed_alone_decides_the_result(method):
    first, again, other = (estimate(linear(2, 2.5), Options(method=method, seed=seed)) for seed in (1, 1, 2))
    assert numbers(first) == numbers(again)
    assert first.system.pf != other.system.pf


@pytest.mark.parametrize("costly", [False, True])
@pytest.mark.parametrize("method", SAMPLING)
def test_the_target_is_reached(method, costly):
    problem = dataclasses.replace(linear(2, 2.0), costly=costly)
    result = estimate(problem, Options(method=method, target_cov=0.08))
    assert result.system.cov <= 0.08
    assert result.system.pf == pytest.approx(problem.pf, rel=3.5 * result.system.cov)
    assert not result.notices


@pytest.mark.parametrize("costly", [False, True])
@pytest.mark.parametrize("budget", [1, 2, 5, 11, 30])
@pytest.mark.parametrize("method", ESTIMATORS)
def test_a_spent_budget_is_kept_and_warned_of(method, budget, costly):
    problem, calls = counted(Formula(20, lambda a, b, *_: [4 - a - 0.1 * b**2, 3 - b], limit_states=2, costly=costly))
    if method == "kriging":
        problem = dataclasses.replace(problem, marginals=3)
    result = estimate(problem, Options(method=method, max_evaluations=budget, target_cov=0.01))
    assert sum(calls) == result.evaluations <= budget
    assert "budget_spent" in codes(result)
    assert all(map(math.isfinite, numbers(result)))


@pytest.mark.parametrize("method", SAMPLING)
def test_no_failure_seen_gives_a_bound(method):
    result = estimate(Formula(2, lambda a, b: 2 + np.tanh(a)), Options(method=method, max_evaluations=5000))
    assert (result.system.pf, result.system.beta) == (0, None)
    assert result.system.interval[0] == 0 < result.system.interval[1] < 0.05
    assert "no_failure_seen" in codes(result)


@pytest.mark.parametrize("value", [1.0, 0.0, -1.0, np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("method", ESTIMATORS)
def test_a_constant_g_gives_finite_numbers_and_no_false_certainty(method, value):
    result = estimate(Formula(2, lambda a, b: np.full(len(a), value)), Options(method=method, max_evaluations=400))
    assert all(map(math.isfinite, numbers(result)))
    if method not in SAMPLING:
        assert result.system.pf is None
        assert "no_estimate" in codes(result)
        return
    low, high = result.system.interval
    assert result.system.pf == pytest.approx(0 if value > 0 else 1)
    assert low < high
    assert (low == 0) == (not value < 0) or value == 0  # a surrogate cannot be sure of the sign of zero


@pytest.mark.parametrize("method", SAMPLING)
def test_undefined_samples_fail_but_not_for_the_lower_end(method):
    problem = Formula(2, lambda a, b: np.where(a < -2, np.nan, 2.2 - a))
    result = estimate(
        problem, Options(method=method, target_cov=0.05, max_evaluations=120 if method == "kriging" else None)
    )
    assert result.system.pf == pytest.approx(ndtr(-2) + ndtr(-2.2), rel=0.18)
    assert 0.6 * ndtr(-2.2) < result.system.interval[0] < 1.1 * ndtr(-2.2)
    assert "undefined_samples" in codes(result)


@pytest.mark.parametrize("system", ["series", "parallel"])
@pytest.mark.parametrize("method", ESTIMATORS)
def test_two_parts_with_a_correlation_of_one_half(method, system):
    problem = Formula(3, lambda a, b, c: [2 - (a + b) / 2**0.5, 2000 - 1000 * (a + c) / 2**0.5], np.nan, 2, system)
    both = 4.0529e-3  # the bivariate normal at (−2, −2; 0.5)
    result = estimate(problem, Options(method=method, target_cov=0.05))
    tolerance = 0.18 if method in SAMPLING else 1e-3
    assert result.system.pf == pytest.approx(both if system == "parallel" else 2 * ndtr(-2) - both, rel=tolerance)
    assert result.limit_states["g2"].pf == pytest.approx(ndtr(-2), rel=tolerance)
    assert result.mode_correlations["g1"]["g2"] == pytest.approx(0.5, abs=tolerance)


@pytest.mark.parametrize("method", ESTIMATORS)
def test_a_failing_mean_gives_a_negative_index(method):
    result = estimate(linear(2, -1.0), Options(method=method, target_cov=0.01))
    assert result.system.beta == pytest.approx(-1, abs=0.13)
    assert result.system.performance_level == "hazardous"


@pytest.mark.parametrize("method", ESTIMATORS)
def test_a_response_gets_its_distribution(method):
    problem = Formula(2, lambda a, b: 2.5 - a)
    found = estimate(problem, Options(method=method, target_cov=0.05, target_pf=0.005)).statistics
    if method == "form":
        assert not found
        return
    assert (found["x1"].mean, found["x1"].std) == pytest.approx((0, 1), abs=0.25)
    assert found["x1"].design_high == pytest.approx(2.5758, abs=0.2)


@pytest.mark.parametrize("method", sorted(set(ESTIMATORS) - {"fosm"}))
def test_progress_can_cancel(method):
    def cancel(progress):
        assert progress.evaluations > 0
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        estimate(linear(2, 3.0), Options(method=method), cancel)


def test_performance_levels_are_those_of_usace():
    levels = [performance_level(beta) for beta in (5, 4.99, 3, 2.5, 2.2, 1.5, 1.49)]
    assert levels == ["high", "good", "above average", "below average", "poor", "unsatisfactory", "hazardous"]
