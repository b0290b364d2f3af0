"""The correlation between two properties, from readings at the same place."""

from collections import Counter
from statistics import NormalDist

import numpy as np

from geobeta.site._results import CrossCorrelation
from geobeta.site._statistics.field import FittedField
from geobeta.site._statistics.series import Series
from geobeta.site._types import Floats, Indices

_LEAST_PAIRS = 6


def cross_correlation(names: tuple[str, str], first: FittedField, second: FittedField) -> CrossCorrelation | None:
    """The correlation of two properties, or None if too few readings are at the same places.

    The interval is Fisher's, for the number of independent pairs that Bartlett's formula gives.
    """
    left, right = _pairs(first.series, second.series)
    if len(left) < _LEAST_PAIRS:
        return None
    readings = first.series.values[left], second.series.values[right]
    if min(map(np.ptp, readings)) == 0:
        return None
    paired = first.series.take(left)
    paired = paired.take(paired.thinned(first.metre))
    products = 0.0
    for part in paired.parts:
        lags = np.abs(paired.down[part, None] - paired.down[part])
        both = first.expected_correlation(lags) * second.expected_correlation(lags)
        products += both.sum() - np.trace(both) + len(part)
    inflation = max(first.inflation.of_spread, second.inflation.of_spread)
    fitted_slopes = int(first.mean.sloped or second.mean.sloped)
    independent = len(paired.row) ** 2 / products / inflation - fitted_slopes
    value = float(np.corrcoef(_scatter(first)[left], _scatter(second)[right])[0, 1])
    half_width = NormalDist().inv_cdf(0.975) / np.sqrt(max(independent - 3, 1e-4))
    low, high = np.tanh(np.arctanh(np.clip(value, -0.999999, 0.999999)) + np.array([-half_width, half_width])).tolist()
    raw = float(np.corrcoef(*readings)[0, 1])
    return CrossCorrelation(between=names, pairs=len(left), raw=raw, value=value, interval=(low, high))


def _scatter(field: FittedField) -> Floats:
    """The residuals on the property's own scale, since a document's correlations are not between logarithms."""
    residuals = field.residuals(field.mean)
    return residuals if field.mean.distribution == "normal" else np.exp(field.mean.unit * residuals)


def _pairs(first: Series, second: Series) -> tuple[Indices, Indices]:
    """The indices of readings that share a row, and of those from different tables at one depth of a sounding."""
    _, left, right = np.intersect1d(first.row, second.row, assume_unique=True, return_indices=True)
    ours, theirs = _by_place(first, left), _by_place(second, right)
    shared = [place for place in ours if place in theirs]
    left = np.r_[left, [ours[place] for place in shared]].astype(np.intp)
    right = np.r_[right, [theirs[place] for place in shared]].astype(np.intp)
    order = np.argsort(left)
    return left[order], right[order]


def _by_place(series: Series, taken: Indices) -> dict[tuple[int, float, int], int]:
    seen: Counter[tuple[int, float]] = Counter()
    places = {}
    for index in np.setdiff1d(np.arange(len(series.row)), taken).tolist():
        place = int(series.sounding[index]), round(float(series.down[index]), 6)
        places[*place, seen[place]] = index
        seen[place] += 1
    return places
