"""Bishop's method beside the limit analysis, on the same soil and water: the last stage at the means."""

from dataclasses import replace

import numpy as np

from geobeta import CrossCheckResult, Zone
from geobeta.spec.responses import FACTOR_OF_SAFETY
from geobeta_fem.adaptation.adapt import adapt
from geobeta_fem.mesh import Mesh, refine
from geobeta_fem.model.case import Case
from geobeta_fem.model.stages import Stage
from geobeta_fem.model.zones import x_range
from geobeta_fem.options import Options
from geobeta_fem.slices.bishop import LEAST_M_ALPHA, Arcs, bishop
from geobeta_fem.slices.given_circle import arcs_of
from geobeta_fem.slices.profile import Profile
from geobeta_fem.slices.search import CircleSearch
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.solver.solver import Solver
from geobeta_fem.solver.stage_samples import StageSamples
from geobeta_fem.solver.staged_sample import WeakestSlip
from geobeta_fem.solver.time_steps import with_time_steps

_SLICES = 1_000  # of the circle that is reported
# The mesh is fine only along the weakest slip. A circle may pass anywhere, so the largest elements are divided too.
_MORE_ELEMENTS = 2_000


def of_last_stage(case: Case) -> Case:
    """The case whose one response is the F of the last stage alone, within the limits of `model.stability`."""
    if len(case.model.stages) <= 1:
        return with_time_steps(replace(case, responses=(FACTOR_OF_SAFETY,)))
    zone = "_" * (1 + max(map(len, [*case.model.structures, *(stage.name for stage in case.model.stages)])))
    model = case.model.model_copy(update={"zones": {zone: Zone()}})
    return with_time_steps(replace(case, model=model, responses=(f"{zone}.{FACTOR_OF_SAFETY}",)))


def cross_check(case: Case, mesh: Mesh | None, tolerance: float, options: Options) -> CrossCheckResult | None:
    """For a case that `of_last_stage` gives. Without a mesh, one is adapted. None if a search finds no circle."""
    if mesh is None:
        adapted = adapt(case, tolerance, options)
        mesh, outcome = adapted.solver.mesh, adapted.outcome
    else:
        solver = Solver(case, mesh)
        outcome = solver.solve(solver.means, options)
    weakest = outcome.weakest
    assert weakest
    sample = _on_finer_mesh(weakest, mesh)
    profile = Profile(sample)
    options.checkpoint()
    if (arcs := _arcs(sample.stage, profile)) is None:
        return None
    found, origin = bishop(profile, arcs, _SLICES), profile.frame.origin
    least = int(found.factor.argmin())
    return CrossCheckResult(
        factor_of_safety=found.factor[least],
        centre=(arcs.centre[least] + origin).tolist(),
        radius=arcs.radius[least],
        ends=(profile.ground.at(arcs.stations[least]) + origin).tolist(),
        limit_analysis=weakest.collapse.factor,
        day=weakest.day,
        leaves_out=_left_out(sample.stage),
        steep_toe=bool(found.m_alpha[least] < LEAST_M_ALPHA),
    )


def _on_finer_mesh(weakest: WeakestSlip, mesh: Mesh) -> StageSample:
    """The soil and water at the stage and time of this slip."""
    stage = weakest.meshed_stage.stage
    solver = Solver(stage.case, refine(mesh, mesh.areas, len(mesh) + _MORE_ELEMENTS))
    at = StageSamples(solver, solver.means)[stage.index]
    if (course := at.sample.water.course) is None:
        return at.sample
    return at.at_step(int(np.abs(course.shares - weakest.sample.elapsed).argmin())).sample


def _arcs(stage: Stage, profile: Profile) -> Arcs | None:
    case = stage.case
    if case.model.cross_check and (circle := case.model.cross_check.circle):
        return arcs_of(circle, stage, profile)
    min_depth = case.number(case.model.stability.min_depth or 0.0, "model.stability.min_depth")
    polygons = (case.line(case.model.regions[index].polygon, "model.regions") for index in stage.regions)
    return CircleSearch(profile, x_range(case), min_depth, np.array([one[:, 1].min() for one in polygons])).weakest()


def _left_out(stage: Stage) -> list[str]:
    """The keys of this stage that the limit analysis counts, and the method of slices does not."""
    materials = stage.materials.values()
    of_soil = ("tensile_strength", "dilation_angle", "interface")
    given = [key for key in of_soil if any(getattr(material, key) is not None for material in materials)]
    return ["structures"] * bool(stage.structures) + given
