"""Local coordinates, so that a section in map coordinates loses no digits."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from geobeta.spec.limits import SAME_POINT
from geobeta_fem.arrays import Floats

SNAP_TOLERANCES = 10  # in tolerances: how far from an edge a load or the end of a structure may be typed


@dataclass(frozen=True)
class Frame:
    """The bounding box of the section. Its lower left corner is the origin of all coordinates in this service."""

    origin: Floats  # the least x and y of the document, which are (0, 0) in all that follows
    extent: Floats  # width and height

    @classmethod
    def around(cls, points: Floats) -> Self:
        return cls(points.min(0), np.ptp(points, axis=0))

    @property
    def size(self) -> float:
        return float(self.extent.max())

    @property
    def tolerance(self) -> float:
        """Points closer than this are the same point."""
        return SAME_POINT * self.size

    @property
    def snap_distance(self) -> float:
        """A load or the end of a structure that is typed this close to an edge lies on it."""
        return SNAP_TOLERANCES * self.tolerance

    def name(self, point: ArrayLike) -> str:
        """A local point in the document's coordinates, for a message."""
        digits = max(0, 3 - int(np.floor(np.log10(self.size)))) + 1
        x, y = np.round(self.origin + np.ravel(point)[:2], digits) + 0.0
        return f"({x:.12g}, {y:.12g})"
