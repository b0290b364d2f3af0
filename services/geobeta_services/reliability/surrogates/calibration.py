"""How far a limit state lies from its tangent planes, in standard deviations of u."""

import numpy as np
from scipy.special import log_ndtr

from ..core.problem import Array

UNTESTED = 0.4  # the scatter that is assumed until there are solves to measure it on
_LEAST, _MOST = 0.03, 2.0  # of the scatter
_OUTLIER = 0.003  # the chance that a solve contradicts any calibration


def calibrate(distance: Array, g: Array) -> tuple[float, float]:
    """The bias and scatter such that a sample at this distance fails with probability Φ(−(distance + bias) / scatter).

    Regression on g gives a prior. The likelihood of the signs of g then decides, since g may jump, as at a collapse.
    """
    bias, scatter = _by_regression(distance, g)
    steps, factors = np.linspace(-4, 4, 161)[:, None, None], np.linspace(-3, 3, 25)[:, None]
    biases, scatters = bias + scatter * steps, np.clip(scatter * np.exp(factors), _LEAST, _MOST)
    score = (distance + biases) / scatters
    fit = np.logaddexp(log_ndtr(np.where(g > 0, score, -score)), np.log(_OUTLIER)).sum(axis=2)
    fit -= (steps**2 + factors**2)[..., 0] / 2
    row, column = np.unravel_index(fit.argmax(), fit.shape)
    return float(biases[row, 0, 0]), float(scatters[column, 0])


def _by_regression(distance: Array, g: Array) -> tuple[float, float]:
    known = np.isfinite(g)
    distance, g, weights = distance[known], g[known], np.exp(-(distance[known] ** 2) / 2)
    if weights.sum() < 4 or np.ptp(distance[weights > 0.01]) < 1e-6:
        return 0.0, UNTESTED
    slope, offset = np.polyfit(distance, g, 1, w=np.sqrt(weights))
    if not slope > 0:
        return 0.0, UNTESTED
    scatter = np.sqrt(weights @ (g - slope * distance - offset) ** 2 / (weights.sum() - 2)) / slope
    return float(np.clip(offset / slope, -_MOST, _MOST)), float(np.clip(scatter, _LEAST, _MOST))
