"""Sequential compounding against quadrature, and the soldier-pile study's table of modes."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import log_ndtr, ndtr, ndtri
from scipy.stats import multivariate_normal, norm

from geobeta_services.reliability.design_points.compounding import (
    compound_correlation,
    log_bivariate,
    pair,
    system_index,
)


def alike(count, rho):
    return rho + (1 - rho) * np.eye(count)


def table(bm_sf, bm_ld, bm_g, sf_ld, sf_g, ld_g):
    upper = np.zeros((4, 4))
    upper[np.triu_indices(4, 1)] = bm_sf, bm_ld, bm_g, sf_ld, sf_g, ld_g
    return upper + upper.T + np.eye(4)


NO_SUCTION = np.array([2.84, 9.99, 0.32, 0.66]), table(0.867, 0.731, 0.799, 0.590, 0.849, 0.464)
SUCTION = np.array([8.01, 27.70, 2.91, 3.84]), table(0.767, 0.709, 0.713, 0.684, 0.832, 0.425)


@pytest.mark.parametrize("rho", [-0.999, -0.5, 0, 0.3, 0.999])
@pytest.mark.parametrize(("a", "b"), [(0, 0), (-3, 1), (2, 2.1), (-2, -2)])
def test_the_bivariate_normal(a, b, rho):
    expected = multivariate_normal.cdf([a, b], cov=alike(2, rho))
    assert np.exp(log_bivariate(a, b, rho)) == pytest.approx(expected, abs=1e-9)


def test_the_bivariate_normal_keeps_its_digits_in_the_tail():
    assert log_bivariate(-20, -25, 0) == pytest.approx(log_ndtr(-20) + log_ndtr(-25), abs=1e-8)


@pytest.mark.parametrize(("modes", "beta"), [(NO_SUCTION, 0.06753696), (SUCTION, 2.9005312)])
def test_the_excavations_four_modes(modes, beta):
    assert system_index(*modes, series=True) == pytest.approx(beta, abs=1e-5)


def test_five_equal_parts_in_series():
    assert system_index(np.full(5, 3.0), alike(5, 0.5), series=True) == pytest.approx(2.5086890, abs=1e-6)


def test_five_equal_parts_in_parallel():
    exact = quad(lambda x: norm.pdf(x) * ndtr(x - 2 * np.sqrt(2)) ** 5, -10, 10)[0]
    assert system_index(np.full(5, 2.0), alike(5, 0.5), series=False) == pytest.approx(-ndtri(exact), abs=0.01)


@pytest.mark.parametrize(
    ("beta", "correlation", "root"),
    [(np.array([3, 3, 1.0]), alike(3, 0.5), 0.5212323), (NO_SUCTION[0][:3], NO_SUCTION[1][:3, :3], 0.731)],
)
def test_the_right_one_of_two_roots(beta, correlation, root):
    merged = pair(beta[0], beta[1], correlation[0, 1], series=True)
    assert compound_correlation(beta, correlation, merged, series=True) == pytest.approx(root, abs=1e-6)


@pytest.mark.parametrize(("series", "beta"), [(True, 2.0), (False, 4.0)])
def test_parts_that_are_one_and_the_same(series, beta):
    assert system_index(np.array([3, 2, 4.0]), alike(3, 1.0), series=series) == pytest.approx(beta, abs=1e-4)


@pytest.mark.parametrize("series", [True, False])
def test_random_systems_with_one_common_factor(series):
    random = np.random.default_rng(0)
    x = np.linspace(-12, 12, 4001)[:, None]
    for _ in range(10):
        beta, loading = random.uniform(1, 4, 4), random.uniform(0.1, 0.99, 4)
        failing = ndtr((loading * x - beta) / np.sqrt(1 - loading**2))
        given = 1 - (1 - failing).prod(axis=1) if series else failing.prod(axis=1)
        exact = -ndtri(np.trapezoid(given * norm.pdf(x[:, 0]), x[:, 0]))
        correlation = np.outer(loading, loading) + np.diag(1 - loading**2)
        assert system_index(beta, correlation, series=series) == pytest.approx(exact, abs=0.02)
