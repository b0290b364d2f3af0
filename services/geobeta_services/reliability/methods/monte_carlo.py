"""Plain Monte Carlo: independent samples, shared by all limit states."""

import contextlib
import itertools
from collections import deque
from collections.abc import Iterator

import numpy as np

from ..core import statistics
from ..core.estimates import Findings
from ..core.events import findings, margins, precise
from ..core.failed_samples import FailedSamples
from ..core.intervals import from_count
from ..core.problem import Array, Evaluation
from ..core.rounds import next_round
from ..core.run import Run
from ..sampling.exploration import PlainSamples
from .method import Method

_KEPT = 2**20  # samples kept for the statistics of responses
_LEAST = 100  # fewer say too little of the responses, whatever the COV of Pf


def monte_carlo(run: Run, first: PlainSamples | None = None, most: int | None = None) -> Findings:
    """Sample until the target is met, or `most` are drawn. `first` holds plain samples that were already evaluated."""
    traits, options = run.traits, run.options
    evaluated = len(first.u) if first else 0
    affordable = run.remaining + evaluated
    wanted = max(min(options.samples or most or affordable, affordable), 1)
    failures, certain = np.zeros((2, len(traits.limit_states) + 1), dtype=int)
    kept: list[Evaluation] = []
    drawn, done = 0, False
    failed_samples, under_way = FailedSamples(traits), deque([first.u] if first else [])
    fresh = run.evaluate_each(_batches(run, evaluated, wanted, under_way), sure=bool(options.samples))
    with contextlib.closing(fresh):
        for batch in itertools.chain([first.evaluation] if first else [], fresh):
            failed_samples.add(under_way.popleft(), batch.g)
            if drawn < _KEPT:
                kept.append(batch)
            drawn += len(batch.g)
            failures += (margins(batch.g, traits) <= 0).sum(axis=0)
            certain += (margins(batch.g, traits, undefined=np.inf) <= 0).sum(axis=0)
            estimates = [from_count(int(k), drawn, int(k - c)) for k, c in zip(failures, certain, strict=True)]
            run.report("sampling", estimates[-1])
            if options.samples:
                done = drawn >= options.samples
            else:
                done = drawn >= _LEAST and precise(estimates, traits, options.target_cov)
            if done:
                break
    return findings(
        "monte_carlo",
        traits,
        failed_samples.explain(estimates),
        **statistics.of_samples(kept, traits, options),
        notices=() if done or run.remaining else (run.budget_spent(),),
    )


def _batches(run: Run, drawn: int, wanted: int, under_way: deque[Array]) -> Iterator[Array]:
    """Each is also put in `under_way`, since batches are drawn ahead of their evaluations."""
    random = run.random("monte_carlo")
    while drawn < wanted:
        count = min(next_round(run.traits, drawn), wanted - drawn)
        under_way.append(u := random.standard_normal((count, run.traits.dimension)))
        yield u
        drawn += count


METHOD = Method(monte_carlo)
