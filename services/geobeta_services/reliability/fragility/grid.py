"""The loads at which a curve is given. They cost no solve, so there are many more of them than load levels."""

from itertools import pairwise

import numpy as np

from ..core.problem import Array
from .hazard import Hazard
from .pool import Pool

_CELL = 0.005  # of a total: twice the most that a jump between two loads can change it
_MOST_LOADS = 250


def first_loads(levels: Array, hazard: Hazard | None) -> Array:
    """The load levels, two loads between each two of them, and others at equal steps of the hazard's score."""
    if hazard is None:
        return levels
    scores = np.linspace(float(hazard.score(levels[0])), float(hazard.score(levels[-1])), 25)
    between = [np.linspace(low, high, 4)[1:-1] for low, high in pairwise(levels)]
    loads = np.unique([*map(hazard.load, scores[1:-1]), *np.concatenate([[], *between])])
    apart = abs(loads[:, None] - levels).min(axis=1) > 1e-6 * np.ptp(levels)
    return np.union1d(levels, loads[apart & (loads > levels[0]) & (loads < levels[-1])])


def refined(pilot: Pool, loads: Array, hazard: Hazard | None, target_cov: float) -> tuple[Array, Array]:
    """Halve each step of the curve until none matters much to a total. Also return the pilot's scores at the loads."""
    score = pilot.predict(loads).score
    cell = min(_CELL, target_cov / 15) if pilot.surrogate.has_interval else _CELL / 2
    while hazard and len(loads) < _MOST_LOADS:
        outcomes, weights, masses = (
            pilot.outcomes(score),
            hazard.weights(loads),
            -np.diff(hazard.exceedance(loads)),
        )
        curves = np.hstack([np.tensordot(pilot.weight, p, 1) for p in (outcomes.joint, outcomes.prior[..., -1:])])
        totals = np.maximum(weights @ curves, 1e-3 * (weights @ curves)[-2] + 1e-300)
        need = (abs(np.diff(curves, axis=0)) * masses[:, None] / totals).max(axis=1) / cell
        # So that the curve is as accurate under another hazard, no step may multiply Pf by much either.
        steps = abs(np.diff(np.log(np.maximum(curves[:, -2] / len(pilot.x), 1e-7))))
        need = np.maximum(need, steps / 0.5 * (np.diff(loads) > np.ptp(loads) / 400))
        cells = np.argsort(-need, kind="stable")[: min(int((need > 1).sum()), _MOST_LOADS - len(loads))]
        added = np.setdiff1d((loads[cells] + loads[cells + 1]) / 2, loads)
        if not len(added):
            break
        order = np.argsort(loads := np.r_[loads, added])
        loads, score = loads[order], np.hstack([score, pilot.predict(added).score])[:, order]
    return loads, score
