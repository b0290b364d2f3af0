"""Zones and gauges in probabilistic analyses: each must give what it gives when it is analysed alone."""

import copy

import numpy as np
import pytest
from scipy.special import ndtr

import geobeta
from geobeta_services.runner.adapters import study
from geobeta_services.study.finite_element import FiniteElementProblem

SU = {"distribution": "lognormal", "mean": 26, "cov": 0.2}
BANK = {
    "version": 1,
    "variables": {"su": SU},
    "model": {
        "materials": {"clay": {"unit_weight": 18, "cohesion": "su"}},
        "regions": [
            {"material": "clay", "polygon": [[0, -2], [44, -2], [44, 0], [33, 0], [28, 5], [18, 5], [8, 0], [0, 0]]}
        ],
        "zones": {"flat": {"x_range": [0, 23]}, "steep": {"x_range": [23, 44]}},
        "mesh": {"elements": 150},
    },
    "limit_states": {"flat": "flat.factor_of_safety - 1", "steep": "steep.factor_of_safety - 1"},
}
# A confined aquifer of two halves, whose head in the middle is h k₁ / (k₁ + k₂).
AQUIFER = {
    "version": 1,
    "parameters": {"h": 3},
    "variables": {
        "k": {"distribution": "lognormal", "mean": 1e-4, "cov": 0.6},
        "top": {"distribution": "normal", "mean": 2.6, "std": 0.15},
    },
    "model": {
        "materials": {
            name: {"unit_weight": 20, "friction_angle": 30, "permeability": k} for name, k in (("a", "k"), ("b", 1e-4))
        },
        "regions": [
            {"material": name, "polygon": [[x, -9], [x + 10, -9], [x + 10, -5], [x, -5]]}
            for name, x in (("a", 0), ("b", 10))
        ],
        "water": {"seepage": {"heads": [{"head": h, "line": [[x, -9], [x, -5]]} for h, x in (("h", 0), (0, 20))]}},
        "gauges": {"middle": [10, -7]},
        "mesh": {"elements": 30},
    },
    "limit_states": {"g": "top - middle.head"},
}


def head_exceeds_top(h):
    """By quadrature over ln k."""
    u, sigma = np.linspace(-8, 8, 801), np.sqrt(np.log(1.36))
    k = np.exp(sigma * u - sigma**2 / 2)
    return ndtr((np.multiply.outer(h, k / (k + 1)) - 2.6) / 0.15) @ np.exp(-(u**2) / 2) * 0.02 / np.sqrt(2 * np.pi)


def test_each_zone_has_its_own_mesh_and_the_pf_that_it_has_alone(run):
    """F is in proportion to su, so β follows from F at the means on a fine mesh."""
    result, _ = run(BANK, seed=1)
    fine = run(BANK | {"model": BANK["model"] | {"mesh": {}}}, type="deterministic")[0].responses
    sigma = np.sqrt(np.log(1.04))
    for name, zone in result.mesh.zones.items():
        found, exact = result.limit_states[name], ndtr((sigma**2 / 2 - np.log(fine[name]["factor_of_safety"])) / sigma)
        assert found.interval[0] / 1.1 < exact < 1.1 * found.interval[1] < 4 * exact  # the fine F is within 0.6%
        assert zone.correction > 0.005
    assert result.mesh.elements == sum(zone.elements for zone in result.mesh.zones.values())
    assert result.zones["flat"].mechanism.x_range[1] <= 23 <= result.zones["steep"].mechanism.x_range[0]
    assert result.mechanism == result.zones["steep"].mechanism


def test_gradients_by_a_field_reach_through_the_joined_meshes(case):
    given = BANK | {"variables": {"su": SU | {"field": {"scale_of_fluctuation": [20, 3]}}}}
    problem = FiniteElementProblem.at(case(given))
    problem = type(problem)(**{**vars(problem), "tolerance": 1e-7})
    u, direction = np.random.default_rng(0).standard_normal((2, 1, problem.traits.dimension))
    gradient = problem.evaluate(u, gradient=True).gradient[0]
    step = gradient.sum(axis=0) / np.linalg.norm(gradient.sum(axis=0)) + direction / np.linalg.norm(direction)
    above, below = (problem.evaluate(u + sign * 0.02 * step).g[0] for sign in (1, -1))
    assert gradient @ step[0] == pytest.approx((above - below) / 0.04, rel=0.02)


def test_a_limit_state_on_two_zones_is_their_series_system_and_is_pictured(backends):
    both = {"both": "min(flat.factor_of_safety, steep.factor_of_safety) - 1"}
    given, kept = BANK | {"limit_states": BANK["limit_states"] | both, "method": {"seed": 1}}, []
    ((result, _),) = study.run(geobeta.validate(given), backends, lambda _: None, 0, kept.append)
    steep, both = result.limit_states["steep"], result.limit_states["both"]
    assert both.pf == pytest.approx(steep.pf, rel=0.02) and both.interval[1] >= 0.98 * steep.interval[1]
    assert not kept[0].gaps and kept[0].zones.keys() == {"flat", "steep"}
    assert kept[0].failures["both"].slip.x_range[0] >= 23


@pytest.mark.parametrize("method", ["auto", "importance_sampling"])
def test_a_gauge_s_head_against_its_closed_form(run, method):
    result, _ = run(AQUIFER, type=method, seed=1)
    assert result.system.interval[0] < head_exceeds_top(3) < result.system.interval[1]


def test_the_surrogate_predicts_a_gauge_s_head_under_a_hazard(run):
    given = copy.deepcopy(AQUIFER) | {"hazard": {"h": {"distribution": "normal", "mean": 2, "std": 0.5}}, "length": 900}
    given["variables"]["k"]["along"] = 100
    result, _ = run(given, seed=1)
    scores = np.linspace(-4, 8, 601)
    truth = head_exceeds_top(2 + 0.5 * scores) @ np.exp(-(scores**2) / 2) * 0.02 / np.sqrt(2 * np.pi)
    assert result.fragility.method == "mechanisms" and result.fragility.evaluations < 300
    assert result.annual.interval[0] < truth < result.annual.interval[1] < 1.3 * truth
    assert 5 < result.annual.whole_length.factor < 20
