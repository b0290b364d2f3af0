"""Adaptive refinement on samples: the choice of the mesh that all samples share, and checks on finer ones."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from geobeta.expressions import parse
from geobeta.spec.refinement import Refinement, refine_adaptively
from geobeta_services.reliability.core.problem import Array
from geobeta_services.reliability.surrogates.mechanisms import FailureModes

from .finite_element import FiniteElementProblem
from .mesh import Mesh
from .responses import is_factor
from .section import Solves
from .sweep_case import SweepCase

SEED = 0  # the mesh belongs to the document: no seed changes it
COARSE = 0.5  # an element's size over the scale of fluctuation θ; beyond it, averaging hides weak seams
_GOAL = 0.01  # the relative error of F to which the mesh is refined
_GROWTH = 1.6  # of the count of elements, in one step
_SAMPLES, _SAMPLES_NEAR_MEANS = 16, 6  # in one step
_SMALL_SHIFT, _LARGE_SHIFT = 0.1, 0.4  # of β, by the mesh's error
_UNEVEN = 0.08  # a standard deviation of that shift between samples, beyond which one correction does not suit all
# Limits on the count of elements. Beyond the first, it is cheaper to correct for the error than to remove it.
_ENOUGH = 650
_IF_UNEVEN = 1_800
_MOST = 4_000  # if the shift is large, or the elements are coarse for a field
_NEARLY, _NEARLY_AS_ASKED = 0.83, 0.95  # of such a limit, and of the user's count: a further step would gain little


def choose_mesh(
    problem: FiniteElementProblem, case: SweepCase, tick: Callable[[], None]
) -> tuple[FiniteElementProblem, FailureModes]:
    """Refine where the likely failures are. Return the problem on the last mesh, and its failure modes there.

    The mechanism at the means is often not theirs: samples fail wherever their soil happens to be weak.
    Only for a method that stays near the means is the mesh refined for the soil there.
    """
    assert case.analysis.model
    options, random, first = case.analysis.model.mesh, np.random.default_rng([SEED, 0]), len(problem.mesh)
    if case.method.near_means:
        modes, count = FailureModes.at_medians(problem.traits, problem.section_model, random), _SAMPLES_NEAR_MEANS
    else:
        modes, count = FailureModes.search(problem.traits, problem.section_model, random, tick), _SAMPLES

    def assess(mesh: Mesh) -> Refinement | None:
        nonlocal problem, modes
        tick()
        problem, u = problem.on(mesh), modes.samples(random, count, even=0.5)
        solves = problem.solve(values := problem.realise(u), gradients=True, indicators=True)
        # Correct each sample for its own error. Otherwise the mode that is refined first would always look weakest.
        modes = modes.revised(problem.section_model, u, problem.solved(values, solves.lowered(lambda _: solves.errors)))
        coarseness = size_to_theta(problem, solves)
        if options.elements:
            most, nearly = round(parse(options.elements).value(case.parameters)), _NEARLY_AS_ASKED
        else:
            most, nearly = _elements_needed(first, solves.errors, float(coarseness.sum()), modes), _NEARLY
        if len(mesh) >= nearly * most or not solves.errors.any():
            return None
        return Refinement(solves.indicator + coarseness, min(int(_GROWTH * len(mesh)), most))

    if options.adapt:
        refine_adaptively(problem.mesh, assess, partial(problem.solver.refine, problem.section))
    return problem, modes


def _elements_needed(first: int, errors: Array, coarseness: float, modes: FailureModes) -> int:
    """From the elements of the first mesh, and the samples' estimated errors and `size_to_theta` on the latest."""
    shifts = errors * abs(modes.leverages()[None])
    matters, too_large = not modes.remote(shifts.mean()), errors.mean() > _GOAL
    if coarseness > COARSE or (matters and too_large and shifts.mean() > _LARGE_SHIFT):
        return max(_MOST, 2 * first)
    if matters and shifts.std() > _UNEVEN:
        return max(_IF_UNEVEN, 2 * first)
    return max(_ENOUGH, int(_GROWTH * first)) if too_large or shifts.mean() > _SMALL_SHIFT else 0


def on_finer_meshes(
    problem: FiniteElementProblem,
    growths: Iterable[float],
    solve: Callable[[FiniteElementProblem], Solves],
    indicator: Callable[[Solves], Array | None] = lambda solves: solves.indicator,
) -> list[tuple[FiniteElementProblem, Solves]]:
    """Solve samples on the problem's mesh, and on meshes that are refined for them by these factors.

    `solve` must ask for indicators. A field is the same soil on every mesh, so only the mesh's error changes.
    After each mesh, `indicator` says where to refine, or gives None to stop early.
    """
    found, steps = list[tuple[FiniteElementProblem, Solves]](), iter(growths)

    def assess(mesh: Mesh) -> Refinement | None:
        here = problem.with_linear_map(False).on(mesh) if found else problem
        found.append((here, solves := solve(here)))
        where, exact = indicator(solves), not solves.errors.any() and all(map(is_factor, problem.responses))
        if where is None or exact or not (growth := next(steps, 0)):
            return None
        return Refinement(where, int(growth * len(mesh)))

    refine_adaptively(problem.mesh, assess, partial(problem.solver.refine, problem.section))
    return found


def size_to_theta(problem: FiniteElementProblem, solves: Solves) -> Array:
    """Each element's size over the scale of fluctuation θ, times its share of what the fields do to F.

    The sum is the typical relative size of the elements in which fields matter.
    """
    extent, stds = np.ptp(problem.mesh.corners, axis=1), problem.variables.stds
    effects = {
        name: np.nan_to_num(np.abs(by * stds[name])).mean(axis=0)
        for name, by in solves.gradients.get(problem.section.factor or "", {}).items()
    }
    total, found = sum(effect.sum() for effect in effects.values()) or 1.0, np.zeros(len(extent))
    for name, scales in problem.variables.layout.fields.items():
        found += effects.get(name, 0.0) / total * (extent / scales).max(axis=1)
    return found
