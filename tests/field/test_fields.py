"""Fields on elements. They are linear in u before the marginal, so their covariance is found exactly, not sampled."""

import numpy as np
import pytest

from geobeta import InputError
from geobeta_services.field.correlation_models import CORRELATION_MODELS
from geobeta_services.field.elements import element_averagers
from geobeta_services.field.sampling import moments, pull_back, realise

LOGNORMAL = {"distribution": "lognormal", "mean": 10, "cov": 0.3}
PLACES = np.random.default_rng(0).random((150, 2)) * (29.9, 14.9)


def box_factors(built, elements):
    """By variable, (dimension, boxes): what each normal does to the average over each box."""
    values = realise(built, elements, np.eye(built.dimension))
    return {name: (each[:, ::2] + each[:, 1::2]) / 2 for name, each in values.items()}


def markov(starts, lengths, scale):
    """The covariance between averages of exp(−2|d|/θ) over intervals (Vanmarcke)."""

    def twice_integrated(t):
        return scale**2 / 4 * (2 * abs(t) / scale + np.expm1(-2 * abs(t) / scale))

    ends = ((starts, 1), (starts + lengths, -1))
    total = sum(-i * j * twice_integrated(a - b[:, None]) for a, i in ends for b, j in ends)
    return total / np.outer(lengths, lengths)


@pytest.mark.parametrize("scales", [(40, 4), (10, 1), (4, 4), (1000, 0.5), (300, 300)])
@pytest.mark.parametrize(("size", "within"), [((0.2, 0.2), 0.03), ((15, 0.1), 0.025), ((20, 6), 0.004)])
def test_elements_and_thin_bands_keep_their_covariance(space, field, boxes, scales, size, within):
    corners = PLACES / (30, 15) * np.subtract((30, 15), size)
    factor = box_factors(space(a=field(scales)), boxes([(*corner, *size) for corner in corners]))["a"]
    exact = np.prod([markov(corners[:, k], np.full(150, size[k]), scales[k]) for k in (0, 1)], axis=0)
    error = (factor.T @ factor - exact) / exact[0, 0]
    assert np.sqrt(np.mean(error**2)) < within
    assert abs(np.diag(error).mean()) < within


@pytest.mark.parametrize("name", CORRELATION_MODELS)
def test_every_model_gives_its_correlation(space, field, points, name):
    factor = box_factors(space(a=field((25, 6), name)), points(PLACES))["a"]
    exact = CORRELATION_MODELS[name](*(abs(PLACES - PLACES[:, None]) / (25, 6)).T)
    error = factor.T @ factor - exact
    assert np.sqrt(np.mean(error**2)) < 0.015
    assert abs(np.diag(error).mean()) < 0.025  # a cell is up to 2% below a point


def test_scales_far_below_the_element(space, field, boxes):
    built, corners = space(a=field((0.02, 0.02))), PLACES * 0.7
    factor = box_factors(built, boxes([(*corner, 3, 3) for corner in corners]))["a"]
    assert (factor**2).sum(axis=0).mean() == pytest.approx((0.02 / 3) ** 2, rel=0.04)
    assert {notice.code for notice in built.warnings()} == {"field_dimension_limited", "field_resolution_limited"}


@pytest.mark.parametrize("name", CORRELATION_MODELS)
@pytest.mark.parametrize("scale", [1e6, 1e30])
def test_a_huge_scale_is_one_random_variable(space, field, points, name, scale):
    built, u = space(a=field((scale, scale), name, LOGNORMAL), b=LOGNORMAL), np.array([[-4.0, -4.0], [1.0, 1.0]])
    values = realise(built, points(PLACES), u)
    assert np.abs(values["a"] / values["b"][:, None] - 1).max() < 1e-4
    assert not built.warnings()


def test_one_u_is_the_same_soil_on_every_mesh(space, field, boxes):
    built = space(a=field())
    u = np.random.default_rng(1).standard_normal((3, built.dimension))
    coarse = realise(built, boxes([(3.3, 2.1, 5, 4)]), u)["a"]
    fine = realise(built, boxes([(3.3 + i / 4, 2.1 + j / 5, 1 / 4, 1 / 5) for i, j in np.ndindex(20, 20)]), u)["a"]
    assert fine.mean(axis=1) == pytest.approx(coarse.mean(axis=1), abs=1e-12)


def test_map_coordinates_give_the_same_soil(space, field, boxes):
    def soil(x, y):
        built = space(a=field((7.5, 3.75)), bounds=(x, y, x + 30, y + 15))
        u = np.random.default_rng(2).standard_normal((1, built.dimension))
        return realise(built, boxes([(x + a / 2, y + b / 2, 0.5, 0.3) for a, b in PLACES]), u)["a"]

    assert soil(5_812_345.678, 1020.1) == pytest.approx(soil(0, 0), abs=1e-6)


@pytest.mark.parametrize("trend", [None, {"gradient": 0.2, "top": 12}])
@pytest.mark.parametrize(
    "of",
    [
        *({"distribution": kind, "mean": 10, "std": 3} for kind in ("gumbel", "weibull", "gamma")),
        {"distribution": "exponential", "mean": 10},
        {"distribution": "uniform", "lower": 5, "upper": 15},
        {**LOGNORMAL, "lower": 7, "upper": 14},
    ],
)
def test_large_and_small_batches_agree(space, field, points, of, trend):
    """A large batch takes a dense matrix and a table; a small one takes neither."""
    built, elements = space(a=field((90, 30), of=of, trend=trend)), points(PLACES[:20])
    u = 3 * np.random.default_rng(3).standard_normal((80, built.dimension))
    small = np.vstack([realise(built, elements, half)["a"] for half in np.split(u, 2)])
    np.testing.assert_allclose(realise(built, elements, u)["a"], small, rtol=0, atol=1e-5)


