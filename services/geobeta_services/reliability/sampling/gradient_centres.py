"""Extra centres for importance sampling on a random field, from the solver's gradients at failed samples.

A slip surface can move to wherever the soil is weak, so failures spread far wider than a normal density about one
design point. A fit to a few hundred samples cannot find those few directions among hundreds, and most runs then come
out too low, because they miss rare samples with huge weights. But projecting a failed sample on its gradient gives the
part of it that caused the failure, which is a good centre.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.problem import Array
from .gaussian import about
from .mixture import Mixture, blend

_FEWEST, _MOST = 8, 256
_SHARE = 0.7  # of an event's samples
_SPREAD = 0.7  # along the gradient


@dataclass(frozen=True)
class GradientCentres:
    """Failed samples of one event, each projected on its own gradient."""

    centres: Array
    weights: Array

    def extended(self, u: Array, gradient: Array, weights: Array) -> Self:
        squares, along = (gradient**2).sum(axis=1), (gradient * u).sum(axis=1)
        kept = np.isfinite(squares) & (along < 0)
        centres = gradient[kept] * (along[kept] / squares[kept])[:, None]
        return type(self)(np.vstack([self.centres, centres])[-_MOST:], np.r_[self.weights, weights[kept]][-_MOST:])

    def added_to(self, mixture: Mixture) -> Mixture:
        if len(self.weights) < _FEWEST or not self.weights.any():
            return mixture
        shares = np.clip(self.weights / self.weights.mean(), 0.05, np.sqrt(len(self.weights)))
        parts = tuple(about(centre, _SPREAD) for centre in self.centres)
        return blend([Mixture(parts, shares / shares.sum()), mixture], [_SHARE, 1 - _SHARE])
