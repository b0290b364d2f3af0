"""Finds the head whose free water stands beside a point outside the soil."""

import numpy as np
import shapely

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.geometry.frame import SNAP_TOLERANCES
from geobeta_fem.geometry.rays import cast_vertical_rays
from geobeta_fem.water.seepage import boundaries
from geobeta_fem.water.seepage.problem import SeepageProblem


class PondLocator:
    """A point is in the water of the head's line that it touches, or else of the one a falling drop would reach."""

    def __init__(self, problem: SeepageProblem) -> None:
        outline = problem.domain.outline
        self._tolerance = problem.stage.section.frame.tolerance
        self._outline = shapely.STRtree(shapely.linestrings(outline.ends))
        self._pond = problem.pond
        pieces = [np.stack([line[:-1], line[1:]], 1) for line in boundaries.walls(problem.stage)]
        walls = np.concatenate([np.empty((0, 2, 2)), *pieces])
        leaning = walls[(np.abs(walls[:, 1] - walls[:, 0]) > self._tolerance).all(1)]
        lower_end_first = np.argsort(leaning[..., 1:], axis=1)
        self._leaning_walls = np.take_along_axis(leaning, lower_end_first, axis=1)
        floors = outline.inward[:, 1] < 0
        self._floors = outline.ends[floors]
        self._on_floor = np.append(problem.pond[floors], -1)
        self._known: dict[bytes, Ints] = {}

    def at(self, points: Floats) -> Ints:
        """For each point, the head's index or −1. It is cached, since every sample asks about the same points."""
        if (key := points.tobytes()) not in self._known:
            spots, reach = shapely.points(points), SNAP_TOLERANCES * self._tolerance
            nearest = self._outline.nearest(spots)
            touches = shapely.dwithin(self._outline.geometries[nearest], spots, reach) & (self._pond[nearest] >= 0)
            self._known[key] = np.where(touches, self._pond[nearest], self._below(points.copy()))
        return self._known[key]

    def _below(self, drops: Floats) -> Ints:
        """The head that a drop from each point reaches, or −1. It overwrites `drops`."""
        # On a slope, a point beside a wall is just in the ground, so each drop starts a little higher.
        lift = np.array([0.0, SNAP_TOLERANCES * self._tolerance])
        for _ in range(len(self._leaning_walls) + 1):
            ground, floor = cast_vertical_rays(self._floors, drops + lift, False)
            height, wall = cast_vertical_rays(self._leaning_walls, drops, False)
            if not (caught := np.flatnonzero((wall >= 0) & ((height > ground) | (floor < 0)))).size:
                break
            # It runs down the wall to the wall's foot, or to where that enters the ground.
            low, high = self._leaning_walls[wall[caught]].transpose(1, 0, 2)
            feet = low + np.sign(low - high) * [3 * self._tolerance, 0.0]
            paths = shapely.linestrings(np.stack([drops[caught], feet], 1))
            for index, path, foot in zip(caught, paths, feet, strict=True):
                met = shapely.intersection(path, self._outline.geometries[self._outline.query(path, "intersects")])
                drops[index] = max([foot, *shapely.get_coordinates(met)], key=lambda point: point[1])
        return self._on_floor[floor]
