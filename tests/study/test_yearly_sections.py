"""Yearly risk of a slope whose F is proportional to strength over weight, so that quadrature gives the answer."""

from pathlib import Path

import numpy as np
import pytest
from benchmarks.risk_answers import normal
from scipy import stats

import geobeta

HAZARD = {"weight": normal(17, 1.5)}
SPREAD = np.sqrt(np.log1p(0.15**2))


@pytest.fixture
def loaded(slope):
    def loaded(cu=None, **keys):
        cu = {"mean": 25, "cov": 0.15} | (cu or {})
        return slope(cu, soil={"unit_weight": "weight"}, parameters={"weight": 20}, **keys)

    return loaded


def fragility(result, weight):
    factor = result.responses["factor_of_safety"] * (1 - result.mesh.correction)
    critical = 20 * factor  # the weight that the mean strength carries
    return stats.norm.cdf(np.log(weight / critical) / SPREAD + SPREAD / 2)


def yearly(pf):
    return stats.norm(17, 1.5).expect(pf, lb=8, ub=30)


def near(found, truth):
    return found.cov <= 0.1 and abs(found.pf / truth - 1) < 4 * found.cov


def test_a_curve_is_right_and_costs_few_solves(run, loaded, fem):
    result, _ = run(loaded(hazard=HAZARD), seed=1)
    assert near(result.annual, yearly(lambda weight: fragility(result, weight)))
    curve = result.fragility
    truth = fragility(result, np.array(curve.loads))
    assert np.array(curve.pf)[truth > 1e-6] == pytest.approx(truth[truth > 1e-6], rel=0.4)
    assert curve.method == "mechanisms"
    assert curve.evaluations < 300
    assert fem.samples <= result.evaluations + result.mesh.solves + curve.evaluations + curve.mesh.solves


@pytest.mark.parametrize(("weight", "shared"), [(20, True), (10, False)])
def test_a_curve_takes_the_mesh_of_a_single_load_that_is_like_its_own(run, loaded, weight, shared):
    result, _ = run(loaded(hazard=HAZARD) | {"parameters": {"weight": weight}}, seed=1)
    assert (result.fragility.mesh.solves < result.mesh.solves / 2) == shared
    assert result.fragility.mesh.correction == pytest.approx(result.mesh.correction, rel=1e-12 if shared else 0.1)


def test_a_sweep_over_the_load_has_the_same_curve_wherever_it_resumes(run_all, loaded):
    document = loaded(hazard=HAZARD, sweep={"weight": [19, 20]})
    (whole, _), (resumed, _) = run_all(document, seed=1)[1], run_all(document, 1, seed=1)[0]
    assert resumed == whole


def test_survival_cuts_off_the_weak_soil(run, loaded):
    result, _ = run(loaded(hazard=HAZARD, survived={"weight": 18}), seed=1)
    fell = fragility(result, 18)
    assert near(result.system, (fragility(result, 20) - fell) / (1 - fell))
    assert near(result.annual, yearly(lambda weight: max(fragility(result, weight) - fell, 0) / (1 - fell)))


def test_a_curve_on_a_field_passes_through_the_pf_of_one_load(run, loaded):
    field = {"cov": 0.3, "field": {"scale_of_fluctuation": [30, 6]}}
    result, _ = run(loaded(field, hazard=HAZARD), seed=1)
    curve = result.fragility
    assert np.interp(20, curve.loads, curve.pf) == pytest.approx(result.system.pf, rel=0.35)


def test_solves_that_fail_raise_the_yearly_pf(run, loaded, fem):
    fem.breaks = lambda values: values["cu"] < 17
    broken, warnings = run(loaded(hazard=HAZARD), seed=1, max_evaluations=400)
    sound = yearly(lambda weight: fragility(broken, weight))
    assert broken.annual.interval[0] < sound < broken.annual.pf
    assert "undefined_samples" in warnings


def test_a_load_that_shapes_the_section_gets_a_mesh_for_each_anchor(run, slope):
    document = slope({"cov": 0.15}, parameters={"crest": 10}, hazard={"crest": normal(9.5, 0.15)})
    document["model"]["regions"][0]["polygon"] = [[0, 0], [30, 0], [30, 5], [20, 5], [10, "crest"], [0, "crest"]]
    result, _ = run(document, seed=1)
    curve = result.fragility
    assert np.interp(10, curve.loads, curve.pf) == pytest.approx(result.system.pf, rel=0.4)
    assert curve.pf[0] < result.annual.pf < result.system.pf


def test_a_load_that_fails_by_itself_counts_though_no_solve_does(run, loaded):
    states = {"stability": "factor_of_safety - 1", "limit": "20.5 - weight"}
    result, _ = run(loaded({"mean": 60}, hazard=HAZARD, limit_states=states), seed=1, max_evaluations=200)
    beyond = stats.norm(17, 1.5).sf(20.5)
    for found in result.annual, result.annual.limit_states["limit"]:
        assert found.pf == pytest.approx(beyond, rel=0.03)
        assert found.interval[0] < beyond < found.interval[1]
    life = result.annual.service_life
    assert life.interval[0] < 1 - (1 - beyond) ** 50 < life.interval[1] < 1.2 * life.interval[0]


def test_the_mesh_leaves_a_life_of_independent_years_in_as_much_doubt_as_a_year(run, loaded):
    annual = run(loaded({"mean": 30, "varies_in_time": True}, hazard=HAZARD), seed=1)[0].annual
    year, life = (np.log(chance.interval[1] / chance.interval[0]) for chance in (annual, annual.service_life))
    assert life == pytest.approx(year, rel=0.05)


def test_a_curve_allows_for_a_mesh_error_that_grows_with_the_water(run, slope):
    """With water near its crest this mesh overstates F twice as much as with a low one."""
    document = slope({"mean": 8}, soil={"friction_angle": "phi"}, parameters={"level": 6})
    document["model"]["water"] = {"piezometric_line": [[0, "level"], [10, "level"], [20, 5], [30, 5]]}
    document["variables"]["phi"] = {"distribution": "lognormal", "mean": 27, "cov": 0.1}
    result, _ = run(document | {"hazard": {"level": {"distribution": "gumbel", "mean": 6.5, "std": 0.5}}}, seed=1)
    curve = result.fragility
    assert np.interp(6, curve.loads, curve.lower) < result.system.pf < np.interp(6, curve.loads, curve.upper)


def test_a_curve_of_a_settlement_keeps_a_collapse_that_the_medians_do_not_show(run):
    """At the medians the fill slips. A deep slip in the clay is far likelier, and ends the settlement's own search."""
    document = geobeta.load(Path(__file__).parents[2] / "examples/flooded-levee.yaml").to_dict()
    document["model"]["mesh"] = {"elements": 80, "adapt": False}
    for material in document["model"]["materials"].values():
        material |= {"youngs_modulus": 5000, "poissons_ratio": 0.3}
    for variable in document["variables"].values():
        variable.pop("field", None)
    hazard = {"flood": {"distribution": "gumbel", "mean": 8, "std": 0.9}}
    result, _ = run(document | {"hazard": hazard, "limit_states": {"crest": "0.3 - max_settlement"}}, seed=1)
    curve = result.fragility
    low, high = (np.interp(result.parameters["flood"], curve.loads, end) for end in (curve.lower, curve.upper))
    # Each has its own correction of this very coarse mesh, so only their intervals must overlap.
    assert max(low, result.system.interval[0]) < min(high, result.system.interval[1])
