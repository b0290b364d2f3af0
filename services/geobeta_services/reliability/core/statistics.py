"""The distributions of responses, and the correlations between limit states, from samples."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from .estimates import Statistics
from .histograms import of_batches
from .options import Options
from .problem import Array, Evaluation, Traits

QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
_BEYOND = 5  # a quantile is read from the samples only if so many lie beyond it


def describe(values: Array, target_pf: float, weights: Array | None = None) -> Statistics | None:
    """Statistics of the values that are defined. Weights are likelihood ratios, of any scale.

    A value of +inf, from a collapse, is left out of the mean and the spread, but ranks above all others.
    """
    weights = np.ones(len(values)) if weights is None else weights
    lost = float(weights[np.isposinf(values)].sum())
    kept = np.flatnonzero(np.isfinite(values) & (weights > 0))
    if len(kept) < 2:
        return None
    standing = 1 / (1 + lost / float(weights[kept].sum()))
    kept = kept[np.argsort(values[kept], kind="stable")]
    values, weights = values[kept], weights[kept] / weights[kept].sum()
    mean = float(weights @ values)
    std = float(np.sqrt(weights @ (values - mean) ** 2 / max(1 - weights @ weights, 1e-12)))
    below = np.cumsum(weights) - weights / 2

    def quantile(p: float) -> float | None:
        rank = int(np.searchsorted(below, p / standing))
        return float(np.interp(p / standing, below, values)) if min(rank, len(values) - rank) >= _BEYOND else None

    quantiles = {p: value for p in QUANTILES if (value := quantile(p)) is not None}
    low, high, basis = quantile(target_pf), quantile(1 - target_pf), "samples"
    if low is None or (high is None and not lost):  # no fitted tail reaches up to a collapse
        fitted_low, fitted_high, basis = _fitted_tails(mean, std, target_pf, positive=values[0] > 0)
        low, high = fitted_low if low is None else low, fitted_high if high is None and not lost else high
    return Statistics(mean=mean, std=std, quantiles=quantiles, design_low=low, design_high=high, design_basis=basis)


def from_moments(mean: float, std: float, target_pf: float, *, lognormal: bool) -> Statistics:
    """Statistics where only two moments are known."""
    low, high, basis = _fitted_tails(mean, std, target_pf, positive=lognormal and mean > 0)
    return Statistics(mean=mean, std=std, design_low=low, design_high=high, design_basis=basis)


def _fitted_tails(mean: float, std: float, target_pf: float, *, positive: bool) -> tuple[float, float, str]:
    beta = float(-ndtri(target_pf))
    if not positive:
        return mean - beta * std, mean + beta * std, "normal"
    spread = float(np.sqrt(np.log1p((std / mean) ** 2)))
    median = mean * np.exp(-(spread**2) / 2)
    return float(median * np.exp(-beta * spread)), float(median * np.exp(beta * spread)), "lognormal"


def of_responses(
    batches: Sequence[Evaluation], target_pf: float, weights: Array | None = None
) -> dict[str, Statistics]:
    """Statistics of each response over all the batches."""
    names = batches[0].responses if batches else ()
    found = {name: describe(np.concatenate([b.responses[name] for b in batches]), target_pf, weights) for name in names}
    return {name: statistics for name, statistics in found.items() if statistics is not None}


def named_correlations(names: Sequence[str], matrix: Array) -> Mapping[str, Mapping[str, float]] | None:
    """A correlation matrix by name, without the entries that are undefined. None for a single limit state."""
    if len(names) < 2:
        return None
    return {
        name: {other: float(np.clip(r, -1, 1)) for other, r in zip(names, row, strict=True) if np.isfinite(r)}
        for name, row in zip(names, matrix, strict=True)
    }


def mode_correlations(
    names: Sequence[str], g: Array, weights: Array | None = None
) -> Mapping[str, Mapping[str, float]] | None:
    """Pearson's correlations between the limit states' g, over the samples in which all are defined."""
    defined = np.isfinite(g).all(axis=1)
    if len(names) < 2 or defined.sum() < 3:
        return None
    covariance = np.cov(g[defined].T, aweights=None if weights is None else weights[defined], bias=True)
    std = np.sqrt(np.diag(covariance))
    with np.errstate(divide="ignore", invalid="ignore"):
        return named_correlations(names, covariance / np.outer(std, std))


def of_samples(
    batches: Sequence[Evaluation],
    traits: Traits,
    options: Options,
    weights: Array | None = None,
    *,
    predicted: bool = False,
) -> dict[str, Any]:
    """The `statistics`, `histograms` and `mode_correlations` of a method's findings.

    `predicted` says that the samples were evaluated on a surrogate.
    """
    if not batches:
        return {}
    return {
        "statistics": of_responses(batches, options.target_pf, weights),
        "histograms": of_batches(batches, traits.limit_states, weights, predicted),
        "mode_correlations": mode_correlations(traits.limit_states, np.vstack([b.g for b in batches]), weights),
    }
