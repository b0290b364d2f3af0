"""Finds all design points of an event that matter, by searches from many starting points.

A search from the origin finds at most one, and none if g is flat there. So trial points are evaluated far out in random
directions. One that fails, although it lies before the tangent planes of all known design points, starts a new search.
Only the sign of g is used for that, so one failure mode cannot hide behind another whose g is smaller at the origin.
"""

from dataclasses import dataclass

import numpy as np

from ..core.estimates import DesignPoint
from ..core.problem import Array, ByCost
from .search import FARTHEST, SearchLimits, search_surface
from .surface import BudgetSpent, LimitSurface

_GUESSES = (2.0, 4.0, 7.0)  # of β, while no failure is known
_EXPLAINED = 0.97  # a point this far towards a design point's tangent plane belongs to that design point
_SAME = 0.25  # two design points are one if their distance is below this share of β
_TRIALS = ByCost(solves=8, formulas=16)  # in one round of a random descent
_LONGEST_REACH = 0.5  # of those trials, in radians
_FEW = 12  # dimensions, in which random trials can still follow a surface
_COLLAPSE_STEP = 0.15  # in standard deviations: how close to the edge of an event a point of collapse must be
_NEGLIGIBLE = 2 * np.log(1e4)  # a mode whose β² exceeds the least by this is some 10,000 times less likely


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """How much work goes into finding the design points."""

    limits: SearchLimits  # of each search
    trial_points: int  # in one pass
    patience: int  # searches in a pass that may find nothing new
    most: int  # design points


@dataclass(frozen=True)
class SearchResult:
    design_points: tuple[DesignPoint, ...]  # those that matter, the nearest first
    complete: bool  # false if the allowance or the limit on modes ended it


def find_design_points(
    surface: LimitSurface, settings: SearchSettings, random: np.random.Generator, hints: Array | None = None
) -> SearchResult:
    """The design points of an event that excludes the origin. Hints are points known to lie in it."""
    finder = _MultiStart(surface, settings, random)
    try:
        complete = finder.explore(hints)
    except BudgetSpent:
        complete = False
        if surface.nearest is not None and not finder.explains(surface.nearest):
            finder.design_points.append(DesignPoint.at(surface.nearest, converged=False))
    return SearchResult(finder.that_matter(), complete)


