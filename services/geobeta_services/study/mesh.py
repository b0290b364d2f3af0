"""A mesh of triangles."""

from dataclasses import dataclass

import numpy as np

from geobeta_services.reliability.core.problem import Array, Rows


@dataclass(frozen=True, eq=False)
class Mesh:
    """In the coordinates of the user's document. Its length is its count of elements."""

    nodes: Array  # (nodes, 2)
    triangles: Rows  # (elements, 3): corner nodes, anticlockwise
    regions: Rows  # (elements): index into `model.regions`

    def __len__(self) -> int:
        return len(self.triangles)

    @property
    def corners(self) -> Array:
        """(elements, 3, 2)."""
        return self.nodes[self.triangles]

    @property
    def areas(self) -> Array:
        (ax, ay), (bx, by) = np.diff(self.corners, axis=1).transpose(1, 2, 0)
        return (ax * by - ay * bx) / 2
