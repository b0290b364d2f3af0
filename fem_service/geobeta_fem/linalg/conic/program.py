"""The conic program: maximise θ ≤ ceiling, subject to Bᵀσ = f + θ h and, for each cone, |(σ₁, σ₂)| ≤ its radius.

The radius is height(θ) + slope(θ) σ₀. Strength reduction has h = 0, and a limit load has cones that do not change.
Each element has three stress points, and each point three stresses and any number of cones. A point with none is rigid.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
import scipy.sparse

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.linalg import cholesky


@dataclass(frozen=True)
class Equilibrium:
    """The operator B, which turns velocities into strain rates times each point's area, with its symbolic
    factorisation.
    """

    packed: Floats  # see `Pattern.pack`
    slots: Ints  # (elements, 6)
    pattern: cholesky.Pattern
    dilation: scipy.sparse.csc_matrix  # (unknowns, points): Bᵀ's columns for the first stress
    # (points, 3): for the points of structures, which lack a third stress, each row's size squared against the soil's;
    # 0 for the soil's own. None if there are no others.
    relative_sizes: Floats | None
    spare_workspaces: dict[bytes, list[Any]] = field(default_factory=dict)  # see `NewtonSystem`

    @classmethod
    def of(cls, cells: Ints, centres: Floats, operator: Floats) -> Self:
        """`operator` is (elements, 9, 12): three stresses of three points, by two velocities of the six nodes."""
        pattern = cholesky.analyse(cells, centres)
        slots, count = pattern.slots[cells], 3 * len(cells)
        columns = np.repeat((2 * slots[:, :, None] + np.arange(2)).astype(np.int32), 3, 0).ravel()
        dilation = scipy.sparse.csc_matrix(
            (operator[:, ::3].ravel(), columns, 12 * np.arange(count + 1, dtype=np.int32)), (pattern.unknowns, count)
        )
        is_soil, relative_sizes = operator[:, 2::3].any(2).ravel(), None
        if not is_soil.all():
            sizes = np.einsum("erj,erj->er", operator, operator).reshape(-1, 3)
            relative_sizes = sizes * ~is_soil[:, None] / np.median(sizes[is_soil, 2])
        return cls(pattern.pack(cells, operator), slots, pattern, dilation, relative_sizes)

    @property
    def unknowns(self) -> int:
        return self.pattern.unknowns


class Cones(NamedTuple):
    """The cones at one θ. The derivative of a cone's radius r by θ is taken as rate · r + rate_offset."""

    height: Floats
    slope: Floats
    rate: Floats
    rate_offset: Floats


@dataclass(frozen=True)
class Program:
    """One instance of the program, with the θ to start from."""

    equilibrium: Equilibrium
    load: Floats  # f, scaled so that stresses are of order 1
    points: Ints  # (cones): the stress point of each, ascending
    cones: Callable[[float], Cones]
    start: float
    ceiling: float
    max_step: float  # the most that θ may change in a step
    load_rate: Floats | None = None  # h, scaled as f is
