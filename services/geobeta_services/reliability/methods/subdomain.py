"""Subdomain sampling: standard normal space is cut into shells of known probability, each sampled on its own.

Each shell holds a third of the probability of the one inside it, and the last is open. A sample needs only a
stable-or-not trial. After a first pass, samples go to the shells where they lower the variance most.
"""

from collections import defaultdict
from functools import partial

import numpy as np
from scipy.special import chdtri

from ..core import statistics
from ..core.estimates import Findings, Probability
from ..core.events import findings, lagging, margins, precise
from ..core.failed_samples import FailedSamples
from ..core.importance import Normals
from ..core.intervals import bound_without_failures, from_sum, without_failures
from ..core.problem import Array, Evaluation
from ..core.rounds import next_round
from ..core.run import Run
from .method import Method

_RATIO = 1 / 3  # of the probabilities of two neighbouring shells
_FIRST_PASS = 30  # samples in each shell
_MOST_SHELLS = 30  # the open shell then holds 1e-14
_KEPT = 2**19  # samples kept for the statistics of responses


def shell_radius(outside: Array, dimension: int) -> Array:
    """The radius beyond which a standard normal point lies with the given probability."""
    return np.sqrt(chdtri(dimension, outside))


class _Shells:
    """The shells, and the counts of their samples and failures."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.edges = [1.0]  # the probability outside each shell's inner radius, and then outside the last shell
        self.drawn = np.zeros(_MOST_SHELLS, dtype=int)
        self.failed, self.certain = np.zeros((2, _MOST_SHELLS, len(run.traits.limit_states) + 1))
        self.kept: list[tuple[np.ndarray, Evaluation]] = []
        self._failures: defaultdict[int, FailedSamples] = defaultdict(
            partial(FailedSamples, run.traits, Normals(run.traits))
        )
        self._directions, self._radii = run.random("subdomain directions"), run.random("subdomain radii")

    @property
    def weights(self) -> Array:
        return -np.diff(self.edges)

    def add(self, samples: int, *, last: bool) -> None:
        self.edges.append(0.0 if last else self.edges[-1] * _RATIO)
        self.sample(np.full(samples, len(self.edges) - 2))

    def sample(self, shells: np.ndarray) -> None:
        run, traits = self.run, self.run.traits
        outside = np.array(self.edges)[shells] - self._radii.random(len(shells)) * self.weights[shells]
        u = self._directions.standard_normal((len(shells), traits.dimension))
        u *= (shell_radius(outside, traits.dimension) / np.linalg.norm(u, axis=1))[:, None]
        if trial := run.problem.trial:
            run.record(g := trial(u))
        else:
            batch = run.evaluate(u)
            g = batch.g
            if self.drawn.sum() < _KEPT:
                self.kept.append((shells, batch))
        for shell in np.unique(shells).tolist():
            self._failures[shell].add(u[shells == shell], g[shells == shell])
        np.add.at(self.drawn, shells, 1)
        np.add.at(self.failed, shells, margins(g, traits) <= 0)
        np.add.at(self.certain, shells, margins(g, traits, undefined=np.inf) <= 0)

    def estimates(self) -> list[Probability]:
        weights = self.weights
        drawn = self.drawn[: len(weights)]
        found = []
        for failed, certain in zip(self.failed[: len(weights)].T, self.certain[: len(weights)].T, strict=True):
            if not failed.any():
                found.append(
                    without_failures(max(w * bound_without_failures(n) for w, n in zip(weights, drawn, strict=True)))
                )
                continue
            # Add half a failure, so that a shell near the failures has a variance even if all or none of it failed.
            share = (failed + 0.5 * _near_failure(failed, 1)) / (drawn + 1)
            variance = weights**2 @ (share * (1 - share) / drawn)
            found.append(from_sum(min(weights @ (failed / drawn), 1.0), variance, weights @ (certain / drawn)))
        return found

    def failed_samples(self) -> FailedSamples:
        whole = FailedSamples(self.run.traits)
        for shell, own in self._failures.items():
            share, weight = self.failed[shell] / self.drawn[shell], self.weights[shell]
            whole.merge(own, weight * share, weight * (1 - share))
        return whole

    def allocate(self, count: int, event: int) -> np.ndarray:
        """The shells of the next samples: Neyman's allocation. Shells just inside the known failures get some too."""
        weights = self.weights
        drawn, failed = self.drawn[: len(weights)], self.failed[: len(weights), event]
        share = (failed + 0.5 * _near_failure(failed, 2)) / (drawn + 1)
        best = weights * np.sqrt(share * (1 - share)) if failed.any() else weights
        # Every shell keeps growing, so a failure close to the origin is still found.
        wanted = (0.8 * best / best.sum() + 0.1 * weights + 0.1 / len(weights)) * (drawn.sum() + count)
        lacking = np.cumsum(np.maximum(wanted - drawn, 0))
        return np.searchsorted(lacking, (np.arange(count) + 0.5) / count * lacking[-1])


def _near_failure(failed: Array, reach: int) -> Array:
    """1 for the shells from `reach` inside the innermost failure outwards, else 0."""
    return (np.arange(len(failed)) >= np.argmax(failed > 0) - reach).astype(float)


def subdomain(run: Run) -> Findings:
    traits, options = run.traits, run.options
    shells = _Shells(run)
    wanted = max(min(options.samples or run.remaining, run.remaining), 1)
    each = int(np.clip(wanted // 15, 1, _FIRST_PASS))
    while shells.edges[-1]:
        count = len(shells.weights)
        seen = float(shells.weights @ (shells.failed[:count, -1] / shells.drawn[:count]))
        full = count + 1 == _MOST_SHELLS or shells.drawn.sum() + 2 * each > wanted
        shells.add(each, last=full or shells.edges[-1] < 0.01 * seen)
        run.report("sampling")
    while True:
        estimates, drawn = shells.estimates(), int(shells.drawn.sum())
        run.report("sampling", estimates[-1])
        done = drawn == options.samples if options.samples else precise(estimates, traits, options.target_cov)
        if done or drawn >= wanted:
            break
        behind = lagging(estimates, traits, options.target_cov)
        event = -1 if len(estimates) - 1 in behind else next(iter(behind), -1)
        shells.sample(shells.allocate(min(next_round(traits, drawn), wanted - drawn), event))
    extras = {}
    if shells.kept:
        index = np.concatenate([shell for shell, _ in shells.kept])
        weights = shells.weights[index] / np.bincount(index)[index]
        extras = statistics.of_samples([batch for _, batch in shells.kept], traits, options, weights)
    return findings(
        "subdomain",
        traits,
        shells.failed_samples().explain(estimates),
        diagnostics={"shells": len(shells.weights)},
        notices=() if done else (run.budget_spent(),),
        **extras,
    )


METHOD = Method(subdomain)
