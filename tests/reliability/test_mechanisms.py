"""The mechanism method on factors of safety that are formulas, so that the true Pf is known."""

from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from geobeta_services.reliability import Options, Run, Traits
from geobeta_services.reliability.core.section_model import SectionModel, Solved
from geobeta_services.reliability.methods import mechanisms

F = "factor_of_safety"


def stability(scope):
    return scope[F] - 1


def derivatives(function, scope):
    def moved(name, step):
        return function({**scope, name: scope[name] + step})

    return {name: (moved(name, 1e-6) - moved(name, -1e-6)) / 2e-6 for name in scope}


@dataclass
class Toy:
    """Variables a, b, c, ... are lognormal with median 1 and a log-deviation of 0.2."""

    factor: object
    limit_states: dict = field(default_factory=lambda: {"stability": stability})
    system: str = "series"
    inputs: tuple = ("a", "b", "c")
    gradient_of: object = None  # a wrong one makes a poor surrogate
    solves = 0

    @property
    def traits(self):
        blocks = {name: slice(i, i + 1) for i, name in enumerate("abcm")}
        return Traits(limit_states=tuple(self.limit_states), variables=blocks, system=self.system, costly=True)

    @property
    def model(self):
        steps = {name: getattr(self, name) for name in ("realise", "pull_back", "solve", "margins", "slopes", "probes")}
        uses, none = (frozenset({F}),) * len(self.limit_states), frozenset()
        steps["solve_for"] = lambda u, events: steps["solve"](u, {}, False)
        return SectionModel(inputs=self.inputs, angles=none, strengths=none, responses=(F,), uses=uses, **steps)

    def realise(self, u):
        return dict(zip("abcm", np.exp(0.2 * u.T), strict=True))

    def pull_back(self, u, gradients):
        columns = [0.2 * x * gradients.get(name, 0.0) for name, x in self.realise(u).items()]
        return np.column_stack(np.broadcast_arrays(*columns))

    def solve(self, u, load, sampled):
        self.solves += len(u)
        values = self.realise(u)
        inputs = {name: values[name] for name in self.inputs}
        gradients = derivatives(lambda x: (self.gradient_of or self.factor)(**x), inputs)
        return Solved(values, {F: self.factor(**inputs)}, {F: gradients})

    def margins(self, scope):
        return np.column_stack([g(scope) for g in self.limit_states.values()])

    def slopes(self, scope, limit_state):
        return derivatives(list(self.limit_states.values())[limit_state], scope)

    def probes(self):
        return dict(zip("abcm", np.hstack([np.eye(4), -np.eye(4)]), strict=True))


def estimate(toy, seed=1, budget=1000, **options):
    run = Run(toy, Options(seed=seed, **options), budget, lambda _: None)
    return mechanisms.METHOD.estimator(run), run


def assert_near(probability, truth):
    assert probability.cov <= 0.1
    assert abs(probability.pf - truth) < 3.5 * probability.cov * probability.pf


def either(*betas):
    return 1 - np.prod(ndtr(np.array(betas)))


def median_for(beta, deviation=0.2):
    return np.exp(beta * deviation)


@pytest.mark.parametrize("pf", [1 - 1e-12, 0.999, 0.9, 0.5, 0.1, 1e-3, 1e-8, 1e-30])
def test_strength_over_load(pf):
    beta = -ndtri(pf)
    found, run = estimate(Toy(lambda a, b, c: median_for(beta, 0.2 * np.sqrt(2)) * a / b))
    assert_near(found.system, pf)
    assert found.system.beta == pytest.approx(beta, abs=0.06)
    assert found.system.importance == pytest.approx({"a": 0.5, "b": 0.5, "c": 0, "m": 0}, abs=0.01)
    assert run.evaluations == run.problem.solves < 150


