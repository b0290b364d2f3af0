"""Adaptive importance sampling, with samples shared by all limit states and their system.

Each round is drawn from a density that depends on earlier rounds alone, and is weighted by that density, so each round
is unbiased. The first rounds only adapt the density, and are left out of the estimate.
"""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from ..core.estimates import Probability
from ..core.events import margins
from ..core.failed_samples import FailedSamples
from ..core.intervals import bound_without_failures, from_count, from_sum, without_failures
from ..core.problem import Array, Evaluation, Mask
from ..core.run import Run
from .exploration import ExploredEvent, PlainSamples
from .gradient_centres import GradientCentres
from .mixture import Mixture, blend
from .proposal import effective_count

_ENOUGH_FAILURES = 25  # effective failures that end the adapting rounds
_MEMORY = 4000  # failed samples of an event, after which its density stays as it is
_KEPT = 2**18  # samples kept for the statistics of responses
_MANY = 12  # dimensions, beyond which free gradients help to shape the density


class AdaptiveSampler:
    """Draws rounds, refits each event's density to its failures, and keeps the sums of the estimate."""

    def __init__(self, run: Run, plain: PlainSamples, events: list[ExploredEvent]) -> None:
        self.run, self.plain, self.events = run, plain, events
        self.proposals = [event.proposal for event in events]
        self.failures = [(plain.u[:0], np.zeros(0)) for _ in events]  # points and weights
        self._gradient_centres = [GradientCentres(*none) for none in self.failures]
        self.drawn = 0  # samples in the estimate
        self.failed_samples = FailedSamples(run.traits)  # of those
        self._adapting_samples = 0  # samples before them
        # By event, the sums of the weights, squares and fourth powers over failed, certainly failed and safe samples.
        self._sums = np.zeros((3, 3, len(run.traits.limit_states) + 1))
        self._standard = float(len(plain.u))  # samples that came from the standard normal itself
        self._rounds: list[tuple[Evaluation, Array, Array]] = []  # with its weights, and those of the plain samples
        self._random = run.random("importance sampling")

    def shares(self) -> Array:
        """Each event's share of the samples: equal for formulas, while solves go mostly where the system fails."""
        traits = self.run.traits
        if not traits.costly or len(self.events) == 1:
            shares = np.ones(len(self.events))
        elif traits.system == "parallel":
            shares = np.r_[np.ones(len(self.events) - 1), len(self.events) - 1]
        else:
            sums = np.array([weights.sum() for _, weights in self.failures])
            shares = 0.1 + sums / (sums.max() or 1.0)
        return shares / shares.sum()

    def mixture(self) -> Mixture:
        pairs = zip(self._gradient_centres, self.proposals, strict=True)
        return blend([centres.added_to(proposal.mixture) for centres, proposal in pairs], self.shares())

    def adapt(self, size: int, rounds: int) -> None:
        """Draw at most so many rounds that only adapt the density."""
        for _ in range(rounds):
            self.sample(size, counted=False)
            self.run.report("adapting")
            effective = [
                effective_count(w) for event, (_, w) in zip(self.events, self.failures, strict=True) if event.found
            ]
            if (max if self.run.traits.costly else min)(effective, default=_ENOUGH_FAILURES) >= _ENOUGH_FAILURES:
                break
            if self._adapting_samples >= 4 * size:  # forget the first samples, whose erratic weights would dominate
                self.failures = [(u[len(u) // 3 :], w[len(u) // 3 :]) for u, w in self.failures]

    def sample(self, count: int, *, counted: bool = True, gradient: bool = False) -> tuple[Array, Evaluation]:
        """Draw and evaluate one round, refit the densities, and return the samples."""
        traits, mixture = self.run.traits, self.mixture()
        # An event that was never found keeps the standard normal for more than half of its density.
        unfound_share = self.shares() @ [
            not event.found and event.proposal is now for event, now in zip(self.events, self.proposals, strict=True)
        ]
        u = mixture.draw(count, self._random)
        by_gradients = traits.gradient_cost == 0 and traits.dimension > _MANY
        batch = self.run.evaluate(u, gradient=gradient or by_gradients)
        weights = mixture.weights(u)
        failed = margins(batch.g, traits) <= 0
        if counted:
            certain = margins(batch.g, traits, undefined=np.inf) <= 0
            self._sums += np.array([weights, weights**2, weights**4]) @ np.array([failed, certain, ~failed])
            self.drawn += count
            self.failed_samples.add(u, batch.g, weights)
            self._standard += count * float(unfound_share) / 2
        else:
            self._adapting_samples += count
        if self.drawn < _KEPT:
            self._rounds.append((replace(batch, gradient=None), weights, mixture.weights(self.plain.u)))
        for index, event in enumerate(self.events):
            inside, (points, known) = failed[:, event.columns].all(axis=1), self.failures[index]
            if inside.any() and len(known) < _MEMORY and points.size < 2**22:
                self.failures[index] = np.vstack([points, u[inside]]), np.r_[known, weights[inside]]
                self.proposals[index] = self.proposals[index].refit(*self.failures[index])
                if by_gradients and batch.gradient is not None and len(event.columns) == 1:
                    slopes = batch.gradient[inside, event.columns[0]]
                    self._gradient_centres[index] = self._gradient_centres[index].extended(
                        u[inside], slopes, weights[inside]
                    )
        return u, batch

    def estimates(self) -> list[Probability]:
        """For each limit state, and then the system."""
        plain = margins(self.plain.evaluation.g, self.run.traits) <= 0
        return [self._estimate(self._sums[..., event], plain[:, event]) for event in range(plain.shape[1])]

    def _estimate(self, sums: Array, plain: Mask) -> Probability:
        failed, certain, safe = sums / max(self.drawn, 1)
        if failed[0] == 0 or (safe[0] == 0 and plain.all()):
            if not plain.any():
                return without_failures(bound_without_failures(self._standard))
            undefined = 1 - certain[0] / failed[0] if failed[0] else float(self.run.undefined > 0)
            return from_count(int(plain.sum()), len(plain), round(plain.sum() * undefined))
        likely = safe[0] < 0.5 < failed[0] and plain.mean() > 0.5  # the smaller side has the smaller error
        mean, square, fourth = safe if likely else failed
        pf = 1 - mean if likely else mean
        variance = (square - mean**2) / (self.drawn - 1) if self.drawn > 1 else square
        # A variance that rests on a few large weights is itself uncertain: Satterthwaite's degrees of freedom.
        freedom = max(2 * self.drawn * square**2 / fourth, 2.0) if fourth else self.drawn
        return from_sum(pf, variance, pf * (certain[0] / failed[0]), float(stdtrit(freedom, 0.975)))

    def bulk(self) -> tuple[list[Evaluation], Array]:
        """All samples, with weights under which the plain ones describe the bulk and the others the tail."""
        plain, total = len(self.plain.u), sum(len(weights) for _, weights, _ in self._rounds)

        def balanced(weights: Array) -> Array:
            return weights / (plain * weights + total)

        of_plain = sum((len(w) / total * balanced(p) for _, w, p in self._rounds), start=np.full(plain, 1e-300))
        weights = np.concatenate([of_plain, *(balanced(w) for _, w, _ in self._rounds)])
        return [self.plain.evaluation, *(batch for batch, _, _ in self._rounds)], weights
