"""What an assessment returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from ..core.estimates import Notice, Probability
from ..core.intervals import Z95
from ..core.mesh_error import MeshError
from ..core.problem import Array, Traits
from ..design_points.points import DesignPoints
from .curve import Curve
from .hazard import Hazard
from .life import in_any_year
from .yearly_points import YearlyPoint


@dataclass(frozen=True, kw_only=True)
class Risk:
    """All but `prior`, `prior_curves` and `points` is conditional on survival, if that is known."""

    method: str
    # Each limit state and then the system: in a year, or without a hazard at the one load.
    events: Sequence[Probability]
    curves: Sequence[Curve]  # likewise; without a hazard, only the system's
    life: Probability | None = None
    prior: Probability | None = None  # the last of `events`, without the knowledge of survival
    prior_curves: Sequence[Curve] = ()
    fell: Probability | None = None  # the system's chance of failure in the state that was survived
    evaluations: int = 0
    notices: tuple[Notice, ...] = ()
    traits: Traits
    overlap: Array | float = 1.0  # of the limit states, by load; see `events.overlap`
    points: Mapping[float, DesignPoints] = field(default_factory=dict)  # by state, as in a `Surrogate`
    yearly_points: Sequence[YearlyPoint | None] = ()  # by event, with a hazard

    @property
    def curve(self) -> Curve:
        """The system's."""
        return self.curves[-1]

    @property
    def prior_curve(self) -> Array | None:
        return self.prior_curves[-1].pf if self.prior_curves else None

    def widened(self, errors: Sequence[MeshError], hazard: Hazard | None, years: float) -> Self:
        """With the mesh's error in every interval. There is one error for each event, by load."""
        curve, system = self.curve, errors[-1]

        def widen(probability: Probability, error: MeshError, pf: Array = curve.pf, years: float = 1.0) -> Probability:
            """Move the whole curve by each part of the error, and see how far that moves the total's β."""
            shifts = np.array(np.broadcast_arrays(-error.bias[0], error.bias[1], -Z95 * error.std, pf)[:3])
            weights = hazard.weights(curve.loads, years if curve.lasting else 1.0) if hazard else np.ones(1)
            if probability.pf is not None and 0 < (total := float(weights @ pf)) < 1:
                moved = ndtr(ndtri(pf) - shifts) @ weights
                # Unless its largest load decides, a life changes as if it were so many more or fewer lives.
                if years > 1 and not curve.lasting and 0 < probability.pf < 1:
                    total, moved = probability.pf, in_any_year(np.array(probability.pf), moved / total)
                shifts = ndtri(total) - ndtri(moved)[:, None]
            down, up, reach = abs(shifts[:, 0])
            return MeshError((down, up), reach / Z95).widen(probability)

        prior = curve.pf if self.prior_curve is None else self.prior_curve
        of_curves = zip(self.curves, errors[-len(self.curves) :], strict=True)
        own_curves = self.curves if hazard else [curve] * len(errors)
        events = [widen(p, error, own.pf) for p, error, own in zip(self.events, errors, own_curves, strict=True)]
        return replace(
            self,
            events=[*events[:-1], _covering(events)] if self.traits.system == "series" else events,
            curves=[own if own.band is None else replace(own, band=e.apply(own.pf, own.band)) for own, e in of_curves],
            life=self.life and widen(self.life, system, years=years),
            prior=self.prior and widen(self.prior, system, prior),
            fell=self.fell and widen(self.fell, system, 0 * prior),
        )


def _covering(events: Sequence[Probability]) -> Probability:
    """A series system's Pf, with an interval that reaches as far up as that of any one limit state would take it.

    The system's mesh error is a mean over its limit states, but each has its own error at the loads that matter to it.
    """
    *parts, system = events
    known = [(part.pf, part.interval[1] - part.pf) for part in parts if part.pf and part.interval]
    if len(known) < 2 or not (system.pf and system.interval):
        return system
    pf, above = np.transpose(known)
    high = system.pf + float(above.max() * min(system.pf / pf.sum(), 1.0)) * (1 - system.pf)
    return replace(system, interval=(system.interval[0], min(max(system.interval[1], high), 1.0)))
