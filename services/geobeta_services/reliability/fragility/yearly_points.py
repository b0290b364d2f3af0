"""The design point and the importance factors of a yearly Pf, in which the load is one of the variables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri, softmax

from ..core import importance
from ..core.estimates import Probability
from ..core.problem import Array
from ..design_points.points import DesignPoints
from ..surrogates.base import Surrogate
from .curve import Curve
from .density import conditional_design_points, points_of
from .hazard import Hazard

_FURTHER = 0.3  # by how much a design point's distance may exceed that of a failure at one of the load levels
_VALLEY = 0.01  # a curve that falls to this share of the yearly Pf has two sides, and the likelier one is described
_EXPLAINED = 0.5  # the share of a yearly Pf that must arise at loads with a design point


class YearlyPoint(NamedTuple):
    """How an event fails in a year."""

    load: float  # at the design point
    u: Array | None  # there; None if the method has no design points
    load_share: float  # the load's importance
    shares: Array  # that of each variable; with the load's, they sum to 1
    points: DesignPoints | None = None  # all of the event's, at the load level that is nearest to `load`


def yearly_points(
    surrogate: Surrogate, hazard: Hazard, curves: Sequence[Curve], events: Sequence[Probability]
) -> list[YearlyPoint | None]:
    """One for each limit state and then the system; None where no failure was seen, or no design point explains it."""
    found = [_of_event(surrogate, hazard, i, curves[i]) if event.pf else None for i, event in enumerate(events)]
    if surrogate.traits.system == "parallel" and len(events) > 2:
        return found
    # A series system has the design point of its likeliest limit state, and the importance of all by their Pf.
    parts = [(event.pf or 0.0, point) for event, point in zip(events[:-1], found, strict=False) if point]
    weights = np.array([pf for pf, _ in parts])
    if not parts or weights.sum() < 0.99 * sum(event.pf or 0.0 for event in events[:-1]):
        return [*found[:-1], None]
    load_share = float(np.average([point.load_share for _, point in parts], weights=weights))
    shares = np.average([point.shares for _, point in parts], axis=0, weights=weights)
    return [*found[:-1], parts[weights.argmax()][1]._replace(load_share=load_share, shares=shares)]


def _of_event(surrogate: Surrogate, hazard: Hazard, event: int, curve: Curve) -> YearlyPoint | None:
    """For a margin that is linear in standard normals, the mean score of the load in a failure is α φ(β) / Φ(−β).

    That gives the load's α from the curve, and α β is its score at the design point.
    """
    traits, levels = surrogate.traits, surrogate.load_levels
    edges, masses = hazard.slices(curve.loads)
    middles = (edges[:-1] + edges[1:]) / 2
    parts = masses * (pf := np.interp(middles, curve.loads, curve.pf))
    if not parts.any():
        return None
    if pf[valley := int(pf.argmin())] < _VALLEY * parts.sum():  # it may fail under low loads and under high ones
        below = np.arange(len(pf)) < valley
        parts = parts * (below if parts[below].sum() > parts[~below].sum() else ~below)
    beta = -float(ndtri(min(parts.sum(), 1 - 1e-9)))
    depth = np.exp(-(beta**2) / 2 - log_ndtr(-beta)) / np.sqrt(2 * np.pi)
    alpha = float(np.clip(np.average(hazard.score(middles), weights=parts) / depth, -1.0, 1.0))
    by_level = [points_of(surrogate.points[level], event, traits) for level in levels.tolist()]
    if not (known := [place for place, points in enumerate(by_level) if points]):
        # Without a design point, a curve that only steps between 0 and 1 depends on the load alone.
        steps = np.isin(curve.pf.round(9), (0.0, 1.0)).all()
        load = float(middles[(parts / np.diff(edges)).argmax()])
        return YearlyPoint(load, np.zeros(traits.dimension), 1.0, np.zeros(len(traits.variables))) if steps else None
    weights = np.array([np.interp(middles, levels, row) @ parts for row in np.eye(len(levels))[known]]) / parts.sum()
    if weights.sum() < _EXPLAINED:
        return None
    of_levels = [
        softmax(by_level[i].log_probabilities()) @ importance.shares(by_level[i].direction, traits) for i in known
    ]
    load = hazard.load(alpha * beta)
    u = _likeliest(surrogate, event, levels[known], load) if surrogate.has_design_points else None
    if u is not None:
        # Where the curve is nearly a step, the load may lie just before it, and the soil that fails there far out.
        distances = np.hypot(hazard.score(levels[known]), [max(by_level[i].beta.min(), 0.0) for i in known])
        if np.hypot(alpha * beta, np.linalg.norm(u)) > distances.min() + _FURTHER:
            load = float(levels[known][distances.argmin()])
            u = _likeliest(surrogate, event, levels[known], load)
    nearest = by_level[known[int(abs(levels[known] - load).argmin())]]
    return YearlyPoint(load, u, alpha**2, (1 - alpha**2) * np.average(of_levels, axis=0, weights=weights), nearest)


def _likeliest(surrogate: Surrogate, event: int, levels: Array, load: float) -> Array | None:
    """The likeliest u that fails under a load: that of the nearest level, moved to the β that is interpolated."""
    traits, nearest = surrogate.traits, float(levels[abs(levels - load).argmin()])
    if not len(x := conditional_design_points(surrogate, nearest, event)):
        return None
    u = x[np.linalg.norm(x, axis=1).argmin(), : traits.dimension]
    points = [points_of(surrogate.points[level], event, traits) for level in levels.tolist()]
    beta, own = np.interp([load, nearest], levels, [one.beta.min() for one in points])
    likeliest = points[levels.tolist().index(nearest)].modes(1)
    return u + (max(beta, 0.0) - max(own, 0.0)) * likeliest.direction[0]
