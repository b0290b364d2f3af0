"""The Nataf transformation: from Pearson's correlations of the variables to those of their standard normals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import connected_components

from geobeta import InputError
from geobeta_services.field._types import Floats, Indices
from geobeta_services.field.marginal import NODES, WEIGHTS, Marginal

_TERMS = 48  # of each distribution's Hermite expansion
_PAIRS_AT_ONCE = 4096
_LEAST_PIVOT = 1e-6  # of the Cholesky factor: below it a variable is a function of the others


@dataclass(frozen=True)
class Pairs:
    """The document's `correlations`, in their order."""

    between: Indices  # (pairs, 2): places in the list of variables
    values: Floats


@dataclass(frozen=True)
class Cluster:
    """Variables that are correlated with each other, directly or through others."""

    members: Indices
    correlation: Floats  # of their standard normals


def correlate(marginals: Sequence[Marginal], pairs: Pairs, names: Sequence[str]) -> list[Cluster]:
    """Split the variables into clusters, each with the correlation of its standard normals.

    A variable with no correlation is a cluster by itself. Raises `InputError` for a value that the two distributions
    cannot have.
    """
    series = np.zeros((_TERMS, len(marginals)))
    for index in np.unique(pairs.between):
        series[:, index] = _HERMITE @ marginals[index].value(NODES)
        series[:, index] /= np.linalg.norm(series[:, index])
    normal = np.zeros(len(pairs.values))
    for start in range(0, len(normal), _PAIRS_AT_ONCE):
        part = slice(start, start + _PAIRS_AT_ONCE)
        first, second = pairs.between[part].T
        terms, values = series[:, first] * series[:, second], pairs.values[part]
        least, most = _power_series(terms, -np.ones(len(values)))[0], terms.sum(axis=0)
        for k in np.flatnonzero((values < least - 1e-9) | (values > most + 1e-9))[:1]:
            raise InputError(
                f"correlations[{start + k}].value",
                f"the distributions of {names[first[k]]} and {names[second[k]]} can only have a correlation between "
                f"{least[k]:.3f} and {most[k]:.3f}, not {values[k]:g}",
            )
        normal[part] = _solve(terms, values)
    kept = pairs.values != 0
    half = sparse.csr_array((normal[kept], tuple(pairs.between[kept].T)), shape=(len(names), len(names)))
    count, labels = connected_components(half, directed=False)
    clusters = []
    for label in range(count):
        members = np.flatnonzero(labels == label)
        block = half[members][:, members].toarray() if len(members) > 1 else np.zeros((1, 1))
        clusters.append(Cluster(members, block + block.T + np.eye(len(members))))
    return clusters


def cholesky(correlation: Floats, names: Sequence[str]) -> Floats:
    """The lower Cholesky factor. Raises an `InputError` that names the variables whose correlations conflict."""
    factor, failed = lapack.dpotrf(correlation, lower=True, clean=True)
    weak = np.flatnonzero(np.diag(factor)[: failed - 1 if failed else None] < _LEAST_PIVOT)
    if not failed and not weak.size:
        return factor
    last = weak[0] if weak.size else failed - 1
    if last == 1 and abs(correlation[0, 1]) <= 1:
        raise InputError(
            "correlations",
            f"{names[0]} and {names[1]} are fully correlated, so that one fixes the other; "
            "use one variable for both, or a weaker correlation",
        )
    others = ", ".join(names[: min(last, 6)]) + (f" and {last - 6} more" if last > 6 else "")
    raise InputError(
        "correlations",
        f"the correlations among {others} and {names[last]} cannot all hold: their matrix is not positive definite "
        "after the Nataf correction. Weaken them, and remember that a pair left out counts as 0",
    )


def _hermite_rule() -> Floats:
    """Rows that give a function's coefficients on the orthonormal Hermite polynomials of degree 1 and up."""
    rows = [np.ones_like(NODES), NODES]
    for k in range(1, _TERMS):
        rows.append((NODES * rows[k] - np.sqrt(k) * rows[k - 1]) / np.sqrt(k + 1))
    rule = np.array(rows[1:]) * WEIGHTS
    return rule - np.outer(rule.sum(axis=1), WEIGHTS)  # a large mean must not leak in


_HERMITE = _hermite_rule()


def _power_series(terms: Floats, r: Floats) -> tuple[Floats, Floats]:
    """Mehler's formula, ρ(r) = Σ aₖ bₖ rᵏ for Hermite coefficients a and b, and its derivative."""
    value, slope = np.zeros_like(r), np.zeros_like(r)
    for term in terms[::-1]:
        slope, value = slope * r + value, value * r + term
    return value * r, slope * r + value


def _solve(terms: Floats, target: Floats) -> Floats:
    """The r with ρ(r) = target, by Newton's method inside a bracket. ρ(r) rises on [−1, 1]."""
    low, high, r = -np.ones_like(target), np.ones_like(target), target.copy()
    for _ in range(60):
        value, slope = _power_series(terms, r)
        converged = np.abs(value - target) < 1e-13
        if converged.all():
            break
        low, high = np.where(value < target, r, low), np.where(value < target, high, r)
        step = r - (value - target) / np.maximum(slope, 1e-12)
        r = np.where(converged, r, np.where((low < step) & (step < high), step, (low + high) / 2))
    return r
