"""The ground surface as one line from left to right, with the forces that act on it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from geobeta_fem.arrays import Floats
from geobeta_fem.geometry import Side
from geobeta_fem.mesh.edges import Outline

_PARTS = 8  # into which an edge is divided, so that a pressure that varies along it is followed


@dataclass(frozen=True)
class Ground:
    """A place on it is given by its station: the distance along the ground from its left end."""

    stations: Floats  # (points), ascending
    points: Floats  # (points, 2), in the section's frame
    totals: Floats  # (points, 3): of the loads and free water left of each point, Σ fx, Σ fy and Σ y fx

    @classmethod
    def of(cls, outline: Outline, forces: Floats) -> Self:
        """`forces` is (edges, 3, 2): those on the start, the middle and the end of each edge of the outline."""
        edges = _from_left_to_right(outline)
        ends, forces = outline.ends[edges, ::-1], forces[edges, ::-1]
        shares = (np.arange(_PARTS)[:, None] + 1) / _PARTS
        points = np.vstack([ends[0, 0], (ends[:, :1] + shares * (ends[:, 1:] - ends[:, :1])).reshape(-1, 2)])
        # The linear pressure that has the same resultant and moment as the nodal forces of its edge.
        tilt = 6 * (forces[:, 2:] - forces[:, :1])
        parts = ((forces.sum(1, keepdims=True) + tilt * (shares - 0.5 / _PARTS - 0.5)) / _PARTS).reshape(-1, 2)
        parts = np.column_stack([parts, parts[:, 0] * (points[1:, 1] + points[:-1, 1]) / 2])
        stations = np.r_[0.0, np.hypot(*np.diff(points, axis=0).T).cumsum()]
        return cls(stations, points, np.vstack([np.zeros(3), parts.cumsum(0)]))

    def at(self, stations: Floats) -> Floats:
        """(..., 2): the points at these stations."""
        return np.stack([np.interp(stations, self.stations, column) for column in self.points.T], -1)

    def station_above(self, x: Floats) -> Floats:
        """An overhang counts as a vertical face."""
        return np.interp(x, np.maximum.accumulate(self.points[:, 0]), self.stations)

    def loads(self, stations: Floats) -> list[Floats]:
        """The three `totals` between each station and the next, along the last axis."""
        return [np.diff(np.interp(stations, self.stations, column)) for column in self.totals.T]


def _from_left_to_right(outline: Outline) -> list[int]:
    """The edges of the widest unbroken stretch of ground. Each runs from right to left, as the outline does."""
    edges = np.flatnonzero(outline.sides == Side.GROUND).tolist()
    ending_at = {tuple(outline.ends[edge, 1]): edge for edge in edges}
    starts = {tuple(outline.ends[edge, 0]) for edge in edges}
    stretches = []
    for point in sorted(ending_at.keys() - starts):  # the wall of a tunnel has no end, and so is left out
        stretch = []
        while point in ending_at:
            stretch.append(ending_at.pop(point))
            point = tuple(outline.ends[stretch[-1], 0])
        stretches.append(stretch)
    return max(stretches, key=lambda stretch: float(np.ptp(outline.ends[stretch, :, 0])))
