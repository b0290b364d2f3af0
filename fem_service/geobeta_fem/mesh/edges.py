"""Sets of element edges, such as the outline of the soil."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geobeta_fem.arrays import Floats, Ints


@dataclass(frozen=True)
class Edges:
    """Some edges of elements, each as one of its elements sees it."""

    elements: Ints
    places: Ints  # (edges, 3): the element's nodes at the start, middle and end, going anticlockwise
    ends: Floats  # (edges, 2, 2)

    @cached_property
    def inward(self) -> Floats:
        """(edges, 2): normals into the soil, as long as their edges."""
        along = self.ends[:, 1] - self.ends[:, 0]
        return np.stack([-along[:, 1], along[:, 0]], 1)

    @cached_property
    def lengths(self) -> Floats:
        return np.hypot(*self.inward.T)

    @cached_property
    def nodes(self) -> Floats:
        """(edges, 3, 2): the coordinates of the start, the middle and the end."""
        return np.stack([self.ends[:, 0], self.ends.mean(1), self.ends[:, 1]], 1)

    @property
    def which(self) -> tuple[Ints, Ints]:
        """An index that picks these edges from an array of shape (elements, 3)."""
        return self.elements, self.places[:, 1] - 3


@dataclass(frozen=True)
class Outline(Edges):
    """The edges that have soil on one side only."""

    sides: Ints  # (edges): a `Side`
