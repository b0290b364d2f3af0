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
from ..surrogates.planes import PlaneSurrogate

_TRIAL = 32  # importance samples, which test the planes and give the tails of the responses
_LEAST_BUDGET = 3 * _TRIAL
_POOR = 0.9  # the planes' scatter times β, beyond which the samples do better without them


class _KnownPlanes(PlaneSurrogate):
    pool_size, warm_up_rounds = 8000, 0


def corrected_planes(run: Run, sampler: AdaptiveSampler) -> Findings | None:
    """None if planes do not describe the failures. The sampler then keeps what was solved to learn that."""
    traits, events = run.traits, sampler.events
    if not _applies(run, sampler):
        return None
    points = DesignPoints.none(traits.dimension)
    for place, event in enumerate(events):
        points += DesignPoints.at(place, np.array([point.u for point in event.design_points]))
    surrogate = _KnownPlanes(LoadedProblem(run.problem), run, np.array([GIVEN_STATE]))
    surrogate.points[GIVEN_STATE] = points
    u, g = sampler.sample(_TRIAL, counted=False)
    surrogate.update(Observations(u, np.full(len(u), GIVEN_STATE), g))
    likeliest = points.beta.argmin()
    if not np.isfinite(g).all() or surrogate.scatter[points.event[likeliest]] * points.beta[likeliest] > _POOR:
        return None

    estimator = CorrectedEstimator(surrogate)
    estimates = estimator.explained(with_explored_points(traits, events, estimator.estimate().events()))
    if not surrogate.met_collapse:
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
    """Whether solves are costly, and a finished search has found smooth design points of every limit state."""
    traits, events = run.traits, sampler.events
    points = [point for event in events for point in event.design_points]
    by_collapse = any(np.array_equal(point.u, u) for point in points for u in traits.collapse_points)
    found = all(event.design_points and event.complete for event in events) and all(p.converged for p in points)
    affordable = run.remaining >= _LEAST_BUDGET and not run.options.samples
    return traits.costly and affordable and found and not by_collapse and len(events) == len(traits.limit_states)
