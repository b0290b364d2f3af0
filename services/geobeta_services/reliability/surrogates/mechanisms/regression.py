"""Predicts ln F from many mechanisms: the least of them, corrected by a regression on the solves so far."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import softmax

from ...core.problem import Array, Mask
from ...core.section_model import FACTOR_CAP
from .tangents import Tangents

_NOISE = 1e-3  # of ln F: the solver's tolerance
_UNTESTED = 0.05  # the scatter assumed until there are samples to measure it on
_FEWEST, _RECENT = 6, 128  # samples that the correction is fitted to
_PENALTIES = (2.0, 10.0, 50.0, 1e6)  # of the ridge regression; the last leaves only the bias
_WIDTHS = (0.01, 0.04)  # in ln F: if other mechanisms come this close, a blend of them is weaker still


@dataclass(frozen=True)
class Regression:
    """The prediction of one response, with its standard error."""

    tangents: Tangents
    exponential: bool
    curvature: Array  # (mechanisms): the rise of each with the squared distance from where it was found
    centre: Array  # of the regressors in the samples that the correction was fitted to, and their range
    low: Array
    high: Array
    coefficients: Array
    bias: float
    scatter: float  # the standard deviation of ln F about the prediction

    @classmethod
    def fit(cls, tangents: Tangents, sampled: Mask) -> Self:
        """Fit to the mechanisms' own solves, each predicted from the other mechanisms alone.

        Only those that were `sampled` at random are like the ones to be predicted.
        """
        solved = np.isfinite(tangents.log_factor)
        rows = np.flatnonzero(sampled & solved)[-_RECENT:]
        tests = rows if len(rows) >= _FEWEST else np.flatnonzero(solved)
        forms = {exponential: _curvatures(tangents, exponential) for exponential in (False, True)}
        misfit = {
            form: np.abs(fitted[1][tests].min(axis=1) - tangents.log_factor[tests]).sum()
            for form, fitted in forms.items()
        }
        exponential = bool(misfit[True] < 0.9 * misfit[False])
        curvature, left_out_log_factor, distance = forms[exponential]
        least, regressors = _regressors(left_out_log_factor[rows], distance[rows])
        if len(rows) < _FEWEST:
            zero = np.zeros(regressors.shape[1])
            return cls(tangents, exponential, curvature, zero, zero, zero, zero, 0.0, _UNTESTED)
        centre = regressors.mean(axis=0)
        correction = _regress(regressors - centre, tangents.log_factor[rows] - least)
        return cls(
            tangents, exponential, curvature, centre, regressors.min(axis=0), regressors.max(axis=0), *correction
        )

    def sums(self, z: Array, columns: slice = slice(None)) -> Array:
        """See `Tangents.sums`."""
        return self.tangents.sums(z, columns, exponential=self.exponential)

    def predict(self, sums: Array) -> Array:
        """ln F, from the `sums` over all columns."""
        log_factor, distance = self.tangents.predict(sums, exponential=self.exponential)
        least, regressors = _regressors(log_factor + self.curvature * distance, distance)
        return least + self.bias + (np.clip(regressors, self.low, self.high) - self.centre) @ self.coefficients

    def response(self, predicted: Array) -> Array:
        """F, from what `predict` gives."""
        return np.exp(predicted)

    def off_by(self, response: Array, errors: float) -> Array:
        """F, moved by so many standard errors."""
        return response * np.exp(errors * self.scatter)


def _curvatures(tangents: Tangents, exponential: bool) -> tuple[Array, Array, Array]:
    """Each mechanism's curvature; its ln F at each other solve, with that left out; and its distance from there."""
    log_factor, distance = tangents.predict(
        tangents.sums(tangents.point, exponential=exponential), exponential=exponential
    )
    # No mechanism can be weaker than the solver's answer. Give each the curvature that prevents it.
    needed = np.nan_to_num(np.maximum(tangents.log_factor[:, None] - log_factor - _NOISE, 0.0) / (distance + 1e-6))
    np.fill_diagonal(needed, 0.0)
    curvature = needed.max(axis=0)
    runner_up = np.sort(needed, axis=0)[-min(2, len(needed))]
    left_out_log_factor = log_factor + np.where(needed == curvature, runner_up, curvature) * distance
    np.fill_diagonal(left_out_log_factor, np.log(FACTOR_CAP))
    return curvature, left_out_log_factor, distance


def _regressors(log_factor: Array, distance: Array) -> tuple[Array, Array]:
    """The least prediction for each sample, and the regressors for its error."""
    least = log_factor.min(axis=1)
    excess = log_factor - least[:, None]
    regressors = [least]
    for width in _WIDTHS:
        share = softmax(-excess / width, axis=1)
        regressors += [(share * excess).sum(axis=1), np.log(share.max(axis=1)), (share * distance).sum(axis=1)]
    return least, np.column_stack(regressors)


def _regress(regressors: Array, error: Array) -> tuple[Array, float, float]:
    """Ridge regression with the penalty that does best on left-out samples: coefficients, bias and scatter."""
    # A sample that met a new mode errs by far more than the rest, and that mode is known from now on.
    middle = np.median(error)
    reach = 6 * np.median(np.abs(error - middle)) + _NOISE
    error = np.clip(error, middle - reach, middle + reach)
    bias, scale = float(error.mean()), regressors.std(axis=0) + 1e-9
    x, fits = regressors / scale, []
    for penalty in _PENALTIES:
        solver = np.linalg.solve(x.T @ x + penalty * np.eye(x.shape[1]), x.T)
        coefficients = solver @ (error - bias)
        leverage = np.einsum("ij,ji->i", x, solver) + 1 / len(x)
        left_out = (error - bias - x @ coefficients) / (1 - leverage)
        fits.append((float(np.sqrt(np.mean(left_out**2))), coefficients / scale))
    scatter, coefficients = min(fits, key=lambda fit: fit[0])
    return coefficients, bias, max(scatter, _NOISE)
