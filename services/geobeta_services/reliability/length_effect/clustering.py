"""How far outcrossings come in clusters, from simulated profiles.

Where a variable with a long scale is weak, those with short scales fail many times over. Counting such failures as
independent overstates Pf. If a profile has C stretches that fail, the chance of any failure is their expected count
times the mean of 1 / C, taken over profiles as they look from the start of such a stretch (the Palm distribution).
"""

from typing import NamedTuple

import numpy as np
import scipy  # which loads its slower parts on first use

from ..core.problem import Array, Mask, Rows
from .outcrossing import Margin

_PER_SCALE = 16  # points in the shortest scale of fluctuation; a stretch that fails is a few of those long
_PROFILES, _NUMBERS = (48, 2_000), 1_500_000  # the range of the count of profiles, and what limits it
_MOST_LIKELY = 0.3  # clustering is measured at no larger Pf over the length, since near 1 no count shows in it
_SLIGHT = 0.01  # a scale that has less of the slope's variance does not set the spacing of the points
_BUMPS, _REACH = 4, 6  # to one scale of fluctuation, and to either side of a point: the terms of a profile


class Clustering(NamedTuple):
    factor: float = 1.0  # on −ln(1 − Pf) of independent outcrossings
    cov: float = 0.0  # of that factor


def clustering(margin: Margin, pf: float, random: np.random.Generator) -> Clustering:
    """At this Pf of a cross-section, which is above 0, for a margin that varies."""
    lower = pf * np.geomspace(1.0, 1e-6, 25)
    at = lower[[np.argmax(margin.anywhere(lower) <= _MOST_LIKELY)]]
    given, margin = margin.conditional(at), _merged(margin)
    weight, level, crossings, added = (part[0] for part in (*given, given.added))
    if not (by_crossings := float(weight @ added)) > 0:
        return Clustering()
    x = np.linspace(0.0, 1.0, max(int(_PER_SCALE / _shortest_scale(margin)), 32))
    count = int(np.clip(_NUMBERS // len(x), *_PROFILES))
    # U is drawn by its part in the formula's Pf, so that each profile estimates a ratio near 1.
    nodes = np.searchsorted(np.cumsum(weight * added) / by_crossings, (np.arange(count) + 0.5) / count)
    fails = _through_outcrossings(margin, x, level[nodes], random)
    # A profile whose start fails is counted by the Pf of the cross-section.
    ratios = crossings[nodes] / added[nodes] * ~fails[:, 0] / np.maximum((fails[:, 1:] > fails[:, :-1]).sum(axis=1), 1)
    simulated, formula = (min(float(at[0] + by_crossings * ratio), 1 - 1e-9) for ratio in (ratios.mean(), 1.0))
    error = by_crossings * ratios.std() / np.sqrt(count)
    return Clustering(float(np.log1p(-simulated) / np.log1p(-formula)), float(error / simulated))


def _merged(margin: Margin) -> Margin:
    """With scales that are within a factor of √2 taken as one, which keeps the variance of the slope."""
    _, classes = np.unique(np.floor(2 * np.log2(margin.scales)), return_inverse=True)
    shares = np.bincount(classes, margin.shares).astype(float)
    return Margin(margin.common, shares, np.sqrt(shares / np.bincount(classes, margin.shares / margin.scales**2)))


def _shortest_scale(margin: Margin) -> float:
    of_slope = margin.shares / margin.scales**2
    return float(margin.scales[of_slope >= _SLIGHT * of_slope.max()].min())


def _through_outcrossings(margin: Margin, x: Array, levels: Array, random: np.random.Generator) -> Mask:
    """(profiles, points): where each profile fails, given that it crosses its level upwards at a random place."""
    count, variance = len(levels), margin.slope_variance
    # The crossing lies halfway between two points, so that the one before it stands and the one after it fails.
    cell, rows = random.integers(0, len(x) - 1, count), np.arange(count)
    place = (x[cell] + x[cell + 1]) / 2
    y, at_place, slope = np.zeros((count, len(x))), np.zeros(count), np.zeros(count)
    for share, scale in zip(margin.shares, margin.scales, strict=True):
        normals = np.sqrt(share) * random.standard_normal((count, int(_BUMPS / scale) + 2 * _REACH + 2))
        columns, values, _ = _bumps(x, scale)
        starts = np.arange(0, values.size + 1, values.shape[1])
        y += (
            scipy.sparse.csr_matrix((values.ravel(), columns.ravel(), starts), (len(x), normals.shape[1])) @ normals.T
        ).T
        columns, values, slopes = _bumps(place, scale)
        own = np.take_along_axis(normals, columns, axis=1)
        at_place, slope = at_place + (own * values).sum(axis=1), slope + (own * slopes).sum(axis=1)
    # Kriging moves each profile to that level, and to a slope from Rayleigh's distribution.
    distance = (np.arange(-len(x), len(x)) + 0.5)[:, None] * x[1]
    terms = margin.shares * np.exp(-np.pi * (distance / margin.scales) ** 2)
    correlation, with_slope = terms.sum(axis=1), (terms * 2 * np.pi * distance / margin.scales**2).sum(axis=1)
    lags = np.arange(len(x)) - cell[:, None] + len(x) - 1
    wanted = np.sqrt(variance) * random.rayleigh(size=count)
    y += correlation[lags] * (levels - at_place)[:, None] + with_slope[lags] * ((wanted - slope) / variance)[:, None]
    fails = y > levels[:, None]
    fails[rows, cell], fails[rows, cell + 1] = False, True
    return np.asarray(fails)


def _bumps(x: Array, scale: float) -> tuple[Rows, Array, Array]:
    """A profile is a sum of Gaussian bumps with normal weights. For each x: the nearest, their values and slopes."""
    columns = np.floor(x * _BUMPS / scale).astype(np.intp)[:, None] + np.arange(2 * _REACH + 1)
    distance = x[:, None] / scale - (columns - _REACH) / _BUMPS
    values = np.sqrt(2 / _BUMPS) * np.exp(-2 * np.pi * distance**2)
    return columns, values, -4 * np.pi * distance / scale * values