class _MultiStart:
    """The design points found so far, and the steps that look for more."""

    def __init__(self, surface: LimitSurface, settings: SearchSettings, random: np.random.Generator) -> None:
        self.surface, self.settings, self.random = surface, settings, random
        self.dimension = surface.traits.dimension
        self.design_points: list[DesignPoint] = []
        self.collapse_points: list[Array] = []

    def explore(self, hints: Array | None) -> bool:
        """Return whether the search ended because it found nothing new."""
        self.collapse_points = [u for u in self.surface.traits.collapse_points if self.borders_event(u)]
        self.search(np.zeros(self.dimension))
        # Only now, or a search would take a design point just before a collapse for one that is known.
        self.design_points += [DesignPoint.at(u) for u in self.collapse_points if not self.explains(u, 1.0)]
        if len(start_points := self.unexplained_starts()):
            self.follow(start_points[self.surface.margins(start_points) <= 0])
        if hints is not None:
            self.follow(hints)
        for guess in _GUESSES:
            if not self.design_points:
                self.try_directions(guess)
        while self.design_points and len(self.that_matter()) < self.settings.most:
            if not self.try_directions(self.that_matter()[0].beta):
                return True
        return not self.design_points

    def unexplained_starts(self) -> Array:
        """The problem's own start points that no known design point explains."""
        traits, (column, *others) = self.surface.traits, self.surface.columns
        given = traits.start_points.get(traits.limit_states[column])
        if given is None or others or self.surface.sign < 0:
            return np.empty((0, self.dimension))
        return given[~(self.reach(given) >= _EXPLAINED).any(axis=1)]

    def that_matter(self) -> tuple[DesignPoint, ...]:
        design_points = sorted(self.design_points, key=lambda mode: mode.beta)
        return tuple(mode for mode in design_points if mode.beta**2 <= design_points[0].beta ** 2 + _NEGLIGIBLE)

    def reach(self, u: Array) -> Array:
        """How far each point goes towards each mode's tangent plane, which is at 1: (points, modes)."""
        centres = np.array([mode.u for mode in self.design_points]).reshape(-1, self.dimension)
        return u @ centres.T / np.maximum((centres**2).sum(axis=1), 1e-12)

    def explains(self, u: Array, least: float = _EXPLAINED) -> bool:
        return bool((self.reach(u[None]) >= least).any())

    def borders_event(self, u: Array) -> bool:
        """Whether this event begins at the point, or has begun before it, because g has no value on one side."""
        step = _COLLAPSE_STEP * u / max(float(np.linalg.norm(u)), 1e-9)
        before, beyond = self.surface.margins(np.array([u - step, u + step]))
        return bool(u.any() and beyond <= 0 and np.isinf(beyond if self.surface.sign > 0 else before))

    def at_collapse(self, u: Array) -> bool:
        """Whether a point of the event is explained by the points of collapse, which had a search of their own."""
        if not any(u @ u >= 0.9 * point_of_collapse @ point_of_collapse for point_of_collapse in self.collapse_points):
            return False
        return (
            any(
                u @ point_of_collapse >= 0.95 * point_of_collapse @ point_of_collapse
                for point_of_collapse in self.collapse_points
            )
            or self.surface.margin(u) == -np.inf
        )

    def try_directions(self, beta: float) -> bool:
        """Evaluate trial points where no design point is known. Return whether that led to a new one that matters."""
        count = self.settings.trial_points
        u = self.random.standard_normal((4 * count, self.dimension))
        u = np.stack([u, -u], axis=1).reshape(-1, self.dimension)
        # At this radius a plane at distance β cuts off a tenth of the sphere or more, in any dimension.
        radius = max(beta + 2.5, (0.8 * beta + 0.8) * np.sqrt(self.dimension))
        innermost = 0.3 if self.dimension <= 3 and not self.surface.traits.costly else 0.6  # to hit small regions
        u *= (radius * self.random.uniform(innermost, 1.1, len(u)) / np.linalg.norm(u, axis=1))[:, None]
        u = u[np.argsort((self.reach(u) >= 0.9).any(axis=1), kind="stable")[:count]]
        for index, mode in enumerate(self.design_points):  # move trial points out of the known failure regions
            reach = self.reach(u)[:, index]
            u -= np.outer(np.where(reach >= 0.9, reach - 0.5, 0.0), mode.u)
        self.surface.nearest = None
        return self.follow(u[self.surface.margins(u) <= 0])

    def follow(self, inside: Array) -> bool:
        """Search from the points that no mode explains, the least like any first."""
        found, patience = False, self.settings.patience
        while len(inside) and patience and len(self.that_matter()) < self.settings.most:
            reach = self.reach(inside).max(axis=1, initial=-np.inf)
            index = int(np.lexsort((np.linalg.norm(inside, axis=1), reach))[0])
            if reach[index] >= _EXPLAINED:
                break
            if self.search(inside[index]):
                found = True
            else:
                patience -= 1
            inside = np.delete(inside, index, axis=0)
        return found

    def search(self, start: Array) -> bool:
        """Search from the origin or from a point of the event. Return whether that gave a new mode that matters."""
        surface, settings = self.surface, self.settings
        surface.nearest = start if start.any() else None
        if start.any():
            start = _bisect_towards_origin(surface, start, 3)
        u, converged = search_surface(surface, start, settings.limits, self.known)
        if not converged or not 0 < np.linalg.norm(u) <= FARTHEST:
            if self.known(u):
                # A search that jumped across the origin to a known design point has not explained its start.
                if not start.any() or self.dimension > _FEW or self.reach(start[None]).max() > 0:
                    return False
                surface.nearest = start
            if surface.nearest is None or self.at_collapse(surface.nearest):
                return False
            rounds = 6 if surface.traits.costly else min(20 + 10 * self.dimension, 400)
            inside = _bisect_towards_origin(surface, surface.nearest, 4)
            if self.cannot_matter(inside * (1 - _LONGEST_REACH / np.sqrt(self.dimension)) ** rounds):
                return False  # even if every round gained all that it can
            u, converged = _random_descent(surface, inside, self.random, rounds), False
            if self.known(u):
                return False
        mode = DesignPoint.at(u, converged)
        self.design_points = [*(other for other in self.design_points if not _alike(other, u)), mode]
        return any(other is mode for other in self.that_matter())

    def cannot_matter(self, u: Array) -> bool:
        return any(u @ u > mode.beta**2 + _NEGLIGIBLE for mode in self.design_points)

    def known(self, u: Array) -> bool:
        beta = np.linalg.norm(u)
        return any(_alike(mode, u) and (mode.converged or beta > 0.98 * mode.beta) for mode in self.design_points)


def _alike(mode: DesignPoint, u: Array) -> bool:
    return bool(np.linalg.norm(u - mode.u) < _SAME * mode.beta)


def _bisect_towards_origin(surface: LimitSurface, inside: Array, halvings: int) -> Array:
    """Move a point of the event along its ray towards the origin, as far as it stays inside."""
    low, high = 0.0, 1.0
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (low, middle) if surface.margin(middle * inside) <= 0 else (middle, high)
    return high * inside


def _random_descent(surface: LimitSurface, inside: Array, random: np.random.Generator, rounds: int) -> Array:
    """Move a point of the event towards the origin by random trials, where g jumps, is flat or is undefined."""
    reach, count = 0.3, _TRIALS.of(surface.traits)
    for _ in range(rounds):
        radius = np.linalg.norm(inside)
        if reach < 0.01 or radius == 0:
            break
        sideways = random.standard_normal((count // 2, len(inside))) / np.sqrt(len(inside))
        trials = inside / radius + reach * np.vstack([sideways, -sideways])
        shrink = 1 - reach * random.uniform(0, 1, count) / np.sqrt(len(inside))
        trials *= (radius * shrink / np.linalg.norm(trials, axis=1))[:, None]
        hits = np.flatnonzero(surface.margins(trials) <= 0)
        if len(hits):
            inside = trials[hits[np.argmin(shrink[hits])]]
        reach = min(reach * 1.3, _LONGEST_REACH) if len(hits) > 1 else reach * 0.7
    return inside
