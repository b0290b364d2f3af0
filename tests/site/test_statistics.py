import numpy as np
import pytest
from scipy import stats

from geobeta import InputError, site
from geobeta.site._statistics import likelihood, posterior
from geobeta.site._statistics.correlation_models import CORRELATION_MODELS_1D, correlation
from geobeta.site._statistics.series import Series
from geobeta_services.field.correlation_models import CORRELATION_MODELS


@pytest.fixture(scope="module")
def boreholes(data):
    return site.describe(site.read(data / "boreholes.csv").with_ground_level(0))


def fit(columns, **options):
    return site.describe(site.from_columns(columns), compare_models=False, **options).properties["field"].fit


@pytest.mark.parametrize(
    ("name", "mean", "std", "lengths", "published"),
    [
        ("cohesion", 23.794375, 2.037790, (2.673064, 2.032102), (2.67, 2.03)),
        ("friction_angle", 17.13, 1.160270, (2.092557, 2.009319), (2.10, 2.01)),
        ("unit_weight", 17.006875, 0.2298614, (1.995198, 2.911609), (2.00, 2.90)),
        ("water_content", 9.713125, 1.901002, (2.995444, 2.953674), (2.99, 2.96)),
    ],
)
def test_johari_and_kalantari_table_9(boreholes, name, mean, std, lengths, published):
    found = boreholes.properties[name]
    assert (found.mean, found.std) == pytest.approx((mean, std), rel=1e-6)
    halves = np.array(list(found.scale_by_sounding.values())) / 2  # they fit exp(−Δ/b), and θ = 2b
    assert halves == pytest.approx(lengths, rel=1e-5)
    assert halves == pytest.approx(published, abs=0.012)
    assert found.scale_of_fluctuation == pytest.approx(sum(lengths), rel=1e-5)


def test_sixteen_readings_fix_little(boreholes):
    cohesion = boreholes.properties["cohesion"].fit
    assert cohesion.trend.used and cohesion.horizontal_scale.assumed and cohesion.independent_readings < 10
    assert cohesion.vertical_scale.interval == (0, None)
    pair = next(pair for pair in boreholes.correlations if pair.between == ("cohesion", "friction_angle"))
    assert pair.raw == pytest.approx(0.89, abs=0.005)
    assert pair.value < pair.raw


def test_the_models_are_those_of_an_analysis():
    lags = np.linspace(0, 15, 301)
    assert CORRELATION_MODELS_1D.keys() == CORRELATION_MODELS.keys()
    for name, model in CORRELATION_MODELS.items():
        assert correlation(CORRELATION_MODELS_1D[name], lags) == pytest.approx(model(0 * lags, lags), abs=1e-5)


def sums_of(sounding, down, values, scales):
    series = Series(np.arange(len(down)), np.array(sounding), np.array(down, float), values)
    columns = np.c_[np.ones(len(down)), values]
    return columns, likelihood.likelihood_terms(series, columns, CORRELATION_MODELS_1D["exponential"], np.array(scales))


def test_the_sums_equal_those_of_the_whole_matrix():
    sounding, down = np.repeat([0, 1, 2], [3, 3, 2]), np.array([0, 1, 3, 5, 6, 8, 0, 2])
    columns, found = sums_of(sounding, down, np.random.default_rng(0).normal(size=8), [2.0])
    noise, shift = likelihood.NOISE_SHARES[5], likelihood.SHIFT_VARIANCES[6]
    within = (1 - noise) * np.exp(-np.abs(down[:, None] - down)) + noise * np.eye(8) + shift
    whole = within * (sounding[:, None] == sounding)
    assert found.gram[0, 5, 6] == pytest.approx(columns.T @ np.linalg.solve(whole, columns))
    assert found.log_determinant[0, 5, 6] == pytest.approx(np.linalg.slogdet(whole)[1])


