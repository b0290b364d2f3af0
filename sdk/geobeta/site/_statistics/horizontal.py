"""The horizontal scale of fluctuation, from how alike soundings are at the same level.

The correlation is taken as exponential in the distance on plan, whatever its direction.
"""

from dataclasses import dataclass

import numpy as np

from geobeta.site._statistics.correlation_models import CorrelationModel, correlation, exponential
from geobeta.site._statistics.likelihood import whiten
from geobeta.site._statistics.posterior import Draws, VarianceInflation
from geobeta.site._statistics.series import Series
from geobeta.site._types import Floats, Indices

_SCALES = np.geomspace(0.5, 1000, 34)  # m; the prior is flat in their logarithm
_MOST_READINGS = 240
_MOST_SOUNDINGS = 40
_VERTICAL_MODELS = 3


@dataclass(frozen=True)
class HorizontalFit:
    """The posterior of the horizontal scale, and how much it widens the errors of all other estimates."""

    median: float
    interval: tuple[float, float | None]
    inflation: VarianceInflation


def fit_horizontal_scale(
    series: Series, columns: Floats, points: Floats, model: CorrelationModel, vertical: Draws, metre: float
) -> HorizontalFit:
    """Estimate the horizontal scale, given draws from the fit along the soundings.

    `columns` holds the mean's terms, then the score. `points` is (soundings, 2), in the order of `series.parts`.
    """
    distances = np.linalg.norm(points[:, None] - points, axis=-1)
    scales = _SCALES * metre
    owners, kept = _subsample(series, distances)
    lags = np.abs(series.down[kept, None] - series.down[kept])
    across = [correlation(exponential, distances / scale) for scale in scales]
    weights = np.zeros(len(scales))
    # Average over short, middling and long vertical scales, each with the noise and shift that go with it.
    for draws in np.array_split(np.argsort(vertical.scale), _VERTICAL_MODELS):
        noise = max(float(vertical.noise[draws].mean()), 0.01)
        within = (1 - noise) * correlation(model, lags / np.median(vertical.scale[draws]))
        within += np.median(vertical.shift[draws])
        logs = np.array(
            [_restricted_log_likelihood(within * plan[owners][:, owners], noise, columns[kept]) for plan in across]
        )
        likelihood = np.exp(logs - logs.max())
        weights += likelihood / likelihood.sum() / _VERTICAL_MODELS
    edges = np.log(scales[0]) + np.log(scales[1] / scales[0]) * (np.arange(len(scales) + 1) - 0.5)
    low, median, high = np.exp(np.interp([0.025, 0.5, 0.975], np.r_[0, np.cumsum(weights)], edges)).tolist()
    open_below, open_above = weights[[0, -1]] > 0.1 * weights.max()
    # For soundings of equal depths, these are the factors by which the variances of the two estimates grow.
    share = np.array([len(part) for part in series.parts]) / len(series.row)
    of_mean, of_spread = (
        float(weights @ [share @ plan**power @ share for plan in across] / (share @ share)) for power in (1, 2)
    )
    return HorizontalFit(
        median, (0.0 if open_below else low, None if open_above else high), VarianceInflation(of_mean, of_spread)
    )


def _subsample(series: Series, distances: Floats) -> tuple[Indices, Indices]:
    """Pick readings at common levels from the soundings with the nearest neighbours. Returns soundings and indices."""
    nearest = np.where(np.eye(len(distances), dtype=bool), np.inf, distances).min(axis=1)
    chosen = np.sort(np.argsort(nearest, kind="stable")[:_MOST_SOUNDINGS])
    each = _MOST_READINGS // len(chosen)
    levels = np.quantile(series.down, (np.arange(each) + 0.5) / each)
    kept = []
    for index in chosen:
        part = series.parts[index]
        closest = np.unique(np.abs(series.down[part] - levels[:, None]).argmin(axis=1))
        kept.append(part if len(part) <= each else part[closest])
    return np.repeat(chosen, [len(part) for part in kept]), np.concatenate(kept)


def _restricted_log_likelihood(covariance: Floats, noise: float, columns: Floats) -> float:
    """The log of the likelihood, with the mean's coefficients and σ integrated out."""
    count, width = columns.shape
    determinant, white = whiten(covariance + noise * np.eye(count), columns)
    pivots = np.log(np.abs(np.diag(np.linalg.qr(white.T, mode="r"))) + 1e-150)
    return float(-0.5 * determinant - pivots[:-1].sum() - (count - width + 1) * pivots[-1])
