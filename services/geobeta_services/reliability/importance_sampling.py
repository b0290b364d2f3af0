"""Importance sampling: explore, let the density adapt, then sample until the target is met."""

import numpy as np

from . import statistics
from .estimates import Findings, Notice, Probability
from .events import findings, precise
from .exploration import Lead, Plain, explore, plain_samples, with_modes
from .rounds import largest_round
from .run import Run
from .sampler import Sampler


def importance_sampling(run: Run) -> Findings:
    plain = plain_samples(run)
    return sample_leads(run, plain, explore(run, plain))


def sample_leads(run: Run, plain: Plain, leads: list[Lead], patience: int | None = None) -> Findings:
    """Sample until the target is met or the budget is spent; with `patience`, only so many if it is far off."""
    traits, options = run.traits, run.options
    sampler = Sampler(run, plain, leads)
    size = 32 if traits.costly else min(int(np.clip(2 * traits.dimension, 64, 256)) * len(leads), largest_round(traits))
    sampler.teach(size, min(4 if traits.costly else 16, (run.remaining - (options.samples or 0)) // (4 * size)))
    # Too few samples can all miss the rare large weights, and then claim a small COV.
    least = 96 if traits.costly else 256 * len(leads)
    if not any(lead.found for lead in leads):
        patience = 300 if traits.costly else 100_000
    done, estimates = False, sampler.estimates()
    while run.remaining and not done:
        count = min(max(size, sampler.drawn // 32 * 8), largest_round(traits), run.remaining)
        sampler.sample(min(count, options.samples - sampler.drawn) if options.samples else count)
        estimates = sampler.estimates()
        run.report("sampling", estimates[-1])
        if options.samples:
            done = sampler.drawn >= options.samples
            continue
        done = sampler.drawn >= least and _precise(run, leads, estimates)
        if patience and sampler.drawn >= patience and (estimates[-1].cov or np.inf) > max(options.target_cov, 0.1):
            break
    batches, weights = sampler.bulk()
    return findings(
        "importance_sampling",
        traits,
        sampler.failed_samples.explain(with_modes(traits, leads, estimates)),
        notices=(*(() if done or run.remaining else (run.budget_spent(),)), *_unexplored(run, leads)),
        **statistics.of_samples(batches, traits, options, weights),
    )


def _precise(run: Run, leads: list[Lead], estimates: list[Probability]) -> bool:
    target = run.options.target_cov
    if run.traits.costly:
        return precise(estimates, run.traits, target)
    wanted = [estimate for lead, estimate in zip(leads, estimates, strict=False) if lead.found]
    if run.traits.system == "series" or not wanted:
        wanted.append(estimates[-1])
    # A run tends to stop when its COV looks smaller than it is, and samples of a formula are cheap.
    return all(estimate.cov is not None and estimate.cov <= 0.9 * target for estimate in wanted)


def _unexplored(run: Run, leads: list[Lead]) -> list[Notice]:
    names = [" and ".join(run.traits.limit_states[c] for c in lead.columns) for lead in leads if not lead.complete]
    message = (
        f"The search for the ways in which {', '.join(names)} can fail ended before it had ruled out more. "
        "If there are others, Pf is too low; method.type subset needs no such search."
    )
    return [Notice("modes_left_out", message)] if names else []
