"""One limit state along the structure: its design points as margins, at each load level."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy.special import log_ndtr, softmax

from ..core import importance
from ..core.estimates import DesignPoint, Probability
from ..core.events import cumulative_hazard
from ..core.problem import Array, Traits
from ..design_points.points import SAME_WAY, DesignPoints
from .clustering import Clustering, clustering
from .nonlinearity import LocalMargin, Nonlinearity, nonlinearity
from .outcrossing import Margin

_MOST = 8  # ways of failing at one load; any others count as one
# The COV of what the length adds, for taking the corrections at a few loads and one design point. It is the scatter
# of the errors in benchmarks/length_effect.py, rounded up.
_MODEL_ERROR = 0.05

Weighted = Sequence[tuple[float, Margin]]
"""The margins of distinct ways of failing, with their shares of a cross-section's Pf. The first matters most."""
Locally = Callable[[float, DesignPoint], LocalMargin | None]
"""An event's margin near its design point at a load level. None where a plane describes it well enough."""


@dataclass(frozen=True)
class Mode:
    """Turns the Pf of a cross-section into that of the whole length."""

    by_level: Mapping[float, Weighted]  # in rising order of the load
    # By load level, the design point of the first margin. A level may have none.
    points: Mapping[float, DesignPoint] = field(default_factory=dict)
    shares: Array | None = None  # by variable, if the margin follows from those and not from the design points
    assumed: bool = False  # nothing showed how the margin varies, so the worst case is taken
    clustering: Clustering = field(default_factory=Clustering)
    nonlinearity: Mapping[float, Nonlinearity] = field(default_factory=lambda: {0.0: Nonlinearity()})  # by level

    @classmethod
    def of_estimate(cls, probability: Probability, traits: Traits, scales: Array) -> Self:
        """At one load. `scales` are by variable, and infinite for those that the limit state does not use."""
        points = [point for point in probability.every_point or probability.design_points if point.u.any()]
        if points and (probability.negligible is not None or not probability.importance):
            weights = softmax(log_ndtr([-abs(point.beta) for point in points]))
            margins, first = _weighted(weights, np.array([point.u for point in points]), traits, scales)
            return cls({0.0: margins}, {0.0: points[first]})
        if probability.importance:  # from failed samples, or from steps about the means
            shares = np.array([probability.importance[name] for name in traits.variables])
            return cls({0.0: [(1.0, Margin.of(shares, scales))]}, dict(zip([0.0], points, strict=False)), shares)
        return cls._worst(scales)

    @classmethod
    def of_levels(cls, points: Mapping[float, DesignPoints], traits: Traits, scales: Array) -> Self:
        """From the limit state's design points at each load level."""
        by_level, leading = {}, {}
        for load in sorted(points):
            if own := points[load]:
                by_level[load], first = _weighted(softmax(own.log_probabilities()), own.direction, traits, scales)
                leading[load] = DesignPoint(own[[first]].u()[0], float(own.beta[first]))
        return cls(by_level, leading) if by_level else cls._worst(scales)

    @classmethod
    def _worst(cls, scales: Array) -> Self:
        """All of the variance is taken to have the shortest scale."""
        shortest = np.array([scales.min(initial=np.inf)])
        return cls({0.0: [(1.0, Margin.of(np.ones(1), shortest))]}, assumed=bool(np.isfinite(shortest[0])))

    @property
    def varies(self) -> bool:
        return any(len(margin.shares) for margins in self.by_level.values() for _, margin in margins)

    def measured(self, loads: Array, pf: float, scales: Array, local: Locally, random: np.random.Generator) -> Self:
        """With the corrections of Rice's formula, at the loads that matter. `pf` is that under the middle one."""
        levels = [min(self.by_level, key=lambda level: abs(level - load)) for load in loads.tolist()]
        share, likeliest = self.by_level[levels[len(levels) // 2]][0]
        if not (pf and len(likeliest.shares)):
            return self
        bent = {}
        for level in dict.fromkeys(levels):
            if (point := self.points.get(level)) and point.beta and (near := local(level, point)):
                bent[level] = nonlinearity(near, self.shares, scales, random)
        return replace(
            self, clustering=clustering(likeliest, share * pf, random), nonlinearity=bent or self.nonlinearity
        )

    def error(self, factor: float) -> float:
        """The COV that the length effect adds, where the length counts as so many cross-sections."""
        bent = np.mean([one.cov for one in self.nonlinearity.values()])
        of_added = np.hypot(bent, _MODEL_ERROR) * max(1 - 1 / max(factor, 1e-9), 0.0)
        return float(np.hypot(self.clustering.cov, of_added))

    def hazard(self, loads: Array, pf: Array) -> Array:
        """−ln(1 − Pf) of the whole length at each load, which adds up over independent parts."""
        levels, section, anywhere = list(self.by_level), cumulative_hazard(pf), np.zeros(len(pf))
        for hat, margins in zip(np.eye(len(levels)), self.by_level.values(), strict=True):
            share = np.interp(loads, levels, hat)
            near = share > 0
            for weight, margin in margins:
                anywhere[near] += share[near] * cumulative_hazard(margin.anywhere(-np.expm1(-weight * section[near])))
        added = np.maximum(self.clustering.factor * anywhere - section, 0.0)
        bent = np.interp(loads, list(self.nonlinearity), [one.factor for one in self.nonlinearity.values()])
        return section + bent * added


def _weighted(weights: Array, directions: Array, traits: Traits, scales: Array) -> tuple[Weighted, int]:
    """Near copies count as one way of failing, their mean. None is left out: an unlikely one may govern the length.

    The row of the first one's likeliest point comes second.
    """
    directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    variances, leaders, ways = (
        importance.Normals(traits).variances(directions),
        list[int](),
        np.zeros(len(weights), int),
    )
    for row in np.argsort(-weights, kind="stable").tolist():
        alike = np.flatnonzero(directions[leaders] @ directions[row] > SAME_WAY)
        ways[row] = alike[0] if len(alike) else len(leaders)
        leaders += [] if len(alike) else [row]
    # A way is as likely as its first point, however many copies of that were found.
    of_ways = weights[leaders] / weights[leaders].sum()
    weights = weights * (of_ways / np.maximum(np.bincount(ways, weights), 1e-300))[ways]
    stakes = np.bincount(ways, weights * [1 + np.sqrt(Margin.of(one, scales).slope_variance) for one in variances])
    ranks = np.argsort(np.argsort(-stakes, kind="stable")).clip(max=_MOST)[ways]
    margins = [
        (float(own.sum()), Margin.of(own @ variances, scales))
        for rank in range(ranks.max() + 1)
        if (own := weights * (ranks == rank)).any()
    ]
    return margins, leaders[int(stakes.argmax())]
