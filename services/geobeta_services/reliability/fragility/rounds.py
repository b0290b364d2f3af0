"""One round of the estimator: what a pool and its solves add to the estimate."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.problem import Array, Evaluation
from ..surrogates.base import Prediction
from .correction import Correction
from .density import Density
from .life import in_any_year
from .pool import KINDS, Pool
from .sums import Sums

_MONOTONE = 0.02  # the share of the yearly Pf that a larger load may prevent, in a curve that counts as rising


@dataclass(frozen=True)
class Round:
    """It keeps the sums over its pool, but not the samples, which can be large."""

    density: Density  # that it was drawn from
    sums: Sums
    undefined: int  # samples with a g that could not be computed at some load
    rising: bool  # a larger load hardly ever prevents a failure, so that the largest load of a life decides
    weight: Array  # the likelihood ratios
    predicted: Evaluation | None  # with a single load, for the statistics of the responses
    for_life: tuple[Array, Array, Array] | None = None  # see `life_factor`: u, `ratio` and `yearly`
    correction: Correction | None = None
    solves: int = 0

    @classmethod
    def of(cls, density: Density, pool: Pool, prediction: Prediction, weights: Array, years: float, keep: bool) -> Self:
        """Before its correction. With `keep`, the samples are kept for the service life."""
        outcomes, by_sign = pool.outcomes(prediction.score), pool.outcomes(prediction.score, 0.0)
        failed, stood = by_sign.prior[..., -1], 1 - by_sign.fell
        yearly = failed @ weights
        lives = stood * in_any_year(yearly, years)
        # For each kind of outcome, the curve of the system and then the total of each event.
        series = {kind: np.hstack([p[..., -1], weights @ p]) for kind, p in zip(KINDS, outcomes, strict=False)}
        if len(weights) > 1 and len(pool.surrogate.traits.limit_states) > 1:
            series |= {f"{kind} by event": p for kind, p in zip(KINDS, outcomes, strict=False)}
        # The rest serves survival and the service life, which takes each sample to fail just where it is predicted to.
        series |= {
            "fell": outcomes.fell,
            "stood": 1 - outcomes.fell,
            "as predicted": stood[:, None] * failed,
            "life": lives,
        }
        series["ends life"] = (lives / np.maximum(yearly, 1e-300) * (yearly > 0))[:, None] * failed
        prevented, ratio = (np.maximum.accumulate(failed, axis=1) - failed) @ weights, pool.weight * stood
        return cls(
            density=density,
            sums=Sums.of(pool.weight, series),
            undefined=int(np.isnan(prediction.score).any(axis=(1, 2)).sum()),
            rising=bool(ratio @ prevented <= _MONOTONE * (ratio @ yearly)),
            weight=pool.weight,
            predicted=prediction.evaluation if len(weights) == 1 else None,
            for_life=(pool.u, ratio, yearly) if keep else None,
        )