@pytest.mark.parametrize(("scales", "name"), [((40, 4), "exponential"), ((15, 8), "spherical")])
def test_cross_correlated_fields(space, field, points, scales, name):
    built = space(a=field(), b=field(scales, name), correlations=[("a", "b", -0.6)])
    a, b = box_factors(built, points(PLACES)).values()
    at_points = (a * b).sum(axis=0) / np.linalg.norm(a, axis=0) / np.linalg.norm(b, axis=0)
    assert at_points.mean() == pytest.approx(-0.6, abs=0.01)
    assert at_points == pytest.approx(-0.6, abs=0.07)
    lags = abs(PLACES - PLACES[:, None])
    assert np.std(a.T @ a - CORRELATION_MODELS["exponential"](*(lags / (40, 4)).T)) < 0.015
    assert np.std(b.T @ b - CORRELATION_MODELS[name](*(lags / scales).T)) < 0.015


def test_lognormal_fields_have_pearsons_correlation(space, field, points):
    wide = field((1e7, 1e7), of={**LOGNORMAL, "cov": 0.6})
    built = space(a=wide, b=wide, correlations=[("a", "b", -0.5)])
    values = realise(built, points(PLACES[:1]), np.random.default_rng(4).standard_normal((100_000, 2)))
    assert np.corrcoef(values["a"][:, 0], values["b"][:, 0])[0, 1] == pytest.approx(-0.5, abs=0.01)


def test_fields_that_cannot_be_so_correlated_are_refused(space, field):
    with pytest.raises(InputError, match="differ so much in scale"):
        space(a=field((500, 500)), b=field((10, 2)), correlations=[("a", "b", 0.8)])
    with pytest.raises(InputError, match="a is a random field and b a single number"):
        space(a=field(), b=LOGNORMAL, correlations=[("b", "a", 0.3)])


@pytest.mark.parametrize("kind", ["normal", "lognormal", "weibull", "gamma"])
@pytest.mark.parametrize(("spread", "stds"), [({"cov": 0.3}, [3, 4.8, 6]), ({"std": 3}, [3, 3, 3])])
def test_a_trend_moves_the_mean(space, field, points, kind, spread, stds):
    of, trend = {"distribution": kind, "mean": 10, **spread}, {"gradient": 2, "top": 10, "bottom": 5}
    built, elements = space(a=field((1e7, 1e7), of=of, trend=trend)), points([(1, 13), (9, 7), (20, 2)])
    values = realise(built, elements, np.random.default_rng(5).standard_normal((100_000, 1)))["a"]
    expected = np.repeat([[10, 16, 20], stds], 2, axis=1)
    assert np.array([values.mean(axis=0), values.std(axis=0)]) == pytest.approx(expected, rel=0.012)
    assert np.array(moments(built, elements)["a"]) == pytest.approx(expected, rel=1e-4)


def test_truncation_stays_put_under_a_trend(space, field, points):
    built = space(a=field(of={**LOGNORMAL, "upper": 22}, trend={"gradient": 1, "top": 15}))
    values = realise(built, points(PLACES), 2 * np.random.default_rng(6).standard_normal((20, built.dimension)))["a"]
    assert 21.9 < values.max() <= 22


@pytest.mark.parametrize(("trend", "key"), [({"gradient": -1, "top": 15}, ""), ({"gradient": 1, "top": 0}, ".top")])
def test_a_senseless_trend_is_refused(space, field, trend, key):
    with pytest.raises(InputError) as refusal:
        space(a=field(of=LOGNORMAL, trend=trend))
    assert refusal.value.path == f"variables.a.field.trend{key}"


@pytest.mark.parametrize("rows", [2, 60], ids=["through the grid", "by the matrix"])
def test_gradients_match_differences(space, field, boxes, rows):
    gamma = {"distribution": "gamma", "mean": 30, "std": 4, "upper": 40}
    built = space(
        c=field((60, 20), of=LOGNORMAL, trend={"gradient": 0.5, "top": 12}, observations=[[5, 5, 11], [20, 9, 9, 1]]),
        load=LOGNORMAL,
        phi=field((50, 30), "elliptic_exponential", gamma, observations=[[6, 6, 33]]),
        weight=field(),
        correlations=[("c", "phi", -0.5)],
    )
    elements, random = boxes([(x / 2, y / 2, 2, 1) for x, y in PLACES[:8]]), np.random.default_rng(7)
    u, direction = random.standard_normal((2, rows, built.dimension))
    up, down = (realise(built, elements, u + step * direction) for step in (1e-5, -1e-5))
    weights = {name: random.standard_normal(values.shape) for name, values in up.items()}
    expected = sum((weights[name] * (up[name] - down[name]) / 2e-5).reshape(rows, -1).sum(axis=1) for name in up)
    assert (pull_back(built, elements, u, weights) * direction).sum(axis=1) == pytest.approx(expected, abs=1e-5)
    repeated = pull_back(built, elements, np.repeat(u[:1], rows, axis=0), weights)
    np.testing.assert_allclose(pull_back(built, elements, u[:1], weights), repeated, atol=1e-6)  # formula and table


def test_matrices_are_kept_for_as_many_fields_as_fit(space, field, points):
    """With more, each would push out the next before it was used again."""
    built = space(a=field((20, 1)), same=field((20, 1)), other=field((21, 1)))
    chosen = element_averagers(built.groups, points(np.zeros((25_000, 2))), samples=500)
    assert [each.by_matrix for each in chosen.values()] == [True, True, False]
