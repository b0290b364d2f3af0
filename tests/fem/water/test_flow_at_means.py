"""What samples take from the flow at the means: a start for their solve, and the estimate of its error."""

from dataclasses import replace

import numpy as np
import pytest

from geobeta import Model
from geobeta_fem.adaptation.adapt import starting_mesh
from geobeta_fem.model.case import Case, SampleError
from geobeta_fem.model.units import UNITS
from geobeta_fem.options import Options
from geobeta_fem.solver.solver import Solver
from geobeta_fem.water.seepage.flow import Flow
from geobeta_fem.water.seepage.pore_pressure import SteadySeepage

SOIL = {"unit_weight": 19, "cohesion": 5, "friction_angle": 28}
DAM = {
    "materials": {"fill": SOIL | {"permeability": ["4e-6 * k", "1e-6 * k"]}, "base": SOIL | {"permeability": 1e-6}},
    "regions": [
        {"material": "fill", "polygon": [[10, 0], [40, 0], [26, 7], [22, 7]]},
        {"material": "base", "polygon": [[0, -5], [50, -5], [50, 0], [0, 0]]},
    ],
    "water": {
        "seepage": {
            "heads": [{"head": "flood", "line": [[0, 0], [10, 0], [22, 7]]}],
            "seepage_faces": [[[26, 7], [40, 0], [50, 0]]],
        }
    },
    "mesh": {"elements": 300, "adapt": False},
}
INDICATORS = Options(indicators=True)


def solver_of(*responses):
    case = Case(Model.model_validate(DAM), UNITS["si"], {}, {"k": 1.0, "flood": 5.0}, responses)
    return Solver(case, starting_mesh(case))


def water_of(solver, values):
    return solver.meshed_stage(-1).sample(values, None, set()).water


def test_a_start_from_the_means_saves_steps_and_ends_on_the_same_heads():
    flow = water_of(solver_of("discharge"), {"k": 1.3}).flow
    from_saturated = Flow(flow.problem, {"k": 1.3})
    assert flow.head == pytest.approx(from_saturated.head, abs=1e-9)
    assert flow.solution.steps < from_saturated.solution.steps


def test_a_start_that_leads_nowhere_gives_way_to_saturated_soil():
    flow = water_of(solver_of("discharge"), {}).flow
    assert np.array_equal(Flow(flow.problem, {}, np.full(flow.network.count, np.nan)).head, flow.head)


def test_a_sample_has_its_answer_though_the_means_have_none(monkeypatch):
    def unsolvable(_):
        raise SampleError("the free surface was not found")

    expected = solver_of("discharge").solve({"k": 1.3}, Options()).responses
    monkeypatch.setattr(SteadySeepage, "_at_means", property(unsolvable))
    outcome = solver_of("discharge").solve({"k": 1.3}, INDICATORS)
    assert outcome.responses == pytest.approx(expected, rel=1e-9)
    assert outcome.errors.water.sum() > 0


def test_only_a_flow_near_the_means_shares_their_error():
    solver = solver_of("factor_of_safety")
    means = water_of(solver, {}).flow
    assert water_of(solver, {"k": 1.2, "flood": 5.0}).flow_for_errors is means
    for values in {"flood": 6.5}, {"k": np.linspace(0.99, 1.01, len(solver.mesh))}:
        water = water_of(solver, values)
        assert water.flow_for_errors is water.flow


def test_the_shared_error_is_close_to_the_samples_own(monkeypatch):
    solver = solver_of("factor_of_safety")
    shared = solver.solve({"k": 1.2}, INDICATORS).errors
    monkeypatch.setattr(SteadySeepage, "flow_for_errors", lambda _, flow: flow)
    own = solver.solve({"k": 1.2}, INDICATORS).errors
    assert shared.water.sum() == pytest.approx(own.water.sum(), rel=0.2)
    assert np.abs(shared.total - own.total).sum() < 0.1 * own.total.sum()


@pytest.mark.parametrize("values", [{}, {"k": 5.0}, {"flood": 6.5}])
def test_a_large_mesh_has_a_rough_error_without_a_finer_flow(monkeypatch, values):
    careful = solver_of("factor_of_safety").solve(values, INDICATORS).errors.water
    monkeypatch.delattr(Flow, "finer")
    rough = solver_of("factor_of_safety").solve(values, replace(INDICATORS, flow_errors_up_to=100)).errors.water
    assert 1 / 3 < rough.sum() / careful.sum() < 3
    assert np.minimum(rough / rough.sum(), careful / careful.sum()).sum() > 0.5
