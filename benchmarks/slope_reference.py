"""A slope's Pf to 1 or 2%, by a long run that shares no code with the mechanism method.

Plain importance sampling would take some 100,000 solves for that. Here its samples are drawn all the same, but a guess
of F stands in for most solves. Each sample has a known chance, never zero, to be solved, and those that are put the
guess right without bias (Horvitz and Thompson).
"""

import numpy as np

from geobeta.spec.responses import FACTOR_OF_SAFETY
from geobeta_services.reliability import Options, Run
from geobeta_services.reliability.sampling.adaptive import AdaptiveSampler
from geobeta_services.reliability.sampling.exploration import explore, plain_samples
from geobeta_services.reliability.sampling.gaussian import Gaussian
from geobeta_services.reliability.sampling.mixture import blend, single

BATCH = 2_000


def density(problem, seed):
    """That of `importance_sampling`, once it has adapted."""
    run = Run(problem, Options(seed=seed), 2_000, lambda _: None)
    plain = plain_samples(run)
    sampler = AdaptiveSampler(run, plain, explore(run, plain))
    for _ in range(4):
        sampler.sample(64, counted=False)
    return sampler.mixture()


def guesser(problem, u):
    """g from the least of the planes that touch F at these samples."""
    model = problem.model
    solved = model.solve(u, {}, False)

    def flat(values):
        """Strength is linear in the tangent of an angle."""
        return np.column_stack(
            [np.tan(np.radians(values[n])) if n in model.angles else values[n] for n in problem.inputs]
        )

    def slope(name):
        rate = np.radians(1) / np.cos(np.radians(solved.values[name])) ** 2 if name in model.angles else 1.0
        return solved.gradients[FACTOR_OF_SAFETY][name] / rate

    usable = solved.responses[FACTOR_OF_SAFETY] > 0
    slopes = np.column_stack([slope(name) for name in problem.inputs])[usable]
    levels = solved.responses[FACTOR_OF_SAFETY][usable] - (slopes * flat(solved.values)[usable]).sum(axis=1)

    def guess(u):
        values = problem.realise(u)
        return model.margins({**values, FACTOR_OF_SAFETY: (levels + flat(values) @ slopes.T).min(axis=1)})[:, 0]

    return guess


def refitted(mixture, guess, random):
    """Mostly one normal, fitted to many samples that are guessed to fail, and never narrower than the standard one."""
    u = mixture.draw(20 * BATCH, random)
    u = u[guess(u) <= 0]
    weights = mixture.weights(u)
    weights = np.minimum(weights, np.quantile(weights, 0.998))
    variances, axes = np.linalg.eigh(np.cov(u.T, aweights=weights))
    fitted = Gaussian(np.average(u, axis=0, weights=weights), axes.T[-5:], np.sqrt(variances[-5:].clip(min=1)))
    return blend([single(fitted), mixture], [0.7, 0.3])


def reference(problem, seed, solves, samples=600_000):
    """Pf and its standard error, from about so many solves after some 1,000 to prepare."""
    mixture, random = density(problem, seed), np.random.default_rng(seed)
    guess = guesser(problem, mixture.draw(200, random))
    for _ in range(3):
        mixture = refitted(mixture, guess, random)
    pilot = mixture.draw(10 * BATCH, random)
    close = pilot[np.argsort(np.abs(guess(pilot)))[:300]]
    guess = guesser(problem, np.vstack([close[:200], pilot[-100:]]))
    misses = problem.evaluate(close[200:]).g[:, 0] - guess(close[200:])
    bias, scatter = np.nanmedian(misses), max(np.nanstd(misses), 1e-3)
    g, weights = guess(pilot) + bias, mixture.weights(pilot)
    cap = 100 * np.mean(weights * (g <= 0))

    def stake(g, weights):
        return np.clip(weights, cap / 1000, cap) / (1 + (g / scatter) ** 2)

    rate = solves / samples / stake(g, weights).mean()
    terms = []
    for _ in range(samples // BATCH):
        u = mixture.draw(BATCH, random)
        g, weights = guess(u) + bias, mixture.weights(u)
        chance, failed = np.minimum(rate * stake(g, weights), 1.0), 1.0 * (g <= 0)
        if (picked := random.random(BATCH) < chance).any():
            failed[picked] += (~(problem.evaluate(u[picked]).g[:, 0] > 0) - failed[picked]) / chance[picked]
        terms.append(weights * failed)
    return np.mean(terms), np.std(terms) / np.sqrt(samples)
