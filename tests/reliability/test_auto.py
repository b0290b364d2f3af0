"""The default method on the TNO problems, and on others that mislead a search."""

import dataclasses

import numpy as np
import pytest
from known_answers import TNO, Formula, least, linear
from scipy.special import ndtr
from scipy.stats import chi2, norm

from geobeta_services.reliability import Findings, Options, Probability, estimate
from geobeta_services.reliability.methods import mechanisms
from geobeta_services.reliability.methods.method import Method

HARD = {
    "1,000 dimensions": linear(1000, 4.0),
    "beta of 12": linear(3, 12.0),
    "nothing but a jump": Formula(5, lambda *x: np.where(sum(x) > 3.5 * 5**0.5, -1, 1), ndtr(-3.5)),
    "two sides in 200 dimensions": Formula(200, lambda *x: 4 - abs(sum(x)) / 200**0.5, 2 * ndtr(-4)),
    "ten equal modes": Formula(10, lambda *x: 4 - np.max(x, axis=0), 1 - ndtr(4) ** 10),
    "a mode behind a smaller g": Formula(
        20, lambda a, *x: least(0.01 * (5 - a), 50 * np.expm1(4 - sum(x) / 19**0.5)), ndtr(-4) + ndtr(-5)
    ),
    "a corner": Formula(4, lambda *x: 2 - np.min(x, axis=0), ndtr(-2) ** 4),
    "only the mean fails": Formula(2, lambda a, b: a**2 + b**2 - 0.02, chi2.cdf(0.02, 2)),
    "a sphere": Formula(10, lambda *x: 36 - np.square(x).sum(axis=0), chi2.sf(36, 10)),
}


@pytest.mark.parametrize("name", [*TNO, *HARD])
def test_known_answers(name):
    problem = {**TNO, **HARD}[name]
    result = estimate(problem, Options(target_cov=0.05))
    assert result.system.pf == pytest.approx(problem.pf, rel=0.2)
    assert result.system.cov <= 0.05
    assert result.reason
    assert not result.notices


@pytest.mark.parametrize(
    ("problem", "method"),
    [(linear(2, 0.3), "monte_carlo"), (linear(2, 4.0), "importance_sampling"), (HARD["a sphere"], "subset")],
)
def test_the_choice_of_method(problem, method):
    assert estimate(problem, Options()).method == method


def test_a_rare_limit_state_gets_its_own_samples():
    result = estimate(Formula(2, lambda a, b: [2 - a, 6 - b], limit_states=2), Options())
    assert result.limit_states["g2"].pf == pytest.approx(ndtr(-6), rel=0.3)
    assert result.limit_states["g2"].importance["x2"] == pytest.approx(1)


def test_a_limit_state_that_never_fails_does_not_spend_the_budget():
    result = estimate(Formula(2, lambda a, b: [3 - a, 2 + np.tanh(b)], limit_states=2), Options())
    assert [notice.code for notice in result.notices] == ["no_failure_seen"]
    assert result.system.pf == pytest.approx(ndtr(-3), rel=0.3)


def test_solves_are_spent_sparingly():
    result = estimate(dataclasses.replace(linear(3, 4.5), costly=True), Options())
    assert result.system.pf == pytest.approx(ndtr(-4.5), rel=0.35)
    assert result.evaluations < 450


@pytest.mark.parametrize("curvature", [-0.1, 0.0, 0.08, 0.11])
def test_tangent_planes_follow_a_surface_that_bends(curvature):
    """Where it bends towards the origin, much of Pf lies far to the side of the design point."""
    parabola = Formula(6, lambda a, b, *_: 4 - a - curvature * b**2, costly=True, gradients=True)
    truth = norm.expect(lambda b: ndtr(curvature * b**2 - 4), lb=-12, ub=12)
    results = [estimate(parabola, Options(seed=seed)) for seed in range(10)]
    results = [result for result in results if "Tangent planes" in result.reason]  # a search can fail to converge
    assert len(results) >= 7
    assert max(result.evaluations for result in results) < 300
    assert np.mean([result.system.pf for result in results]) == pytest.approx(truth, rel=0.05)
    assert sum(low < truth < high for low, high in (result.system.interval for result in results)) >= len(results) - 1


def test_planes_are_dropped_where_they_predict_badly():
    """Ripples that are too short for the search to see leave the sign of g in doubt far from the plane."""
    rippled = Formula(3, lambda a, b, c: 3.5 - a + np.where(np.hypot(b, c) > 0.5, np.sign(np.sin(40 * b)), 0))
    result = estimate(dataclasses.replace(rippled, costly=True, gradients=True), Options())
    inner = chi2(2).cdf(0.25)
    assert "Tangent planes" not in result.reason
    low, high = result.system.interval
    assert low < inner * ndtr(-3.5) + (1 - inner) * (ndtr(-2.5) + ndtr(-4.5)) / 2 < high


def test_mechanisms_go_first_if_they_apply_and_may_decline(monkeypatch):
    answer = Probability(pf=0.5, beta=0.0)

    def own(run):
        run.charge(7)
        return Findings(method="own", limit_states={"g1": answer}, system=answer)

    def method_with(*entry):
        monkeypatch.setattr(mechanisms, "METHOD", Method(*entry))
        found = estimate(linear(2, 3.0), Options())
        return found.method, found.evaluations == 7

    assert method_with(own) == ("own", True)
    assert method_with(own, lambda problem: False) == ("importance_sampling", False)
    assert method_with(lambda run: None) == ("importance_sampling", False)


def test_a_search_that_leaps_into_a_known_mode_does_not_hide_its_own():
    """Steps on the cubic branch of RP57 can cross the origin, and did for one seed in sixty."""
    found = [estimate(TNO["RP57"], Options(seed=seed, samples=64)).system for seed in (14, 28, 158)]
    assert all(min(point.u[0] for point in one.design_points) < -1 for one in found)
