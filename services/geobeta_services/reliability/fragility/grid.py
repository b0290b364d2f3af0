"""The loads at which a curve is given. They cost no solve, so there are many more of them than anchors."""

from itertools import pairwise

import numpy as np

from ..core.problem import Array
from .hazard import Hazard
from .pool import Pool

_CELL = 0.005  # of a total: twice the most that a jump between two loads can falsify it
_MOST_LOADS = 250


def first_loads(load_levels: Array, hazard: Hazard | None) -> Array:
    if hazard is None:
        return load_levels
    scores = np.linspace(float(hazard.score(load_levels[0])), float(hazard.score(load_levels[-1])), 25)
    between = [np.linspace(low, high, 4)[1:-1] for low, high in pairwise(load_levels)]
    loads = np.unique([*map(hazard.load, scores[1:-1]), *np.concatenate([[], *between])])
    apart = abs(loads[:, None] - load_levels).min(axis=1) > 1e-6 * np.ptp(load_levels)
    return np.union1d(load_levels, loads[apart & (loads > load_levels[0]) & (loads < load_levels[-1])])


def refined(pilot: Pool, loads: Array, hazard: Hazard | None, target_cov: float) -> tuple[Array, Array]:
    """Halve each step of the curve until none matters much to a total. With the pilot's safety at the loads."""
    safety = pilot.sheet(loads)
    cell = min(_CELL, target_cov / 15) if pilot.guide.sampled else _CELL / 2
    while hazard and len(loads) < _MOST_LOADS:
        verdicts, weights, masses = (
            pilot.verdicts(safety),
            hazard.weights(loads),
            -np.diff(hazard.exceedance(loads)),
        )
        curves = np.hstack([np.tensordot(pilot.weight, p, 1) for p in (verdicts.joint, verdicts.prior[..., -1:])])
        totals = np.maximum(weights @ curves, 1e-3 * (weights @ curves)[-2] + 1e-300)
        need = (abs(np.diff(curves, axis=0)) * masses[:, None] / totals).max(axis=1) / cell
        # So that it is as true under another hazard, no step may multiply Pf by much either.
        steps = abs(np.diff(np.log(np.maximum(curves[:, -2] / len(pilot.x), 1e-7))))
        need = np.maximum(need, steps / 0.5 * (np.diff(loads) > np.ptp(loads) / 400))
        cells = np.argsort(-need, kind="stable")[: min(int((need > 1).sum()), _MOST_LOADS - len(loads))]
        added = np.setdiff1d((loads[cells] + loads[cells + 1]) / 2, loads)
        if not len(added):
            break
        order = np.argsort(loads := np.r_[loads, added])
        loads, safety = loads[order], np.hstack([safety, pilot.sheet(added)])[:, order]
    return loads, safety