def test_a_mode_that_the_medians_hide_is_found():
    # At the medians the first mode has F = 1.3 and the second 9, yet the second is 23,000 times as likely.
    toy = Toy(lambda a, b, c: np.minimum(median_for(6.5, 0.04) * a**0.2, median_for(4.75, 0.46) * b**2.3))
    found, _ = estimate(toy)
    assert_near(found.system, either(6.5, 4.75))
    assert found.system.importance["b"] > 0.99


def test_modes_on_both_sides_of_one_variable():
    found, _ = estimate(Toy(lambda a, b, c: np.minimum(median_for(4) * a, median_for(4.1) / a)))
    assert_near(found.system, ndtr(-4) + ndtr(-4.1))
    assert [case.u[0] for case in found.system.design_points] == pytest.approx([-4, 4.1], abs=0.05)


def test_a_model_factor_and_a_curved_strength():
    toy = Toy(lambda a, b, c: median_for(4.3, 0.2 * 15**0.5) * a**3 * b**2 / c, {"g": lambda x: x[F] / x["m"] - 1})
    found, run = estimate(toy)
    assert_near(found.system, ndtr(-4.3))
    assert run.evaluations <= 300


def test_each_limit_state_and_their_system():
    states = {"slip": stability, "overtopping": lambda x: median_for(3) - x["m"]}
    for system, truth in (("series", either(2.5, 3)), ("parallel", ndtr(-2.5) * ndtr(-3))):
        found, _ = estimate(Toy(lambda a, b, c: median_for(2.5) * a, states, system))
        assert_near(found.limit_states["slip"], ndtr(-2.5))
        assert_near(found.limit_states["overtopping"], ndtr(-3))
        assert_near(found.system, truth)


def half_blind():
    """The gradients leave out b, so no mechanism knows of it."""
    median = median_for(3.5, 0.2 * np.hypot(1, 0.15))
    return Toy(lambda a, b, c: median * a * b**0.15, gradient_of=lambda a, b, c: median * a)


def test_a_poor_surrogate_leaves_no_bias_and_honest_intervals():
    truth, blind = ndtr(-3.5), half_blind()
    found = [estimate(blind, seed, samples=64)[0].system for seed in range(40)]
    pf = np.array([one.pf for one in found])
    assert abs(pf.mean() - truth) < 3 * pf.std() / np.sqrt(len(pf))
    assert np.mean([one.interval[0] <= truth <= one.interval[1] for one in found]) >= 0.9
    assert 1 / 1.5 < np.mean([one.cov for one in found]) / (pf.std() / truth) < 1.5


def test_failed_solves_count_as_failures_except_at_the_lower_end():
    found, run = estimate(Toy(lambda a, b, c: np.where((a < 1 / median_for(2)) & (b > 1), np.nan, median_for(2) * a)))
    assert run.undefined
    assert_near(found.system, ndtr(-2))
    assert found.system.pf - found.system.interval[0] > found.system.interval[1] - found.system.pf


@pytest.mark.parametrize("fallen", [0.0, 0.5])
def test_it_declines_a_failure_behind_a_jump(fallen):
    found, _ = estimate(Toy(lambda a, b, c: np.where(b > median_for(3), fallen, median_for(5) * a)))
    assert found is None


@pytest.mark.parametrize("budget", [8, 20, 60])
def test_a_small_budget_is_kept_and_reported(budget):
    found, run = estimate(half_blind(), budget=budget)
    assert run.evaluations == budget
    assert "budget_spent" in [notice.code for notice in found.notices]
    assert found.system.interval[0] < found.system.pf < found.system.interval[1]


@pytest.mark.parametrize("seed", range(4))
def test_a_surrogate_that_misses_a_main_variable_does_not_settle_for_a_pf_of_zero(seed):
    median = median_for(3.5, 0.2 * np.hypot(1, 0.8))
    found, run = estimate(Toy(lambda a, b, c: median * a * b**0.8, gradient_of=lambda a, b, c: median * a), seed, 250)
    assert found.system.interval[1] > ndtr(-3.5)
    assert run.evaluations == 250
    assert "budget_spent" in [notice.code for notice in found.notices]
