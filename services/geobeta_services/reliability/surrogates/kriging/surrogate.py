"""A kriging model of every limit state, and the failure probabilities that it implies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy  # which loads its slower parts on first use

from ...core.estimates import Probability
from ...core.events import margins
from ...core.failed_samples import FailedSamples
from ...core.intervals import Z95, bound_without_failures, from_error, without_failures
from ...core.options import Options
from ...core.problem import Array, Evaluation, Traits
from ...core.run import Run
from ...sampling import gaussian
from ...sampling.adaptive import AdaptiveSampler
from ...sampling.exploration import ExploredEvent, explore, plain_samples, with_explored_points
from ...sampling.mixture import Mixture, blend
from .gaussian_process import Kernel, Process, train

FEWEST_POINTS, MOST_POINTS = 10, 1000  # points; the cost of training grows with their cube


@dataclass(frozen=True)
class KrigingSurrogate:
    """One Gaussian process for each limit state.

    It is a `Problem` itself, so other methods can search it at no cost.
    """

    traits: Traits
    processes: tuple[Process, ...]
    undefined_points: tuple[Array, ...]  # by limit state, the points at which the model gave no g
    trial = None
    model = None

    def evaluate(self, u: Array, *, gradient: bool = False) -> Evaluation:
        g = np.column_stack([process.mean(u) for process in self.processes])
        return Evaluation(np.where(self.definedness(u) < 0, np.nan, g))

    def evaluate_shifted(self, steps: Array) -> Evaluation:
        raise NotImplementedError("a surrogate knows standard normals only")

    def predict(self, u: Array) -> tuple[Array, Array]:
        """The mean and standard deviation of each g, (samples, limit states), lowered where it may be undefined."""
        means, stds = zip(*(process.predict(u) for process in self.processes), strict=True)
        std = np.column_stack(stds)
        return np.minimum(np.column_stack(means), self.definedness(u) * std), std

    def definedness(self, u: Array) -> Array:
        """How sure it is that g is defined, as a normal score: −5 at an undefined point, and 0 halfway to a known g."""
        scores = np.full((len(u), len(self.processes)), np.inf)
        for column, (process, undefined_points) in enumerate(zip(self.processes, self.undefined_points, strict=True)):
            if len(undefined_points):
                to_undefined, to_known = (
                    scipy.spatial.distance.cdist(u, x).min(axis=1) for x in (undefined_points, process.x)
                )
                score = 5 * (to_undefined - to_known) / (to_undefined + to_known + 1e-300)
                scores[:, column] = np.where(score > 3, np.inf, score)
        return scores


def fit(
    traits: Traits, u: Array, g: Array, kernels: Sequence[Kernel], earlier: KrigingSurrogate | None = None
) -> KrigingSurrogate:
    """Each limit state gets the most likely of the kernels.

    Undefined points stay out of the process: any value put in for them would be a jump that spoils it everywhere.
    """
    processes = []
    for column, values in enumerate(g.T):
        known = ~np.isnan(values)
        largest = abs(values[np.isfinite(values)]).max(initial=0.0) or 1.0
        # With no g at all, one point far beyond any sample leaves the undefined points to decide.
        x, y = (u[known], np.clip(values[known], -largest, largest)) if known.any() else (u[:1] + 1e3, np.ones(1))
        start = earlier.processes[column].theta if earlier else None
        trained = [train(x, y, kernel, max(traits.noise**2, 1e-10), start) for kernel in kernels]
        processes.append(min(trained, key=lambda process: process.objective))
    undefined_points = tuple(u[np.isnan(values)] for values in g.T)
    return KrigingSurrogate(
        replace(traits, costly=False, gradient_cost=None, noise=1e-6), tuple(processes), undefined_points
    )


def density(surrogate: KrigingSurrogate, seed: int) -> tuple[Mixture, list[ExploredEvent]]:
    """A sampling density that covers where the surrogate fails and where it might; and the explored events."""
    dimension = surrogate.traits.dimension
    budget = (2000 + 40 * dimension) * len(surrogate.processes)
    run = Run(surrogate, Options(seed=seed), budget, lambda _: None)
    plain = plain_samples(run)
    sampler = AdaptiveSampler(run, plain, explore(run, plain))
    sampler.adapt(256, 3)
    spreads = [np.sqrt(1 + beta**2 / dimension) for beta in (0.0, 2.5, 5.0)]
    everywhere = Mixture(tuple(gaussian.centred(dimension, spread) for spread in spreads), np.array([0.2, 0.4, 0.4]))
    return blend([sampler.mixture(), everywhere], [0.5, 0.5]), sampler.events


@dataclass(frozen=True)
class Population:
    """Weighted samples classified by the surrogate, for each limit state and then the system."""

    weights: Array
    likely: np.ndarray  # (samples, events): fails by the mean of g
    possibly: np.ndarray  # by the unsafe end of its 95% range
    surely: np.ndarray  # by the safe end
    certainly: np.ndarray  # and not because g is undefined nearby

    @staticmethod
    def classify(surrogate: KrigingSurrogate, u: Array, weights: Array, mean: Array, std: Array) -> "Population":
        safest = mean + Z95 * std
        cases = mean, mean - Z95 * std, safest, np.where(surrogate.definedness(u) < 0, np.inf, safest)
        return Population(weights, *(margins(g, surrogate.traits) <= 0 for g in cases))

    @staticmethod
    def join(parts: Sequence["Population"]) -> "Population":
        return Population(*(np.concatenate(arrays) for arrays in zip(*(vars(p).values() for p in parts), strict=True)))

    def surrogate_cov(self) -> Array:
        """By event, the standard error of Pf that comes from the surrogate, as a share of Pf."""
        width = self.weights @ (self.possibly & ~self.surely)
        return width / (2 * Z95) / np.maximum(self.weights @ self.likely, 1e-300)

    def estimates(self) -> list[Probability]:
        """Pf, with the errors of sampling and of the surrogate together."""
        count, found = len(self.weights), []
        means = [self.weights @ failed / count for failed in (self.likely, self.possibly, self.surely, self.certainly)]
        for event, (pf, high, low, certain) in enumerate(zip(*means, strict=True)):
            if pf == 0:
                found.append(without_failures(high + bound_without_failures(count / 10)))  # a tenth are standard normal
                continue
            inside, defined = self.likely[:, event], certain / low if low else 0.0
            if pf > 0.5:  # the smaller side has the smaller error
                inside, shift = ~inside, 1 - self.weights @ ~inside / count - pf
                pf, high, low = (max(value + shift, 1e-300) for value in (pf, high, low))
            error = max(float(np.std(self.weights * inside)) / np.sqrt(count), pf / count)
            sampled = from_error(pf, error)
            assert sampled.interval is not None
            lower = max(pf - np.hypot(pf - sampled.interval[0], pf - low), 0.0) * defined
            upper = min(pf + np.hypot(sampled.interval[1] - pf, high - pf), 1.0)
            cov = np.hypot(error, (high - low) / (2 * Z95)) / pf
            found.append(replace(sampled, cov=float(cov), interval=(float(lower), float(upper))))
        return found


def integrate(
    run: Run, surrogate: KrigingSurrogate, mixture: Mixture, events: list[ExploredEvent]
) -> list[Probability]:
    """Sample the surrogate until sampling adds no more than its share of the target's error."""
    random, parts = run.random("kriging population"), []
    failed_samples = FailedSamples(run.traits)
    while True:
        u = mixture.draw(2000, random)
        weights, (mean, std) = mixture.weights(u), surrogate.predict(u)
        parts.append(Population.classify(surrogate, u, weights, mean, std))
        failed_samples.add(u, mean, weights)
        population = Population.join(parts)
        estimates = population.estimates()
        run.report("integrating", estimates[-1])
        sampling = [
            (p.cov or 0.0) ** 2 - d**2
            for p, d in zip(estimates, np.minimum(population.surrogate_cov(), 1e6), strict=True)
        ]
        if max(sampling) <= 0.7 * run.options.target_cov**2 or len(parts) == 100:
            explained = failed_samples.explain(with_explored_points(run.traits, events, estimates), collapses=False)
            # A surrogate that does not know Pf within its own size does not know what causes it either.
            return [replace(p, importance=None, negligible=None) if (p.cov or 0.0) > 1 else p for p in explained]
