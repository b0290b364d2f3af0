"""Whole studies of a factor of safety."""

import numpy as np
import pytest
from scipy.special import ndtr

import geobeta
from geobeta_services.runner.adapters import study

SPREAD = np.sqrt(np.log(1.09))  # of ln cu
FIELD = {"field": {"correlation": "exponential", "scale_of_fluctuation": [40, 4]}}


def exact_beta(mean, required=1.0):
    return np.log(1.334 * mean / 23 / required) / SPREAD - SPREAD / 2


@pytest.mark.parametrize("method", ["auto", "form", "importance_sampling"])
def test_a_uniform_strength_gives_its_closed_form_despite_a_coarse_mesh(run, slope, method):
    result, _ = run(slope({"mean": 60}), type=method)
    assert result.system.beta == pytest.approx(exact_beta(60), abs=0.07)
    assert result.mesh.beta_shift < -0.1
    assert result.system.design_point["cu"] == pytest.approx(23 / 1.334, rel=0.02)


def test_one_solve_serves_all_limit_states_of_a_sample(run, slope, fem):
    states = {
        "slip": "factor_of_safety - 1",
        "code": {"capacity": "factor_of_safety", "demand": 1.3},
        "soft": "cu - 20",
    }
    result, _ = run(slope(limit_states=states), type="monte_carlo", samples=100)
    assert result.evaluations == 100
    assert fem.samples == 100 + result.mesh.solves - 1  # the solve at the means is no sample
    for name, required in ("slip", 1), ("code", 1.3):
        pf = ndtr(-exact_beta(23, required))
        assert result.limit_states[name].pf == pytest.approx(pf, abs=3 * np.sqrt(pf * (1 - pf) / 100))
    assert result.system.pf == result.limit_states["code"].pf


def test_a_sweep_follows_its_parameter_and_resumes_with_the_same_numbers(run_all, slope):
    document = slope({"mean": "strength"}, parameters={"strength": 23}, sweep={"strength": [30, 45, 60]})
    found = run_all(document, type="form")
    assert [result.parameters["strength"] for result, _ in found] == [30, 45, 60]
    assert [result.system.beta for result, _ in found] == pytest.approx(exact_beta(np.array([30, 45, 60])), abs=0.07)
    assert "(with strength = 45)" in found[1][1]["no_interval"]
    assert run_all(document, start=2, type="form") == found[2:]


def test_a_sweep_is_refused_at_the_value_that_breaks_it(backends, slope):
    document = slope(soil={"unit_weight": "weight"}, parameters={"weight": 20}, sweep={"weight": [20, 19, -1]})
    with pytest.raises(geobeta.InputError, match=r"unit_weight.*-1"):
        study.check(geobeta.validate(document), backends)


def test_clipping_is_reported_with_its_share(run, slope):
    document = slope(soil={"friction_angle": "phi"})
    document["variables"]["phi"] = {"distribution": "normal", "mean": 2, "std": 3}
    _, warnings = run(document, type="monte_carlo", samples=100)
    path, count = warnings["clipped"].split()[0], int(warnings["clipped"].split(" in ")[1].split()[0])
    assert path == "model.materials.clay.friction_angle"
    assert count == pytest.approx(100 * ndtr(-2 / 3), abs=13)
    assert "clipped" not in run(slope(), type="monte_carlo", samples=20)[1]


def test_a_failed_solve_counts_as_a_failure_except_at_the_lower_end(run, slope, fem):
    sound, _ = run(slope(), type="monte_carlo", samples=100)
    fem.breaks = lambda values: values["cu"] > 30
    result, warnings = run(slope(), type="monte_carlo", samples=100)
    lost = round(100 * (result.system.pf - sound.system.pf))
    assert lost > 5
    assert f"{lost} of 100 solves" in warnings["failed_solves"] and "singular" in warnings["failed_solves"]
    assert result.system.interval[0] == pytest.approx(sound.system.interval[0], rel=0.01)


def test_auto_agrees_with_plain_sampling_on_a_field(run, slope):
    fast, _ = run(slope(FIELD))
    plain, _ = run(slope(FIELD), type="monte_carlo", samples=600)
    assert fast.method == "mechanisms" and fast.evaluations < 200
    assert plain.system.interval[0] < fast.system.pf < plain.system.interval[1]
    assert fast.mesh == plain.mesh  # no method changes the mesh or its correction


def test_a_shallow_and_a_deep_slip_both_count(run):
    """A sand slope on clay. Its face slides when tan φ < 1/2, and the whole sinks when the clay is weak."""
    document = {
        "version": 1,
        "variables": {
            "phi": {"distribution": "normal", "mean": 40.5, "std": 4},
            "cu": {"distribution": "lognormal", "mean": 47, "cov": 0.3},
        },
        "model": {
            "materials": {
                "sand": {"unit_weight": 20, "friction_angle": "phi"},
                "clay": {"unit_weight": 20, "cohesion": "cu"},
            },
            "regions": [
                {"material": "sand", "polygon": [[0, 5], [20, 5], [10, 10], [0, 10]]},
                {"material": "clay", "polygon": [[0, 0], [30, 0], [30, 5], [0, 5]]},
            ],
            "mesh": {"elements": 300},
        },
    }
    result, _ = run(document)
    assert result.mechanism.depth < 2  # the means show the shallow slip alone
    shallow, deep = sorted(result.system.design_points, key=lambda point: point.values["phi"])
    assert shallow.values["phi"] == pytest.approx(np.degrees(np.arctan(0.5)), abs=0.7)
    assert deep.values["cu"] < 22
    assert min(result.system.importance.values()) > 0.2
    assert result.system.pf == pytest.approx(ndtr(-shallow.beta) + ndtr(-deep.beta), rel=0.2)
