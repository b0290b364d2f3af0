"""The yearly Pf where only the load is uncertain: the chance of a load at which g is at most 0."""

from collections.abc import Callable
from functools import cache

import numpy as np
import scipy  # which loads its slower parts on first use

from ..core.estimates import Notice, Probability
from ..core.events import margins
from ..core.intervals import reliability_index
from ..core.problem import Array, ByCost, Traits
from .curve import Curve
from .hazard import Hazard
from .life import in_any_year
from .results import Risk

_SCORES = ByCost(np.array([-3.7, 0.0, 2.0, 3.5, 5.2, 7.0]), np.linspace(-8.0, 8.0, 321))  # of the loads that are tried
_TOLERANCE = ByCost(solves=2e-3, formulas=1e-9)  # of a root, as a share of the step between two of those
_NO_INTERVAL = Notice(
    "no_interval",
    "The yearly Pf takes only the load as uncertain, with all else at its mean, and so has no error bar. "
    "With uncertain soil it is usually far higher.",
)


def critical_loads(g: Callable[[float], Array], traits: Traits, hazard: Hazard, years: float) -> Risk:
    """Find the loads at which each limit state changes sign, and integrate the hazard. `g` gives them at a load."""
    undefined = []

    @cache
    def at(load: float) -> Array:
        undefined.append(np.isnan(found := g(load)).any())
        return np.clip(margins(found[None], traits)[0], -1e9, 1e9)

    nodes = np.unique([hazard.load(score) for score in _SCORES.of(traits)])
    failed, loads = np.array([at(load) <= 0 for load in nodes.tolist()]), nodes.tolist()
    crossings = np.argwhere(failed[:-1, :-1] != failed[1:, :-1])
    roots = np.empty(len(crossings))
    for place, (cell, column) in enumerate(crossings):
        low, high = nodes[cell : cell + 2].tolist()
        tolerance = (high - low) * _TOLERANCE.of(traits)
        roots[place] = scipy.optimize.brentq(lambda load, c=column: at(load)[c] or -1e-300, low, high, xtol=tolerance)
        loads += np.clip(roots[place] + np.array([-1e-9, 1e-9]) * (high - low), low, high).tolist()
    grid = np.unique(loads)
    fails = failed[np.searchsorted(nodes, grid, side="right") - 1, :-1]
    for root, (cell, column) in zip(roots, crossings, strict=True):
        fails[(grid > root) & (grid < nodes[cell + 1]), column] = failed[cell + 1, column]
    pf = (margins(np.where(fails, -1.0, 1.0), traits) <= 0).astype(float)
    totals = np.minimum(hazard.weights(grid) @ pf + hazard.exceedance(grid[-1]) * pf[-1], 1.0)

    def exact(value: float) -> Probability:
        return Probability(pf=value, beta=reliability_index(value))

    notices = [_NO_INTERVAL]
    if any(undefined):
        notices.append(
            Notice("undefined_samples", "A limit state could not be computed at some loads, which count as failed.")
        )
    if not totals[-1]:
        above = hazard.exceedance(grid[-1])
        message = (
            f"None of {len(grid)} loads up to {grid[-1]:.4g} fails. A larger one has a yearly chance of {above:.1g}."
        )
        notices.append(Notice("no_failure_seen", message))
    return Risk(
        method="deterministic",
        events=[exact(value) for value in totals.tolist()],
        curves=[Curve(grid, own, lasting=bool((np.diff(own) >= 0).all())) for own in pf.T],
        life=exact(float(in_any_year(totals[-1], years))),
        evaluations=len(undefined),
        traits=traits,
        notices=tuple(notices),
    )
