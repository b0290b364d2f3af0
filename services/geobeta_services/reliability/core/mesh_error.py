"""The error that a mesh leaves in β, and how it widens an interval."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from .estimates import Probability
from .intervals import Z95
from .problem import Array


class MeshError(NamedTuple):
    """Of one event, on the scale of β. Each part is a number, or an array with one for each load."""

    # The range of a bias that was measured but not corrected: the true β may lie this far below, and above.
    bias: tuple[Array | float, Array | float] = (0.0, 0.0)
    std: Array | float = 0.0  # the standard error that a correction leaves

    def apply(self, pf: Array | float, interval: Array) -> Array:
        """Widen an interval of Pf, (2) or (2, loads).

        The errors of sampling and of the mesh are independent, so they add as squares. The bias then moves each end.
        """
        centre, (low, high), reach = ndtri(pf), ndtri(interval), Z95 * self.std
        with np.errstate(invalid="ignore"):  # a Pf of 0 or 1 has no centre, so its ends move by the whole reach
            low = np.where(np.isfinite(centre), centre - np.hypot(low - centre, reach), low - reach)
            high = np.where(np.isfinite(centre), centre + np.hypot(high - centre, reach), high + reach)
        widened = ndtr([low - self.bias[1], high + self.bias[0]])
        return np.array([np.minimum(widened[0], interval[0]), np.maximum(widened[1], interval[1])])

    def widen(self, probability: Probability) -> Probability:
        """`cov` stays that of the sampling alone."""
        if probability.interval is None or probability.pf is None:
            return probability
        low, high = self.apply(probability.pf, np.array(probability.interval)).tolist()
        return replace(probability, interval=(low, high))
