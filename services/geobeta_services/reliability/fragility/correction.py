"""What the guide gets wrong, from solves of pool samples at random loads.

A pair of a sample and a load is drawn with a known chance π > 0. With the likelihood ratio w, the guide's p, the
solver's verdict I and a pool of M, w (I − p) / (π M) is then an unbiased estimate of the guide's error at that load
(Hansen and Hurwitz 1943).
"""

import numpy as np
from scipy.special import ndtri

from ..core.problem import Array, Mask
from .loaded import in_survived_event
from .pool import Pool, Verdicts, of_events

_WARY = 1.3  # pairs are chosen as if the guide's doubt were that much larger
_SHARES = {"yearly": 0.55, "prior": 0.06, "curve": 0.22, "broad": 0.17}
_BANDWIDTH = 0.17  # of the smoothing along the curve, whose whole length is 1
_UNEVEN = 0.3  # of the smoothed correction: by how much it may differ from that at one load
_SURE = 1 - 1e-6
_SHOWN = (-2.0, 6.0)  # of β


class Correction:
    def __init__(self, pool: Pool, loads: Array, weights: Array) -> None:
        """`weights @ curve` is the probability that matters most."""
        self._pool, self._loads, self._weights = pool, loads, weights
        safety = pool.sheet(loads)
        self._predicted, self._ratio = pool.verdicts(safety), pool.weight / len(pool.weight)
        self._length = _lengths(self._predicted, self._ratio)
        self._chance, self._of_then = self._chances(safety)
        self._rows = self._columns = np.zeros(0, dtype=np.intp)
        self._seen = Verdicts(*(part[:0, 0] for part in vars(self._predicted).values()))
        self._then_rows, self._then_seen = self._rows, np.zeros(0)

    @property
    def count(self) -> int:
        return len(self._rows)

    def solve(self, count: int, random: np.random.Generator, *, denominator: bool = False) -> None:
        """`denominator` adds a few solves for the chance of survival."""
        pool, loaded, traits = self._pool, self._pool.guide.loaded, self._pool.guide.traits
        rows, columns = np.divmod(random.choice(self._chance.size, count, p=self._chance.ravel()), len(self._loads))
        g, then = pool.guide.solve(pool.u[rows], self._loads[columns]), None
        if loaded.survived_state is not None:
            # What stands now adds nothing, whatever it did then.
            failed, then = ~(g > 0).all(axis=1), np.ones_like(g)
            extra = random.choice(len(self._of_then), count // 4 * denominator, p=self._of_then)
            if len(past := np.r_[rows[failed], extra]):
                found = pool.guide.solve(
                    in_survived_event(pool.x[past], loaded.redrawn_yearly), np.full(len(past), loaded.survived_state)
                )
                then[failed], fell = found[: failed.sum()], of_events(found[failed.sum() :], traits, np.inf)[:, -1] <= 0
                self._then_rows, self._then_seen = np.r_[self._then_rows, extra], np.r_[self._then_seen, fell]
        seen = Verdicts.of(g, then, traits, 0.0)
        self._seen = Verdicts(*map(np.concatenate, zip(vars(self._seen).values(), vars(seen).values(), strict=True)))
        self._rows, self._columns = np.r_[self._rows, rows], np.r_[self._columns, columns]

    def failures(self, kind: str) -> Array:
        """How many the solver has confirmed, by event."""
        return np.asarray(getattr(self._seen, kind).sum(axis=0))

    def seen(self, kind: str) -> Mask:
        """The events that are known to fail. No solve is spent where the guide has no doubt, as above a crest."""
        p = getattr(self._predicted, kind)
        sure, whole = (self._weights @ np.tensordot(self._ratio, part, 1) for part in (p > _SURE, p))
        return np.asarray((self.failures(kind) > 0) | (sure > 0.2 * whole))

    def of_total(self, kind: str) -> tuple[Array, Array]:
        """What to add to `weights @ curve` of each event, and the variance of that."""
        misses = self._weights[self._columns, None] * self._misses(kind)
        return misses.mean(axis=0), self._variance(misses, self._weights**2 @ self._expected(kind))

    def of_odds(self, kind: str, spread: Array) -> tuple[Array, Array]:
        """What to add to the system's log-odds at each load, and its variance. `spread` is ∂p/∂(log-odds) there.

        No one load has enough solves, so this is a mean over its neighbours.
        """
        place = np.cumsum(self._length) - self._length / 2
        kernel = np.exp(-(((place[:, None] - place) / _BANDWIDTH) ** 2) / 2) * self._length / self._scale(kind)
        kernel /= np.maximum(kernel @ spread, 1e-3)[:, None]
        misses = kernel[:, self._columns].T * self._misses(kind)[:, -1:]
        shift, variance = misses.mean(axis=0), self._variance(misses, kernel**2 @ self._expected(kind)[:, -1])
        return shift, variance + (_UNEVEN * shift) ** 2

    def of_fall(self) -> tuple[float, float]:
        """What to add to the chance that it had not survived, and the variance of that."""
        rows, p = self._then_rows, self._predicted.fell[:, 0, 0]
        expected = float((self._ratio**2 * p * (1 - p) / self._of_then).sum())
        if len(rows) < 2:
            return 0.0, expected
        misses = (self._ratio / self._of_then)[rows] * (self._then_seen - p[rows])
        return float(misses.mean()), float(self._variance(misses, expected))

    @staticmethod
    def _variance(misses: Array, expected: Array | float) -> Array:
        """A run that happens to see few misses is no more precise for it."""
        seen = misses.var(axis=0, ddof=1)
        return np.maximum(seen, (seen + expected) / 2) / len(misses)

    def _scale(self, kind: str) -> Array:
        """Against which an error of the system's curve is large or small."""
        own, prior = (self._ratio @ getattr(self._predicted, name)[..., -1] for name in (kind, "prior"))
        stood = self._ratio @ (1 - self._predicted.fell[:, 0, 0]) if kind == "joint" else self._ratio.sum()
        return np.maximum(own * np.maximum(1 - own / max(stood, 1e-150), 0.02), 0.03 * np.minimum(prior, stood) + 1e-10)

    def _misses(self, kind: str) -> Array:
        pairs = self._rows, self._columns
        scale = self._ratio[self._rows] / self._chance[pairs]
        return scale[:, None] * (getattr(self._seen, kind) - getattr(self._predicted, kind)[pairs])

    def _expected(self, kind: str) -> Array:
        """The mean square of one miss if the guide is as good as it thinks, (loads, events)."""
        p = getattr(self._predicted, kind)
        return np.einsum("nk,nke->ke", self._ratio[:, None] ** 2 / self._chance, p * (1 - p))

    def _chances(self, safety: Array) -> tuple[Array, Array]:
        """Of each pair; and of each sample, for the state that was survived."""
        ratio, wary = self._ratio[:, None], self._pool.verdicts(safety, _WARY)

        def in_total(p: Array) -> Array:
            totals = self._weights @ np.tensordot(self._ratio, p, 1)
            matters = np.clip(5 * totals / max(totals[-1], 1e-150), 0.3, 1.0) * (totals > 0)
            return ratio * self._weights * np.sqrt(p * (1 - p) @ (matters / np.maximum(totals, 1e-100)) ** 2)

        def in_curve(kind: str) -> Array:
            p = getattr(wary, kind)[..., -1]
            return _shares(ratio * np.sqrt(p * (1 - p)) * self._length / self._scale(kind))

        # These do not trust the guide's own idea of its error.
        stake = ratio * self._weights / max(float(self._ratio @ wary.prior[..., -1] @ self._weights), 1e-150)
        nearness = (2 + abs(of_events(safety, self._pool.guide.traits)).min(axis=2).clip(max=1e3)) ** -1.5
        parts = {
            "yearly": in_total(wary.joint),
            "prior": in_total(wary.prior),
            "curve": in_curve("joint") + in_curve("prior") / 2,
            "broad": (np.minimum(stake * stake.size, 10.0) + 1e-3) * nearness,
        }
        fell = wary.fell[:, 0, 0]
        of_then = 0.85 * _shares(self._ratio * np.sqrt(fell * (1 - fell))) + 0.15 * _shares(self._ratio)
        mixed = np.sum([_SHARES[name] * _shares(part) for name, part in parts.items()], axis=0)
        return _shares(mixed), _shares(of_then)


def _shares(sizes: Array) -> Array:
    return sizes / max(sizes.sum(), 1e-300)


def _lengths(predicted: Verdicts, ratio: Array) -> Array:
    """Each load's share of the curve: mostly by how much β changes there, with or without survival."""
    shares = []
    for failed, whole in ((predicted.prior, ratio.sum()), (predicted.joint, ratio @ (1 - predicted.fell[:, 0, 0]))):
        beta = np.clip(-ndtri(np.clip(ratio @ failed[..., -1] / max(whole, 1e-150), 0.0, 1.0)), *_SHOWN)
        steps = np.minimum(abs(np.gradient(beta)), 0.3) if len(beta) > 1 else np.ones(1)
        shares.append(_shares(steps + ((beta > _SHOWN[0]) & (beta < _SHOWN[1])) / len(beta) + 1e-12))
    return (shares[0] + shares[1]) / 2
