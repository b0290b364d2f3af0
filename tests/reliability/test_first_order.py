"""FOSM and FORM against closed forms, and the test values of the quay-wall and seismic-levee studies."""

import numpy as np
import pytest
from known_answers import TNO, Formula, linear, lognormal, normal
from scipy.special import ndtr

from geobeta_services.reliability import Evaluation, Options, Traits, estimate

FORM = Options(method="form")


class Custom:
    trial = model = None

    def __init__(self, evaluate, blocks, **traits):
        ends = np.cumsum(list(blocks.values()))
        variables = {name: slice(end - size, end) for (name, size), end in zip(blocks.items(), ends, strict=True)}
        self.traits = Traits(limit_states=("g1",), variables=variables, **traits)
        self.evaluate = lambda u, gradient=False: evaluate(u)
        self.evaluate_shifted = evaluate


def codes(result):
    return {notice.code for notice in result.notices} - {"no_interval"}


@pytest.mark.parametrize(
    ("kh", "mean", "std", "beta"),
    [(0, 1.328311649, 0.2021846791, 1.800282537), (0.1, 1.058813852, 0.1597500978, 0.3059092289)],
)
def test_fosm_of_an_infinite_slope_with_correlated_strengths(kh, mean, std, beta):
    sin, cos = np.array([1, 2]) / np.sqrt(5)

    def slope(steps):
        cohesion, friction = ([25, 30] + steps * [2.5, 4.5]).T
        factor = (cohesion / (360 * cos) + (cos - kh * sin) * np.tan(np.radians(friction))) / (sin + kh * cos)
        return Evaluation(factor[:, None] - 1, ratio=factor[:, None], responses={"factor": factor})

    problem = Custom(slope, {"c": 1, "phi": 1}, correlation=np.array([[1, -0.5], [-0.5, 1]]))
    result = estimate(problem, Options(method="fosm", assume="lognormal"))
    assert (result.statistics["factor"].mean, result.statistics["factor"].std) == pytest.approx((mean, std))
    assert result.system.beta == pytest.approx(beta)
    assert result.evaluations == 5
    assert result.system.interval is None
    assert [notice.code for notice in result.notices] == ["no_interval"]
    assert estimate(problem, Options(method="fosm")).system.beta == pytest.approx((mean - 1) / std)


def test_fosm_says_when_it_cannot_take_a_ratio_as_lognormal():
    result = estimate(linear(2, 3.0), Options(method="fosm", assume="lognormal"))
    assert result.system.beta == pytest.approx(3)
    assert codes(result) == {"not_lognormal"}


@pytest.mark.parametrize(
    ("marginal", "beta", "alpha"), [(normal, 3.123475238, 0.6246950476), (lognormal, 2.704531229, 0.3754857527)]
)
def test_form_of_resistance_and_load(marginal, beta, alpha):
    found = estimate(Formula([marginal(200, 20), marginal(100, 25)], lambda r, s: r - s), FORM).system
    assert found.beta == pytest.approx(beta, abs=1e-5)
    assert found.importance == pytest.approx({"x1": alpha**2, "x2": 1 - alpha**2}, abs=2e-4)
    assert found.design_points[0].u[0] == pytest.approx(-alpha * beta, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "betas"),
    [("RP111", [5] * 4), ("four-branch", [3, 3, 3.5, 3.5]), ("RP110", [4, 5]), ("RP31", [2]), ("RP25", [3.368857])],
)
def test_form_finds_every_design_point(name, betas, seed):
    result = estimate(TNO[name], Options(method="form", seed=seed))
    assert [point.beta for point in result.system.design_points] == pytest.approx(betas, abs=1e-3)
    assert not codes(result)


def test_form_compounds_its_design_points():
    assert estimate(Formula(2, lambda a, b: 3 - abs(a)), FORM).system.pf == pytest.approx(2 * ndtr(-3))
    assert estimate(Formula(2, lambda a, b: abs(a) - 1), FORM).system.pf == pytest.approx(1 - 2 * ndtr(-1))


def test_form_on_the_surface_itself():
    found = estimate(Formula(2, lambda a, b: a + 2 * b), FORM).system
    assert (found.pf, found.importance["x2"]) == pytest.approx((0.5, 0.8))


