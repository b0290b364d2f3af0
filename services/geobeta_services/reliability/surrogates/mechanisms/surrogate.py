"""The least of many mechanisms, corrected by how it did on the solves so far."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import softmax

from ...core.problem import Array, Mask
from .model import CAP
from .tangents import Tangents

_NOISE = 1e-3  # of ln F: the solver's tolerance
_UNTESTED = 0.05  # the scatter assumed until there are samples to measure it on
_FEWEST, _RECENT = 6, 128  # samples that the correction is fitted to
_WIDTHS = (0.01, 0.04)  # in ln F: how close other mechanisms come tells how much lower a blend of them is


@dataclass(frozen=True)
class Surrogate:
    """Predicts ln F, and knows its own error."""

    tangents: Tangents
    exponential: bool
    bend: Array  # (mechanisms): the rise of each with the squared distance from where it was found
    centre: Array  # of the clues in the samples that the correction was fitted to, and their range
    low: Array
    high: Array
    coefficients: Array
    bias: float
    scatter: float  # the standard deviation of ln F about the prediction

    @classmethod
    def fit(cls, tangents: Tangents, sampled: Mask) -> Self:
        """Fit to the mechanisms' own solves, each predicted without its own help.

        Only those that were `sampled` at random are like the ones to be predicted.
        """
        solved = np.isfinite(tangents.level)
        rows = np.flatnonzero(sampled & solved)[-_RECENT:]
        judges = rows if len(rows) >= _FEWEST else np.flatnonzero(solved)
        forms = {exponential: _bent(tangents, exponential) for exponential in (False, True)}
        misfit = {
            form: np.abs(bent[1][judges].min(axis=1) - tangents.level[judges]).sum() for form, bent in forms.items()
        }
        exponential = bool(misfit[True] < 0.9 * misfit[False])
        bend, left_out_level, distance = forms[exponential]
        least, clues = _clues(left_out_level[rows], distance[rows])
        if len(rows) < _FEWEST:
            zero = np.zeros(clues.shape[1])
            return cls(tangents, exponential, bend, zero, zero, zero, zero, 0.0, _UNTESTED)
        centre = clues.mean(axis=0)
        correction = _regress(clues - centre, tangents.level[rows] - least)
        return cls(tangents, exponential, bend, centre, clues.min(axis=0), clues.max(axis=0), *correction)

    def predict(self, z: Array) -> Array:
        level, distance = self.tangents.predict(z, exponential=self.exponential)
        least, clues = _clues(level + self.bend * distance, distance)
        return least + self.bias + (np.clip(clues, self.low, self.high) - self.centre) @ self.coefficients


def _bent(tangents: Tangents, exponential: bool) -> tuple[Array, Array, Array]:
    """Each mechanism's bend; its ln F at each other solve, had that not been seen; and its distance from there."""
    level, distance = tangents.predict(tangents.point, exponential=exponential)
    # No mechanism can be weaker than the solver's answer. One that is lacks a curvature, so bend it up.
    needed = np.nan_to_num(np.maximum(tangents.level[:, None] - level - _NOISE, 0.0) / (distance + 1e-6))
    np.fill_diagonal(needed, 0.0)
    bend = needed.max(axis=0)
    runner_up = np.sort(needed, axis=0)[-min(2, len(needed))]
    left_out_level = level + np.where(needed == bend, runner_up, bend) * distance
    np.fill_diagonal(left_out_level, np.log(CAP))
    return bend, left_out_level, distance


def _clues(level: Array, distance: Array) -> tuple[Array, Array]:
    """The least prediction for each sample, and what hints at its error."""
    least = level.min(axis=1)
    excess = level - least[:, None]
    clues = [least]
    for width in _WIDTHS:
        share = softmax(-excess / width, axis=1)
        clues += [(share * excess).sum(axis=1), np.log(share.max(axis=1)), (share * distance).sum(axis=1)]
    return least, np.column_stack(clues)


def _regress(clues: Array, error: Array) -> tuple[Array, float, float]:
    """Ridge regression with the penalty that does best on left-out samples: coefficients, bias and scatter."""
    # A sample that met a new mode errs by far more than the rest, and that mode is known from now on.
    middle = np.median(error)
    reach = 6 * np.median(np.abs(error - middle)) + _NOISE
    error = np.clip(error, middle - reach, middle + reach)
    bias, scale = float(error.mean()), clues.std(axis=0) + 1e-9
    x, fits = clues / scale, []
    for penalty in (2.0, 10.0, 50.0, 1e6):
        solver = np.linalg.solve(x.T @ x + penalty * np.eye(x.shape[1]), x.T)
        coefficients = solver @ (error - bias)
        leverage = np.einsum("ij,ji->i", x, solver) + 1 / len(x)
        left_out = (error - bias - x @ coefficients) / (1 - leverage)
        fits.append((float(np.sqrt(np.mean(left_out**2))), coefficients / scale))
    scatter, coefficients = min(fits, key=lambda fit: fit[0])
    return coefficients, bias, max(scatter, _NOISE)
