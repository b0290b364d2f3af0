"""Chooses the mesh for a case at its means."""

from dataclasses import dataclass, replace

import numpy as np

from geobeta_fem._jit import Floats
from geobeta_fem.case import Case
from geobeta_fem.guides import plan_of
from geobeta_fem.mesh import Mesh, first_mesh, refine
from geobeta_fem.mesh.sizes import Sizes
from geobeta_fem.responses import SAFETY, wanted
from geobeta_fem.situation import Options
from geobeta_fem.solver import Outcome, Solver
from geobeta_fem.stages import timeline
from geobeta_fem.trail import Trail

_UNADAPTED = 2_000  # elements, if the user gives no count
_MOST = 20_000  # likewise, the end of adaptation
_EXPLORED = 800  # elements: a mesh with fewer is not trusted to show the weakest slip
_GROWTH = 1.6
_AIM = 0.6  # of the tolerance: the estimate can be that far below the true error
_COARSE_ERROR = 0.2  # how much too strong elements of the first size can make a slip
_OTHERS = 2  # other responses may be off by this many tolerances of F


@dataclass(frozen=True)
class Adapted:
    solver: Solver
    outcome: Outcome
    error: float | None  # of F, relative
    unsettled: dict[str, float]  # responses that still changed too much at the last refinements, and by what share
    solves: int


def _adapts(case: Case) -> bool:
    """Uplift under a line of water is the same on any mesh."""
    stages = timeline(case).stages
    exact = (item.name == "uplift_factor" and not stages[item.stage].water.seepage for item in wanted(case).values())
    return case.model.mesh.adapt and not all(exact)


def starting_mesh(case: Case) -> Mesh:
    plan, count = plan_of(case), case.elements
    if not _adapts(case):
        return first_mesh(plan, count or _UNADAPTED)
    mesh = first_mesh(plan, scale=0.65)
    return first_mesh(plan, max(count // 2, 1)) if count and len(mesh) > count / 2 else mesh


def adapt(case: Case, tolerance: float, options: Options, most: int = _MOST) -> Adapted:
    """Refine until every response is safely within its tolerance, or the user's count is reached, or else `most`."""
    solver, options, aim = Solver(case, starting_mesh(case)), replace(options, indicators=True), _AIM * tolerance
    adapting, most, trail = _adapts(case), case.elements or most, Trail(options)
    exploring = adapting and any(item.name == SAFETY for item in solver.wanted.values())
    while True:
        mesh = solver.mesh
        last = not adapting or len(mesh) >= 0.98 * most
        exploring = exploring and not last
        outcome = trail.solve(solver, _weakening(solver) if exploring else None)
        assert outcome.errors
        errors, drift = outcome.errors, trail.drift(last=last)
        error = np.inf if exploring and len(mesh) < _EXPLORED else float(errors.stability.sum())
        if adapting and not exploring and (last or error <= aim):
            fall = trail.remaining_fall()
            error = error if last and np.isinf(fall) else max(error, fall)
        # Each kind of error, against what it may be.
        needs = np.array([error, errors.water.sum() / _OTHERS, max(drift.values(), default=0) / _OTHERS]) / aim
        if last or (needs.max() <= 1 and not case.elements):
            if exploring:
                exploring = False
                continue
            found = outcome.weakest and outcome.weakest.collapse.tangent
            unsettled = {name: share for name, share in drift.items() if _OTHERS * tolerance < share < np.inf}
            return Adapted(solver, outcome, error if found else None, unsettled, trail.solves)
        kinds = errors.stability, errors.water, errors.deformation
        indicator = np.minimum(needs, 3) ** 2 @ [kind / max(kind.sum(), 1e-300) for kind in kinds]
        growth = _GROWTH if case.elements or needs[2] > 1 else np.clip(1.15 * needs.max(), 1.2, _GROWTH)
        solver = Solver(case, refine(mesh, indicator, min(most, int(growth * len(mesh)) + 4)))


def _weakening(solver: Solver) -> Floats:
    """Coarse elements are weakened, while the mesh is explored, by as much as they could flatter a slip.

    Without that, refinement would stay with the first slip that it finds, since only that one gets weaker,
    while a truly weaker one stayed hidden in coarse elements.
    """
    mesh = solver.mesh
    coarseness = np.sqrt(mesh.areas / (np.sqrt(3) / 4)) / Sizes.of(plan_of(solver.case)).at(mesh.corners.mean(1))
    return 1 - _COARSE_ERROR * np.minimum(coarseness, 1.0)
