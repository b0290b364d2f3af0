"""Turns a fitted field into estimates with intervals."""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np

from geobeta.site._results import DistributionFit, Estimate, Fit, Horizontal, ModelFit, Trend
from geobeta.site._statistics.correlation_models import CORRELATION_MODELS_1D
from geobeta.site._statistics.field import FittedField, VerticalFit
from geobeta.site._types import Floats

ASSUMED_HORIZONTAL = 50.0  # m
_WIDEST_RATIO = 10  # of the ends of a scale's interval, for that scale to count as determined
_TAIL = 0.001


def is_well_determined(interval: tuple[float, float | None]) -> bool:
    return interval[1] is not None and interval[1] <= _WIDEST_RATIO * interval[0]


def summarise_fit(
    field: FittedField,
    model: str,
    autocorrelation_scales: Mapping[str, float | None],
    horizontal: float | None,
    sign: int,
) -> Fit:
    """The figures of a fit. `sign` turns `down` into the summary's axis.

    `autocorrelation_scales` has the models to compare, each with its fit to the sample autocorrelation.
    """
    mean, draws, fitted = field.mean, field.vertical.draws, field.vertical.posterior
    means = mean.value(mean.pivot, draws.intercept, draws.gradient, draws.variance * (1 + draws.shift))
    centre = float(np.median(means))

    def spread(variance: Floats | float, about: Floats | float = centre) -> Floats:
        """The property's std, for a variance of the score."""
        if mean.distribution == "normal":
            return mean.unit * np.sqrt(variance)
        return about * np.sqrt(np.expm1(np.minimum(mean.unit**2 * variance, 9)))

    logs = field.log_likelihoods(mean.sloped)
    verticals = {
        shape: field.with_model(shape) for shape in {CORRELATION_MODELS_1D[name] for name in autocorrelation_scales}
    }
    best = max(vertical.posterior.log_evidence for vertical in verticals.values())
    return Fit(
        distribution=mean.distribution,
        correlation=model,
        top=sign * field.ends[0],
        bottom=sign * field.ends[1],
        at=sign * mean.pivot,
        mean=_estimate(means),
        std=_estimate(spread(draws.variance, means), float(spread(fitted.variance))),
        trend=_trend(field),
        vertical_scale=_scale(field.vertical, field.longest),
        horizontal_scale=_horizontal(field, horizontal),
        between_soundings=_estimate(spread(draws.variance * draws.shift)),
        noise_share=_estimate(np.round(draws.noise, 3)),
        mean_error=float(spread(_tail_std(draws.at_section) ** 2)),
        readings_used=len(field.used.row),
        independent_readings=min(
            len(field.used.row), 1 / float(np.tensordot(fitted.weights, fitted.covariance[..., 0, 0], 3))
        ),
        distributions={
            each.distribution: DistributionFit(
                support=np.exp(log - max(logs.values())), distance=field.kolmogorov_distance(each)
            )
            for each, log in logs.items()
        },
        models={
            name: ModelFit(
                scale_of_fluctuation=_scale(verticals[CORRELATION_MODELS_1D[name]], field.longest),
                support=np.exp(verticals[CORRELATION_MODELS_1D[name]].posterior.log_evidence - best),
                autocorrelation_fit=scale,
            )
            for name, scale in autocorrelation_scales.items()
        },
    )


def _estimate(draws: Floats, value: float | None = None) -> Estimate:
    low, median, high = np.quantile(draws, [0.025, 0.5, 0.975]).tolist()
    return Estimate(value=median if value is None else value, interval=(low, high))


def _tail_std(draws: Floats) -> float:
    """The std of the normal distribution with the same quantiles at 1 in 1,000.

    Few data give long tails, and failures lie in the tails.
    """
    low, high = np.quantile(draws, [_TAIL, 1 - _TAIL])
    return float((high - low) / (2 * NormalDist().inv_cdf(1 - _TAIL)))


def _scale(vertical: VerticalFit, longest: float) -> Estimate:
    """The vertical scale. It is a mean, not a median, since the variance of an average along a slip grows with θ."""
    scales = vertical.draws.scale
    low, high = np.quantile(scales, [0.025, 0.975]).tolist()
    return Estimate(
        value=max(low, float(np.minimum(scales, longest).mean())),
        interval=(0.0 if vertical.open_below else low, None if vertical.open_above else high),
    )


def _trend(field: FittedField) -> Trend | None:
    if field.sloped is None:
        return None
    mean, vertical = field.sloped
    gradients = field.gradients(mean, vertical.draws)
    # The part of the gradient's error that the error of the mean does not already carry.
    error = mean.unit * _tail_std(vertical.draws.gradient) * (mean.level if mean.distribution == "lognormal" else 1)
    return Trend(gradient=_estimate(gradients), used=field.mean.sloped, gradient_error=error)


def _horizontal(field: FittedField, given: float | None) -> Horizontal:
    found = field.horizontal
    interval = found.interval if found else None
    if given is not None:
        return Horizontal(value=given, assumed=True, interval=interval)
    if found and is_well_determined(found.interval):
        return Horizontal(value=found.median, assumed=False, interval=interval)
    low, high = interval or (0.0, None)
    value = min(max(ASSUMED_HORIZONTAL * field.metre, low), high or np.inf)
    return Horizontal(value=value, assumed=True, interval=interval)
