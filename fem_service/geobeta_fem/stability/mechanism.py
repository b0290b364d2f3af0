"""The extent of a slip, from where its work is dissipated."""

from dataclasses import dataclass

import numpy as np

from geobeta_fem.arrays import Floats

# Of the work. Its last traces are rounding, and lie everywhere.
_X_QUANTILES, _DEPTH_QUANTILE = (0.002, 0.998), 0.98


@dataclass(frozen=True)
class Mechanism:
    """The range of x and the depth of a slip, in the section's frame."""

    x_from: float
    x_to: float
    depth: float  # of the slip below the ground
    local: bool = False  # see `LocalSlips`


class SortedValues:
    """A number for each stress point, sorted once for all samples."""

    def __init__(self, values: Floats) -> None:
        self._values, self._order = values, np.argsort(values)

    def quantiles(self, weights: Floats, *shares: float) -> list[float]:
        """The weighted quantiles of the values."""
        sums = np.cumsum(weights[self._order])
        return self._values[self._order[np.searchsorted(sums, sums[-1] * np.array(shares))]].tolist()


def mechanism_of(work: Floats, x: SortedValues, depth: SortedValues) -> Mechanism:
    """The extent of a slip, from the work at each stress point."""
    weights = np.maximum(work, 0.0)
    x_from, x_to = x.quantiles(weights, *_X_QUANTILES)
    (deepest,) = depth.quantiles(weights, _DEPTH_QUANTILE)
    return Mechanism(x_from, x_to, deepest)
