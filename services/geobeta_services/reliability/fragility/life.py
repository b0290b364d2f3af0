"""The chance of failure in many years, in which the soil stays the same and all that varies in time is drawn anew."""

import numpy as np

from ..core.problem import Array
from ..surrogates.base import Surrogate
from .pool import of_events

_YEARS, _ALL_NUMBERS = 400_000, 6_000_000  # the most that are simulated, and their normals
_NUMBERS = 2**21  # in one batch
_LIVES, _AT_ONCE = 20_000, 2_000


def in_any_year(yearly: Array, years: Array | float) -> Array:
    """The chance of a failure in so many years, if they are independent."""
    with np.errstate(divide="ignore"):
        return -np.expm1(years * np.log1p(-np.minimum(yearly, 1.0)))


def life_factor(
    surrogate: Surrogate, u: Array, ratio: Array, yearly: Array, loads: Array, weights: Array, years: float
) -> tuple[float, float]:
    """By what factor the life's Pf exceeds a year's where variables vary in time, and the COV of that.

    Soil that fails with the chance p in a year fails in a life with p times the expected number of years that it
    begins standing. So failing samples are drawn from the pool, whose `ratio` is zero where they had not survived, and
    their soil is simulated year by year until it fails. Weak soil fails soon, which leaves the budget to strong soil.
    """
    random, parts, alone = surrogate.run.random("service life"), ratio * yearly, ratio * in_any_year(yearly, years)
    if years <= 1 or not parts.any():
        return years, 0.0
    chance, budget = (parts / parts.sum() + alone / alone.sum()) / 2, min(_YEARS, _ALL_NUMBERS // u.shape[1])
    rows, begun, spent = np.zeros(0, dtype=np.intp), np.zeros(0), 0
    while spent < budget and len(rows) < _LIVES:
        affordable = (budget - spent) * len(rows) / spent if spent else budget / years
        more = random.choice(len(u), int(np.clip(min(affordable, _LIVES - len(rows)), 64, _AT_ONCE)), p=chance)
        lived, cost = _years_standing(surrogate, u[more], loads, weights / weights.sum(), years, random)
        rows, begun, spent = np.r_[rows, more], np.r_[begun, lived], spent + cost
    terms = parts[rows] / chance[rows]
    mean = terms @ begun / terms.sum()
    # Lives of the same sample are correlated.
    error = np.linalg.norm(np.bincount(rows, terms * (begun - mean))) / terms.sum()
    return float(mean), float(error / mean)


def _years_standing(
    surrogate: Surrogate, u: Array, loads: Array, chances: Array, years: float, random: np.random.Generator
) -> tuple[Array, int]:
    """How many years each soil begins standing, and how many years were drawn for that."""
    redrawn_yearly, others = surrogate.loaded.redrawn_yearly, int(np.ceil(years)) - 1
    begun, standing, year, cost = np.ones(len(u)), np.arange(len(u)), 0, 0
    while year < others and len(standing):
        size = min(max(_NUMBERS // (len(standing) * max(u.shape[1], 100)), 1), year // 2 + 1, others - year)
        again = np.tile(u[standing], (size, 1))
        again[:, redrawn_yearly] = random.standard_normal((len(again), int(redrawn_yearly.sum())))
        states = random.choice(loads, len(again), p=chances)
        stood = (
            (of_events(surrogate.margins(again, states), surrogate.traits)[:, -1] > 0).reshape(size, -1).cumprod(axis=0)
        )
        begun[standing] += stood.sum(axis=0)
        standing, year, cost = standing[stood[-1] > 0], year + size, cost + len(again)
        surrogate.run.report("service life")
    return np.minimum(begun, years), cost
