"""The cones of soil and structures when strength is divided by F.

With t = tan φ, the radius of the largest Mohr circle at mean stress p is (c − t p) / √(F² + t²). A dilation angle ψ
puts a larger divisor in the place of F (Davis's approach B; Tschuchnigg, Schweiger and Sloan 2015).
A tension cut-off is a second cone, of radius σt − p, which is not reduced.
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
_STEEPEST = np.tan(np.radians(50))  # bearing factors are not taken beyond this friction angle
_STEP = 1e-6


class MechanicalState(NamedTuple):
    """All that a limit analysis needs of a sample."""

    load: Traced
    strength: Strength
    bounds: Traced  # of the structures' cones

    def plain(self) -> "MechanicalState":
        return MechanicalState(getval(self.load), Strength(*map(getval, self.strength)), getval(self.bounds))

    def with_strength(self, **changes: Traced) -> "MechanicalState":
        return self._replace(strength=self.strength._replace(**changes))


@dataclass(frozen=True)
class YieldPoints:
    """Which stress points have which cones. They are listed by kind: shear, tension, and then the structures'."""

    by_shear: Bools
    by_tension: Bools
    links: Ints
    dilates: bool

    @cached_property
    def kinds(self) -> tuple[Ints, Ints]:
        return np.flatnonzero(self.by_shear), np.flatnonzero(self.by_tension)

    @cached_property
    def _order(self) -> Ints | None:
        points = np.concatenate([*self.kinds, self.links])
        return None if (np.diff(points) >= 0).all() else np.argsort(points, kind="stable")

    @cached_property
    def points(self) -> Ints:
        """Ascending, as the solver wants its cones."""
        return self.sorted([*self.kinds, self.links])

    @cached_property
    def places(self) -> list[Ints]:
        """By kind: the places of its cones among `points`."""
        places = np.arange(len(self.points)) if self._order is None else np.argsort(self._order)
        return np.split(places, np.cumsum([len(kind) for kind in self.kinds]))

    def sorted(self, by_kind: list[Any]) -> Any:
        cones = np.concatenate(by_kind)
        return cones if self._order is None else cones[self._order]


class StrengthReduction:
    """The cones of one sample. Its state may be traced."""

    def __init__(self, yield_points: YieldPoints, state: MechanicalState) -> None:
        self.yield_points, self._strength = yield_points, state.strength
        self.xp = anp if isbox(state.bounds) else np
        self.bounds = Bounds(*(row for row in state.bounds)) if len(yield_points.links) else Bounds()
        (shear, tension), plain, none = yield_points.kinds, state.plain().strength, np.zeros(len(yield_points.links))
        ones = np.ones(len(tension))
        columns = [(part[shear], ones) for part in plain[1:3]]
        columns = [(plain.cohesion[shear], plain.tension[tension]), *columns, (np.ones(len(shear)), 0 * ones)]
        # By cone: cohesion, friction, dilation, and 1 where they are reduced. The structures' cones get zeros.
        self._by_cone = [yield_points.sorted([*parts, none]) for parts in columns]

    def _divisor(self, factor: float, friction: Traced, dilation: Traced) -> Traced:
        """The number that divides c and tan φ."""
        return davis_divisor(factor, friction, dilation, self.xp) if self.yield_points.dilates else factor

    def _links(self, factor: float) -> tuple[Traced, Traced, Traced]:
        """Heights, slopes and the divisor."""
        xp, bounds = self.xp, self.bounds
        divisor = self._divisor(factor, bounds.friction, bounds.dilation)
        friction = bounds.friction / divisor
        t = xp.minimum(friction, _STEEPEST)
        passive = (t + xp.sqrt(1 + t * t)) ** 2
        # Broms's 3 Kp does not vanish with friction, as it must, so it is faded out below about 10°.
        frictional = bounds.passive * passive * xp.tanh(10 * t) + bounds.bearing * (xp.exp(np.pi * t) * passive - 1)
        return bounds.fixed + bounds.reduced / divisor + frictional, bounds.steep - bounds.sliding * friction, divisor

    def _of_soil(self, factor: float, unit: float, least: float) -> Cones:
        cones, (cohesion, friction, dilation, reduced) = Cones(*np.zeros((4, len(self._by_cone[0])))), self._by_cone
        reduced_cones(cohesion, friction, dilation, reduced, self.yield_points.dilates, factor, unit, least, *cones[:3])
        return cones

    def radii(self, factor: float) -> tuple[Traced, Traced]:
        """Each cone's height and slope."""
        yield_points, strength, (height, slope, *_) = self.yield_points, self._strength, self._of_soil(factor, 1.0, 0.0)
        (shear, tension), (of_shear, of_tension, of_links) = yield_points.kinds, yield_points.places
        links = self._links(factor)[:2] if len(of_links) else (0.0, 0.0)
        height[of_links], slope[of_links] = map(getval, links)
        _, friction, dilation, _ = self._by_cone
        shares = cache(lambda: cone_scale(friction[of_shear], dilation[of_shear], yield_points.dilates, factor))

        def spread(values: Floats, points: Ints = shear) -> Floats:
            out = np.zeros(len(yield_points.by_shear))
            out[points] = values
            return out

        return (
            with_adjoints(
                height,
                (strength.cohesion, lambda g: spread(g[of_shear] * shares()[0])),
                (strength.friction, lambda g: spread((g * height)[of_shear] * shares()[1])),
                (
                    strength.dilation if yield_points.dilates else 0.0,
                    lambda g: spread((g * height)[of_shear] * shares()[2]),
                ),
                (strength.tension, lambda g: spread(g[of_tension], tension)),
                (links[0], lambda g: g[of_links]),
            ),
            with_adjoints(
                slope,
                (strength.friction, lambda g: spread((g * slope)[of_shear] * shares()[1] - g[of_shear] * shares()[0])),
                (
                    strength.dilation if yield_points.dilates else 0.0,
                    lambda g: spread((g * slope)[of_shear] * shares()[2]),
                ),
                (links[1], lambda g: g[of_links]),
            ),
        )

    def cones(self, theta: float, scale: float) -> Cones:
        """At ln F = θ, with stresses in units of `scale`."""
        cones = self._of_soil(factor := math.exp(theta), 1 / scale, MIN_COHESION)
        if len(at := self.yield_points.places[2]):
            (near, slope, divisor), (far, _, larger) = self._links(factor), self._links(math.exp(theta + _STEP))
            # A Coulomb cone shrinks as a whole. The others only lose height.
            slides = self.bounds.sliding > 0
            cones.height[at], cones.slope[at] = near / scale + MIN_COHESION, slope
            cones.rate[at] = slides * (divisor / larger - 1) / _STEP
            cones.rate_offset[at] = ~slides * (far - near) / (scale * _STEP)
        return cones


@dataclass(frozen=True)
class Sensitivity:
    """ln F to first order, from the multipliers of equilibrium and of the cones."""

    yield_points: YieldPoints
    factor: float
    velocity: Floats
    by_height: Floats
    by_slope: Floats

    def resistance(self, state: MechanicalState) -> Traced:
        height, slope = StrengthReduction(self.yield_points, state).radii(self.factor)
        return with_adjoints(
            self.by_height @ getval(height) + self.by_slope @ getval(slope),
            (height, lambda g: g * self.by_height),
            (slope, lambda g: g * self.by_slope),
        )
