"""The findings of the mechanism method, beyond the probabilities."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from ...core import histograms, importance, statistics
from ...core.estimates import DesignPoint, Findings, Probability
from ...core.events import findings
from ...core.failed_samples import FailedSamples
from ...core.run import Run
from .atlas import Atlas
from .design_points import Points
from .mixture import log_probabilities
from .pool import Pool
from .rounds import Round

_ALIKE = 0.8  # the cosine above which two design points are one mode
_LEAST_SHARE = 0.03  # of Pf, for a mode to be listed
_KEPT = 8  # rounds whose pools give the statistics
_EXPLAINING = 2  # and those whose samples are drawn again, for the importance


def report(run: Run, atlas: Atlas, rounds: Sequence[Round], probabilities: Sequence[Probability]) -> Findings:
    traits = run.traits
    points = [*(atlas.of_event((i,)) for i in range(len(traits.limit_states))), atlas.of_system]
    pools = [one.pool for one in rounds[-_KEPT:]]
    weights = np.concatenate([pool.weight for pool in pools])
    g = np.concatenate([pool.predicted.g for pool in pools])
    described = statistics.of_responses([pool.predicted for pool in pools], run.options.target_pf, weights)
    explained = [_explained(run, probability, own) for probability, own in zip(probabilities, points, strict=True)]
    return findings(
        "mechanisms",
        traits,
        _failed_samples(run, pools[-_EXPLAINING:]).explain(explained, collapses=False),
        reason="Each solve gives a mechanism that predicts the factor in other soil, and fresh solves correct that.",
        statistics={
            name: replace(found, design_basis="surrogate") if found.design_basis == "samples" else found
            for name, found in described.items()
        },
        histograms=histograms.of_batches([pool.predicted for pool in pools], traits.limit_states, weights, True),
        mode_correlations=statistics.mode_correlations(traits.limit_states, g, weights),
        diagnostics={f"{name}_surrogate_error": surrogate.scatter for name, surrogate in atlas.surrogates.items()},
    )


def _failed_samples(run: Run, pools: Sequence[Pool]) -> FailedSamples:
    """As the surrogate predicts them."""
    found = FailedSamples(run.traits)
    for pool in pools:
        for start in range(0, len(pool.weight), pool.batch):
            rows = np.arange(start, start + pool.batch)
            found.add(pool.samples(rows), pool.predicted.g[rows], pool.weight[rows])
    return found


def _explained(run: Run, probability: Probability, points: Points) -> Probability:
    if not len(points.beta):
        return probability
    shares = softmax(log_probabilities(points))
    factors = shares @ importance.shares(points.direction, run.traits)
    modes, left = list[DesignPoint](), np.ones(len(shares), dtype=bool)
    for row in np.argsort(points.beta, kind="stable"):
        alike = left & (points.direction @ points.direction[row] > _ALIKE)
        if left[row] and (shares[alike].sum() >= _LEAST_SHARE or not modes):
            modes.append(DesignPoint(points.beta[row] * points.direction[row], float(points.beta[row])))
        if left[row]:
            left &= ~alike
    return importance.with_importance(replace(probability, design_points=tuple(modes)), factors, run.traits)
