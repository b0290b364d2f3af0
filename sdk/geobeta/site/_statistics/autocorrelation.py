"""The classic scale of fluctuation: a least-squares fit to the sample autocorrelation of one sounding.

r_k = Σ (x_i − x̄)(x_{i+k} − x̄) / Σ (x_i − x̄)², over all lags. A short record biases it low, and a trend high.
"""

import numpy as np

from geobeta.site._statistics.correlation_models import CorrelationModel, correlation
from geobeta.site._types import Floats

_LEAST_READINGS = 4
_MOST_SLOTS = 20_000
_MOST_LAGS = 120


def autocorrelation_scale(down: Floats, values: Floats, model: CorrelationModel) -> float | None:
    """The best-fitting scale. None if there are too few readings, or neighbours show no correlation."""
    levels = np.unique(down)
    if len(levels) < _LEAST_READINGS or np.ptp(values) == 0:
        return None
    # Uneven readings go to the nearest multiple of their usual spacing.
    spacing = max(float(np.median(np.diff(levels))), float(np.ptp(levels)) / _MOST_SLOTS)
    slots = np.rint((down - down[0]) / spacing).astype(np.intp)
    deviations = np.bincount(slots, values - values.mean()) / np.maximum(np.bincount(slots), 1)
    count = len(deviations)
    products = np.fft.irfft(np.abs(np.fft.rfft(deviations, 2 * count)) ** 2)[:count]
    if products[1] <= 1e-12 * products[0]:
        return None
    lags = np.arange(1, count)
    if count > _MOST_LAGS:  # far lags differ little from their neighbours, so one stands for several
        lags = np.unique(np.rint(np.geomspace(1, count - 1, _MOST_LAGS)).astype(np.intp))
    observed, weights = products[lags] / products[0], np.gradient(lags)
    # A grid search, which is narrowed around its best point in each round.
    scales = np.geomspace(0.05, 2 * count, 64)
    for _ in range(6):
        squared_errors = (correlation(model, lags / scales[:, None]) - observed) ** 2
        best = int(np.argmin(squared_errors @ weights))
        scale = scales[best]
        scales = np.linspace(scales[max(best - 1, 0)], scales[min(best + 1, len(scales) - 1)], 33)
    return float(scale * spacing)
