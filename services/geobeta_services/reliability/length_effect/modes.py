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
from ..design_points.points import DesignPoints
from .clustering import Clustering, clustering
from .nonlinearity import LocalMargin, Nonlinearity, nonlinearity
from .outcrossing import Margin

_MOST = 8  # design points at one load; the likeliest stand for all
# The COV of what the length adds, for taking the corrections at a few loads and one design point. It is the scatter
# of the errors in benchmarks/length_effect.py, rounded up.
_MODEL_ERROR = 0.05

Weighted = Sequence[tuple[float, Margin]]
"""Margins with their shares of a probability, the likeliest first."""
Locally = Callable[[float, DesignPoint], LocalMargin | None]
"""An event's margin near its design point at a load level. None where a plane describes it well enough."""


@dataclass(frozen=True)
class Mode:
    """Turns the Pf of a cross-section into that of the whole length."""

    by_level: Mapping[float, Weighted]  # in rising order of the load
    # By load level, the likeliest design point. A level may have none.
    points: Mapping[float, DesignPoint] = field(default_factory=dict)
    shares: Array | None = None  # by variable, if the margin follows from those and not from the design points
    assumed: bool = False  # nothing showed how the margin varies, so the worst case is taken
    clustering: Clustering = field(default_factory=Clustering)
    nonlinearity: Mapping[float, Nonlinearity] = field(default_factory=lambda: {0.0: Nonlinearity()})  # by level

    @classmethod
    def of_estimate(cls, probability: Probability, traits: Traits, scales: Array) -> Self:
        """At one load. `scales` are by variable, and infinite for those that the limit state does not use."""
        points = [point for point in probability.design_points if point.u.any()]
        likeliest = {0.0: points[0]} if points else {}
        if points and (probability.negligible is not None or not probability.importance):
            weights = softmax(log_ndtr([-abs(point.beta) for point in points]))
            return cls({0.0: _weighted(weights, np.array([point.u for point in points]), traits, scales)}, likeliest)
        if probability.importance:  # from failed samples, or from steps about the means
            shares = np.array([probability.importance[name] for name in traits.variables])
            return cls({0.0: [(1.0, Margin.of(shares, scales))]}, likeliest, shares)
        return cls._worst(scales)

    @classmethod
    def of_levels(cls, points: Mapping[float, DesignPoints], traits: Traits, scales: Array) -> Self:
        """From the limit state's design points at each load level."""
        known = {load: points[load] for load in sorted(points) if points[load]}
        by_level = {
            load: _weighted(softmax(own.log_probabilities()), own.direction, traits, scales)
            for load, own in known.items()
        }
        first = {load: own[[int(own.beta.argmin())]] for load, own in known.items()}
        likeliest = {load: DesignPoint(own.u()[0], float(own.beta[0])) for load, own in first.items()}
        return cls(by_level, likeliest) if by_level else cls._worst(scales)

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
        _, likeliest = self.by_level[levels[len(levels) // 2]][0]
        if not (pf and len(likeliest.shares)):
            return self
        bent = {}
        for level in dict.fromkeys(levels):
            if (point := self.points.get(level)) and point.beta and (near := local(level, point)):
                bent[level] = nonlinearity(near, self.shares, scales, random)
        return replace(self, clustering=clustering(likeliest, pf, random), nonlinearity=bent or self.nonlinearity)

    def error(self, factor: float) -> float:
        """The COV that the length effect adds, where the length counts as so many cross-sections."""
        bent = np.mean([one.cov for one in self.nonlinearity.values()])
        of_added = np.hypot(bent, _MODEL_ERROR) * max(1 - 1 / max(factor, 1e-9), 0.0)
        return float(np.hypot(self.clustering.cov, of_added))

    def hazard(self, loads: Array, pf: Array) -> Array:
        """−ln(1 − Pf) of the whole length at each load, which adds up over independent parts."""
        levels, anywhere = list(self.by_level), np.zeros(len(pf))
        for hat, margins in zip(np.eye(len(levels)), self.by_level.values(), strict=True):
            share = np.interp(loads, levels, hat)
            near = share > 0
            anywhere[near] += share[near] * sum(weight * margin.anywhere(pf[near]) for weight, margin in margins)
        section = cumulative_hazard(pf)
        added = np.maximum(self.clustering.factor * cumulative_hazard(anywhere) - section, 0.0)
        bent = np.interp(loads, list(self.nonlinearity), [one.factor for one in self.nonlinearity.values()])
        return section + bent * added


def _weighted(weights: Array, directions: Array, traits: Traits, scales: Array) -> Weighted:
    """Many mechanisms are near copies with a small weight each, so the less likely ones count as one, their mean."""
    order, shares = np.argsort(-weights, kind="stable"), importance.shares(directions, traits)
    found = [(float(weights[row]), Margin.of(shares[row], scales)) for row in order[:_MOST]]
    if (rest := weights[order[_MOST:]]).any():
        found.append((float(rest.sum()), Margin.of(np.average(shares[order[_MOST:]], axis=0, weights=rest), scales)))
    return found
