"""Where a section fails, told by where the work is done."""

from dataclasses import dataclass

import numpy as np

from geobeta_fem.arrays import Floats


@dataclass(frozen=True)
class Mechanism:
    """In the section's frame."""

    x_from: float
    x_to: float
    depth: float  # of the slip below the ground
    local: bool = False  # see `LocalSlips`


class SortedValues:
    """A number for each stress point, sorted once for all samples."""

    def __init__(self, values: Floats) -> None:
        self._values, self._order = values, np.argsort(values)

    def quantiles(self, weights: Floats, *shares: float) -> list[float]:
        sums = np.cumsum(weights[self._order])
        return self._values[self._order[np.searchsorted(sums, sums[-1] * np.array(shares))]].tolist()


def mechanism_of(work: Floats, x: SortedValues, depth: SortedValues) -> Mechanism:
    """The last traces of work are rounding, and lie everywhere."""
    weights = np.maximum(work, 0.0)
    (x_from, x_to), (deepest,) = x.quantiles(weights, 0.002, 0.998), depth.quantiles(weights, 0.98)
    return Mechanism(x_from, x_to, deepest)
