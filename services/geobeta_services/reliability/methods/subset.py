"""Subset simulation (Au and Beck 2001): independent runs through the levels are repeated until the target is met.

All descendants of one first-level sample form a family, and count as one observation in the standard error. So that
error includes the correlation within and between levels.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import stdtrit

from ..core import statistics
from ..core.estimates import Findings, Probability
from ..core.events import findings, searched_events
from ..core.failed_samples import FailedSamples
from ..core.intervals import UNKNOWN, from_sum, without_failures
from ..core.problem import Array
from ..core.run import Run
from ..sampling.subset_levels import SubsetRun, subset_run
from .method import Method


def subset(run: Run) -> Findings:
    traits, options = run.traits, run.options
    events = searched_events(traits)
    failed_samples = FailedSamples(traits)
    runs = [
        _repeat(run, columns, run.remaining // (len(events) - i), partial(failed_samples.add, events=[i]))
        for i, columns in enumerate(events)
    ]
    estimates = [_estimate([group], [columns]) for group, columns in zip(runs, events, strict=True)]
    imprecise = not options.samples and any((p.cov or 0.0) > options.target_cov for p in estimates)
    cut_short = any(p.cov is None for p in estimates) and run.remaining <= run.budget / 2
    if len(events) > len(traits.limit_states):
        estimates = failed_samples.explain(estimates)
    else:
        *parts, union = failed_samples.explain([*estimates, _union(estimates, _estimate(runs, events))])
        estimates = [*parts, parts[0] if len(parts) == 1 else union]
    return findings(
        "subset",
        traits,
        estimates,
        **statistics.of_samples([single.first for group in runs for single in group], traits, options),
        notices=(run.budget_spent(),) if imprecise or cut_short else (),
    )


def _repeat(
    run: Run, columns: tuple[int, ...], allowance: int, note: Callable[[Array, Array, Array], None]
) -> list[SubsetRun]:
    """Repeat runs for one event. `note` gets the u, g and weights of the independent failed samples of each."""
    options, limit = run.options, run.evaluations + allowance
    random = run.random(f"subset {columns}")
    usual = 500 if run.traits.costly else int(np.clip(2**22 // run.traits.dimension, 500, 4000))
    size = min(options.samples or min(usual, max(allowance // 6, 50)), allowance)
    runs: list[SubsetRun] = []
    while size:
        before = run.evaluations
        single = subset_run(run, columns, size, limit - before, random)
        if runs and not len(single.u) and limit - run.evaluations < size:
            break  # cut short by the budget, which says nothing of Pf
        # The samples of a family are alike, so one stands for them all.
        _, first, members = np.unique(single.family, return_index=True, return_counts=True)
        note(single.u[first], single.g[first], members.astype(float) * single.weight)
        runs.append(replace(single, u=single.u[:0].copy()))
        estimate = _estimate([runs], [columns])
        run.report("sampling", estimate if len(run.traits.limit_states) == 1 else None)
        hopeless = estimate.cov is None and len(runs) >= (1 if run.traits.costly else 3)
        precise = estimate.cov is not None and estimate.cov <= options.target_cov
        if options.samples or hopeless or precise or 2 * run.evaluations - before > limit:
            break
    return runs


def _estimate(groups: Sequence[Sequence[SubsetRun]], events: Sequence[tuple[int, ...]]) -> Probability:
    """The probability of the union of the events, each with its own runs.

    A sample that lies in several events counts for its share in each.
    """
    if not all(groups):
        return UNKNOWN
    pf = certain = variance = 0.0
    families = []
    for runs, columns in zip(groups, events, strict=True):
        totals = []
        for single in runs:
            inside = np.sum([(~(single.g[:, event] > 0)).all(axis=1) for event in events], axis=0)
            weights = single.weight / inside / len(runs)
            totals.append(weights.sum())
            certain += weights[(single.g[:, columns] <= 0).all(axis=1)].sum()
            families.append(np.bincount(single.family, weights))
        pf += sum(totals)
        by_family = sum(f @ f for f in families[-len(runs) :]) - sum(totals) ** 2 / sum(c.size for c in runs)
        # Where few families survive they understate the error, and the scatter between runs shows it.
        variance += max(float(by_family), len(runs) * float(np.var(totals, ddof=1)) if len(runs) >= 5 else 0.0)
    if pf == 0:
        return without_failures(sum(min(single.bound for single in runs) for runs in groups))
    shares = np.concatenate(families) / pf
    effective = 1 / (shares @ shares)
    variance = max(variance, (pf / sum(single.size for single in groups[0])) ** 2)
    return from_sum(pf, variance, certain, float(stdtrit(max(effective - 1, 1.0), 0.975)))


def _union(parts: Sequence[Probability], union: Probability) -> Probability:
    """A series system cannot be safer than its weakest part, though separate samples may say so."""
    weakest = max(parts, key=lambda part: part.pf or 0.0)
    return weakest if union.pf is not None and union.pf < (weakest.pf or 0.0) else union


METHOD = Method(subset)
