"""Many searches for design points at once, against geometry."""

import numpy as np
import pytest

from geobeta_services.reliability.design_points.search import SearchLimits, search_together
from geobeta_services.reliability.design_points.surface import Tangent

STARTS = np.array([[0.0, 0.0], [5.0, 1.0], [-2.0, 3.0], [1.0, -4.0]])
LIMITS = SearchLimits(tolerance=0.01, iterations=40)


def search(g, limits=LIMITS, by_log_factor=0.0):
    """`g` gives the limit states that must all fail."""
    calls = []

    def tangent(u):
        gradient = np.array([np.subtract(g(*u + step), g(*u - step)) / 2e-6 for step in 1e-6 * np.eye(2)]).T
        return Tangent(u, np.array(g(*u)), gradient, by_log_factor=by_log_factor)

    def linearise(u, rows):
        calls.append(u)
        return [tangent(row) for row in u]

    return *search_together(linearise, STARTS, np.array(0), limits), calls


@pytest.mark.parametrize("beta", [3.0, 0.05, 0.0, -0.05, -3.0])
def test_a_curved_g_on_either_side_of_the_origin(beta):
    points, step, _ = search(lambda a, b: [np.expm1(0.3 * (beta - 0.6 * a - 0.8 * b))], by_log_factor=1.0)
    assert (step < 0.01).all()
    assert points.beta == pytest.approx(beta, abs=1e-3)
    assert points.direction == pytest.approx(np.tile([0.6, 0.8], (4, 1)))
    assert points.slope == pytest.approx(0.3, rel=0.01)
    assert points.leverage == pytest.approx(1 / 0.3, rel=0.01)  # g is F − 1, and ln F falls by 0.3 for each unit of β


@pytest.mark.parametrize("g", [lambda a, b: [3 - a, 4 - b], lambda a, b: [max(3 - a, 8 - 2 * b)]])
def test_the_corner_of_two_conditions_that_must_both_fail(g):
    points, step, _ = search(g)
    assert (step < 0.01).all()
    assert points.u() == pytest.approx(np.tile([3, 4], (4, 1)), abs=0.01)


def test_a_beta_beyond_the_radius_is_extrapolated():
    points, _, calls = search(lambda a, b: [20 - a], LIMITS._replace(radius=8.0))
    assert points.beta == pytest.approx(20)
    assert np.linalg.norm(np.vstack(calls), axis=1).max() == pytest.approx(8)


def test_a_start_without_a_value_retreats_and_a_flat_g_has_no_point():
    assert search(lambda a, b: [2 - a if a < 4 else np.nan])[0].beta == pytest.approx(2)
    points, step, _ = search(lambda a, b: [1.0])
    assert np.isinf(step).all()
    assert not points.sloped.any()


def test_the_evaluations_stay_within_their_limit():
    *_, calls = search(lambda a, b: [3 - a + np.sin(9 * b)], LIMITS._replace(iterations=5))
    assert len(calls) == 5
