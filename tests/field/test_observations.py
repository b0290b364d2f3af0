"""Conditioned fields against simple kriging and against Bayes's rule by quadrature."""

import numpy as np
import pytest

from geobeta import InputError
from geobeta_services.field.elements import LARGE_BATCH
from geobeta_services.field.linear_maps import build_linear_maps
from geobeta_services.field.sampling import moments, pull_back, realise

LOGNORMAL = {"distribution": "lognormal", "mean": 10, "cov": 0.5}
PLACES = np.random.default_rng(0).random((80, 2)) * (29.9, 14.9)


def correlation(first, second):
    return np.exp(-2 * (abs(first[:, None] - second) / (20, 6)).sum(axis=2))


def mean_and_covariance(built, elements, name):
    values = realise(built, elements, np.vstack([np.zeros(built.dimension), np.eye(built.dimension)]))[name][:, ::2]
    return values[0], (values[1:] - values[0]).T @ (values[1:] - values[0])


@pytest.mark.parametrize(("count", "error"), [(5, 0), (5, 0.5), (200, 0.2)])
def test_simple_kriging(space, field, points, count, error):
    """Two boreholes, one of them beside the section. The second field is known only through the first."""
    sites = np.array([(x, y) for x in (8, 33) for y in np.linspace(1, 14, count)])
    values = np.sin(sites[:, 1] / 2 + sites[:, 0])
    observed = field((20, 6), observations=[[*site, value, error] for site, value in zip(sites, values, strict=True)])
    built = space(a=observed, b=field((20, 6)), correlations=[("a", "b", -0.7)])
    weights = np.linalg.solve(correlation(sites, sites) + error**2 * np.eye(len(sites)), correlation(sites, PLACES))
    for name, link in (("a", 1), ("b", -0.7)):
        exact = correlation(PLACES, PLACES) - link**2 * correlation(PLACES, sites) @ weights
        mean, covariance = mean_and_covariance(built, points(PLACES), name)
        assert mean == pytest.approx(link * values @ weights, abs=0.04)
        assert np.sqrt(np.mean((covariance - exact) ** 2)) < 0.01
        means, stds = moments(built, points(PLACES))[name]
        assert means[::2] == pytest.approx(mean, abs=1e-9)
        assert stds[::2] ** 2 == pytest.approx(np.diag(exact), abs=0.06)
    assert not built.warnings()


def test_the_soil_passes_through_an_exact_observation(space, field, points):
    built = space(a=field((20, 6), "gaussian", LOGNORMAL, observations=[[7, 7, 4.5]], trend={"gradient": 1, "top": 15}))
    values = realise(built, points([(7, 7), (25, 1)]), np.random.default_rng(1).standard_normal((99, built.dimension)))
    assert values["a"][:, 0] == pytest.approx(4.5, rel=0.03)
    assert values["a"][:, 2].std() > 5


@pytest.mark.parametrize("readings", [[6], [-1], [4, 9, 2, 7, 5, 3], [30] * 3])
def test_errors_of_a_lognormal_follow_bayes(space, field, points, readings):
    """A reading may lie outside the range, since its error can take it there."""
    built = space(a=field((1e7, 1e7), of=LOGNORMAL, observations=[[k, 5, x, 3] for k, x in enumerate(readings)]))
    z = np.linspace(-8, 8, 4001)
    values = built.variables[0].marginal.value(z)
    posterior = np.exp(-(z**2) / 2 - sum((values - x) ** 2 for x in readings) / 18)
    mean = np.average(z, weights=posterior)
    std = np.sqrt(np.average((z - mean) ** 2, weights=posterior))
    at, above = built.variables[0].marginal.score(realise(built, points([(9, 9)]), np.array([[0.0], [1]]))["a"][:, 0])
    assert (at, above - at) == pytest.approx((mean, std), abs=0.05 * std)


@pytest.mark.parametrize(
    ("second", "words"),
    [([3, 3, -2], "cannot have been observed"), ([1, 1, 9], "same point"), ([155_000, 3, 9], "far from the section")],
)
def test_impossible_observations_are_refused(space, field, second, words):
    with pytest.raises(InputError, match=words) as refusal:
        space(a=field(of=LOGNORMAL, observations=[[1, 1, 8], second]))
    assert refusal.value.path == "variables.a.field.observations[1]"


def test_observations_that_defy_the_scale_are_pointed_out(space, field):
    built = space(a=field((500, 500), of=LOGNORMAL, observations=[[1, 1, 4], [1, 2, 20]]))
    assert [notice.code for notice in built.warnings()] == ["observations_unlikely"]


@pytest.mark.parametrize(
    ("model", "scales"), [("exponential", (60, 20)), ("gaussian", (60, 20)), ("spherical", (40, 30))]
)
def test_matrices_give_the_same_soil_as_the_modes(space, field, boxes, model, scales):
    """Separable covariances, and others. One field has a sounding, one scattered readings, and one none."""
    sounding = [[8, y, np.sin(y), 0.1] for y in np.linspace(1, 14, 40)]
    scattered = [[x, y, np.cos(x / 9)] for x, y in PLACES[:5]]
    first = "gaussian" if model == "gaussian" else "exponential"
    built = space(
        a=field((60, 20), first, observations=sounding),
        b=field(scales, model),
        c=field(scales, model, observations=scattered),
        correlations=[("a", "b", 0.5), ("b", "c", -0.4)],
    )
    elements = boxes([(x, y, 2, 1) for x, y in 0.8 * PLACES[:20] + 1])
    u = np.random.default_rng(2).standard_normal((LARGE_BATCH, built.dimension))
    by_modes, by_matrix = realise(built, elements, u[:3]), realise(built, elements, u)
    for name, linear in build_linear_maps(built, elements, {}, 10**8).items():
        assert by_matrix[name][:3] == pytest.approx(by_modes[name], abs=1e-8)
        assert linear.offset + u[:3, linear.columns] @ linear.weights == pytest.approx(by_modes[name], abs=1e-5)
        gradients = pull_back(built, elements, u[:1], {name: np.eye(3, len(elements))})
        assert gradients == pytest.approx(linear.weights.T[:3], abs=1e-6)


def test_a_sweep_conditions_a_field_again_only_if_it_changes(space, field):
    def group(bounds=(0, 0, 30, 15), **changed):
        parameters = {"load": 1, "mean": 10, "theta": 40, "seen": 8, "gradient": 1, "top": 90} | changed
        of = LOGNORMAL | {"mean": "mean", "upper": "top"}
        soil = field(("theta", 40), of=of, observations=[[1, 1, "seen"]], trend={"gradient": "gradient", "top": 15})
        return space(a=soil, q=LOGNORMAL | {"mean": "load"}, parameters=parameters, bounds=bounds).groups[0]

    first = group()
    assert group(load=2) is first
    assert group(bounds=(0, 0, 31, 15)) is not first
    assert all(group(**{name: 30}) is not first for name in ("mean", "theta", "seen", "top"))
    assert group(gradient=2) is not first
