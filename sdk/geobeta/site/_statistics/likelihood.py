"""What the likelihood needs of the readings, on a grid of the three numbers that shape their covariance.

Within a sounding the covariance is σ² C, with C = (1 − η) ρ(Δ / θ) + η I + τ: θ is the vertical scale, η the share of
noise, and τ σ² the variance of a shift of the whole sounding. Soundings count as independent here.
"""

from dataclasses import dataclass

import numpy as np

from geobeta.site._statistics.correlation_models import CorrelationModel, correlation
from geobeta.site._statistics.series import Series
from geobeta.site._types import Floats, Indices

NOISE_SHARES = np.array([1e-4, 0.003, 0.01, 0.03, 0.06, 0.1, 0.15, 0.22, 0.3, 0.4, 0.55, 0.7])
SHIFT_VARIANCES = np.array([0, 0.0125, 0.025, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2])
_MOST_AT_ONCE = 24  # soundings


@dataclass(frozen=True, eq=False)
class LikelihoodTerms:
    """The determinants and quadratic forms of the likelihood, over the grid of θ, η and τ."""

    scales: Floats
    log_determinant: Floats  # of C
    gram: Floats  # (..., columns, columns): Vᵀ C⁻¹ V


def likelihood_terms(series: Series, columns: Floats, model: CorrelationModel, scales: Floats) -> LikelihoodTerms:
    """Sum the terms over all soundings. `columns` is V, (readings, columns), and its first column is all ones."""
    width = columns.shape[1]
    log_determinant = np.zeros((len(scales), len(NOISE_SHARES), len(SHIFT_VARIANCES)))
    gram = np.zeros((*log_determinant.shape, width, width))
    for parts in _equally_spaced(series):
        down = series.down[parts[0]]
        of_one, grams = _without_shift(down, np.hstack([columns[part] for part in parts]), width, model, scales)
        # The shift has rank one: Sherman and Morrison's formula.
        with_ones = grams[..., 0]
        growth = 1 + SHIFT_VARIANCES * with_ones[:, :, :1, 0]
        outer = with_ones.swapaxes(-1, -2) @ with_ones
        gram += grams.sum(axis=2)[:, :, None] - (SHIFT_VARIANCES / growth)[..., None, None] * outer[:, :, None]
        log_determinant += len(parts) * (of_one[..., None] + np.log(growth))
    return LikelihoodTerms(scales, log_determinant, gram)


def whiten(covariance: Floats, columns: Floats) -> tuple[Floats, Floats]:
    """ln |C| and (L⁻¹ V)ᵀ for a stack of C = L Lᵀ.

    numpy has no triangular solve, but the Cholesky factor of C bordered by V holds L⁻¹ V in its last rows.
    """
    count, width = columns.shape
    bordered = np.zeros((*covariance.shape[:-2], count + width, count + width))
    bordered[..., :count, :count] = covariance
    bordered[..., count:, :count] = columns.T
    bordered[..., count:, count:] = 1e30 * np.eye(width)
    factor = np.linalg.cholesky(bordered)
    return 2 * np.log(np.einsum("...ii->...i", factor)[..., :count]).sum(axis=-1), factor[..., count:, :count]


def _equally_spaced(series: Series) -> list[list[Indices]]:
    """Group the soundings that have the same spacings, so that they can share one factorisation."""
    groups: dict[bytes, list[Indices]] = {}
    for part in series.parts:
        groups.setdefault(np.round(np.diff(series.down[part]), 7).tobytes(), []).append(part)
    return [group[at : at + _MOST_AT_ONCE] for group in groups.values() for at in range(0, len(group), _MOST_AT_ONCE)]


def _without_shift(
    down: Floats, columns: Floats, width: int, model: CorrelationModel, scales: Floats
) -> tuple[Floats, Floats]:
    """ln |C| as (scales, noises), and Vᵀ C⁻¹ V as (scales, noises, soundings, width, width), at τ = 0."""
    lags, diagonal = np.abs(down[:, None] - down), np.arange(len(down))
    determinants, grams = [], []
    for scale in scales:
        covariance = (1 - NOISE_SHARES)[:, None, None] * correlation(model, lags / scale)
        covariance[:, diagonal, diagonal] = 1
        determinant, white = whiten(covariance, columns)
        white = white.reshape(len(NOISE_SHARES), -1, width, len(down))
        determinants.append(determinant)
        grams.append(white @ white.swapaxes(-1, -2))
    return np.array(determinants), np.array(grams)
