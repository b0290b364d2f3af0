"""The six-node triangle with three stress points.

Nodes 0 to 2 are its corners, anticlockwise, and node 3 + i is the middle of the edge opposite corner i. Stresses are
(p, d, τ) = ((σx + σy) / 2, (σx − σy) / 2, σxy), with tension positive.
"""

import numpy as np

from geobeta_fem.arrays import Floats

# The three stress points of an element, in area coordinates. Point i is the one nearest to corner i.
STRESS_POINTS = np.full((3, 3), 1 / 6) + np.eye(3) / 2

EDGE_ENDS = np.array([[1, 2], [2, 0], [0, 1]])  # edge i faces corner i

EDGE_NODES = np.array([[1, 3, 2], [2, 4, 0], [0, 5, 1]])  # start, middle and end, among an element's six

SIMPSON = np.array([1, 4, 1]) / 6  # those nodes' shares of an edge


def shape_functions(at: Floats) -> Floats:
    """The six quadratic shape functions, (..., 6), at points in area coordinates, (..., 3)."""
    return np.concatenate([at * (2 * at - 1), 4 * at[..., EDGE_ENDS[:, 0]] * at[..., EDGE_ENDS[:, 1]]], axis=-1)


def _shape_derivatives() -> Floats:
    """(3 points, 6 nodes, 3 area coordinates): the derivatives of the shape functions at the stress points."""
    derivatives = np.zeros((3, 6, 3))
    for corner, (start, end) in enumerate(EDGE_ENDS):
        derivatives[:, corner, corner] = 4 * STRESS_POINTS[:, corner] - 1
        derivatives[:, 3 + corner, start] = 4 * STRESS_POINTS[:, end]
        derivatives[:, 3 + corner, end] = 4 * STRESS_POINTS[:, start]
    return derivatives


# From the gradients (x, y) of the six shape functions to the rows of p, d and τ: (x, y), (x, −y) and (y, x).
_TO_STRESSES = np.hstack([np.kron(np.eye(6), turn) for turn in (np.eye(2), np.diag([1.0, -1.0]), np.eye(2)[::-1])])


def strain_operator(edge_vectors: Floats) -> Floats:
    """B, which gives the strain rates at each stress point, times the point's area, from the nodal velocities.

    `edge_vectors` is (elements, 3, 2), anticlockwise. The result is (elements, 3 points, 3 stresses, 6 nodes, 2).
    """
    # An area coordinate's gradient is the inward normal of the opposite edge over twice the element's area. A stress
    # point stands for a third of that area, which leaves the factor 1 / 6.
    normals = np.stack([-edge_vectors[..., 1], edge_vectors[..., 0]], 2)
    gradients = (_shape_derivatives().reshape(18, 3) @ normals).reshape(-1, 3, 6, 2) / 6
    return (gradients.reshape(-1, 12) @ _TO_STRESSES).reshape(-1, 3, 3, 6, 2)
