"""The one mesh on which all samples of an analysis are solved."""

from collections.abc import Callable

import numpy as np

from geobeta.expressions import parse
from geobeta_services.reliability.core.problem import Array
from geobeta_services.reliability.surrogates.mechanisms import Model, Modes

from .finite_element import FiniteElementProblem
from .section import Solves
from .sweep_case import SweepCase

# The mesh belongs to the document: no method and no seed changes it.
SEED = 0
GOAL, GROWTH = 0.01, 1.5
_SAMPLES = 16  # a step
_SMALL_SHIFT, _LARGE_SHIFT = 0.1, 0.3  # of β, by the mesh's error
_ENOUGH = 1_800  # elements, beyond which it is cheaper to correct for the error than to remove it
_MOST = 4_000  # unless the shift is large, or the elements coarse for a field
COARSE = 0.5  # an element's size over the scale of fluctuation; beyond it, averaging hides weak seams


def choose_mesh(
    problem: FiniteElementProblem, case: SweepCase, tick: Callable[[], None]
) -> tuple[FiniteElementProblem, Modes]:
    """Refine where the samples fail that are likely to, and say what those are on the last mesh.

    The mechanism at the means is often not theirs: they fail wherever their soil happens to be weak.
    """
    assert case.analysis.model
    options = case.analysis.model.mesh
    random = np.random.default_rng([SEED, 0])
    modes = Modes.search(Model(problem), random, tick)
    enough = max(_ENOUGH, 2 * len(problem.mesh))
    while options.adapt:
        tick()
        u = modes.samples(random, _SAMPLES, even=0.5)
        values = problem.realise(u)
        solves = problem.solve(values, gradients=True, indicators=True)
        # Each sample is rid of its own error. Else the mode that is refined first would look weakest for ever.
        model = Model(problem)
        modes = modes.revised(model, u, problem.solved(values, solves.lowered(solves.errors)))
        error, blurred = solves.errors.mean(), blur(problem, solves)
        shift = error * abs(modes.leverages()[None])
        if options.elements:
            most = round(parse(options.elements).value(case.parameters))
        elif blurred.sum() > COARSE or (shift > _LARGE_SHIFT and error > GOAL):
            most = max(enough, _MOST)
        else:
            most = enough if error > GOAL or shift > _SMALL_SHIFT else 0
        if len(problem.mesh) >= 0.95 * most or not error:
            break
        elements = min(int(GROWTH * len(problem.mesh)), most)
        finer = problem.solver.refine(problem.section, problem.mesh, solves.indicator + blurred, elements)
        if len(finer) <= len(problem.mesh):
            break
        problem = problem.on(finer)
    return problem, modes


def blur(problem: FiniteElementProblem, solves: Solves) -> Array:
    """Each element's size over the scale of fluctuation, times its share of what the fields do to F.

    The sum is the typical relative size of the elements in which fields matter.
    """
    extent, stds = np.ptp(problem.mesh.corners, axis=1), problem.variables.stds
    effects = {
        name: np.nan_to_num(np.abs(by * stds[name])).mean(axis=0)
        for name, by in solves.gradients.get(problem.section.factor or "", {}).items()
    }
    total = sum(effect.sum() for effect in effects.values()) or 1.0
    blurred = np.zeros(len(extent))
    for name, scales in problem.variables.layout.fields.items():
        blurred += effects.get(name, 0.0) / total * (extent / scales).max(axis=1)
    return blurred
