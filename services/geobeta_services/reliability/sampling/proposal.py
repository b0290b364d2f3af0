"""The sampling density for one event: a mixture with a part for each mode, refitted to the failed samples."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, softmax

from ..core.estimates import DesignPoint
from ..core.problem import Array
from . import gaussian
from .gaussian import Gaussian
from .mixture import Mixture, blend, single

_WIDE = 0.35  # of each part's samples come from a widened copy of it
_DEFENSIVE = 0.06  # of all samples go in every direction, in case a mode was missed


@dataclass(frozen=True)
class Proposal:
    """`fitted` is `start`, refitted to the failed samples. The `defensive` part covers all directions."""

    start: Mixture
    fitted: Mixture
    defensive: Gaussian

    @property
    def mixture(self) -> Mixture:
        wide = replace(self.fitted, parts=tuple(part.widened() for part in self.fitted.parts))
        return blend([self.fitted, wide, single(self.defensive)], [1 - _WIDE - _DEFENSIVE, _WIDE, _DEFENSIVE])

    def refit(self, u: Array, weights: Array) -> "Proposal":
        """One step of weighted expectation-maximisation on the failed samples so far."""
        if not weights.sum() > 0:
            return self
        weights = weights / weights.sum()
        heaviest = u[np.argmax(weights)]
        if weights.max() > max(0.2, 20 / len(weights)) and self._misses(heaviest):
            new = single(gaussian.beyond(heaviest).widened())
            return Proposal(blend([self.start, new], [0.7, 0.3]), blend([self.fitted, new], [0.7, 0.3]), self.defensive)
        weights = np.minimum(weights, 1 / np.sqrt(len(weights)))  # one sample must not take the fit over
        count = len(self.fitted.parts)
        ratios = self.mixture.log_ratios(u)
        responsibilities = softmax(np.logaddexp(ratios[:count], ratios[count:-1]), axis=0) * weights / weights.sum()
        parts = []
        for start, part, responsibility in zip(self.start.parts, self.fitted.parts, responsibilities, strict=True):
            effective = effective_count(responsibility)
            parts.append(
                gaussian.fit(start, u, responsibility, effective)
                if effective >= 3 and responsibility.sum() > 1e-4
                else part
            )
        # A mode keeps some of its first share, however little it has yielded so far.
        trust = 0.9 * (effective := effective_count(weights)) / (effective + 2 * count)
        return replace(
            self, fitted=Mixture(tuple(parts), trust * responsibilities.sum(axis=1) + (1 - trust) * self.start.shares)
        )

    def _misses(self, u: Array) -> bool:
        """Whether a failed sample lies where no part is. In many dimensions one sample is mostly noise."""
        near = any(np.linalg.norm(u - part.mean) < 1 + np.sqrt(len(u)) / 2 for part in self.start.parts)
        return len(u) <= 12 and len(self.start.parts) < 48 and not near


def effective_count(weights: Array) -> float:
    """How many equal samples the weighted ones are worth."""
    if not weights.max(initial=0.0) > 0:
        return 0.0
    scaled = weights / weights.max()
    return float(scaled.sum() ** 2 / (scaled @ scaled))


def around_design_points(design_points: Sequence[DesignPoint]) -> Proposal:
    """A part beyond each design point, and one about the origin for a surface that curves around it."""
    dimension, beta = len(design_points[0].u), design_points[0].beta
    # A point that a search only came across says less of where its mode's probability lies.
    parts = [gaussian.beyond(mode.u) if mode.converged else gaussian.beyond(mode.u).widened() for mode in design_points]
    shares = softmax(0.5 * log_ndtr([-mode.beta for mode in design_points]))
    everywhere = gaussian.centred(dimension, float(np.sqrt(1 + beta**2 / dimension)))
    start = blend([Mixture(tuple(parts), shares), single(everywhere)], [0.9, 0.1])
    return Proposal(start, start, everywhere)


def around_samples(u: Array, count: float) -> Proposal:
    """One part fitted to failed samples that are worth `count` independent ones; the standard normal if under 3."""
    standard = gaussian.centred(u.shape[1])
    part = gaussian.fit(standard, u, np.ones(len(u)), count) if count >= 3 else standard
    return Proposal(single(standard), single(part), standard)
