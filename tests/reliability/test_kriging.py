"""Kriging: the T-wall study's test values, its fixed design, and active learning."""

import numpy as np
import pytest
from known_answers import TNO, Formula, linear

from geobeta_services.reliability import Options, estimate
from geobeta_services.reliability.surrogates.kriging.gaussian_process import (
    condition,
    matern,
    squared_exponential,
    train,
)


def test_four_points_on_a_line():
    process = condition(np.arange(4.0)[:, None], np.array([1, 2, 1.5, 3]), np.ones(1), squared_exponential, 0.0)
    assert (process.constant, process.variance) == pytest.approx((1.903809939, 0.8721873597))
    assert process.objective == pytest.approx(-0.5113485806)
    mean, std = process.predict(np.array([[0.5]]))
    assert (mean[0], std[0] ** 2) == pytest.approx((1.583113992, 0.08543005244))


@pytest.mark.parametrize("kernel", [squared_exponential, matern])
def test_training_finds_the_input_that_matters(kernel):
    x = np.random.default_rng(0).standard_normal((40, 3))
    theta = train(x, np.sin(2 * x[:, 1]), kernel, 1e-10).theta
    assert theta[1] > 100 * max(theta[0], theta[2])


def test_a_fixed_design_reports_its_test_error():
    result = estimate(TNO["RP38"], Options(method="kriging", samples=200, target_cov=0.05))
    assert result.evaluations == 200
    assert result.system.pf == pytest.approx(TNO["RP38"].pf, rel=0.2)
    assert result.diagnostics["g1.test_r"] > 0.99
    assert result.diagnostics["g1.test_rmse"] > 3 * result.diagnostics["g1.train_rmse"]


def test_the_test_samples_expose_a_surrogate_of_noise():
    result = estimate(Formula(2, lambda a, b: 0.5 + np.sin(1e4 * a * b)), Options(method="kriging", samples=100))
    assert result.diagnostics["g1.test_rmse"] > 0.5
    assert abs(result.diagnostics["g1.test_r"]) < 0.6


def test_a_fixed_design_says_when_it_extrapolates():
    result = estimate(linear(3, 5.0), Options(method="kriging", samples=50))
    assert result.system.beta == pytest.approx(5, abs=0.1)
    assert [notice.code for notice in result.notices] == ["extrapolated"]


@pytest.mark.parametrize("name", ["four-branch", "RP111", "RP8"])
def test_active_learning_needs_few_evaluations(name):
    result = estimate(TNO[name], Options(method="kriging", target_cov=0.03))
    assert result.system.pf == pytest.approx(TNO[name].pf, rel=0.1)
    assert result.evaluations <= 200
