"""From the pools and their correction to probabilities with intervals."""

from dataclasses import replace

import numpy as np
import scipy  # which loads its slower parts on first use
from scipy.special import expit, logit, stdtrit

from ..core.estimates import Probability
from ..core.failed_samples import FailedSamples
from ..core.intervals import bound_without_failures, from_sum, reliability_index, without_failures
from ..core.problem import Array
from . import life
from .correction import Correction
from .curve import Curve
from .density import PLAIN
from .guide import Guide
from .hazard import Hazard
from .ladder import jumps
from .pool import Pool, Sums

_KEPT = 2**22  # normals, for the service life
_QUANTILE = 2.05  # Student's, for a variance that rests on a few dozen solves


class Totals:
    """Without a hazard there is one load, and a total is the Pf at that."""

    def __init__(self, guide: Guide, loads: Array, hazard: Hazard | None, years: float) -> None:
        self.guide, self.loads, self._hazard, self._years = guide, loads, hazard, years
        self.weights = hazard.weights(loads) if hazard else np.ones(1)
        self.correction: Correction | None = None
        self.undefined = 0  # samples
        self.cut_below = self.cut_short = False  # see `_with_tail`
        self.failed_samples = FailedSamples(guide.traits)  # only without a hazard
        self._sums, self._rising = Sums(), True
        self._kept: list[tuple[Array, Array, Array]] = []

    @property
    def count(self) -> int:
        return self._sums.count

    def add(self, pool: Pool) -> None:
        safety = pool.sheet(self.loads)
        verdicts, firm = pool.verdicts(safety), pool.verdicts(safety, 0.0)
        failed, stood = firm.prior[..., -1], 1 - firm.fell[:, 0, 0]
        yearly, kinds = failed @ self.weights, {id(p): p for p in (verdicts.joint, verdicts.prior, verdicts.certain)}
        # The curve of the system, and then the total of each event.
        both = {key: np.hstack([p[..., -1], self.weights @ p]) for key, p in kinds.items()}
        series = {kind: both[id(getattr(verdicts, kind))] for kind in ("joint", "prior", "certain")}
        series |= {"fell": verdicts.fell[:, 0, 0], "stood": 1 - verdicts.fell[:, 0, 0]}
        lives = stood * life.in_any_year(yearly, self._years)
        series |= {"firm": stood[:, None] * failed, "life": lives}
        series["blamed"] = (lives / np.maximum(yearly, 1e-300) * (yearly > 0))[:, None] * failed
        self._sums.add(pool.weight, series)
        if self._hazard is None:
            self.failed_samples.add_failed(pool.u, pool.weight[:, None] * verdicts.joint[:, 0])
        self.undefined += int(np.isnan(safety).any(axis=(1, 2)).sum())
        # Samples that a load saves: the largest load then does not decide.
        saved = (np.maximum.accumulate(failed, axis=1) - failed) @ self.weights
        self._rising &= bool(pool.weight * stood @ saved <= 0.02 * (pool.weight * stood @ yearly))
        if self.guide.loaded.redrawn_yearly.any() and sum(u.size for u, *_ in self._kept) < _KEPT:
            self._kept.append((pool.u, pool.weight * stood, yearly))

    def survival(self) -> tuple[float, float]:
        """Its chance, and the square of that estimate's COV."""
        if self.guide.loaded.survived_state is None:
            return 1.0, 0.0
        fell, stood, variance = self._fall()
        chance = 1 - fell if fell < 0.5 else stood
        return chance, variance / max(chance, 1e-150) ** 2

    def fell(self) -> Probability:
        (fell, _, variance), chance = self._fall(), self.survival()[0]
        fell = fell if fell < 0.5 else 1 - chance
        return self._told(from_sum(fell, variance, fell) if fell > 0 else without_failures(self._blind))

    def events(self, kind: str = "joint") -> list[Probability]:
        """Each limit state's total, and then the system's. Of the kind `prior`, survival is not taken into account."""
        return [self._told(probability) for probability in self.with_errors(kind)]

    def with_errors(self, kind: str = "joint", *, corrected: bool = True) -> list[Probability]:
        """With the error of sampling, even where the guide is first-order and its result shows none."""
        own, correction = slice(len(self.loads), None), self.correction if corrected else None
        rough, variance = (part[own] for part in self._sums[kind])
        pf, certain, worth = rough, self._sums["certain"][0][own], self._sums.worth(kind)[own]
        joint, seen = self._sums["joint"][0][own], rough > 0
        quantile = stdtrit(np.maximum(worth, 3.0), 0.975)
        if correction:
            shift, more = correction.of_total(kind)
            pf, variance, seen = rough + shift, variance + more, correction.seen(kind)
            # A correction can overshoot.
            pf, variance = np.where(pf > 0, pf, rough), variance + np.where(pf > 0, 0.0, shift**2)
            joint, certain = joint + correction.of_total("joint")[0], certain + correction.of_total("certain")[0]
            quantile = np.maximum(quantile, _QUANTILE)
        defined = np.clip(np.divide(certain, joint, out=np.ones_like(joint), where=joint > 0), 0.0, 1.0)
        chance, spread = self.survival() if kind == "joint" else (1.0, 0.0)
        bounds = np.maximum(self._bounds(kind, correction), rough + _QUANTILE * np.sqrt(variance))
        pf, variance = pf / chance, (variance + pf**2 * (spread + self._quadrature(kind) ** 2)) / chance**2
        found = [
            from_sum(p, v, p * d, q) if s and p > 0 else without_failures(bound / chance)
            for p, v, d, q, s, bound in zip(pf, variance, defined, quantile, seen, bounds, strict=True)
        ]
        return [self._with_tail(probability, 1.0) for probability in found]

    def curve(self, kind: str = "joint") -> Curve:
        own, (chance, spread) = slice(len(self.loads)), self.survival() if kind == "joint" else (1.0, 0.0)
        pf, variance = (part[own] for part in self._sums[kind])
        defined = np.divide(self._sums["certain"][0][own], pf, out=np.ones_like(pf), where=pf > 0).clip(0.0, 1.0)
        whole = float(self._sums["stood"][0]) if kind == "joint" else 1.0
        pf = np.clip(pf / whole, 0.0, 1.0)
        inside, slope = (pf > 0) & (pf < 1 - 1e-9), pf * (1 - pf)
        odds = logit(pf)
        doubt = np.where(inside, variance / whole**2 / np.maximum(slope, 1e-150) ** 2 + spread, 0.0)
        if self.correction:
            shift, more = self.correction.of_odds(kind, slope * whole * inside)
            odds, doubt = odds + shift.clip(-2.0, 2.0), doubt + more
        total = self.events(kind)[-1].pf or 0.0

        def excess(shift: float) -> float:
            return float(self.weights @ expit(odds + shift)) - total

        # The total is unbiased and the curve smoothed, so the curve gives way. Which of its loads should is in doubt.
        if excess(-3.0) < 0 < excess(3.0):
            given = scipy.optimize.brentq(excess, -3.0, 3.0, xtol=1e-9)
            odds, doubt = odds + given, doubt + given**2
        if not self.guide.sampled:
            return Curve(self.loads, expit(odds), lasting=self.lasting)
        reach = stdtrit(np.maximum(self._sums.worth(kind)[own], 3.0), 0.975) * np.sqrt(doubt)
        low, high = expit(odds - np.minimum(reach, 30.0)) * defined, expit(odds + np.minimum(reach, 30.0))
        # Where no sample failed, or none stood, the same samples did at the next loads, which bounds it.
        high[pf == 0] = np.minimum(high[pf > 0].min(initial=self._blind), self._of_none_left()[own][pf == 0] / chance)
        low[~inside & (pf > 0)] = low[inside].max(initial=1 - self._blind) * defined[~inside & (pf > 0)]
        for start, end in jumps(self.guide) if self.correction else ():
            between = (self.loads >= start) & (self.loads <= end)
            low[between], high[between] = low[between].min(), high[between].max()
        return Curve(self.loads, expit(odds), np.array([low, high]), self.lasting)

    @property
    def lasting(self) -> bool:
        return self._rising and not self.guide.loaded.redrawn_yearly.any()

    def life(self, curve: Curve) -> Probability:
        assert self._hazard
        annual, years = self.events()[-1], self._years
        if not annual.pf:
            bound = life.in_any_year(np.array(annual.interval or (0.0, 0.0)), years)[1]
            return self._told(without_failures(float(bound)))
        if self._kept:
            u, ratio, yearly = map(np.concatenate, zip(*self._kept, strict=True))
            factor, cov = life.multiple(self.guide, u, ratio, yearly, self.loads, self.weights, years)
            pf, cov = (annual.pf - self._refused(1.0)) * factor, float(np.hypot(cov, annual.cov or 0.0))
        else:
            weights, (rough, variance) = self._of_a_life(), self._sums["life"]
            # The guide's own figure, corrected as its curve was at the loads that a life meets.
            pf = float(rough * (weights @ curve.pf) / max(float(weights @ self._sums["firm"][0]), 1e-300))
            cov = float(np.sqrt(variance / max(float(rough), 1e-150) ** 2 + self.survival()[1]))
            cov = float(np.hypot(cov, self._quadrature("joint", years if self._rising else 1.0)))
            if self.correction:
                doubt = self.correction.of_odds("joint", curve.pf * (1 - curve.pf) * self.survival()[0])[1]
                error = weights @ (np.sqrt(doubt) * curve.pf * (1 - curve.pf)) / max(float(weights @ curve.pf), 1e-300)
                cov = float(np.hypot(cov, error))
        pf = float(np.clip(pf, annual.pf, life.in_any_year(np.array(annual.pf), years)))
        defined = self._sums["certain"][0][-1] / max(self._sums["joint"][0][-1], 1e-300)
        if self.correction:
            certain, joint = (self.correction.failures(kind)[-1] for kind in ("certain", "joint"))
            defined = certain / joint if joint else 1.0
        return self._told(self._with_tail(from_sum(pf, (cov * pf) ** 2, pf * defined, _QUANTILE), years))

    def _of_a_life(self) -> Array:
        """Weights of the curve. The largest load decides; or if less can be worse, each as often as it ends a life."""
        assert self._hazard
        if self._rising:
            return self._hazard.weights(self.loads, self._years)
        blamed, firm = self._sums["blamed"][0], self._sums["firm"][0]
        return self.weights * np.divide(blamed, firm, out=np.ones_like(firm), where=firm > 0).clip(0.0, self._years)

    @property
    def _blind(self) -> float:
        """The bound on what no sample has met."""
        return bound_without_failures(PLAIN * self.count)

    def _quadrature(self, kind: str, years: float = 1.0) -> float:
        """The relative error of taking the curve as straight between its loads.

        Half of the loads show that of its bends. Its largest step may also be a jump, anywhere between two loads.
        """
        curve, hazard = self._sums[kind][0][: len(self.loads)], self._hazard
        if hazard is None or not (total := float(hazard.weights(self.loads, years) @ curve)) > 0:
            return 0.0
        half = np.unique(np.r_[0 : len(curve) : 2, len(curve) - 1])
        bends = (hazard.weights(self.loads[half], years) @ curve[half] - total) / 3
        jump = abs(np.diff(curve) * np.diff(hazard.exceedance(self.loads, years))).max() / np.sqrt(12)
        return float(np.hypot(bends, jump)) / total

    def _fall(self) -> tuple[float, float, float]:
        (fell, variance), stood = self._sums["fell"], self._sums["stood"][0]
        shift, more = self.correction.of_fall() if self.correction else (0.0, 0.0)
        if not (stood - shift > 0 and fell + shift > 0):
            shift, more = 0.0, more + shift**2
        return float(fell + shift), float(stood - shift), float(variance + more)

    def _of_none_left(self) -> Array:
        """The bound on failure with survival, where many samples failed and none of them had survived."""
        prior = self._sums["prior"][0]
        return np.where(prior > 0, prior * np.minimum(3 / np.maximum(self._sums.worth("prior"), 1e-9), 1.0), 1.0)

    def _bounds(self, kind: str, correction: Correction | None) -> Array:
        """On the totals of events in which no sample has failed."""
        own = slice(len(self.loads), None)
        prior = self._sums["prior"][0][own]
        if correction:
            left = prior * np.minimum(3 / np.maximum(correction.failures("prior"), 1e-9), 1.0)
            bounds = np.where(correction.failures("prior") > 0, left, self._blind)
        else:
            bounds = np.minimum(self._of_none_left()[own], np.where(prior > 0, 1.0, self._blind))
        system = float(self._sums[kind][0][-1] + 3 * np.sqrt(self._sums[kind][1][-1]))
        # A part of a series system is no likelier to fail than the system.
        return np.minimum(bounds, system) if self.guide.traits.system == "series" and system > 0 else bounds

    def _with_tail(self, probability: Probability, years: float) -> Probability:
        """Loads above the curve may all fail. They count so if it ends only because the model does, at either end."""
        if not self._hazard or probability.interval is None:
            return probability
        (low, high), tail = probability.interval, float(self._hazard.exceedance(self.loads[-1], years))
        if refused := self._refused(years):
            pf = min((probability.pf or 0.0) + refused, 1.0)
            probability = replace(probability, pf=pf, beta=reliability_index(pf))
        return replace(probability, interval=(low, min(high + refused + tail * (not self.cut_short), 1.0)))

    def _refused(self, years: float) -> float:
        """What loads add that the model refuses. The lower ones already fail as often as the curve's first."""
        assert self._hazard
        below = (1 - self._hazard.exceedance(self.loads[0])) * np.clip(1 - self._sums["prior"][0][0], 0.0, 1.0)
        above = self._hazard.exceedance(self.loads[-1])
        return float(life.in_any_year(below * self.cut_below + above * self.cut_short, years))

    def _told(self, probability: Probability) -> Probability:
        """The scatter of samples on a first-order method's planes is no error bar."""
        if self.guide.sampled:
            return probability
        return Probability(pf=probability.pf, beta=reliability_index(probability.pf or 0.0))
