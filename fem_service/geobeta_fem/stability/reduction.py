"""The cones of all stress points, of soil and of structures, when strength is divided by F.

`materials/mohr_coulomb.py` has the formulas for soil, and `Bounds` that for structures.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval, isbox

from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.autodiff import Traced, with_adjoints
from geobeta_fem.linalg.conic import Cones
from geobeta_fem.materials.mohr_coulomb import Strength, cone_scale, davis_divisor, reduced_cones
from geobeta_fem.structures.point_group import Bounds

# Of a typical stress. Without any cohesion, unloaded soil has no stress strictly inside its cone.
MIN_COHESION = 1e-7
_MAX_FRICTION = np.tan(np.radians(50))  # bearing factors are not taken beyond this friction angle
_THETA_STEP = 1e-6  # of the finite difference by which the structures' cones get their rates


class MechanicalState(NamedTuple):
    """The loads and strengths of one sample at one stage: all that a limit analysis needs of it."""

    load: Traced  # f, (unknowns)
    strength: Strength
    bounds: Traced  # of the structures' cones

    def plain(self) -> "MechanicalState":
        """The state without its derivatives."""
        return MechanicalState(getval(self.load), Strength(*map(getval, self.strength)), getval(self.bounds))

    def with_strength(self, **changes: Traced) -> "MechanicalState":
        return self._replace(strength=self.strength._replace(**changes))


@dataclass(frozen=True)
class YieldPoints:
    """Which stress points have which cones. They are listed by kind: shear, tension, and then the structures'."""

    by_shear: Bools
    by_tension: Bools
    of_structures: Ints  # the stress point of each structural cone
    dilates: bool  # whether any material gives a dilation angle

    @cached_property
    def kinds(self) -> tuple[Ints, Ints]:
        """The soil's points with a shear cone, and those with a tension cut-off."""
        return np.flatnonzero(self.by_shear), np.flatnonzero(self.by_tension)

    @cached_property
    def _order(self) -> Ints | None:
        points = np.concatenate([*self.kinds, self.of_structures])
        return None if (np.diff(points) >= 0).all() else np.argsort(points, kind="stable")

    @cached_property
    def points(self) -> Ints:
        """The stress point of each cone, in the ascending order that the solver needs."""
        return self.sorted([*self.kinds, self.of_structures])

    @cached_property
    def places(self) -> list[Ints]:
        """By kind: the places of its cones among `points`."""
        places = np.arange(len(self.points)) if self._order is None else np.argsort(self._order)
        return np.split(places, np.cumsum([len(kind) for kind in self.kinds]))

    def sorted(self, by_kind: list[Any]) -> Any:
        """Join arrays by kind of cone into one, in the order of `points`."""
        cones = np.concatenate(by_kind)
        return cones if self._order is None else cones[self._order]


