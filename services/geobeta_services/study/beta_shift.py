"""What the mesh does to β of a limit state on displacements, forces or seepage.

The solver has no estimate of the error in these. So the limit state's design point is solved again on finer meshes, and
the change in g is turned into one of β. One point is too little to correct by, but enough to widen an interval.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geobeta.spec.refinement import remaining_error
from geobeta_services.reliability import Evaluation
from geobeta_services.reliability.core.problem import Array, Rows
from geobeta_services.reliability.design_points.search import SearchLimits, search_together
from geobeta_services.reliability.design_points.surface import Tangent

from .finite_element import FiniteElementProblem
from .meshing import on_finer_meshes
from .section import FINE_TOLERANCE

_SEARCH = SearchLimits(tolerance=0.2, iterations=7, longest_step=2.0, radius=6.0)
_RETREATS = (1.0, 0.8, 0.5, 0.0)  # towards the medians, while the finer mesh collapses
_LARGE = 4_000  # elements, beyond which a mesh is refined once and not twice
_GROWTH = 1.8
_ORDER = 1.0  # the error is taken to fall as 1 / elements


class BetaShift(NamedTuple):
    beta: float  # of the design point, roughly, on the samples' mesh
    shift: float  # by how much that changes on an infinitely fine mesh


def measure_beta_shift(problem: FiniteElementProblem, tick: Callable[[], None]) -> BetaShift | None:
    """For a problem with one limit state. None if it has no slope to follow, or if finer meshes only collapse."""
    problem, usable = replace(problem, tolerance=FINE_TOLERANCE), list[Array]()

    def linearise(u: Array, _: Rows) -> list[Tangent]:
        tick()
        if (tangent := _tangent(u, problem.evaluate(u, gradient=True))).usable:
            usable.append(u)
        return [tangent]

    points, _ = search_together(linearise, np.zeros((1, problem.traits.dimension)), np.array(0), _SEARCH)
    for retreat in _RETREATS if usable else ():
        if (shift := _shift_at(problem, retreat * usable[-1], tick)) is not None:
            return BetaShift(float(points.beta[0]), shift)
    return None


def _shift_at(problem: FiniteElementProblem, u: Array, tick: Callable[[], None]) -> float | None:
    tick()
    growths = [_GROWTH] * (1 if len(problem.mesh) > _LARGE else 2)
    found = on_finer_meshes(problem, growths, lambda here: here.solve(here.realise(u), gradients=True, indicators=True))
    before, after = (_tangent(u, p.evaluation(u, p.realise(u), solves)) for p, solves in (found[0], found[-1]))
    if not (len(found) > 1 and before.usable and after.usable):
        return None
    # The geometric mean of the slopes is exact for a deflection that grows as 1 / (distance to collapse).
    change = float((after.g - before.g)[0] / np.sqrt(np.linalg.norm(before.gradient) * np.linalg.norm(after.gradient)))
    return change + remaining_error(change, len(problem.mesh), len(found[-1][0].mesh), _ORDER)


def _tangent(u: Array, evaluation: Evaluation) -> Tangent:
    assert evaluation.gradient is not None
    return Tangent(u[0], evaluation.g[0], evaluation.gradient[0])
