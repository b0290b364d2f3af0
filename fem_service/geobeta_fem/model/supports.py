"""Which directions the supports of the section hold."""

import numpy as np

from geobeta import Supports
from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.geometry import Side

_STRAIGHT_ANGLE = np.radians(0.5)  # rollers on edges that meet at less than this angle count as one straight roller


def support_kinds(supports: Supports) -> dict[Side, str]:
    """Whether each part of the outline is fixed, on rollers or free."""
    return {Side.LEFT: supports.left, Side.BASE: supports.base, Side.RIGHT: supports.right, Side.GROUND: "free"}


def support_projections(supports: Supports, sides: Ints, normals: Floats) -> Floats:
    """(edges, 2, 2): for each edge of the outline, the projection on the directions in which it is held."""
    kinds, normals = support_kinds(supports), normals / np.hypot(*normals.T)[:, None]
    kind = np.array([kinds[side] for side in Side])[sides][:, None, None]
    return np.where(kind == "fixed", np.eye(2), (kind == "roller") * normals[:, :, None] * normals[:, None])


def free_directions(held: Floats) -> Floats:
    """From each node's sum of `support_projections`, a 2 × 2 matrix whose columns are the directions of its unknowns.

    The column of a direction that is held is zero.
    """
    free, supported = np.tile(np.eye(2), (len(held), 1, 1)), held.any((1, 2))
    eigenvalues, directions = np.linalg.eigh(held[supported])
    free[supported] = directions * (eigenvalues < _STRAIGHT_ANGLE**2 / 2)[:, None]
    return free
