"""The error of ln F on a mesh, from samples that were solved again on finer ones: a multilevel estimate.

Most of the scatter between samples shows in the first refinement, which is cheap. So each finer mesh needs fewer of
them (Giles 2008). What is left on the finest is extrapolated.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geobeta_services.reliability.core.problem import Array

_RATES = (0.7, 2.5)  # the plausible range of the true error over the solver's estimate of it
_LARGEST_SCALE = 4.0  # of the ratio estimator, so that samples with next to no error do not magnify the solver's noise
_EXTRAPOLATION_COV = 0.35  # of the extrapolated part of the error


class Step(NamedTuple):
    """What one refinement did to each of some samples."""

    drops: Array  # of ln F
    before: Array  # the solver's estimate of the error on the coarser mesh
    after: Array


def extrapolate(steps: Sequence[Step], sensitivity: float) -> tuple[float, float]:
    """The error of ln F on the first mesh, and its standard error. `sensitivity` is −∂ ln Pf/∂ ln F.

    Each step has at least two samples, which are among those of the step before.
    """
    first, *later = steps
    estimate, further, variance = first.after.mean(), 0.0, 0.0  # `further` is the drop in all later steps
    for step in later:
        # A ratio estimator: these few samples stand for all, in proportion to the solver's estimate of their error.
        scale = min(estimate / max(step.before.mean(), 1e-9), _LARGEST_SCALE)
        drop, estimate = scale * step.drops.mean(), scale * step.after.mean()
        # A few samples can agree by chance, so they are taken to scatter at least as the first step's did.
        scatter = max(scale * step.drops.std(ddof=1), abs(drop) * _relative_scatter(first.drops))
        further, variance = further + drop, variance + scatter**2 / len(step.drops)
    rest, rate = remaining(first.drops.mean() + further, first.before.mean() - estimate, estimate)
    errors = first.drops + (further + rest) * first.after / max(first.after.mean(), 1e-9)
    # Pf is exponential in the error, so the scatter of the errors adds to their mean.
    mean = errors.mean() + min(sensitivity * errors.var(ddof=1), errors.std()) / 2
    # Where the solver's estimate is far out, as for the skin of a sand slope, so may the extrapolation be.
    of_rest = rest * (_EXTRAPOLATION_COV if _RATES[0] / 2 < rate < _RATES[1] else 1.0)
    return float(mean), float(np.sqrt(errors.var(ddof=1) / len(errors) + variance + of_rest**2))


def remaining(drop: Array, estimated_drop: Array, estimate: Array) -> tuple[Array, Array]:
    """The error left on the finest mesh, and the ratio of the true drop in ln F to the estimated one.

    No power of the element size describes the error: a rough field converges far more slowly than smooth soil.
    But ln F falls in proportion to the solver's estimate, so that is followed down to zero.
    """
    rate = drop / np.maximum(estimated_drop, 1e-9)
    return np.clip(rate, *_RATES) * estimate, rate


def _relative_scatter(drops: Array) -> float:
    """The standard deviation over the mean, but at most 1."""
    return float(min(drops.std(ddof=1) / max(abs(drops.mean()), 1e-9), 1.0))