class StrengthReduction:
    """The cones of one sample at any F. Its state may be traced."""

    def __init__(self, yield_points: YieldPoints, state: MechanicalState) -> None:
        self.yield_points, self._strength = yield_points, state.strength
        self.xp = anp if isbox(state.bounds) else np
        self.bounds = Bounds(*(row for row in state.bounds)) if len(yield_points.of_structures) else Bounds()
        (shear, tension), plain = yield_points.kinds, state.plain().strength
        ones, zeros = np.ones(len(tension)), np.zeros(len(yield_points.of_structures))
        # By cone: cohesion, friction, dilation, and 1 where they are reduced. A tension cut-off is a cone with the
        # tensile strength for its cohesion and a friction of 1. The structures' cones get zeros.
        self._by_cone = [
            yield_points.sorted([plain.cohesion[shear], plain.tension[tension], zeros]),
            yield_points.sorted([plain.friction[shear], ones, zeros]),
            yield_points.sorted([plain.dilation[shear], ones, zeros]),
            yield_points.sorted([np.ones(len(shear)), 0 * ones, zeros]),
        ]

    def _divisor(self, factor: float, friction: Traced, dilation: Traced) -> Traced:
        """The number that divides c and tan φ."""
        return davis_divisor(factor, friction, dilation, self.xp) if self.yield_points.dilates else factor

    def _structural_cones(self, factor: float) -> tuple[Traced, Traced, Traced]:
        """The heights, the slopes and the divisor of the structures' cones."""
        xp, bounds = self.xp, self.bounds
        divisor = self._divisor(factor, bounds.friction, bounds.dilation)
        friction = bounds.friction / divisor
        t = xp.minimum(friction, _MAX_FRICTION)
        passive = (t + xp.sqrt(1 + t * t)) ** 2
        # Broms's 3 Kp does not vanish with friction, as it must, so it is faded out below about 10°.
        frictional = bounds.passive * passive * xp.tanh(10 * t) + bounds.bearing * (xp.exp(np.pi * t) * passive - 1)
        return bounds.fixed + bounds.reduced / divisor + frictional, bounds.steep - bounds.sliding * friction, divisor

    def _of_soil(self, factor: float, unit: float, least: float) -> Cones:
        """All cones, with only the soil's filled in. Heights are multiplied by `unit`, and then raised by `least`."""
        cones = Cones(*np.zeros((4, len(self._by_cone[0]))))
        cohesion, friction, dilation, reduced = self._by_cone
        reduced_cones(cohesion, friction, dilation, reduced, self.yield_points.dilates, factor, unit, least, *cones[:3])
        return cones

    def radii(self, factor: float) -> tuple[Traced, Traced]:
        """Each cone's height and slope at this F, with their derivatives by the state."""
        yield_points, strength = self.yield_points, self._strength
        shear, tension = yield_points.kinds
        at_shear, at_tension, at_structures = yield_points.places
        height, slope, *_ = self._of_soil(factor, 1.0, 0.0)
        of_structures = self._structural_cones(factor)[:2] if len(at_structures) else (0.0, 0.0)
        height[at_structures], slope[at_structures] = map(getval, of_structures)

        # A shear cone has height = scale · c and slope = −scale · tan φ. `scales` gives the scale, and the derivatives
        # of its logarithm by tan φ and by tan ψ. They are worked out only if an adjoint needs them.
        _, friction, dilation, _ = self._by_cone
        scales = cache(lambda: cone_scale(friction[at_shear], dilation[at_shear], yield_points.dilates, factor))
        traced_dilation = strength.dilation if yield_points.dilates else 0.0

        def by_point(values: Floats, points: Ints = shear) -> Floats:
            spread = np.zeros(len(yield_points.by_shear))
            spread[points] = values
            return spread

        traced_height = with_adjoints(
            height,
            (strength.cohesion, lambda g: by_point(g[at_shear] * scales()[0])),
            (strength.friction, lambda g: by_point((g * height)[at_shear] * scales()[1])),
            (traced_dilation, lambda g: by_point((g * height)[at_shear] * scales()[2])),
            (strength.tension, lambda g: by_point(g[at_tension], tension)),
            (of_structures[0], lambda g: g[at_structures]),
        )
        traced_slope = with_adjoints(
            slope,
            (strength.friction, lambda g: by_point((g * slope)[at_shear] * scales()[1] - g[at_shear] * scales()[0])),
            (traced_dilation, lambda g: by_point((g * slope)[at_shear] * scales()[2])),
            (of_structures[1], lambda g: g[at_structures]),
        )
        return traced_height, traced_slope

    def cones(self, theta: float, scale: float) -> Cones:
        """The cones for the solver, at ln F = θ and with stresses in units of `scale`."""
        cones = self._of_soil(factor := math.exp(theta), 1 / scale, MIN_COHESION)
        if len(at := self.yield_points.places[2]):
            height, slope, divisor = self._structural_cones(factor)
            next_height, _, next_divisor = self._structural_cones(math.exp(theta + _THETA_STEP))
            # A Coulomb cone shrinks as a whole. The others only lose height.
            slides = self.bounds.sliding > 0
            cones.height[at], cones.slope[at] = height / scale + MIN_COHESION, slope
            cones.rate[at] = slides * (divisor / next_divisor - 1) / _THETA_STEP
            cones.rate_offset[at] = ~slides * (next_height - height) / (scale * _THETA_STEP)
        return cones


@dataclass(frozen=True)
class Sensitivity:
    """The first-order change of ln F with the loads and the cones, from the multipliers of the optimum."""

    yield_points: YieldPoints
    factor: float
    velocity: Floats  # ∂ ln F / ∂f
    by_height: Floats  # by cone
    by_slope: Floats

    def resistance(self, state: MechanicalState) -> Traced:
        """The part of ln F that is linear in the cones' heights and slopes, for this state's cones."""
        height, slope = StrengthReduction(self.yield_points, state).radii(self.factor)
        return with_adjoints(
            self.by_height @ getval(height) + self.by_slope @ getval(slope),
            (height, lambda g: g * self.by_height),
            (slope, lambda g: g * self.by_slope),
        )
