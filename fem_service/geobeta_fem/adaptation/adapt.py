"""Refines the mesh of a case at its means until every response is within its tolerance."""

from dataclasses import dataclass, replace

import numpy as np

from geobeta.spec.refinement import Refinement, refine_adaptively
from geobeta_fem.adaptation.history import RefinementHistory
from geobeta_fem.arrays import Floats
from geobeta_fem.discretisation.mesh_plan import mesh_plan
from geobeta_fem.mesh import Mesh, first_mesh, refine
from geobeta_fem.mesh.sizes import ElementSizes
from geobeta_fem.model.case import Case
from geobeta_fem.options import Options
from geobeta_fem.responses.evaluator import evaluators_of
from geobeta_fem.solver.solver import Outcome, Solver
from geobeta_fem.solver.staged_sample import ErrorIndicators

# Numbers of elements.
_DEFAULT_UNADAPTED = 2_000  # of a mesh that is not adapted, if the user gives no count
_DEFAULT_LIMIT = 20_000  # at which adaptation ends, if the user gives no count
_MIN_EXPLORED = 800  # a mesh with fewer is not trusted to show the weakest slip
_NEAR_LIMIT = 0.98  # of the limit: a mesh this large is the last

_FIRST_SCALE = 0.65  # of the usual element sizes, for the mesh that adaptation starts from
_TARGET = 0.6  # of the tolerance: the estimate can be that far below the true error
_COARSE_ERROR = 0.2  # how much too strong elements of the first size can make a slip
OTHER_TOLERANCES = 2  # responses other than F may be off by this many times its tolerance

# The ratio of one mesh's elements to the last one's. Between these bounds it is the excess of the error, with a margin.
_MIN_GROWTH, _MAX_GROWTH, _GROWTH_MARGIN = 1.2, 1.6, 1.15
_MAX_EXCESS = 3  # a kind of error that is further above its target gets no more weight in the choice of elements


@dataclass(frozen=True)
class AdaptedSolution:
    """The answer at the means, on the mesh that adaptation ended with."""

    solver: Solver
    outcome: Outcome
    error: float | None  # of F, relative
    unconverged: dict[str, float]  # responses that still changed too much at the last refinements, and by what share
    solves: int


def adapt(case: Case, tolerance: float, options: Options, limit: int = _DEFAULT_LIMIT) -> AdaptedSolution:
    """Refine until every response is safely within its tolerance, or until the mesh has `limit` elements.

    If the user gives a count of elements, refinement goes on to that count instead.
    """
    assessor = _Assessor(case, tolerance, replace(options, indicators=True), case.elements or limit)
    refine_adaptively(starting_mesh(case), assessor.assess, refine)
    return assessor.solution


def starting_mesh(case: Case) -> Mesh:
    """The mesh that adaptation starts from, or the only mesh of a case that is not adapted."""
    plan, count = mesh_plan(case), case.elements
    if not _adapts(case):
        return first_mesh(plan, count or _DEFAULT_UNADAPTED)
    mesh = first_mesh(plan, scale=_FIRST_SCALE)
    if count and len(mesh) > count / 2:  # leave half of the user's elements for refinement
        return first_mesh(plan, max(count // 2, 1))
    return mesh


def _adapts(case: Case) -> bool:
    evaluators = evaluators_of(case).values()
    return case.model.mesh.adapt and any(evaluator.depends_on_mesh for evaluator in evaluators)


class _Assessor:
    """Solves each mesh of the refinement loop, and says where and how far to refine it.

    For a factor of safety, the loop first explores: it solves with the weakened soil of `_strength_factors`. Once that
    has converged, it goes on at full strength.
    """

    solution: AdaptedSolution  # on the latest mesh

    def __init__(self, case: Case, tolerance: float, options: Options, limit: int) -> None:
        self._case, self._tolerance, self._limit = case, tolerance, limit
        self._history = RefinementHistory(case, options)
        self._adapts = _adapts(case)
        self._exploring = self._adapts and any(item.slips for item in evaluators_of(case).values())

    def assess(self, mesh: Mesh) -> Refinement | None:
        """The refinement that this mesh needs, or None if it is the last."""
        solver = Solver(self._case, mesh)
        last = not self._adapts or len(mesh) >= _NEAR_LIMIT * self._limit
        if self._exploring and not last and (refinement := self._solve(solver, last)):
            return refinement
        self._exploring = False
        return self._solve(solver, last)

    def _solve(self, solver: Solver, last: bool) -> Refinement | None:
        """Solve one mesh, keep its solution, and return the refinement that it needs."""
        history, target = self._history, _TARGET * self._tolerance
        outcome = history.solve(solver, _strength_factors(solver) if self._exploring else None)
        assert outcome.errors
        changes = history.deformation_changes(last=last)

        error = float(outcome.errors.stability.sum())
        if self._exploring and len(solver.mesh) < _MIN_EXPLORED:
            error = np.inf
        elif self._adapts and not self._exploring and (last or error <= target):
            extrapolated = history.extrapolated_error()
            if not (last and np.isinf(extrapolated)):
                error = max(error, extrapolated)

        slip = outcome.weakest or outcome.slip_of_yielding()
        has_error = slip and slip.collapse.sensitivity  # F is neither 0 nor at its cap
        allowed = OTHER_TOLERANCES * self._tolerance
        unconverged = {name: change for name, change in changes.items() if allowed < change < np.inf}
        self.solution = AdaptedSolution(solver, outcome, error if has_error else None, unconverged, history.solves)

        of_water, of_deformation = outcome.errors.water.sum(), max(changes.values(), default=0)
        excess = np.array([error, of_water / OTHER_TOLERANCES, of_deformation / OTHER_TOLERANCES]) / target
        if last or (excess.max() <= 1 and not self._case.elements):
            return None
        return self._refinement(len(solver.mesh), outcome.errors, excess)

    def _refinement(self, elements: int, errors: ErrorIndicators, excess: Floats) -> Refinement:
        """`excess` holds the errors of stability, of water and of deformation, each over its target."""
        kinds = errors.stability, errors.water, errors.deformation
        indicator = np.minimum(excess, _MAX_EXCESS) ** 2 @ [kind / max(kind.sum(), 1e-300) for kind in kinds]
        if self._case.elements or excess[2] > 1:
            growth = _MAX_GROWTH
        else:
            growth = np.clip(_GROWTH_MARGIN * excess.max(), _MIN_GROWTH, _MAX_GROWTH)
        return Refinement(indicator, min(self._limit, int(growth * elements) + 4))


def _strength_factors(solver: Solver) -> Floats:
    """By element: factors that weaken coarse elements by as much as they could overstate the strength of a slip.

    Without them, refinement would stay with the first slip that it finds, since only that one gets weaker, while a
    truly weaker one stayed hidden in coarse elements.
    """
    mesh = solver.mesh
    sides = np.sqrt(mesh.areas / (np.sqrt(3) / 4))  # of equilateral triangles with the same areas
    coarseness = sides / ElementSizes.of(mesh_plan(solver.case)).at(mesh.corners.mean(1))
    return 1 - _COARSE_ERROR * np.minimum(coarseness, 1.0)
