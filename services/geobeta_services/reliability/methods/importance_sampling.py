"""Adaptive importance sampling: find the design points, adapt the density, then sample until the target is met."""

import numpy as np

from ..core import statistics
from ..core.estimates import Findings, Notice, Probability
from ..core.events import findings, precise
from ..core.problem import ByCost
from ..core.rounds import largest_round
from ..core.run import Run
from ..sampling.adaptive import AdaptiveSampler
from ..sampling.exploration import ExploredEvent, explore, plain_samples, with_explored_points
from .method import Method

SAMPLES_FOR_BOUND = ByCost(solves=300, formulas=100_000)  # where no search has found a failure
ROUGH_COV = 0.1  # a run that is still above this when its patience ends has found no good density
_ROUND = 32  # solves
_ADAPTING_ROUNDS = ByCost(solves=4, formulas=16)
# Too few samples can all miss the rare large weights, and then claim a small COV.
_FEWEST_SOLVES, _FEWEST_PER_EVENT = 96, 256
_SAFETY = 0.9  # of the target COV. A run tends to stop when its COV looks too small, and formulas are cheap.


def importance_sampling(run: Run) -> Findings:
    plain = plain_samples(run)
    return sample_events(AdaptiveSampler(run, plain, explore(run, plain)))


def sample_events(sampler: AdaptiveSampler, patience: int | None = None) -> Findings:
    """Sample until the target is met or the budget is spent. With `patience`, stop after so many samples if far off."""
    run, events = sampler.run, sampler.events
    traits, options = run.traits, run.options
    size = (
        _ROUND
        if traits.costly
        else min(int(np.clip(2 * traits.dimension, 64, 256)) * len(events), largest_round(traits))
    )
    sampler.adapt(size, min(_ADAPTING_ROUNDS.of(traits), (run.remaining - (options.samples or 0)) // (4 * size)))
    least = _FEWEST_SOLVES if traits.costly else _FEWEST_PER_EVENT * len(events)
    if not any(event.found for event in events):
        patience = SAMPLES_FOR_BOUND.of(traits)
    done, estimates = False, sampler.estimates()
    while run.remaining and not done:
        count = min(max(size, sampler.drawn // 32 * 8), largest_round(traits), run.remaining)
        sampler.sample(min(count, options.samples - sampler.drawn) if options.samples else count)
        estimates = sampler.estimates()
        run.report("sampling", estimates[-1])
        if options.samples:
            done = sampler.drawn >= options.samples
            continue
        done = sampler.drawn >= least and _precise(run, events, estimates)
        if (
            patience
            and sampler.drawn >= patience
            and (estimates[-1].cov or np.inf) > max(options.target_cov, ROUGH_COV)
        ):
            break
    batches, weights = sampler.bulk()
    return findings(
        "importance_sampling",
        traits,
        sampler.failed_samples.explain(with_explored_points(traits, events, estimates)),
        notices=(*(() if done or run.remaining else (run.budget_spent(),)), *_unexplored(run, events)),
        **statistics.of_samples(batches, traits, options, weights),
    )


def _precise(run: Run, events: list[ExploredEvent], estimates: list[Probability]) -> bool:
    target = run.options.target_cov
    if run.traits.costly:
        return precise(estimates, run.traits, target)
    wanted = [estimate for event, estimate in zip(events, estimates, strict=False) if event.found]
    if run.traits.system == "series" or not wanted:
        wanted.append(estimates[-1])
    return all(estimate.cov is not None and estimate.cov <= _SAFETY * target for estimate in wanted)


def _unexplored(run: Run, events: list[ExploredEvent]) -> list[Notice]:
    names = [" and ".join(run.traits.limit_states[c] for c in event.columns) for event in events if not event.complete]
    message = (
        f"The search for the ways in which {', '.join(names)} can fail ended before it had ruled out more. "
        "If there are others, Pf is too low; method.type subset needs no such search."
    )
    return [Notice("modes_left_out", message)] if names else []


METHOD = Method(importance_sampling)
