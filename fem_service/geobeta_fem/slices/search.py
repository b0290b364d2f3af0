"""Searches for the slip circle with the least factor of safety: over a grid, and then by a pattern search.

A trial is a row of three numbers: the stations of its two ends, and its bulge. That is the angle between the arc and
its chord, as a share of the angle at which the arc would start vertically.
"""

import itertools
from dataclasses import dataclass

import numpy as np
import shapely

from geobeta_fem.arrays import Floats
from geobeta_fem.slices.bishop import LEAST_M_ALPHA, Arcs, bishop
from geobeta_fem.slices.profile import Profile

_EVEN, _ON_SLOPES, _CORNERS = 14, 10, 10  # ends in the grid: evenly along the ground, by its rise, and at its corners
_BULGES, _LEAST_BULGE = (0.1, 0.3, 0.5, 0.7, 0.9), 0.02
_MOST_LEVELS = 8  # layers to whose bottom the grid's circles are tangent
_LEAST_WIDTH = 0.005  # of the section's size
_GRID_SLICES, _SLICES = 24, 80
_STARTS, _FINALISTS = 8, 2  # circles that the pattern search starts with, and that it follows to the end
_FIRST_ROUNDS, _MOST_ROUNDS = 5, 40
_FIRST_STEP, _LAST_STEP = 0.1, 0.002  # of the bulge, and of an end as a share of the slip's length
_MOVES = np.array(list(itertools.product((0, -1, 1), repeat=3)))


@dataclass(frozen=True)
class CircleSearch:
    profile: Profile
    x_range: list[float]  # empty if all slips count
    min_depth: float
    levels: Floats  # the y of the bottoms of the layers

    def weakest(self) -> Arcs | None:
        """None if no circle fits the section and the limits."""
        trials = self._grid()
        trials = _distinct_best(trials, self._factors(trials, _GRID_SLICES))
        steps, factors = np.full(len(trials), _FIRST_STEP), self._factors(trials, _SLICES)
        for done in range(_MOST_ROUNDS):
            if done == _FIRST_ROUNDS:
                steps[np.argsort(factors)[_FINALISTS:]] = 0.0
            for row in np.flatnonzero(steps > _LAST_STEP):
                near = self._neighbours(trials[row], steps[row])
                found = self._factors(near, _SLICES)
                if found.min() < factors[row]:
                    trials[row], factors[row] = near[found.argmin()], found.min()
                else:
                    steps[row] /= 2
        return self._arcs(trials[[factors.argmin()]]) if np.isfinite(factors).any() else None

    @property
    def _limits(self) -> Floats:
        """The least and the greatest station of an end."""
        ground = self.profile.ground
        return ground.station_above(np.array(self.x_range)) if self.x_range else ground.stations[[0, -1]]

    def _grid(self) -> Floats:
        ground, (low, high) = self.profile.ground, self._limits
        stations = np.linspace(low, high, 1_000)
        points = ground.at(stations)
        rise = np.r_[0.0, np.abs(np.diff(points[:, 1])).cumsum()]
        # Loads draw slips to them as slopes do.
        load = np.r_[0.0, np.abs(np.diff(ground.loads(stations)[1], prepend=0.0)).cumsum()]
        ends = [np.linspace(low, high, _EVEN), self._corners().clip(low, high)]
        for measure, count in (rise, _ON_SLOPES), (load, _ON_SLOPES // 2):
            if measure[-1] > 0:
                ends.append(np.interp((np.arange(count) + 0.5) / count * measure[-1], measure, stations))
        pairs = np.array(list(itertools.combinations(np.unique(np.concatenate(ends)), 2))).reshape(-1, 2)
        levels = np.unique(self.levels)[:_MOST_LEVELS] + self.profile.frame.tolerance
        bulges = [*(np.full(len(pairs), bulge) for bulge in _BULGES), *(self._tangent(pairs, y) for y in levels)]
        return np.vstack([np.column_stack([pairs, bulge]) for bulge in bulges])

    def _corners(self) -> Floats:
        """The stations of the main corners of the ground, such as a toe."""
        line, tolerance = shapely.LineString(self.profile.ground.points), self.profile.frame.tolerance
        while len(corners := shapely.get_coordinates(line.simplify(tolerance))[1:-1]) > _CORNERS:
            tolerance *= 2
        return shapely.line_locate_point(line, shapely.points(corners))

    def _neighbours(self, trial: Floats, step: float) -> Floats:
        """Some keep the level of the lowest point, since the weakest circle often touches the bottom of a layer."""
        length, arc = trial[1] - trial[0], self._arcs(trial[None])
        near = trial + step * _MOVES[1:] * [length, length, 1.0]
        near = near.clip([*self._limits[[0, 0]], _LEAST_BULGE], [*self._limits[[1, 1]], 1.0])
        pairs = near[_MOVES[1:, 2] == 0, :2]
        return np.vstack([near, np.column_stack([pairs, self._tangent(pairs, arc.centre[0, 1] - arc.radius[0])])])

    def _chords(self, pairs: Floats) -> tuple[Floats, Floats, Floats]:
        """The middle of each chord, half its length, and its inclination."""
        ends = self.profile.ground.at(pairs)
        dx, dy = (ends[:, 1] - ends[:, 0]).T
        return ends.mean(1), np.hypot(dx, dy) / 2, np.arctan2(dy, dx)

    def _tangent(self, pairs: Floats, level: float) -> Floats:
        """The bulge at which each arc's lowest point is at this level; NaN if there is none."""
        middle, half, slope = self._chords(pairs)
        with np.errstate(all="ignore"):
            depth = (middle[:, 1] - level) / half
            angle = np.arctan2(depth, np.cos(slope)) + np.arccos(1 / np.hypot(depth, np.cos(slope)))
            return angle / (np.pi / 2 - np.abs(slope))

    def _arcs(self, trials: Floats) -> Arcs:
        middle, half, slope = self._chords(trials[:, :2])
        angle = trials[:, 2] * (np.pi / 2 - np.abs(slope))
        upwards = np.column_stack([-np.sin(slope), np.cos(slope)])
        return Arcs(trials[:, :2], middle + upwards * (half / np.tan(angle))[:, None], half / np.sin(angle))

    def _factors(self, trials: Floats, slices: int) -> Floats:
        """Infinite for a trial that does not count."""
        widths = np.diff(self.profile.ground.at(trials[:, :2])[..., 0])[:, 0]
        possible = (widths > _LEAST_WIDTH * self.profile.frame.size) & (trials[:, 2] >= _LEAST_BULGE)
        possible &= trials[:, 2] <= 1
        factors = np.full(len(trials), np.inf)
        if possible.any():
            found = bishop(self.profile, self._arcs(trials[possible]), slices)
            counts = found.in_soil & (found.m_alpha >= LEAST_M_ALPHA) & (found.depth >= self.min_depth)
            factors[possible] = np.where(counts, found.factor, np.inf)
        return factors


def _distinct_best(trials: Floats, factors: Floats) -> Floats:
    """The best trials, each unlike those before it, so that the search also tries other slopes and other depths."""
    left, chosen = trials[np.argsort(factors, kind="stable")[: np.isfinite(factors).sum()]], list[Floats]()
    while len(left) and len(chosen) < _STARTS:
        chosen.append(best := left[0])
        scale = np.array([best[1] - best[0], best[1] - best[0], 1.0])
        left = left[(np.abs(left - best) / scale).max(1) > 3 * _FIRST_STEP]
    return np.reshape(chosen, (-1, 3))
