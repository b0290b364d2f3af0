"""Chooses the number of time steps of each stage with `days`, once for all meshes and samples of a case."""

from dataclasses import replace

import numpy as np

from geobeta_fem.arrays import Floats
from geobeta_fem.discretisation.mesh_plan import mesh_plan
from geobeta_fem.mesh import Mesh, first_mesh
from geobeta_fem.model.case import Case
from geobeta_fem.solver.prepared_stages import PreparedStages
from geobeta_fem.solver.stage_samples import StageSamples
from geobeta_fem.water.transient.course import FEWEST_STEPS

_MOST_STEPS = 64
# Of the range of the heads: how much halving the steps may change the pressure heads at the middle and at the end of
# a stage, as a root mean square over the soil in which they change.
_TOLERANCE = 0.003


def with_time_steps(case: Case) -> Case:
    """The case with steps that are doubled, on a first mesh at the means, until that changes the flow no more."""
    if all(stage.days is None for stage in case.model.stages):
        return case
    mesh = first_mesh(mesh_plan(case))
    steps = {stage.index: FEWEST_STEPS for stage in PreparedStages(case, mesh).stages if stage.lasts}
    while steps:
        coarse, fine = (_pressures(case, mesh, {i: times * count for i, count in steps.items()}) for times in (1, 2))
        unsettled = [index for index in steps if steps[index] < _MOST_STEPS and _differ(coarse[index], fine[index])]
        if not unsettled:
            break
        steps |= {index: 2 * steps[index] for index in unsettled}
    return replace(case, time_steps=steps)


def _pressures(case: Case, mesh: Mesh, steps: dict[int, int]) -> dict[int, Floats]:
    """By stage, (3, nodes): the pressure heads at its start, middle and end, over the range of its heads."""
    samples, found = StageSamples(PreparedStages(replace(case, time_steps=steps), mesh), {}), {}
    for index, count in steps.items():
        course = samples[index].sample.water.course
        assert course
        flows = [course.water(step, False).flow for step in (0, count // 2, count)]
        found[index] = np.maximum([flow.pressure_heads for flow in flows if flow], 0.0) / course.fall
    return found


def _differ(coarse: Floats, fine: Floats) -> bool:
    weights = np.abs(fine[1:] - fine[0]).max(0) + 1e-300
    return bool(np.average((coarse - fine)[1:] ** 2, 1, weights).max() > _TOLERANCE**2)
