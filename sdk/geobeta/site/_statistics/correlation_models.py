"""Each correlation model of a document along one axis, as a function of the distance over the scale θ."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from geobeta.site._types import Floats

CorrelationModel: TypeAlias = Callable[[Floats], Floats]

_LONGEST_LAG = 12.0  # in scales of fluctuation


def exponential(lag: Floats) -> Floats:
    return np.exp(-2 * lag)


def _spherical(lag: Floats) -> Floats:
    reach = np.minimum(0.75 * lag, 1)
    return 1 - reach * (1.5 - 0.5 * reach**2)


CORRELATION_MODELS_1D: dict[str, CorrelationModel] = {
    "exponential": exponential,
    "elliptic_exponential": exponential,
    "gaussian": lambda lag: np.exp(-np.pi * lag**2),
    "second_order_markov": lambda lag: (1 + 4 * lag) * np.exp(-4 * lag),
    "cosine_exponential": lambda lag: np.exp(-lag) * np.cos(lag),
    "triangular": lambda lag: np.maximum(1 - lag, 0),
    "spherical": _spherical,
}


def correlation(model: CorrelationModel, lag: Floats) -> Floats:
    """The model's correlation at these lags. Tiny values are set to 0, since they slow the processor down."""
    values = model(np.minimum(lag, _LONGEST_LAG))
    return np.where((lag < _LONGEST_LAG) & (np.abs(values) > 1e-12), values, 0.0)
