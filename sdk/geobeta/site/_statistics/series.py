"""One property's readings, and the choice of those that a fit uses."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geobeta.site._types import Floats, Indices

_WORK = 5e6  # soundings × readings³: the cost of one step of a fit
_LEAST_EACH = 16
_LEAST_MEAN_GAP = 0.1  # m; a cone averages over about this much, which no correlation model describes


@dataclass(frozen=True, eq=False)
class Series:
    """The readings of one property, sorted by sounding and then downwards."""

    row: Indices  # in the site's readings
    sounding: Indices
    down: Floats  # depth, or minus the elevation
    values: Floats

    @cached_property
    def parts(self) -> list[Indices]:
        """For each sounding, the indices of its readings."""
        return np.split(np.arange(len(self.row)), np.flatnonzero(np.diff(self.sounding)) + 1)

    @cached_property
    def gaps(self) -> Floats:
        """The distances between neighbouring readings of a sounding."""
        gaps = np.diff(self.down)[np.diff(self.sounding) == 0]
        return gaps[gaps > 1e-9]

    @cached_property
    def longest(self) -> float:
        """The length of the longest sounding."""
        return max(float(np.ptp(self.down[part])) for part in self.parts)

    def take(self, places: Indices) -> Series:
        return Series(self.row[places], self.sounding[places], self.down[places], self.values[places])

    def thinned(self, metre: float) -> Indices:
        """The indices of the readings that a fit uses. `metre` is 1 m in the document's unit.

        Single readings are picked, since averages would have less spread. Short and long gaps alternate, so that a
        short scale of fluctuation can still be seen.
        """
        most = max(_LEAST_EACH, int((_WORK / len(self.parts)) ** (1 / 3)))
        kept = []
        for part in self.parts:
            at_least_gap = int(np.ptp(self.down[part]) / (_LEAST_MEAN_GAP * metre) + 1.001)
            count = min(most, max(_LEAST_EACH, at_least_gap))
            steps = np.r_[0, np.cumsum(np.resize([1, 3], count - 1))]
            picks = np.unique(np.rint(steps / steps[-1] * (len(part) - 1)).astype(np.intp))
            kept.append(part if len(part) <= count else part[picks])
        return np.concatenate(kept)
