"""Chooses the pairs of a pool sample and a load that are solved."""

import numpy as np
from scipy.special import ndtri

from ..core.events import at_stake
from ..core.problem import Array, Rows
from .pool import Pool, of_events

_CAUTION = 1.3  # pairs are chosen as if the surrogate's standard error were this much larger
# How the solves are divided. The last part does not rely on the surrogate's own estimate of its error.
_SHARES = {"total": 0.55, "prior total": 0.06, "curve": 0.22, "defensive": 0.17}
_DEFENSIVE_PAST = 0.15  # likewise, of the solves in the state that was survived
_SHOWN = (-2.0, 6.0)  # the range of β in which the curve itself is of interest


def priorities(pool: Pool, score: Array, weights: Array) -> tuple[Array, Array]:
    """How much each pair is worth solving, (samples, loads); and each sample in the state that was survived.

    `weights @ curve` is the total that matters most. Solving in proportion to the standard deviation of what a pair
    adds to a quantity minimises the variance of that quantity. No priority is zero.
    """
    ratio, outcomes = pool.weight / len(pool.weight), pool.outcomes(score, _CAUTION)
    whole, stood = float(ratio.sum()), float(ratio @ (1 - outcomes.fell))
    prior, joint = ratio @ outcomes.prior[..., -1], ratio @ outcomes.joint[..., -1]
    length = curve_lengths(prior / whole, joint / max(stood, 1e-150))

    def for_totals(p: Array) -> Array:
        totals = weights @ np.tensordot(ratio, p, 1)
        matters = np.clip(5 * at_stake(totals, pool.surrogate.traits) / max(totals[-1], 1e-150), 0.3, 1.0) * (
            totals > 0
        )
        rarer = np.maximum(np.minimum(totals, whole - totals), 1e-100)
        return ratio[:, None] * weights * np.sqrt(p * (1 - p) @ (matters / rarer) ** 2)

    def for_curve(p: Array, scale: Array) -> Array:
        return _shares(ratio[:, None] * np.sqrt(p[..., -1] * (1 - p[..., -1])) * length / scale)

    # What a pair would add to the system's total if it failed, with the mean over all pairs that fail as 1.
    stake = ratio[:, None] * weights * score[..., 0].size / max(float(prior @ weights), 1e-150)
    nearness = (2 + abs(of_events(score, pool.surrogate.traits)).min(axis=2).clip(max=1e3)) ** -1.5
    parts = {
        "total": for_totals(outcomes.joint),
        "prior total": for_totals(outcomes.prior),
        "curve": for_curve(outcomes.joint, curve_scale(joint, prior, stood))
        + for_curve(outcomes.prior, curve_scale(prior, prior, whole)) / 2,
        "defensive": (np.minimum(stake, 10.0) + 1e-3) * nearness,
    }
    in_doubt = _shares(ratio * np.sqrt(outcomes.fell * (1 - outcomes.fell)))
    of_past = (1 - _DEFENSIVE_PAST) * in_doubt + _DEFENSIVE_PAST * _shares(ratio) + 1e-300
    return np.sum([_SHARES[name] * _shares(part) for name, part in parts.items()], axis=0), of_past


def systematic_sample(priority: Array, key: Array, count: int, random: np.random.Generator) -> tuple[Rows, Array]:
    """Draw `count` distinct places, in proportion to their priority. Also return every place's chance of being drawn.

    They are drawn at equal steps in the order of `key`, so each range of it gets the share that is due to it.
    """
    chance, certain = np.full(len(priority), np.inf), np.zeros(len(priority), dtype=bool)
    while (chance > 1).any():
        chance = np.where(certain, 1.0, priority * (count - certain.sum()) / priority[~certain].sum())
        certain |= chance > 1
    order = np.argsort(key, kind="stable")
    places = np.searchsorted(np.cumsum(chance[order]), np.arange(count) + random.random())
    return np.unique(order[np.minimum(places, len(order) - 1)]), chance


def curve_lengths(*curves: Array) -> Array:
    """Each load's share of the length of these curves of Pf: mostly by how much β changes there."""
    shares = []
    for pf in curves:
        beta = np.clip(-ndtri(np.clip(pf, 0.0, 1.0)), *_SHOWN)
        steps = np.minimum(abs(np.gradient(beta)), 0.3) if len(beta) > 1 else np.ones(1)
        shares.append(_shares(steps + ((beta > _SHOWN[0]) & (beta < _SHOWN[1])) / len(beta) + 1e-12))
    return np.mean(shares, axis=0)


def curve_scale(pf: Array, prior: Array, whole: float) -> Array:
    """By load, the size against which an error of a curve is large or small. `whole` is the most that it can be."""
    return np.maximum(pf * np.maximum(1 - pf / max(whole, 1e-150), 0.02), 0.03 * np.minimum(prior, whole) + 1e-10)


def _shares(sizes: Array) -> Array:
    return sizes / max(sizes.sum(), 1e-300)
