"""What the surrogate gets wrong, from solves of a few pool samples.

A pair of a sample and a load is solved with a known chance π > 0. With the sample's likelihood ratio w, the surrogate's
probability p that it fails, the solver's answer I, which is 0 or 1, and a pool of M samples, the Pf at that load is

    (Σ over the pool of w p  +  Σ over the solved of w (I − p) / π) / M.

The second sum is Horvitz and Thompson's estimate of the error of the first, so the whole is unbiased however poor the
surrogate is. A poor one only raises the variance.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..core.loaded import in_survived_event
from ..core.problem import Array, Mask, Rows
from ..surrogates.base import Observations
from .pool import KINDS, Outcomes, Pool, of_events
from .selection import priorities, systematic_sample

_SURE = 1 - 1e-6  # a chance of failure at which no solve is spent, as above a crest
_CONTRADICTED = 3.0  # a prediction is contradicted if so many of the solved samples should have failed, and none did
_ENOUGH = 0.2  # the share of a predicted total that must be credible for its event to count as seen


class RoundSize(NamedTuple):
    """The solves of one round."""

    pairs: int  # of a sample and a load
    survived: int = 1  # of samples in the state that was survived, if there is one


@dataclass(frozen=True)
class Correction:
    """All is by kind of outcome. `fell` has one load and one event."""

    # (3, loads, events): the second sum, its variance as the solves show it, and as the surrogate expects it.
    terms: Mapping[str, Array]
    # (2, events): how many of the solved samples failed, and how many the surrogate expected to.
    failures: Mapping[str, Array]
    # (3, events): the surrogate's total, and its parts from samples that more likely than not fail, and surely do.
    predicted: Mapping[str, Array]

    @classmethod
    def combined(cls, parts: Sequence[Self], shares: Array) -> Self:
        """The mean of independent rounds, with these shares."""
        factors, first = np.array([shares, shares**2, shares**2]), parts[0]
        return cls(
            {k: np.einsum("jp,pj...->j...", factors, [part.terms[k] for part in parts]) for k in first.terms},
            {k: np.sum([part.failures[k] for part in parts], axis=0) for k in KINDS},
            {k: np.tensordot(shares, [part.predicted[k] for part in parts], 1) for k in KINDS},
        )

    def of_sum(self, kind: str, weights: Array) -> tuple[Array, Array]:
        """What to add to `weights @ curve` of each event, and the variance of that."""
        shift, observed, expected = self.terms[kind]
        observed, expected = weights**2 @ observed, weights**2 @ expected
        # A run that happens to see few errors is no more precise for it.
        return weights @ shift, np.maximum(observed, (observed + expected) / 2)

    def seen(self, kind: str, aimed_at: Mask) -> Mask:
        """The events that are known to fail. Of any other, only a bound on Pf is given.

        For those that the samples were `aimed_at`, any prediction stands until the solves contradict it.
        """
        (failed, expected), (total, likely, sure) = self.failures[kind], self.predicted[kind]
        credible = np.where(expected < _CONTRADICTED, np.where(aimed_at, total, likely), sure)
        return np.asarray((failed > 0) | (credible > _ENOUGH * total))


def correct(
    pool: Pool, score: Array, loads: Array, weights: Array, counts: RoundSize, random: np.random.Generator
) -> tuple[Correction, list[Observations]]:
    """Solve pairs of a sample and a load, and samples in the state that was survived.

    `score` is the pool's prediction at the loads, and `weights @ curve` is the total that matters most.
    """
    surrogate, predicted, ratio = pool.surrogate, pool.outcomes(score), pool.weight / len(pool.weight)
    priority, of_past = priorities(pool, score, weights)
    picks, chance = systematic_sample(
        priority.ravel(), of_events(score, surrogate.traits)[..., -1].ravel(), counts.pairs, random
    )
    (rows, columns), chance = np.divmod(picks, len(loads)), chance.reshape(priority.shape)
    observations, past, terms = [surrogate.solve(pool.u[rows], loads[columns])], None, {}
    g = observations[0].g
    if (state := surrogate.loaded.survived_state) is not None:
        # A sample that stands now adds nothing to the joint probability, whatever it did in the past.
        failed, past = ~(g > 0).all(axis=1), np.ones_like(g)
        extra, extra_chance = systematic_sample(of_past, predicted.fell, counts.survived, random)
        u = in_survived_event(pool.x[np.r_[rows[failed], extra]], surrogate.loaded.redrawn_yearly)
        observations.append(surrogate.solve(u, np.full(len(u), state)))
        past[failed], of_extra = np.split(observations[1].g, [failed.sum()])
        fell = of_events(of_extra, surrogate.traits, np.inf)[:, -1:] <= 0
        terms["fell"] = _terms(
            ratio, predicted.fell[:, None, None], extra_chance[:, None], extra, 0 * extra, 1.0 * fell
        )
    solved, failures, totals = Outcomes.of(g, past, surrogate.traits, 0.0), {}, {}
    for kind, p, failing in zip(KINDS, predicted, solved, strict=False):
        terms[kind] = _terms(ratio, p, chance, rows, columns, failing)
        failures[kind] = np.array([failing.sum(axis=0), p[rows, columns].sum(axis=0)])
        totals[kind] = np.array([weights @ np.tensordot(ratio, part, 1) for part in (p, p > 0.5, p > _SURE)])
    return Correction(terms, failures, totals), observations


def _terms(ratio: Array, p: Array, chance: Array, rows: Rows, columns: Rows, failing: Rows) -> Array:
    """One kind of `Correction.terms`. The pairs at `rows` and `columns` were solved."""
    errors = (ratio[rows] / chance[rows, columns])[:, None] * (failing - p[rows, columns])
    at_load = np.arange(p.shape[1])[:, None] == columns
    expected = np.einsum("nk,nke->ke", ratio[:, None] ** 2 / chance, p * (1 - p))
    return np.array([at_load @ errors, at_load @ errors**2, expected])
