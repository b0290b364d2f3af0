"""Leaves slips out of the factor of safety: those shallower than `min_depth`, or the local ones.

"Deep enough" and "not local" are not convex demands. So the soil of an unwanted slip is given extra cohesion, as little
as makes a wanted slip the weakest, and what that cohesion adds to this slip's F is then taken off again. Soil that
simply could not yield would also stop the wanted slip from passing through it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geobeta_fem.arrays import Bools, Floats
from geobeta_fem.stability.limit_analysis import Collapse
from geobeta_fem.stability.mechanism import Mechanism
from geobeta_fem.stability.reduction import MechanicalState

_DEEP_WORK = 0.1  # a slip is deep enough if it does this share of its work below `min_depth`
_MARGIN = 0.25  # of its depth: how far around an unwanted slip the soil is strengthened too
_FIRST_STEP = 0.02  # the first extra cohesion, as a share of the overburden at the foot of the unwanted slip
_GROWTH = 2.5  # of the extra cohesion, each time that an unwanted slip comes back
_MAX_STEPS = 24

# By stress point of the soil: the first extra cohesion against this slip. All zeros if the slip is wanted.
CohesionRule = Callable[[Collapse], Floats]


@dataclass(frozen=True)
class CohesionRules:
    """The rules that say where to add cohesion against an unwanted slip, for one sample at one stage."""

    x: Floats  # by stress point of the soil, like the next
    depths: Floats  # below the ground
    min_depth: float
    unit_weight: float  # all loads over the soil's area
    mechanism: Callable[[Collapse], Mechanism | None]
    soil_work: Callable[[Collapse], Floats]  # by stress point of the soil

    def against_shallow(self, found: Collapse, *, everywhere: bool = True) -> Floats:
        """The rule against slips above `min_depth`. It strengthens all soil above that depth, or only that around this
        slip.
        """
        skin = self.depths < self.min_depth
        if self.soil_work(found) @ skin < 1 - _DEEP_WORK:
            return np.zeros(len(skin))
        return self._first_step(skin if everywhere else self._around(found, self.min_depth), self.min_depth)

    def against_local(self, skin_depth: float) -> CohesionRule:
        """The rule against both shallow and local slips. The soil is strengthened at least as deep as a skin."""

        def rule(found: Collapse) -> Floats:
            shallow, slip = self.against_shallow(found), self.mechanism(found)
            if shallow.any() or not (slip and slip.local):
                return shallow
            depth = max((1 + _MARGIN) * slip.depth, skin_depth)
            return self._first_step(self._around(found, depth), depth)

        return rule

    def _around(self, found: Collapse, depth: float) -> Bools:
        """The stress points of a slip and beside it, down to this depth."""
        slip, margin = self.mechanism(found), _MARGIN * depth
        assert slip
        return (self.depths < depth) & (slip.x_from - margin < self.x) & (self.x < slip.x_to + margin)

    def _first_step(self, where: Bools, depth: float) -> Floats:
        return np.where(where, _FIRST_STEP * self.unit_weight * depth, 0.0)


@dataclass(frozen=True)
class Exclusion:
    """The weakest wanted slip, and the extra cohesion that it took to find it."""

    extra: Floats  # cohesion and tensile strength, by stress point of the soil
    collapse: Collapse  # with what the extra cohesion adds taken off its factor


def strengthened(state: MechanicalState, extra: Floats) -> MechanicalState:
    """The state with this much more cohesion and tensile strength at each stress point."""
    return state.with_strength(cohesion=state.strength.cohesion + extra, tension=state.strength.tension + extra)


def exclude_slips(
    solve: Callable[[MechanicalState], Collapse], state: MechanicalState, rule: CohesionRule, enough: float = np.inf
) -> Exclusion:
    """Strengthen the soil until the weakest slip is a wanted one, or until F of any slip is `enough`."""
    iterations, extra = 0, np.zeros(len(state.strength.cohesion))
    for step in range(_MAX_STEPS + 1):
        found = solve(stronger := strengthened(state, extra))
        iterations += found.iterations
        if found.work is None or not (first := rule(found)).any() or step == _MAX_STEPS:
            break
        if found.factor >= enough:
            return Exclusion(extra, replace(found, iterations=iterations))
        extra = np.where(first > 0, np.maximum(_GROWTH * extra, first), extra)
    gain = found.sensitivity.resistance(stronger) - found.sensitivity.resistance(state) if found.sensitivity else 0.0
    return Exclusion(extra, replace(found, factor=found.factor * max(1 - gain, 1e-3), iterations=iterations))
