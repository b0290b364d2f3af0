"""Systems of linearised limit states by sequential compounding (Kang and Song 2010).

Two parts at a time become one with the same probability, and with the correlation to each other part that
keeps the probability of failing together with it.
"""

from collections.abc import Sequence

import numpy as np
import scipy  # which loads its slower parts on first use
from scipy.special import log_ndtr, logsumexp, ndtri_exp

from ..core.problem import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_ALMOST_ONE = 1 - 1e-10
_LARGEST = 37.0  # Φ(−β) is still a number


def log_bivariate(a: float, b: float, rho: float) -> float:
    """ln P(X ≤ a, Y ≤ b) for standard normals, with its relative accuracy kept in the tails."""
    a, b = min(a, b), max(a, b)
    rho = float(np.clip(rho, -_ALMOST_ONE, _ALMOST_ONE))
    spread = np.sqrt(1 - rho**2)
    # The integral of φ(x) Φ((b − ρx)/spread) up to a, in panels that are short at a and where Φ turns.
    top = min(a, 9.0)
    edges = top - np.array([0, 0.01, 0.1, 0.5, 1.5, 3, 6, 10, 15, 22, 40])
    if rho:
        edges = np.r_[edges, np.clip((b + spread * np.array([-8, -2, 0, 2, 8])) / rho, edges[-1], top)]
    edges = np.unique(edges)
    half = np.diff(edges)[:, None] / 2
    x = edges[:-1, None] + half * (1 + _NODES)
    terms = log_ndtr((b - rho * x) / spread) - x**2 / 2
    peak = terms.max()
    return float(peak + np.log((np.exp(terms - peak) * half * _WEIGHTS).sum() / np.sqrt(2 * np.pi)))


def pair(beta1: float, beta2: float, rho: float, *, series: bool) -> float:
    """The exact β of two parts."""
    if not series:
        return -pair(-beta1, -beta2, rho, series=True)
    if min(beta1, beta2) < 0:  # failure is likely, so survival is the small number
        return float(ndtri_exp(min(log_bivariate(beta1, beta2, rho), float(log_ndtr(min(beta1, beta2))))))
    terms = [log_ndtr(-beta1), log_ndtr(-beta2), log_bivariate(-beta1, -beta2, rho)]
    return float(-ndtri_exp(min(logsumexp(terms, b=[1, 1, -1]), -1e-300)))


def compound_correlation(beta: Array, correlation: Array, merged: float, *, series: bool) -> float:
    """The correlation with a third part of the first two, merged into one of index `merged`."""
    if not series:  # a parallel system fails where the series system of the opposite events does not
        beta, merged = -beta, -merged
    return (_by_moments if merged > 0 else _by_quadrature)(beta, correlation, merged)


def _by_moments(beta: Array, correlation: Array, merged: float) -> float:
    """Kang and Song's equation, which takes the parts as normal given that the third fails."""
    r12, r = correlation[0, 1], correlation[:2, 2]
    mean = np.exp(-(beta[2] ** 2) / 2 - log_ndtr(-beta[2])) / np.sqrt(2 * np.pi)  # of the third, given that it fails
    lost = mean * (mean - beta[2])  # of its variance

    def given_third(index: Array | float, rho: Array | float) -> Array:
        return np.asarray((index - rho * mean) / np.sqrt(1 - rho**2 * lost))

    first, second = given_third(beta[:2], r)
    wanted = pair(first, second, (r12 - r.prod() * lost) / np.sqrt((1 - r**2 * lost).prod()), series=True)
    grid = np.linspace(-1, 1, 201)
    miss = given_third(merged, grid) - wanted
    roots = [
        scipy.optimize.brentq(lambda rho: given_third(merged, rho) - wanted, grid[i], grid[i + 1], xtol=1e-13)
        for i in np.flatnonzero(miss[:-1] * miss[1:] <= 0)
    ]
    # There can be two roots. The right one lies near the correlation of the pair's equivalent plane.
    pull = log_ndtr((beta[1::-1] - r12 * beta[:2]) / np.sqrt(max(1 - r12**2, 1e-12))) - beta[:2] ** 2 / 2
    weight = np.exp(pull - pull.max())
    plane = weight @ r / np.sqrt(max(weight @ correlation[:2, :2] @ weight, 1e-12))
    if not roots:
        return float(grid[np.argmin(abs(miss) + 1e-3 * abs(grid - plane))])
    return float(min(roots, key=lambda root: abs(root - plane)))


def _by_quadrature(beta: Array, correlation: Array, merged: float) -> float:
    """The correlation that keeps the exact probability that all three survive.

    Where that is small, the moments mislead: three identical parts would not compound to themselves.
    """
    first, *others = np.argsort(beta, kind="stable")
    r = np.clip(correlation[first, others], -_ALMOST_ONE, _ALMOST_ONE)
    spread = np.sqrt(1 - r**2)
    rho = (correlation[others[0], others[1]] - r.prod()) / spread.prod()
    share = (1 + _NODES) / 2  # cubed, it is the share of the least likely survival that lies below x
    x = ndtri_exp(log_ndtr(beta[first]) + 3 * np.log(share))
    given = [log_bivariate(a, b, rho) for a, b in (beta[others] - np.outer(x, r)) / spread]
    wanted = log_ndtr(beta[first]) + logsumexp(given, b=1.5 * share**2 * _WEIGHTS)

    def miss(candidate: float) -> float:
        return log_bivariate(merged, beta[2], candidate) - wanted

    if miss(1.0) <= 1e-9:
        # The third is implied, or implies the pair, and any high correlation fits.
        return float(correlation[:2, 2].max())
    return -1.0 if miss(-1.0) >= 0 else float(scipy.optimize.brentq(miss, -1, 1, xtol=1e-8))


def merge(beta: Array, correlation: Array, parts: Sequence[int], *, series: bool) -> tuple[Array, Array]:
    """Replace the parts by their compound, which comes last. The others keep their order."""
    rest = [i for i in range(len(beta)) if i not in parts]
    order = [*sorted(parts, key=lambda i: beta[i] if series else -beta[i]), *rest]  # the governing part first
    beta = np.clip(beta[order], -_LARGEST, _LARGEST)
    correlation = np.clip(correlation[np.ix_(order, order)], -1, 1)
    for _ in parts[1:]:
        merged = float(np.clip(pair(beta[0], beta[1], correlation[0, 1], series=series), -_LARGEST, _LARGEST))
        row = [
            compound_correlation(beta[[0, 1, k]], correlation[np.ix_([0, 1, k], [0, 1, k])], merged, series=series)
            for k in range(2, len(beta))
        ]
        beta, correlation = np.r_[merged, beta[2:]], correlation[1:, 1:].copy()
        correlation[0, 1:] = correlation[1:, 0] = row
    return np.roll(beta, -1), np.roll(correlation, (-1, -1), axis=(0, 1))


def system_index(beta: Array, correlation: Array, *, series: bool) -> float:
    return float(merge(beta, correlation, range(len(beta)), series=series)[0][0])