def test_form_warns_at_a_jump():
    result = estimate(TNO["RP77"], FORM)
    assert result.system.beta == pytest.approx(np.sqrt(21), abs=0.1)
    assert codes(result) == {"not_converged"}


def test_form_warns_when_an_undefined_region_sets_the_answer():
    result = estimate(Formula(2, lambda a, b: 5 + np.sqrt(3 - a)), FORM)
    assert result.system.beta == pytest.approx(3, abs=0.02)
    assert "undefined_samples" in codes(result)


@pytest.mark.parametrize("spoil", [lambda g: np.round(g, 3), lambda g: g + 1e-3 * np.sin(1e6 * g)])
def test_differences_see_through_a_solvers_noise(spoil):
    problem = Formula(2, lambda a, b: spoil(2 * np.exp(0.2 * a - 0.1 * b) - 1), costly=True, noise=1e-3)
    result = estimate(problem, FORM)
    assert result.system.beta == pytest.approx(np.log(2) / np.hypot(0.2, 0.1), abs=0.02)
    assert not codes(result)


def test_exact_gradients_make_a_field_cost_no_more_than_a_variable():
    weights = np.r_[np.full(400, 0.012), 0.1]

    def factor(u):
        value = 3 * np.exp(u @ weights)[:, None]
        return Evaluation(value - 1, gradient=value[:, :, None] * weights)

    result = estimate(Custom(factor, {"field": 400, "load": 1}, gradient_cost=0, costly=True, noise=1e-4), FORM)
    assert result.system.beta == pytest.approx(np.log(3) / 0.26, abs=1e-3)
    assert result.system.importance["field"] == pytest.approx((0.24 / 0.26) ** 2)
    assert result.evaluations <= 15


def test_screening_names_and_skips_the_variables_that_do_not_matter():
    def g(a, b, *rest):
        return 3 * np.exp(0.3 * a - 0.1 * b + 1e-4 * sum(rest)) - 1

    result = estimate(Formula(22, g, costly=True), FORM)
    assert set(result.system.negligible) == {f"x{i}" for i in range(3, 23)}
    assert result.system.beta == pytest.approx(np.log(3) / np.hypot(0.3, 0.1), abs=1e-3)
    assert result.evaluations < 3 * 23  # five full gradients would be needed


def test_importance_does_not_depend_on_the_order_of_correlated_variables():
    correlation = np.array([[1, 0.7], [0.7, 1]])
    mixing = np.linalg.cholesky(correlation)
    problem = Custom(lambda u: Evaluation(5 - u @ mixing.T @ [[1], [1]]), {"a": 1, "b": 1}, correlation=correlation)
    assert estimate(problem, FORM).system.importance == pytest.approx({"a": 0.5, "b": 0.5}, abs=1e-4)


def test_a_parallel_system_is_linearised_where_both_parts_fail():
    problem = Formula(2, lambda a, b: [3 - a, 1 - b + 0.2 * a**2], limit_states=2, system="parallel")
    assert estimate(problem, FORM).system.design_points[0].u == pytest.approx([3, 2.8], abs=1e-3)


def test_a_part_that_cannot_fail_leaves_the_series_system_to_the_others():
    result = estimate(Formula(2, lambda a, b: [3 - a, 2 + np.tanh(b)], limit_states=2), FORM)
    assert result.limit_states["g2"].pf is None
    assert (result.system.beta, result.system.importance["x1"]) == pytest.approx((3, 1))
    assert codes(result) == {"no_estimate"}


@pytest.mark.parametrize(("given", "beta"), [(False, 6.0), (True, 3.5)])
def test_a_start_point_leads_to_a_mode_that_random_directions_miss(given, beta):
    """A plane at a distance of 6, and a ball that begins at 3.5, in 50 dimensions."""
    centre = 5 * np.eye(50)[0]

    def evaluate(u):
        return Evaluation(np.minimum(0.1 * (6 - u[:, 1]), np.linalg.norm(u - centre, axis=1) - 1.5)[:, None])

    start_points = {"g1": 0.84 * centre[None]} if given else {}
    found = estimate(Custom(evaluate, {"field": 50}, start_points=start_points), FORM)
    assert found.limit_states["g1"].beta == pytest.approx(beta, abs=0.01)
