"""What an assessment returns, and the mesh's doubt in it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from ..core.estimates import Notice, Probability
from ..core.problem import Array
from .curve import Curve
from .hazard import Hazard
from .life import in_any_year


@dataclass(frozen=True, kw_only=True)
class Risk:
    """All but `prior` and `prior_curve` is conditional on survival, if that is known."""

    method: str
    events: Sequence[
        Probability
    ]  # each limit state and then the system: in a year, or without a hazard at the one load
    curve: Curve
    life: Probability | None = None
    prior: Probability | None = None  # the last of `events`, without the knowledge of survival
    prior_curve: Array | None = None
    fell: Probability | None = None  # the system's chance of failure in the state that was survived
    evaluations: int = 0
    notices: tuple[Notice, ...] = ()

    def widened(self, shifts: Array, hazard: Hazard | None, years: float) -> Self:
        """`shifts`, (events, 2, loads), say how far the mesh may move β: up, and then down."""
        curve = self.curve

        def moved(probability: Probability, shift: Array, pf: Array = curve.pf, years: float = 1.0) -> Probability:
            """Unless its largest load decides, a life changes as if it were so many more or fewer lives."""
            if probability.interval is None or probability.pf is None:
                return probability
            weights = hazard.weights(curve.loads, years if curve.lasting else 1.0) if hazard else np.ones(1)
            if 0 < (total := float(weights @ pf)) < 1:
                ends = ndtr(ndtri(pf) - shift) @ weights
                if years > 1 and not curve.lasting and 0 < probability.pf < 1:
                    total, ends = probability.pf, in_any_year(np.array(probability.pf), ends / total)
                shift = ndtri(total) - ndtri(ends)[:, None]
            low, high = _stretched(np.array([probability.pf]), np.array(probability.interval)[:, None], shift[:, :1])[
                :, 0
            ]
            return replace(probability, interval=(float(low), float(high)))

        system, prior = shifts[-1], curve.pf if self.prior_curve is None else self.prior_curve
        return replace(
            self,
            events=[moved(probability, shift) for probability, shift in zip(self.events, shifts, strict=True)],
            curve=replace(curve, band=None if curve.band is None else _stretched(curve.pf, curve.band, system)),
            life=self.life and moved(self.life, system, years=years),
            prior=self.prior and moved(self.prior, system, prior),
            fell=self.fell and moved(self.fell, system, 0 * prior),
        )


def _stretched(pf: Array, band: Array, shift: Array) -> Array:
    """The doubts of sampling and of the mesh are independent, so on the scale of β they add as squares."""
    centre, ends = ndtri(pf), ndtri(band)
    with np.errstate(invalid="ignore"):
        both = centre + np.array([[-1], [1]]) * np.hypot(ends - centre, shift)
    return ndtr(np.where(np.isfinite(centre), both, ends - shift))
