"""The factor of safety of slip circles, by Bishop's (1955) simplified method.

Each slice is in vertical equilibrium without shear on its sides, and the whole mass in equilibrium of moments:

    Σ (c b + (V − u b) tan φ) / mα = F M / R,    mα = cos α + sin α tan φ / F

V is a slice's weight times 1 + kv, with the loads and the free water on it. Its base has the width b, the inclination α
and the pore pressure u. M is the moment about the centre of all weights, loads, free water and inertia.
"""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from geobeta_fem.arrays import Bools, Floats
from geobeta_fem.slices.ground import Ground
from geobeta_fem.slices.profile import Profile

LEAST_FACTOR, GREATEST_FACTOR = 0.01, 100.0
LEAST_M_ALPHA = 0.2  # the customary limit: below it, a slice at the toe gets a normal force that is far too large
_BISECTIONS = 28  # of ln F, which leave an error of 3e-8
_LEVELS = 4  # Gauss points on a slice's height, for its centre of gravity


@dataclass(frozen=True)
class Arcs:
    """Slip circles, one in each row. Both ends of each are on the ground, and no higher than its centre."""

    stations: Floats  # (arcs, 2): of the left and the right end
    centre: Floats  # (arcs, 2)
    radius: Floats  # (arcs)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def angles(self, ground: Ground, shares: Floats) -> Floats:
        """(arcs, shares): from the downward vertical, positive to the right, at these shares of each arc."""
        ends = ground.at(self.stations) - self.centre[:, None]
        left, right = np.arctan2(ends[..., 0], -ends[..., 1]).T
        return left[:, None] + (right - left)[:, None] * shares

    def points(self, angles: Floats) -> tuple[Floats, Floats]:
        """The x and the y on each circle at its row of angles."""
        radius = self.radius[:, None]
        return self.centre[:, :1] + radius * np.sin(angles), self.centre[:, 1:] - radius * np.cos(angles)


@dataclass(frozen=True)
class Factors:
    """By arc."""

    factor: Floats
    in_soil: Bools  # whether all of it lies in soil that can shear. If not, its factor means nothing
    m_alpha: Floats  # the least of the slices with friction that the mass is pushed up
    depth: Floats  # the greatest below the ground


def bishop(profile: Profile, arcs: Arcs, slices: int) -> Factors:
    """Solve each arc with this many slices, whose bases are equally long."""
    ground, radius = profile.ground, arcs.radius[:, None]
    sides = arcs.angles(ground, np.linspace(0, 1, slices + 1))
    angles, side_x = (sides[:, 1:] + sides[:, :-1]) / 2, arcs.points(sides)[0]
    (x, y), width = arcs.points(angles), np.diff(side_x)
    soil, top = profile.soil(x, y), ground.at(ground.station_above(x))[..., 1]

    stations = ground.station_above(side_x).clip(arcs.stations[:, :1], arcs.stations[:, 1:])
    stations[:, [0, -1]] = arcs.stations  # an end may be part of the way up a vertical face
    push, lift, push_by_height = ground.loads(stations)
    free_water = profile.overburden(x, top)
    weight = (profile.overburden(x, y) - free_water) * width
    vertical = (1 + profile.kv) * weight - lift

    # Moments are anticlockwise, which moves the mass towards +x.
    moment = -vertical * radius * np.sin(angles) + arcs.centre[:, 1:] * push - push_by_height
    if profile.kh:
        # A column's weight times the height of its centre above its base is the integral of its overburden.
        places, shares = np.polynomial.legendre.leggauss(_LEVELS)
        levels = y + (top - y) * (1 + places[:, None, None]) / 2
        raised = np.tensordot(shares / 2, profile.overburden(x, levels) - free_water, 1) * (top - y) * width
        moment += profile.kh * (weight * radius * np.cos(angles) - raised)
    driving = moment.sum(1) / arcs.radius

    cosine, sine_by_friction = np.cos(angles), -np.sign(driving)[:, None] * np.sin(angles) * soil.friction
    strength = np.maximum(soil.cohesion * width + (vertical - soil.pressure * width) * soil.friction, 0.0)
    factor = _solve(strength, cosine, sine_by_friction, np.abs(driving))
    m_alpha = np.where(sine_by_friction < 0, cosine + sine_by_friction / factor[:, None], 1.0)
    return Factors(factor, np.asarray((soil.inside & ~soil.elastic).all(1)), m_alpha.min(1), (top - y).max(1))


def _solve(strength: Floats, cosine: Floats, sine_by_friction: Floats, driving: Floats) -> Floats:
    """The F at which Σ strength / (F mα) = driving. Wherever every mα is positive, that sum falls as F grows."""
    low = np.clip((-sine_by_friction / cosine).max(1), LEAST_FACTOR, GREATEST_FACTOR)
    high = np.full(len(low), GREATEST_FACTOR)
    for _ in range(_BISECTIONS):
        factor = np.sqrt(low * high)
        stands = (strength / (factor[:, None] * cosine + sine_by_friction)).sum(1) >= driving
        low, high = np.where(stands, factor, low), np.where(stands, high, factor)
    return high
