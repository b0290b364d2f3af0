"""Finds the time step of a stage at which the factor of safety is least, with few limit analyses.

The multipliers of one analysis predict, to first order, the F of its mechanism under the loads and strengths of any
other step. Only a step for which they predict a lower F is analysed too.
"""

from collections.abc import Callable
from functools import lru_cache

import autograd.numpy as anp
import numpy as np

from geobeta_fem.autodiff import Traced
from geobeta_fem.model.stages import Stage
from geobeta_fem.model.zones import x_range
from geobeta_fem.stability.limit_analysis import Collapse
from geobeta_fem.stability.reduction import MechanicalState, Sensitivity
from geobeta_fem.water.interface import Course

_SCANNED = 4  # intervals into which the first predictions divide the stage
_WORTH_SOLVING = 2e-4  # the least fall of ln F that is predicted for a step to be analysed
_BOTH_WAYS = 0.5  # of the rise of the ground in one direction: with less in the other, there is only one slope
_FIRST_OF_FILLING = 0.25  # of the stage: before that, new soil has too little weight to mean anything


def judged_steps(stage: Stage, course: Course) -> list[int]:
    """The steps at which a stage with `days` is judged on its own section.

    If it changes the section, its start is the end of the stage before, and is judged there. If it also takes something
    away, the states between have no section to stand on.
    """
    before = stage.previous
    if stage.lasts and stage.keeps_section:
        return list(range(course.last + 1))
    only_adds = all(
        getattr(before, key).keys() <= getattr(stage, key).keys() for key in ("regions", "structures", "loads")
    )
    return np.flatnonzero(course.shares >= _FIRST_OF_FILLING).tolist() if stage.lasts and only_adds else [course.last]


def linearised(sensitivity: Sensitivity, state: MechanicalState) -> Traced:
    """ln F of a mechanism in this state, to first order and but for a constant."""
    return sensitivity.resistance(state) + anp.dot(state.load, sensitivity.velocity)


def least_factor(
    stage: Stage,
    course: Course,
    steps: list[int],
    state: Callable[[int], MechanicalState],
    solve: Callable[[MechanicalState], Collapse],
) -> tuple[int, Collapse]:
    """The one of these steps with the least F, and its collapse."""
    found: dict[int, Collapse] = {}
    waiting = [steps[0] if stage.only_waits else steps[-1]]  # where F is usually least
    if _has_two_slopes(stage):  # the slip of one says nothing of the other's, so each likely time is tried
        waiting += [steps[-1], steps[0], max(course.fastest_outflow, steps[0])]
    while waiting:
        if (step := waiting.pop(0)) in found:
            continue
        collapse = found[step] = solve(state(step))
        if collapse.factor == 0:
            break
        if collapse.sensitivity is None:  # F is at its cap, and there is no mechanism to predict with
            waiting += [steps[0], steps[len(steps) // 2]]
            continue
        other, change = _predicted_least(collapse.sensitivity, step, steps, state)
        if collapse.factor * np.exp(change + _WORTH_SOLVING) < min(one.factor for one in found.values()):
            waiting.insert(0, other)
    least = min(found, key=lambda step: found[step].factor)
    return least, found[least]


def _predicted_least(
    sensitivity: Sensitivity, solved: int, steps: list[int], state: Callable[[int], MechanicalState]
) -> tuple[int, float]:
    """The step at which a mechanism is weakest, and the change of its ln F: by a scan, and then by bisection."""
    known: dict[int, float] = {}
    stride = max((len(steps) - 1) // _SCANNED, 1)
    wanted = {solved, steps[0], *steps[::-stride]}
    while True:
        known |= {step: linearised(sensitivity, state(step)) for step in sorted(wanted & {*steps} - known.keys())}
        best = min(known, key=known.__getitem__)
        if stride == 1:
            return best, known[best] - known[solved]
        stride = (stride + 1) // 2
        wanted = {best - stride, best + stride}


@lru_cache(maxsize=128)
def _has_two_slopes(stage: Stage) -> bool:
    """Whether the ground that can slip falls both ways. Level ground counts as if it did."""
    edges, (low, high) = stage.section.ground, x_range(stage.case) or (-np.inf, np.inf)
    (x0, y0), (x1, y1) = edges.transpose(1, 2, 0)
    inside = np.abs(np.clip(x1, low, high) - np.clip(x0, low, high)) / np.maximum(np.abs(x1 - x0), 1e-300)
    rises = (y1 - y0) * np.where(x0 == x1, (low <= x0) & (x0 <= high), inside)
    up, down = rises[rises > 0].sum(), -rises[rises < 0].sum()
    return bool(min(up, down) >= _BOTH_WAYS * max(up, down))
