"""One run of subset simulation (Au and Beck 2001), with adaptive conditional sampling (Papaioannou and others 2015)."""

from dataclasses import dataclass

import numpy as np

from ..core.events import margins
from ..core.intervals import bound_without_failures
from ..core.problem import Array, Evaluation
from ..core.run import Run

_CHAIN = 10  # samples in a chain; each level is a tenth as likely as the last
_LEVELS = 20
_FIRST_STEP, _ACCEPTANCE = 0.6, 0.44  # the first step of the chains, and the acceptance rate that it is tuned to


@dataclass(frozen=True)
class SubsetRun:
    """The failed samples of the last level. Each stands for the probability `weight`."""

    u: Array
    g: Array
    family: np.ndarray  # the first-level sample that each descends from
    weight: float
    size: int  # samples in a level
    bound: float  # on Pf, should none have failed
    first: Evaluation  # the first level, which is plain Monte Carlo


def subset_run(run: Run, columns: tuple[int, ...], size: int, allowance: int, random: np.random.Generator) -> SubsetRun:
    """Go level by level towards the event that all these limit states fail, until there or out of evaluations."""
    limit, chains = run.evaluations + allowance, max(size // _CHAIN, 1)

    def margin(g: Array) -> Array:
        return margins(g, run.traits)[:, columns].max(axis=1)

    u = random.standard_normal((size, run.traits.dimension))
    first = run.evaluate(u)
    g, family, probability, step = first.g, np.arange(size), 1.0, _FIRST_STEP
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
            step = min(step * np.exp((accepted.mean() - _ACCEPTANCE) / np.sqrt(move)), 1.0)
        u, g, family = np.vstack(states), np.vstack(results), np.tile(family[seeds], _CHAIN)
    failed = margin(g) <= 0
    # Only a first level's samples are independent. Later, each family counts once, and the level itself is uncertain.
    bound = bound_without_failures(len(np.unique(family))) * (probability if probability == 1 else 3 * probability)
    return SubsetRun(u[failed], g[failed], family[failed], probability / len(g), size, bound, first)
