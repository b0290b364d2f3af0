"""What an estimator returns. Whatever a method cannot give is None; no number is NaN or infinite."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from .histograms import Histograms
from .problem import Array

# The least β of each expected performance level: US Army Corps of Engineers, ETL 1110-2-547 (1997), table B-1.
_LEVELS = (
    (5.0, "high"),
    (4.0, "good"),
    (3.0, "above average"),
    (2.5, "below average"),
    (2.0, "poor"),
    (1.5, "unsatisfactory"),
)


def performance_level(beta: float) -> str:
    """The best USACE level whose β is reached."""
    return next((name for least, name in _LEVELS if beta >= least - 1e-6), "hazardous")


@dataclass(frozen=True)
class Notice:
    """A warning for the user."""

    code: str
    message: str


@dataclass(frozen=True)
class DesignPoint:
    """A locally most likely point of failure."""

    u: Array  # (dimension), in standard normal space
    beta: float  # negative if the origin fails
    converged: bool = True  # if not, it is only the nearest failed point that its search met

    @classmethod
    def at(cls, u: Array, converged: bool = True) -> Self:
        """The design point at u of an event that excludes the origin."""
        return cls(u, float(np.linalg.norm(u)), converged)


@dataclass(frozen=True, kw_only=True)
class Probability:
    """The failure probability of one limit state, or of the system."""

    pf: float | None
    beta: float | None
    cov: float | None = None
    interval: tuple[float, float] | None = None  # 95%
    importance: Mapping[str, float] | None = None  # by variable; sums to 1
    design_points: tuple[DesignPoint, ...] = ()  # the most likely first
    every_point: tuple[DesignPoint, ...] = ()  # also the unlikely ones and near copies, if `design_points` omits any
    negligible: tuple[str, ...] | None = None  # variables that screening finds could be fixed at their medians
    collapse_share: float | None = None  # of Pf: where g is −inf, as it is after a collapse

    @property
    def performance_level(self) -> str | None:
        if self.beta is not None:
            return performance_level(self.beta)
        return "hazardous" if self.pf == 1 else None


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """The distribution of one response."""

    mean: float
    std: float
    quantiles: Mapping[float, float] = field(default_factory=dict)  # by probability; only those the samples resolve
    # The response falls below the first, and exceeds the second, with probability `target_pf`.
    design_low: float | None = None
    design_high: float | None = None
    design_basis: str | None = None  # "samples", or the distribution fitted where they do not reach that far


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What one method found."""

    method: str
    limit_states: Mapping[str, Probability]
    system: Probability
    reason: str | None = None  # why `auto` took this method
    mode_correlations: Mapping[str, Mapping[str, float]] | None = None  # between limit states
    statistics: Mapping[str, Statistics] = field(default_factory=dict)  # by response
    histograms: Histograms = field(default_factory=Histograms)
    diagnostics: Mapping[str, float] = field(default_factory=dict)  # a method's own figures, such as kriging's RMSE
    notices: tuple[Notice, ...] = ()
    sensitivities: Array | None = None  # FOSM's, (limit states, variables): each one's effect on g, in stds of g

    @property
    def events(self) -> list[Probability]:
        """Each limit state, and then the system."""
        return [*self.limit_states.values(), self.system]


@dataclass(frozen=True, kw_only=True)
class Estimate(Findings):
    """Findings, with what they cost."""

    evaluations: int


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state of a run after a round."""

    stage: str
    evaluations: int
    running: Probability | None = None  # of the system, once there is an estimate
