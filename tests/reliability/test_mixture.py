"""The mixture's likelihood ratios against scipy's normal densities, and the sums over pools."""

import numpy as np
import pytest
from scipy import stats

from geobeta_services.reliability.fragility.selection import systematic_sample
from geobeta_services.reliability.fragility.sums import Sums
from geobeta_services.reliability.sampling.gaussian import Gaussian, about, centred
from geobeta_services.reliability.sampling.mixture import Mixture


def test_parts_with_none_one_or_two_axes():
    axes = np.array([[0.6, 0.8, 0], [0, 0, 1]])
    parts = centred(3, 1.5), about(np.array([1.0, -2, 2]), 0.7), Gaussian(np.ones(3), axes, np.array([0.3, 2]), 1.2)
    mixture = Mixture(parts, np.array([0.2, 0.5, 0.3]))
    u = mixture.draw(50, np.random.default_rng(0))
    roots = [part.transform(np.eye(3)) - part.mean for part in parts]
    densities = [stats.multivariate_normal(p.mean, r.T @ r).pdf(u) for p, r in zip(parts, roots, strict=True)]
    assert mixture.weights(u) == pytest.approx(
        stats.multivariate_normal(np.zeros(3)).pdf(u) / (mixture.shares @ densities)
    )


def test_pools_combined_by_their_sizes_are_one_pool():
    weight, y = np.random.default_rng(0).random((2, 100))
    parts = [Sums.of(weight[rows], {"y": y[rows]}) for rows in (slice(30), slice(30, None))]
    combined, whole = Sums.combined(parts, np.array([0.3, 0.7])), Sums.of(weight, {"y": y})
    assert (combined.count, *combined["y"]) == pytest.approx((100, *whole["y"]))


def test_a_systematic_sample_draws_each_place_with_the_chance_that_it_states():
    random, priority = np.random.default_rng(0), np.array([100, 1, 2, 3, 0.5, 8, 1.5])
    draws = [systematic_sample(priority, -np.arange(7), 3, random) for _ in range(4000)]
    assert {len(places) for places, _ in draws} == {3}
    assert draws[0][1] == pytest.approx([1, 1 / 8, 2 / 8, 3 / 8, 1 / 16, 1, 3 / 16])
    assert np.bincount(np.concatenate([places for places, _ in draws])) / 4000 == pytest.approx(draws[0][1], abs=0.025)
