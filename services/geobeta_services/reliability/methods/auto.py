"""What `auto` does if the methods that it `tries_first` decline: it picks a method that suits, and says why."""

from dataclasses import replace

from ..core.estimates import Findings
from ..core.events import margins
from ..core.run import Run
from ..design_points.surface import evaluations_per_gradient
from ..sampling.adaptive import AdaptiveSampler
from ..sampling.exploration import COMMON, ExploredEvent, explore, plain_samples
from .importance_sampling import ROUGH_COV, SAMPLES_FOR_BOUND, sample_events
from .method import Method
from .monte_carlo import monte_carlo
from .planes import corrected_planes
from .subset import subset

_PATIENCE = 20_000  # importance samples of a formula for each event, before subset simulation takes over
_GRADIENTS = 8  # that the budget must cover for a search for design points
_LEAST_FOR_SUBSET = 200  # evaluations


def auto(run: Run) -> Findings:
    traits, plain = run.traits, plain_samples(run)
    failed = (margins(plain.evaluation.g, traits) <= 0).mean(axis=0)
    # With solves only the system's Pf must be precise. With formulas that of each limit state must be.
    if (failed[-1] if traits.costly else failed.min()) >= COMMON:
        reason = f"{failed[-1]:.0%} of the first {len(plain.u)} samples failed, so plain sampling is the cheapest."
        return replace(monte_carlo(run, plain), reason=reason)
    if _GRADIENTS * (price := evaluations_per_gradient(traits)) > run.remaining >= _LEAST_FOR_SUBSET:
        reason = f"A gradient costs {price:,} evaluations, too many for a search for design points."
        return replace(subset(run), reason=reason)

    events = explore(run, plain)
    if not any(event.found for event in events):
        reason = "No search found a failure, so plain sampling bounds Pf."
        return replace(monte_carlo(run, plain, most=SAMPLES_FOR_BOUND.of(traits)), reason=reason)
    # Subset simulation takes tens of thousands of evaluations, so it is a fallback for formulas only.
    subset_affordable = not traits.costly and not run.options.samples and run.remaining > 3 * _PATIENCE * len(events)
    if subset_affordable and not all(event.complete for event in events):
        return replace(subset(run), reason="There are too many failure modes to sample around each.")
    if any(event.undersampled for event in events) and not subset_affordable and not run.options.samples:
        reason = "No design point leads to failure, and the budget is too small to learn where it lies."
        return replace(subset(run), reason=reason)
    sampler = AdaptiveSampler(run, plain, events)
    if found := corrected_planes(run, sampler):
        return replace(
            found, reason=f"{_reason(events)} Tangent planes predict most, and solves of a few correct that."
        )
    found = sample_events(sampler, _PATIENCE * len(events) if subset_affordable else None)
    if subset_affordable and (found.system.cov or 0.0) > max(run.options.target_cov, ROUGH_COV) and run.remaining:
        return replace(subset(run), reason="Importance sampling found no density that fits the failure domain.")
    return replace(found, reason=_reason(events))


def _reason(events: list[ExploredEvent]) -> str:
    count = sum(len(event.design_points) for event in events)
    if not count:
        return "No design point leads to failure, so the samples follow the failures found by sampling."
    where = "the one design point" if count == 1 else f"the {count} design points"
    return f"Failure is too rare for plain sampling, so the samples go around {where} that a search found."


METHOD = Method(auto)
