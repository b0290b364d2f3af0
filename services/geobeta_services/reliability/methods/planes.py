"""The Pf of one load from the tangent planes at its design points, corrected by solves.

It serves responses that have no mechanism: forces, displacements and seepage.
"""

from dataclasses import replace

import numpy as np

from ..core import statistics
from ..core.estimates import Findings
from ..core.events import findings
from ..core.loaded import LoadedProblem
from ..core.run import Run
from ..design_points.points import DesignPoints
from ..fragility import GIVEN_STATE
from ..fragility.estimator import CorrectedEstimator
from ..sampling.adaptive import AdaptiveSampler
from ..sampling.exploration import with_explored_points
from ..surrogates.base import Observations
from ..surrogates.curved import CurvedSurrogate

_TRIAL = 32  # importance samples, which test the planes and give the tails of the responses
_LEAST_BUDGET = 3 * _TRIAL
_AFRESH = 300  # solves that importance sampling needs, to be worth turning to later
_POOR = 0.9  # the surrogate's scatter times β, beyond which the samples do better without it


class _Poor(Exception):
    """The planes predict badly."""


class _Watched(CurvedSurrogate):
    """It gives up when it turns out to be poor, if enough of the budget is left."""

    @property
    def poor(self) -> bool:
        likeliest = self.points[GIVEN_STATE].modes(1)[:1]
        return bool(self.scatter[likeliest.event[0]] * likeliest.beta[0] > _POOR)

    def update(self, observations: Observations) -> None:
        super().update(observations)
        if self.poor and self.run.remaining >= _AFRESH:
            raise _Poor


def corrected_planes(run: Run, sampler: AdaptiveSampler) -> Findings | None:
    """None if planes do not describe the failures. The sampler then keeps its trial samples."""
    traits, events = run.traits, sampler.events
    if not _applies(run, sampler):
        return None
    points = DesignPoints.none(traits.dimension)
    for place, event in enumerate(events):
        points += DesignPoints.at(place, np.array([point.u for point in event.design_points]))
    surrogate = _Watched(LoadedProblem(run.problem), run, GIVEN_STATE, points)
    surrogate.learn(*sampler.sample(_TRIAL, counted=False, gradient=True))
    if surrogate.poor or not np.isfinite(surrogate.g).all():
        return None

    estimator = CorrectedEstimator(surrogate)
    try:
        totals = estimator.estimate()
    except _Poor:
        return None
    estimates = estimator.explained(with_explored_points(traits, events, totals.events()))
    if not np.isneginf(surrogate.g).any():
        estimates = [replace(estimate, collapse_share=0.0) if estimate.pf else estimate for estimate in estimates]
    batches, weights = sampler.bulk()
    return findings(
        "importance_sampling",
        traits,
        estimates,
        notices=() if estimator.done else (run.budget_spent(),),
        **statistics.of_samples(batches, traits, run.options, weights),
    )


def _applies(run: Run, sampler: AdaptiveSampler) -> bool:
    """Whether solves are costly but give gradients, and a finished search has design points of every limit state."""
    traits, events = run.traits, sampler.events
    points = [point for event in events for point in event.design_points]
    by_collapse = any(np.array_equal(point.u, u) for point in points for u in traits.collapse_points)
    found = all(event.design_points and event.complete for event in events) and all(p.converged for p in points)
    affordable = run.remaining >= _LEAST_BUDGET and not run.options.samples
    with_gradients = traits.costly and traits.gradient_cost == 0
    return with_gradients and affordable and found and not by_collapse and len(events) == len(traits.limit_states)
