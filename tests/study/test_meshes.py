"""The choice of the one mesh, and the account of its error."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from geobeta_services.reliability import Probability
from geobeta_services.reliability.core.mesh_error import MeshError
from geobeta_services.study.extrapolation import Step, extrapolate
from geobeta_services.study.factor_error import FactorError
from geobeta_services.study.finite_element import FiniteElementProblem
from geobeta_services.study.means import at_means
from geobeta_services.study.meshing import choose_mesh
from geobeta_services.study.part_mesh import PartMesh


def test_the_mesh_is_refined_where_failing_samples_fail_and_not_where_the_means_do(case):
    """A dike whose left half is the weaker at the means, but only whose right half is uncertain."""
    halves = {"left": [[0, 0], [20, 0], [20, 8], [16, 8], [8, 4], [0, 4]]}
    halves["right"] = [[40 - x, y] for x, y in halves["left"]]
    model = {
        "materials": {"left": {"unit_weight": 20, "cohesion": 25}, "right": {"unit_weight": 20, "cohesion": "cu"}},
        "regions": [{"material": name, "polygon": polygon} for name, polygon in halves.items()],
        "mesh": {"elements": 500},
    }
    variables = {"cu": {"distribution": "lognormal", "mean": 45, "cov": 0.4}}
    document = {"version": 1, "model": model, "variables": variables}
    at = case(document)
    assert at_means(at, advice=False).mechanism.x_range[0] < 10
    problem, _ = choose_mesh(FiniteElementProblem.at(at), at, lambda: None)
    assert len(problem.mesh) == pytest.approx(500, rel=0.1)
    assert problem.mesh.areas.sum() == pytest.approx(224)
    assert at.usage.elements_of("cu", problem.mesh).mean() > 0.65

    # FOSM solves nothing near that failure, and needs the mesh on the left.
    at = case(document | {"method": {"type": "fosm"}})
    assert at.usage.elements_of("cu", choose_mesh(FiniteElementProblem.at(at), at, lambda: None)[0].mesh).mean() < 0.5


def test_a_mesh_that_is_not_to_be_adapted_stays(case, slope):
    at = case(slope())
    first = FiniteElementProblem.at(at)
    assert choose_mesh(first, at, lambda: None)[0].mesh == first.mesh


def test_the_correction_brings_meshes_into_agreement_on_a_field(run, slope):
    cu = {"mean": 36, "field": {"scale_of_fluctuation": [40, 4]}}
    coarse, fine = (run(slope(cu, {"elements": n, "adapt": False}), type="form")[0] for n in (80, 320))
    gap = coarse.system.beta - fine.system.beta
    uncorrected = gap - coarse.mesh.beta_shift + fine.mesh.beta_shift
    assert uncorrected > 0.15
    assert abs(gap) < min(uncorrected / 2, 2 * coarse.mesh.beta_error)


def test_elements_that_average_a_field_away_are_warned_of(run, slope):
    _, warnings = run(slope({"field": {"scale_of_fluctuation": [40, 1]}}), type="fosm")
    assert "mesh_coarse_for_field" in warnings
    assert "mesh_coarse_for_field" not in run(slope(), type="fosm")[1]


def test_an_error_in_step_with_the_solvers_estimate_is_followed_to_zero():
    before, after = np.full(8, 0.02), np.full(8, 0.005)
    mean, std = extrapolate([Step(1.5 * (before - after), before, after)], sensitivity=20)
    assert mean == pytest.approx(1.5 * 0.02)
    assert 0 < std < 1.5 * 0.005


def test_a_few_samples_on_finer_meshes_stand_for_all_and_narrow_the_error():
    """The true error is 1.5 times the estimate, which halves in each step. The few have larger errors than most."""
    errors = np.linspace(0.01, 0.03, 16)

    def step(estimates):
        return Step(1.5 * estimates / 2, estimates, estimates / 2)

    steps = [step(errors), step(errors[-6:] / 2), step(errors[-3:] / 4)]
    (mean, std), (_, of_one_step) = extrapolate(steps, sensitivity=0), extrapolate(steps[:1], sensitivity=0)
    assert mean == pytest.approx(1.5 * errors.mean())
    assert 1.5 * errors.std(ddof=1) / 4 < std < 0.6 * of_one_step


def test_a_drop_that_the_solver_did_not_foresee_leaves_all_the_rest_in_doubt():
    before, after = np.full(8, 0.02), np.full(8, 0.01)
    mean, std = extrapolate([Step(np.full(8, 0.05), before, after)], sensitivity=20)
    assert std == pytest.approx(mean - 0.05)


@pytest.mark.parametrize(("bias", "ends"), [((0.0, 0.0), [4.5, 3.5]), ((0.2, 0.1), [4.6, 3.3])])
def test_the_error_of_the_mesh_adds_to_that_of_sampling_as_squares_and_its_bias_moves_the_ends(bias, ends):
    sampled = Probability(pf=ndtr(-4), beta=4.0, cov=0.1, interval=(ndtr(-4.3), ndtr(-3.7)))
    widened = MeshError(bias, 0.4 / 1.96).widen(sampled)
    assert -ndtri(widened.interval) == pytest.approx(ends, abs=1e-3)
    assert (widened.pf, widened.cov) == (sampled.pf, sampled.cov)


def test_the_mesh_raises_the_bound_of_an_event_that_never_failed():
    widened = MeshError((0.2, 0.0), 0.4 / 1.96).widen(Probability(pf=0.0, beta=None, interval=(0.0, ndtr(-4))))
    assert widened.interval == pytest.approx((0.0, ndtr(-3.4)), rel=1e-3)


def test_a_large_error_of_the_mesh_is_warned_of():
    error = FactorError(0.05, 0.02, {None: 10.0}, 4.0, 0.0)
    assert [[notice.code for notice in error.notices(std)] for std in (0.05, 0.2)] == [[], ["mesh_uncertain"]]


def test_samples_that_lose_a_quarter_of_their_factor_over_several_meshes_are_warned_of(run, slope):
    document = slope({"mean": 42, "cov": 0.25, "field": {"scale_of_fluctuation": [6, 1.5]}}, {"elements": 300})
    document["model"]["materials"]["clay"] = {"unit_weight": 20, "friction_angle": "cu"}
    assert "mesh_not_converged" in run(document, type="monte_carlo", samples=2)[1]


@pytest.mark.parametrize(("share", "warned"), [(0.0, False), (0.5, True)])
def test_local_slips_are_warned_of_only_if_slips_are_part_of_pf(case, slope, share, warned):
    document = slope(soil={"youngs_modulus": 1e4, "poissons_ratio": 0.3}, limit_states={"g": "1 - max_displacement"})
    error = FactorError(0.01, 0.001, {None: 7.0}, 4.0, 0.1, local=1.0)
    mesh = PartMesh(FiniteElementProblem.at(case(document)), 0, error, None, {"g": None})
    notices = mesh.account([Probability(pf=1e-3, beta=3.09, collapse_share=share)] * 2).notices
    assert ("local_failures" in {notice.code for notice in notices}) == warned
