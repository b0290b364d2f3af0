"""Finds points in a mesh, such as gauges."""

from typing import NamedTuple

import numpy as np

from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.elements.quadratic_triangle import EDGE_ENDS, STRESS_POINTS
from geobeta_fem.mesh.triangles import Mesh

# A point on an edge belongs to the element in this direction from it: below, or to the right of a vertical edge.
_SIDE = np.array([1e-2, -1.0])
_FROM_STRESS_POINTS = np.linalg.inv(STRESS_POINTS)


class Place(NamedTuple):
    """A point in an element."""

    element: int
    coordinates: Floats  # (3): its area coordinates
    point: Floats  # (2): moved just inside the element, so that a vertical through it meets that element

    @property
    def from_stress_points(self) -> Floats:
        """(3): the weights that interpolate linearly between the element's stress points."""
        return self.coordinates @ _FROM_STRESS_POINTS


def locate(mesh: Mesh, point: Floats, among: Bools) -> tuple[Place, float]:
    """The place in these elements that is nearest to a point, and its distance from the point."""
    elements = np.flatnonzero(among)
    nudge = 1e-8 * np.ptp(mesh.nodes, axis=0).max() * _SIDE
    starts, along = mesh.corners[elements][:, EDGE_ENDS[:, 0]], mesh.edge_vectors[elements]

    def nearest_points(target: Floats) -> Floats:
        offset = target - starts
        inside = (along[..., 0] * offset[..., 1] - along[..., 1] * offset[..., 0]).min(1) >= 0
        feet = starts + along * np.clip((offset * along).sum(2) / (along**2).sum(2), 0.0, 1.0)[..., None]
        foot = feet[np.arange(len(feet)), np.linalg.norm(feet - target, axis=2).argmin(1)]
        return np.where(inside[:, None], target, foot)

    best = np.linalg.norm(nearest_points(point + nudge) - point - nudge, axis=1).argmin()
    found, corners = nearest_points(point)[best], mesh.corners[elements[best]]
    coordinates = np.linalg.solve(np.vstack([corners.T, np.ones(3)]), np.append(found, 1.0)).clip(0.0)
    inside = found + 1e-7 * (corners.mean(0) - found)
    return Place(int(elements[best]), coordinates / coordinates.sum(), inside), float(np.hypot(*(found - point)))


def crossings(mesh: Mesh, x: float) -> tuple[Ints, Floats]:
    """Where a vertical enters and leaves each element that it cuts, and the middle between.

    Returns the elements, (points), and the area coordinates in them, (points, 3).
    """
    offsets = mesh.corners[..., 0] - x
    cut = np.flatnonzero((offsets.min(1) < 0) & (offsets.max(1) > 0))
    start, end = np.moveaxis(offsets[cut][:, EDGE_ENDS], 2, 0)
    rows, edges = np.nonzero((start > 0) != (end > 0))  # two edges of each element
    share = (start[rows, edges] / (start - end)[rows, edges])[:, None]
    ends = (np.eye(3)[EDGE_ENDS[edges, 0]] * (1 - share) + np.eye(3)[EDGE_ENDS[edges, 1]] * share).reshape(-1, 2, 3)
    return np.repeat(cut, 3), np.concatenate([ends, ends.mean(1, keepdims=True)], 1).reshape(-1, 3)
