"""β as a smooth function of the design, fitted to the trials, and the cheapest design that reaches a given β.

A design is a point in the unit cube, with one coordinate for each parameter that varies.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from geobeta_services.reliability.core.problem import Array

from .trials import LEAST, MOST

_CANDIDATES, _ROUNDS, _SHRINK = 2_048, 9, 0.45  # of the search for the cheapest design


@dataclass(frozen=True)
class Surface:
    """Each mode's first-order β is interpolated on its own, since the system's has a kink where another takes over."""

    interpolant: Callable[[Array], Array]
    # By mode: its −ln(1 − Pf) in the total over that of its trial, which holds its scenario's weight, its length effect
    # and the error of the first order.
    scales: Array

    @classmethod
    def of(cls, designs: Array, betas: Array, smoothing: float, scales: Array) -> "Surface":
        """`betas` are (trials, modes)."""
        from scipy.interpolate import RBFInterpolator  # slow to import

        return cls(RBFInterpolator(designs, betas, kernel="cubic", degree=1, smoothing=smoothing), scales)

    def hazards(self, designs: Array) -> Array:
        """(designs, modes), without the `scales`."""
        return hazards_of(self.interpolant(designs))

    def beta(self, designs: Array) -> Array:
        return self.total(self.hazards(designs))

    def total(self, hazards: Array) -> Array:
        """The β of all modes together, which are taken as independent."""
        return np.asarray(ndtri_exp(-np.maximum(hazards @ self.scales, 1e-300)))

    def cheapest(self, cost: Callable[[Array], Array], beta: float, dimension: int) -> Array:
        """The design of least cost that reaches this β, or if none does, the one with the greatest β.

        The cost is any expression, so this samples ever smaller boxes and needs no derivative.
        """
        random, best, width = np.random.default_rng(0), np.full(dimension, 0.5), 0.6
        for _ in range(_ROUNDS):
            designs = np.clip(best + width * random.uniform(-1, 1, (_CANDIDATES, dimension)), 0.0, 1.0)
            designs[0] = best
            reached, costs = self.beta(designs), np.nan_to_num(cost(designs), nan=np.inf)
            best = designs[np.lexsort((-reached, costs, np.maximum(beta - reached, 0.0).round(3)))[0]]
            width *= _SHRINK
        return best


def hazards_of(betas: Array) -> Array:
    """−ln(1 − Pf)."""
    return np.asarray(-log_ndtr(np.clip(betas, LEAST, MOST)))
