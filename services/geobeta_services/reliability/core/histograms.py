"""How the samples of each response, and of each limit state's g, are spread."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .problem import Array, Evaluation

_MOST = 2**16  # samples that are looked at
_TAIL = 1e-3  # the share that may lie beyond either end
_BINS = 8, 50


@dataclass(frozen=True)
class Histogram:
    edges: Array
    shares: Array  # of all samples, by weight; those beyond the edges or without a value are missing from the sum
    samples: int


@dataclass(frozen=True)
class Histograms:
    responses: Mapping[str, Histogram] = field(default_factory=dict)
    margins: Mapping[str, Histogram] = field(default_factory=dict)  # by limit state; 0 is an edge, if in reach
    predicted: bool = False  # the samples were evaluated on a surrogate


def of_batches(
    batches: Sequence[Evaluation], limit_states: Sequence[str], weights: Array | None, predicted: bool
) -> Histograms:
    """The histograms of all responses and limit states. Weights are likelihood ratios, of any scale."""
    responses = {
        name: histogram(np.concatenate([batch.responses[name] for batch in batches]), weights)
        for name in batches[0].responses
    }
    margins = {
        name: histogram(np.concatenate([batch.g[:, column] for batch in batches]), weights, about_zero=True)
        for column, name in enumerate(limit_states)
    }
    varying = [{name: found for name, found in kind.items() if found} for kind in (responses, margins)]
    return Histograms(varying[0], varying[1], predicted)


def histogram(values: Array, weights: Array | None = None, *, about_zero: bool = False) -> Histogram | None:
    """None if the values do not vary."""
    stride = -(-len(values) // _MOST)
    values = values[::stride]
    weights = np.ones(len(values)) if weights is None else weights[::stride]
    total, known = weights.sum(), np.isfinite(values) & (weights > 0)
    if known.sum() < 2:
        return None
    count, values, weights = len(values), values[known], weights[known] / total
    low, high = np.quantile(values, [_TAIL, 1 - _TAIL], weights=weights, method="inverted_cdf")
    if not 1e-9 * max(abs(low), abs(high)) < high - low < np.inf:
        return None
    effective = weights.sum() ** 2 / (weights @ weights)
    width = (high - low) / np.clip(round(2 * effective ** (1 / 3)), *_BINS)  # Rice's rule
    start = np.floor(low / width) * width if about_zero else low
    edges = start + width * np.arange(int((high - start) / width) + 2)
    return Histogram(edges, np.histogram(values, edges, weights=weights)[0], count)
