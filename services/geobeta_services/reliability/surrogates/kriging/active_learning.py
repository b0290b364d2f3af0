"""Kriging with active learning: the surrogate chooses the points at which the model is evaluated."""

from typing import Any

import numpy as np
import scipy  # which loads its slower parts on first use
from scipy.special import log_ndtr

from ...core import statistics
from ...core.estimates import Findings
from ...core.events import findings
from ...core.problem import Array, Evaluation
from ...core.run import Run
from .gaussian_process import matern, train
from .surrogate import FEWEST_POINTS, MOST_POINTS, KrigingSurrogate, Population, density, fit, integrate

_ROUND = 4  # points
_CANDIDATES = 4000  # samples that each round chooses from
_PRECISE_ROUNDS = 3  # in a row: the points added meanwhile test the surrogate's estimate of its own error


def active_learning(run: Run) -> Findings:
    """Add the points whose misjudgement would change Pf most, until the surrogate's error is small."""
    traits, options, random = run.traits, run.options, run.random("kriging")
    u = _first_design(
        min(max(24, 4 * traits.dimension + 8), 200, max(run.remaining // 2, FEWEST_POINTS)), traits.dimension, random
    )
    batches = [run.evaluate(u)]
    # Compressing large values keeps the sign of g, and keeps a steep far side from setting the process's variance.
    scale = np.array([2 * np.median(abs(g[np.isfinite(g)])) if np.isfinite(g).any() else 1 for g in batches[0].g.T])
    scale[scale == 0] = 1
    surrogate, precise_rounds, age = None, 0, 0
    while True:
        g = np.vstack([batch.g for batch in batches])
        surrogate = fit(traits, u, np.arcsinh(g / scale), [matern], surrogate)
        if age % 4 == 0 or precise_rounds:
            mixture, events = density(surrogate, options.seed + age)
        age += 1
        candidates = mixture.draw(_CANDIDATES, random)
        weights, (mean, std) = mixture.weights(candidates), surrogate.predict(candidates)
        population = Population.classify(surrogate, candidates, weights, mean, std)
        run.report("learning", population.estimates()[-1])
        precise_rounds = precise_rounds + 1 if (population.surrogate_cov() <= options.target_cov / 2).all() else 0
        if precise_rounds == _PRECISE_ROUNDS or not run.remaining or len(u) >= MOST_POINTS:
            break
        count = min(max(_ROUND, len(u) // 64 * _ROUND), run.remaining)
        asked = candidates[_most_informative(surrogate, candidates, population, mean, std, count, options.target_cov)]
        batches.append(run.evaluate(asked))
        u = np.vstack([u, asked])
    estimates = integrate(run, surrogate, mixture, events)
    notices = () if precise_rounds == _PRECISE_ROUNDS else (run.budget_spent("the surrogate was sure enough"),)
    return findings("kriging", traits, estimates, notices=notices, **_predicted_statistics(run, u, batches))


def _first_design(count: int, dimension: int, random: np.random.Generator) -> Array:
    """The origin, and points spread as far apart as they can be out to where failure may still matter."""
    pool = random.standard_normal((20 * count, dimension))
    pool *= (random.uniform(0.2, 1, len(pool)) * (4.5 + np.sqrt(dimension)) / np.linalg.norm(pool, axis=1))[:, None]
    design, gaps = [np.zeros(dimension)], np.linalg.norm(pool, axis=1)
    while len(design) < count:
        design.append(pool[np.argmax(gaps)])
        gaps = np.minimum(gaps, np.linalg.norm(pool - design[-1], axis=1))
    return np.array(design)


def _most_informative(
    surrogate: KrigingSurrogate,
    u: Array,
    population: Population,
    mean: Array,
    std: Array,
    count: int,
    target_cov: float,
) -> list[int]:
    """The candidates with much probability and an uncertain sign. Choosing one lowers the error of its neighbours."""
    surrogate_cov = population.surrogate_cov()
    urgent = np.flatnonzero(surrogate_cov[:-1] > target_cov / 2)
    chosen: list[int] = []
    # Only the most uncertain few can be chosen, and the rest need no update.
    risk = np.log(population.weights + 1e-300)[:, None] + log_ndtr(-abs(mean) / std)
    best = np.unique(np.argsort(-risk, axis=0, kind="stable")[:400])
    open_system = (population.possibly & ~population.surely)[best, -1]
    u, mean, before, std = u[best], mean[best], std[best], std[best]
    for turn in range(count):
        column = urgent[turn % len(urgent)] if len(urgent) else turn % mean.shape[1]
        weights = population.weights[best] * (1.0 if len(urgent) else 1e-3 + open_system)
        score = np.log(weights * std[:, column] + 1e-300) + log_ndtr(-abs(mean[:, column]) / std[:, column])
        score[chosen] = -np.inf
        chosen.append(int(np.argmax(score)))
        for index, process in enumerate(surrogate.processes):
            std[:, index] *= np.sqrt(
                np.maximum(1 - process.error_correlation(u, before[:, index], chosen[-1]) ** 2, 1e-6)
            )
    return list(best[chosen])


def _predicted_statistics(run: Run, u: Array, batches: list[Evaluation]) -> dict[str, Any]:
    """The design is no random sample, so each response is kriged too and sampled on its surrogate."""
    if not batches[0].responses and len(run.traits.limit_states) == 1:
        return {}
    plain = run.random("kriging responses").standard_normal((10_000, run.traits.dimension))

    def predicted(values: Array) -> Array:
        known = np.isfinite(values)
        if known.sum() < FEWEST_POINTS:
            return np.full(len(plain), np.nan)
        mean = train(u[known], values[known], matern, max(run.traits.noise**2, 1e-10)).mean(plain)
        if not np.isinf(values).any():
            return mean
        nearest = values[scipy.spatial.KDTree(u).query(plain)[1]]  # the process knows nothing of a collapse
        return np.where(np.isinf(nearest), nearest, mean)

    g = np.column_stack([predicted(values) for values in np.vstack([batch.g for batch in batches]).T])
    responses = {name: predicted(np.concatenate([b.responses[name] for b in batches])) for name in batches[0].responses}
    return statistics.of_samples([Evaluation(g, responses=responses)], run.traits, run.options, predicted=True)
