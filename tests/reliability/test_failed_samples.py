"""Importance from failed samples, against α² of planes and the symmetry of other limit states."""

import numpy as np
import pytest
from known_answers import Formula
from scipy.special import ndtr

from geobeta.spec.methods import METHODS, SELECTABLE
from geobeta_services.reliability import Options, Probability, Traits, estimate
from geobeta_services.reliability.core.failed_samples import FailedSamples
from geobeta_services.reliability.core.importance import shares

SAMPLING = sorted(name for name in SELECTABLE if METHODS[name].sampled)


def run(problem, method, **options):
    return estimate(problem, Options(method=method, seed=1, target_cov=0.05, **options))


@pytest.mark.parametrize("method", SAMPLING)
@pytest.mark.parametrize("beta", [2.5, -1.0])
def test_every_sampling_method_gives_the_importance_of_a_plane(method, beta):
    found = run(Formula(3, lambda a, b, c: beta - 0.6 * a - 0.8 * b), method)
    for probability in found.system, found.limit_states["g1"]:
        assert list(probability.importance.values()) == pytest.approx([0.36, 0.64, 0], abs=0.2 if beta < 0 else 0.08)


@pytest.mark.parametrize("method", ["monte_carlo", "subset", "subdomain"])
def test_a_variable_that_fails_at_both_ends_matters_and_samples_call_none_negligible(method):
    found = run(Formula(3, lambda a, b, c: 2.8 - np.abs(b)), method).system
    assert found.importance["x2"] > 0.95 and found.negligible is None


@pytest.mark.parametrize("method", [*SAMPLING, "form", "fosm"])
def test_a_series_system_weighs_its_limit_states_by_their_probabilities(method):
    found = run(Formula(3, lambda a, b, c: [2 - a, 2.5 - b], limit_states=2), method).system
    first = ndtr(-2) / (ndtr(-2) + ndtr(-2.5))
    assert list(found.importance.values()) == pytest.approx([first, 1 - first, 0], abs=0.06)


def test_a_variable_that_the_design_point_overlooks_is_not_negligible():
    """At the design point only x1 moves, but half of the samples beyond it are saved by x2."""
    found = run(Formula(3, lambda a, b, c: np.maximum(1.2 - a, -0.05 - b)), "importance_sampling").system
    assert found.importance["x2"] > 0.1 and "x2" not in (found.negligible or ())


@pytest.mark.parametrize("method", ["monte_carlo", "importance_sampling", "subset", "subdomain"])
def test_the_share_of_collapse_is_that_of_an_infinite_g_and_not_of_an_undefined_one(method):
    def g(a, b, c):
        return np.where(a > 2.4, -np.inf, np.where(a > 2.2, np.nan, 2 - a))

    assert run(Formula(3, g), method).system.collapse_share == pytest.approx(ndtr(-2.4) / ndtr(-2), abs=0.08)


def explained(traits, direction, count):
    u, failures = np.random.default_rng(0).standard_normal((count, traits.dimension)), FailedSamples(traits)
    failures.add(u, (2 - u @ direction)[:, None])
    return list(failures.explain([Probability(pf=0.02, beta=2.0)] * 2)[0].importance.values())


def test_the_many_normals_of_a_field_that_does_not_matter_get_no_share():
    traits = Traits(
        limit_states=("g",), variables={"idle": slice(0, 500), "field": slice(500, 600), "x": slice(600, 601)}
    )
    direction = np.r_[np.zeros(500), np.full(100, 0.08), 0.6]
    assert explained(traits, direction, 6_000) == pytest.approx([0, 0.64, 0.36], abs=0.08)


def test_with_correlations_samples_agree_with_the_design_point():
    correlation = np.array([[1, -0.6, 0.2], [-0.6, 1, 0], [0.2, 0, 1]])
    traits = Traits(
        limit_states=("g",), variables={n: slice(i, i + 1) for i, n in enumerate("abc")}, correlation=correlation
    )
    direction = np.array([0.48, 0.64, 0.6])
    assert explained(traits, direction, 100_000) == pytest.approx(shares(direction[None], traits)[0], abs=0.03)


@pytest.mark.parametrize("seed", range(20))
def test_few_samples_neither_lose_a_field_nor_overrule_its_design_point(seed):
    traits = Traits(limit_states=("g",), variables={"field": slice(0, 400), "x": slice(400, 401)})
    u, failures = np.random.default_rng(seed).standard_normal((500, 401)), FailedSamples(traits)
    failures.add(u, (0.85 - u @ np.r_[np.full(400, 0.04), 0.6])[:, None])
    known = {"field": 0.64, "x": 0.36}
    sampled, designed = failures.explain([Probability(pf=0.2, beta=0.85, importance=i) for i in (None, known)])
    assert sampled.importance == pytest.approx(known, abs=0.3) and designed.importance == known


@pytest.mark.parametrize("seed", range(10))
def test_the_alike_samples_of_a_chain_do_not_make_an_idle_field_matter(seed):
    class WithField(Formula):
        traits = Traits(limit_states=("g1",), variables={"field": slice(0, 100), "x": slice(100, 101)})

    found = estimate(WithField(101, lambda *u: 2.6 - u[-1]), Options(method="subset", seed=seed, samples=400))
    assert found.system.importance is None or found.system.importance["field"] < 0.3