def test_independent_readings_give_students_interval():
    values = np.random.default_rng(0).normal(size=8)
    _, found = sums_of(range(8), np.zeros(8), values, [1.0, 2.0])
    draws = posterior.posterior(found, [0], 1, 8, 1.0, posterior.VarianceInflation()).draws()
    student = stats.t.interval(0.95, 7, values.mean(), stats.sem(values))
    assert np.quantile(draws.intercept, [0.025, 0.975]) == pytest.approx(student, abs=0.02)


def test_many_readings_give_the_truth(soundings):
    columns = soundings(0, np.arange(12) * 10.0, np.arange(0, 10, 0.1), 0.8, 25)
    columns["field"] = (20 + 3 * columns["depth_m"]) * np.exp(0.3 * columns["field"] - 0.045)
    found = fit(columns | {"x_m": columns["borehole"]}, trend="linear")
    assert found.distribution == "lognormal" and not found.horizontal_scale.assumed
    for estimate, truth in ((found.mean, 20 + 3 * found.at), (found.trend.gradient, 3)):
        low, high = estimate.interval
        assert truth / 3 < low < truth < high < 1.5 * truth
    assert found.std.value / found.mean.value == pytest.approx(0.307, rel=0.15)
    assert (found.vertical_scale.value, found.horizontal_scale.value) == pytest.approx((0.8, 25), rel=0.3)


def test_correlated_readings_count_for_less(soundings):
    x, depths = np.arange(5.0), np.arange(0, 6, 0.2)
    rough, smooth = (fit(soundings(1, x, depths, scale)).independent_readings for scale in (0.05, 3))
    assert rough > 4 * smooth
    close = soundings(1, x, depths, 0.5, 100)
    assert fit(close | {"x_m": close["borehole"]}).independent_readings < fit(close).independent_readings / 3


def test_soundings_that_differ_widen_the_error_of_the_mean(soundings):
    columns = soundings(2, np.arange(8.0), np.arange(0, 6, 0.2), 0.3)
    shifted = fit(columns | {"field": columns["field"] + np.repeat([1, -1] * 4, 30)})
    assert shifted.between_soundings.value == pytest.approx(1, rel=0.3)
    assert shifted.mean_error > 1 > 2 * fit(columns).mean_error


def test_the_order_of_rows_does_not_matter(soundings):
    columns = soundings(3, np.arange(3.0), np.arange(8.0), 2)
    order = np.random.default_rng(0).permutation(24)
    assert fit({name: values[order] for name, values in columns.items()}) == fit(columns)


@pytest.mark.parametrize("values", [[5.0], [5.0, 6, 8], [5.0] * 6, [1.0, 2, 3, 4, 5, 6]])
def test_too_little_to_fit(values):
    summary = site.describe(site.from_columns({"depth_m": range(len(values)), "su_kPa": values}))
    assert summary.properties["undrained_strength"].mean == pytest.approx(np.mean(values))
    assert ([warning.code for warning in summary.warnings], summary.yaml) == (["not_fitted"], "")


def test_an_outlier_is_named(soundings):
    columns = soundings(4, np.arange(2.0), np.arange(20.0), 0.1)
    columns["field"][7] = 40
    warnings = site.describe(site.from_columns(columns), compare_models=False).warnings
    assert "40 at line 9" in next(warning.message for warning in warnings if warning.code == "outliers")


def test_cone_strengths():
    cone = site.from_columns({"depth_m": [10], "qc_MPa": [0.9], "u2_kPa": [400]})
    factors = {"unit_weight": 18, "nkt": 16, "nkt_cov": 0.2, "friction_std": 3, "water_depth": 2, "area_ratio": 0.8}
    found = site.with_cone_strengths(cone, **factors).values
    assert found["undrained_strength"] == pytest.approx([(980 - 180) / 16])
    assert found["friction_angle"] == pytest.approx([17.6 + 11 * np.log10(9.8 / np.sqrt(1.0152))])
    for name in ("unit_weight", "nkt_cov", "water_depth", "area_ratio"):
        with pytest.raises(InputError, match=f"--{name.replace('_', '-')}: is needed"):
            site.with_cone_strengths(cone, **factors | {name: None})
