"""Leaves slips out of the factor of safety: those shallower than `min_depth`, or the local ones.

"Deep enough" and "not local" are not convex demands. So the soil of an unwanted slip is given extra cohesion, as little
as makes a wanted slip the weakest, and what that cohesion adds to this slip's F is then taken off again. Soil that
simply could not yield would also stop the wanted slip from passing through it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geobeta_fem._jit import Floats
from geobeta_fem.stability.collapse import Collapse
from geobeta_fem.stability.reduction import State

FIRST_STEP = 0.02  # the first extra cohesion, as a share of the overburden at the foot of the unwanted slip
_GROWTH = 2.5  # of the extra cohesion, each time that an unwanted slip comes back
_MOST_STEPS = 24

# By stress point of the soil: the first extra cohesion against this slip. All zeros if the slip is wanted.
Remedy = Callable[[Collapse], Floats]


@dataclass(frozen=True)
class Exclusion:
    extra: Floats  # cohesion and tensile strength, by stress point of the soil
    collapse: Collapse  # with what the extra cohesion adds taken off its factor


def strengthened(state: State, extra: Floats) -> State:
    return state.with_strength(cohesion=state.strength.cohesion + extra, tension=state.strength.tension + extra)


def exclude(solve: Callable[[State], Collapse], state: State, remedy: Remedy, enough: float = np.inf) -> Exclusion:
    """Strengthen the soil until the weakest slip is a wanted one, or until F of any slip is `enough`."""
    iterations, extra = 0, np.zeros(len(state.strength.cohesion))
    for step in range(_MOST_STEPS + 1):
        found = solve(stronger := strengthened(state, extra))
        iterations += found.iterations
        if found.work is None or not (first := remedy(found)).any() or step == _MOST_STEPS:
            break
        if found.factor >= enough:
            return Exclusion(extra, replace(found, iterations=iterations))
        extra = np.where(first > 0, np.maximum(_GROWTH * extra, first), extra)
    gain = found.tangent.resistance(stronger) - found.tangent.resistance(state) if found.tangent else 0.0
    return Exclusion(extra, replace(found, factor=found.factor * max(1 - gain, 1e-3), iterations=iterations))
