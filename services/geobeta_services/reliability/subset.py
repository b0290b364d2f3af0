"""Subset simulation (Au and Beck 2001), with adaptive conditional sampling (Papaioannou and others 2015).

Independent climbs are repeated until the target is met. The error comes from the samples' family trees: all
descendants of one first-level sample count as one observation, so correlation within and between levels is included.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import stdtrit

from . import statistics
from .estimates import Findings, Probability
from .events import findings, margins, searched_events
from .failures import Failures
from .intervals import UNKNOWN, bound_without_failures, from_sum, unseen
from .problem import Array, Evaluation
from .run import Run

_CHAIN = 10  # samples in a chain; each level is a tenth as likely as the last
_LEVELS = 20


@dataclass(frozen=True)
class Climb:
    """The failed samples of the last level. Each stands for the probability `weight`."""

    u: Array
    g: Array
    family: np.ndarray  # the first-level sample that each descends from
    weight: float
    size: int  # samples in a level
    bound: float  # on Pf, should none have failed
    first: Evaluation  # the first level, which is plain Monte Carlo


def climb(run: Run, columns: tuple[int, ...], size: int, allowance: int, random: np.random.Generator) -> Climb:
    """Go level by level towards the event that all these limit states fail, until there or out of evaluations."""
    limit, chains = run.evaluations + allowance, max(size // _CHAIN, 1)

    def margin(g: Array) -> Array:
        return margins(g, run.traits)[:, columns].max(axis=1)

    u = random.standard_normal((size, run.traits.dimension))
    first = run.evaluate(u)
    g, family, probability, step = first.g, np.arange(size), 1.0, 0.6
    for _ in range(_LEVELS):
        run.report("sampling")
        values = margin(g)
        # The next level lies strictly below the first sample left out. Including that sample would bias Pf upwards.
        threshold = np.sort(values)[min(chains, len(values) - 1)]
        if 0 < threshold == values.min():  # a plateau at the bottom is the next level as a whole
            threshold = values[values > threshold].min() if values.max() > threshold else 0.0
        if threshold <= 0 or run.evaluations + chains * (_CHAIN - 1) > limit:
            break
        members = np.flatnonzero(values < threshold)
        probability *= len(members) / len(values)
        seeds = np.resize(random.permutation(members), chains)
        states, results = [u[seeds]], [g[seeds]]
        for move in range(1, _CHAIN):
            trial = np.sqrt(1 - step**2) * states[-1] + step * random.standard_normal(states[-1].shape)
            result = run.evaluate(trial).g
            accepted = (margin(result) < threshold)[:, None]
            states.append(np.where(accepted, trial, states[-1]))
            results.append(np.where(accepted, result, results[-1]))
            step = min(step * np.exp((accepted.mean() - 0.44) / np.sqrt(move)), 1.0)
        u, g, family = np.vstack(states), np.vstack(results), np.tile(family[seeds], _CHAIN)
    failed = margin(g) <= 0
    # Only a first level's samples are independent. Later, each family counts once, and the level itself is uncertain.
    bound = bound_without_failures(len(np.unique(family))) * (probability if probability == 1 else 3 * probability)
    return Climb(u[failed], g[failed], family[failed], probability / len(g), size, bound, first)


def subset(run: Run) -> Findings:
    traits, options = run.traits, run.options
    events = searched_events(traits)
    failed_samples = Failures(traits)
    climbs = [
        _repeat(run, columns, run.remaining // (len(events) - i), partial(failed_samples.add, events=[i]))
        for i, columns in enumerate(events)
    ]
    estimates = [_estimate([group], [columns]) for group, columns in zip(climbs, events, strict=True)]
    imprecise = not options.samples and any((p.cov or 0.0) > options.target_cov for p in estimates)
    cut_short = any(p.cov is None for p in estimates) and run.remaining <= run.budget / 2
    if len(events) > len(traits.limit_states):
        estimates = failed_samples.explain(estimates)
    else:
        *parts, union = failed_samples.explain([*estimates, _union(estimates, _estimate(climbs, events))])
        estimates = [*parts, parts[0] if len(parts) == 1 else union]
    return findings(
        "subset",
        traits,
        estimates,
        **statistics.of_samples([one.first for group in climbs for one in group], traits, options),
        notices=(run.budget_spent(),) if imprecise or cut_short else (),
    )


def _repeat(
    run: Run, columns: tuple[int, ...], allowance: int, note: Callable[[Array, Array, Array], None]
) -> list[Climb]:
    """`note` gets the u, g and weights of independent failed samples of each climb."""
    options, limit = run.options, run.evaluations + allowance
    random = run.random(f"subset {columns}")
    usual = 500 if run.traits.costly else int(np.clip(2**22 // run.traits.dimension, 500, 4000))
    size = min(options.samples or min(usual, max(allowance // 6, 50)), allowance)
    climbs: list[Climb] = []
    while size:
        before = run.evaluations
        one = climb(run, columns, size, limit - before, random)
        if climbs and not len(one.u) and limit - run.evaluations < size:
            break  # cut short by the budget, which says nothing of Pf
        # The samples of a family are alike, so one stands for them all.
        _, first, members = np.unique(one.family, return_index=True, return_counts=True)
        note(one.u[first], one.g[first], members.astype(float) * one.weight)
        climbs.append(replace(one, u=one.u[:0].copy()))
        estimate = _estimate([climbs], [columns])
        run.report("sampling", estimate if len(run.traits.limit_states) == 1 else None)
        hopeless = estimate.cov is None and len(climbs) >= (1 if run.traits.costly else 3)
        precise = estimate.cov is not None and estimate.cov <= options.target_cov
        if options.samples or hopeless or precise or 2 * run.evaluations - before > limit:
            break
    return climbs


def _estimate(groups: Sequence[Sequence[Climb]], events: Sequence[tuple[int, ...]]) -> Probability:
    """The probability of the union of the events, each with its own climbs.

    A sample that lies in several events counts for its share in each.
    """
    if not all(groups):
        return UNKNOWN
    pf = certain = variance = 0.0
    families = []
    for climbs, columns in zip(groups, events, strict=True):
        totals = []
        for one in climbs:
            inside = np.sum([(~(one.g[:, event] > 0)).all(axis=1) for event in events], axis=0)
            weights = one.weight / inside / len(climbs)
            totals.append(weights.sum())
            certain += weights[(one.g[:, columns] <= 0).all(axis=1)].sum()
            families.append(np.bincount(one.family, weights))
        pf += sum(totals)
        by_family = sum(f @ f for f in families[-len(climbs) :]) - sum(totals) ** 2 / sum(c.size for c in climbs)
        # Where few families survive they understate the error, and the scatter between climbs shows it.
        variance += max(float(by_family), len(climbs) * float(np.var(totals, ddof=1)) if len(climbs) >= 5 else 0.0)
    if pf == 0:
        return unseen(sum(min(one.bound for one in climbs) for climbs in groups))
    shares = np.concatenate(families) / pf
    effective = 1 / (shares @ shares)
    variance = max(variance, (pf / sum(one.size for one in groups[0])) ** 2)
    return from_sum(pf, variance, certain, float(stdtrit(max(effective - 1, 1.0), 0.975)))


def _union(parts: Sequence[Probability], union: Probability) -> Probability:
    """A series system cannot be safer than its weakest part, though separate samples may say so."""
    weakest = max(parts, key=lambda part: part.pf or 0.0)
    return weakest if union.pf is not None and union.pf < (weakest.pf or 0.0) else union
