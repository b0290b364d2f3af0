"""Thousands of samples that only the surrogate has seen, and the choice of the few that are worth a solve."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from ...core.events import margins
from ...core.problem import Array, Evaluation
from .atlas import Atlas
from .mixture import Mixture
from .model import Rows

_NUMBERS = 2**20  # in one batch of samples or of their values
_DEFENSIVE = 0.2  # the share of solves that does not trust the surrogate's own idea of its error


@dataclass(frozen=True)
class Pool:
    """Keeps what was predicted of each sample. The samples themselves are large, and are drawn again from seeds."""

    mixture: Mixture
    seeds: Rows  # one a batch
    batch: int
    weight: Array  # likelihood ratios
    predicted: Evaluation
    safety: Array  # (samples, events): g in standard deviations of its error; NaN where g is undefined

    @classmethod
    def draw(cls, atlas: Atlas, mixture: Mixture, random: np.random.Generator, count: int) -> Self:
        model = atlas.model
        batch = int(np.clip(_NUMBERS // max(model.traits.dimension, len(atlas.features.centre)), 32, 2048))
        seeds = random.integers(2**63, size=-(-count // batch))
        weights, gs, doubts, responses = [], [], [], []
        for seed in seeds:
            u = mixture.draw(np.random.default_rng(seed), batch)
            values = model.realise(u.astype(np.float32) if atlas.features.fields else u)  # as the surrogate computes
            responses.append(atlas.predict(values))
            scope = {**values, **responses[-1]}
            weights.append(mixture.likelihood_ratio(u))
            gs.append(model.margins(scope))
            doubts.append(atlas.doubt(scope))
        g, doubt = np.concatenate(gs), np.concatenate(doubts)
        with np.errstate(divide="ignore", invalid="ignore"):
            safety = np.where(g == 0, np.where(doubt > 0, 0.0, -np.inf), g / doubt)
        predicted = Evaluation(g, responses={n: np.concatenate([r[n] for r in responses]) for n in responses[0]})
        return cls(mixture, seeds, batch, np.concatenate(weights), predicted, safety)

    def samples(self, rows: Rows) -> Array:
        """u of these rows, which are in rising order."""
        return np.concatenate(
            [
                self.mixture.draw(np.random.default_rng(self.seeds[i]), self.batch)[
                    rows[rows // self.batch == i] % self.batch
                ]
                for i in np.unique(rows // self.batch)
            ]
        )

    def pick(self, atlas: Atlas, random: np.random.Generator, count: int) -> tuple[Rows, Array]:
        """Rows to solve, and every row's chance of being among them. No chance is zero."""
        safety = margins(self.safety, atlas.model.traits)
        failing = self.weight @ ndtr(-safety) / len(safety)
        rarer = np.minimum(failing, 1 - failing).clip(min=1e-150)
        matters = np.clip(5 * failing / max(failing[-1], 1e-150), 0.3, 1.0) * (failing > 0)
        stake = self.weight[:, None] / rarer * matters
        unsure = ndtr(-np.abs(safety) / 1.3)
        sharp = np.sqrt((np.minimum(stake, 1e100) ** 2 * unsure * (1 - unsure)).sum(axis=1))
        broad = (np.minimum(stake, 10.0) / (2 + np.abs(safety)) ** 1.5).sum(axis=1) + 1e-6
        chance = _inclusion(
            (1 - _DEFENSIVE) * sharp / max(sharp.sum(), 1e-300) + _DEFENSIVE * broad / broad.sum(), count
        )
        # Systematic picks in order of safety: exactly `count`, none twice, and as many on either side as is due.
        order = np.argsort(safety[:, -1], kind="stable")
        places = np.searchsorted(np.cumsum(chance[order]), np.arange(count) + random.random())
        return np.unique(order[np.minimum(places, len(order) - 1)]), chance


def _inclusion(size: Array, count: int) -> Array:
    """Chances in proportion to size that sum to `count`, none above 1."""
    certain = np.zeros(len(size), dtype=bool)
    while True:
        chance = np.where(certain, 1.0, size * (count - certain.sum()) / size[~certain].sum())
        if not (chance > 1).any():
            return chance
        certain |= chance > 1
