"""The arrays of one solve, laid out for batches of eight elements.

A *row* is the same stress point of a batch's eight elements. A *layer* is one cone of each of a row's points, and a row
has as many layers as its point with the most cones. Lanes without a cone hold an idle one, which never moves.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.linalg import cholesky
from geobeta_fem.linalg.simd import aligned


class Workspace(NamedTuple):
    """The arrays that the kernels work on.

    Where an array holds two of each, the first is for a unit change of θ, and the second for the residuals.
    """

    operator: Floats  # see `Pattern.pack`
    corners: Ints
    start: Ints  # (rows + 1): the first layer of each
    cones: Ints  # (layers, 8): the cone in each lane; any, if it is idle
    active: Floats  # (layers, 8): 0 if it is idle, else 1
    # (rows, 3, 8)
    stress: Floats
    compliance: Floats  # δ
    flow: Floats  # R⁻ᵀ times the flow rule's residual
    y: Floats  # two
    weights: Floats  # R⁻ᵀ, in two
    # (layers, 3, 8)
    s: Floats  # the slacks
    z: Floats  # their multipliers
    centre: Floats  # λ
    target: Floats  # what the scaled steps ds + dz must add up to
    given: Floats  # two: W⁻¹ ∂s/∂θ, and W⁻¹ times the cone's residual
    ds: Floats  # two, scaled
    q: Floats  # Q's three columns
    w: Floats  # W = η boost(w)
    eta: Floats  # (layers, 8)
    # (unknowns, 2)
    velocity: Floats  # in the second column, like the next
    unbalanced: Floats  # Bᵀσ − f
    predictor: Floats  # the two steps of velocity
    corrector: Floats  # the corrected step for the residuals
    local: Floats  # scratch for one batch


@dataclass(frozen=True)
class LaneLayout:
    """The map between the solver's lanes and the order of points and cones that all other code uses."""

    start: Ints
    points: Ints  # (rows, 8): the point in each lane; one past the last for none
    cones: Ints  # (layers, 8), likewise
    of_points: Ints  # (points, 3): places in an array of shape (rows, 3, 8)
    of_cones: Ints  # (cones, 3)

    @classmethod
    def of(cls, elements: Ints, cone_points: Ints) -> Self:
        """The layout for elements in this order, with cones at these stress points."""
        count = 3 * len(elements)
        padded = np.concatenate([elements, np.full(-len(elements) % 8, len(elements))])
        points = np.minimum(3 * padded.reshape(-1, 1, 8) + np.arange(3)[:, None], count).reshape(-1, 8)
        each = np.bincount(cone_points, minlength=count + 1)
        layers = each[points].max(1)
        start = np.concatenate([[0], np.cumsum(layers)])
        rows = np.repeat(np.arange(len(points)), layers)
        depth, owners = (np.arange(len(rows)) - start[rows])[:, None], points[rows]
        cones = np.where(depth < each[owners], (np.cumsum(each) - each)[owners] + depth, len(cone_points))
        return cls(start, points, cones, _places(points, count), _places(cones, len(cone_points)))

    def allocate(self, operator: Floats, pattern: cholesky.Pattern) -> Workspace:
        rows, layers, active = len(self.points), len(self.cones), aligned(len(self.cones), 8)
        active[:] = self.cones < len(self.of_cones)
        sizes = {"stress": rows, "compliance": rows, "flow": rows, "y": 2 * rows, "weights": 2 * rows, "local": 14}
        sizes |= dict.fromkeys(("s", "z", "centre", "target", "w"), layers)
        sizes |= {"given": 2 * layers, "ds": 2 * layers, "q": 3 * layers}
        arrays = {name: aligned(size, 3, 8) for name, size in sizes.items()} | {"eta": aligned(layers, 8)}
        arrays |= {name: aligned(pattern.unknowns, 2) for name in ("velocity", "unbalanced", "predictor", "corrector")}
        return Workspace(
            operator, pattern.fronts.corners, self.start, (self.cones * active).astype(np.int32), active, **arrays
        )


def _places(lanes: Ints, count: int) -> Ints:
    """(count, 3): where the three numbers of each point or cone lie in a flat array of shape (rows, 3, 8)."""
    found = np.empty(count + 1, np.int64)
    found[lanes] = 24 * np.arange(len(lanes))[:, None] + np.arange(8)
    return found[:count, None] + 8 * np.arange(3)
