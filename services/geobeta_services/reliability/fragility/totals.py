"""From the rounds of the estimator to probabilities with intervals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy  # which loads its slower parts on first use
from scipy.special import expit, logit, stdtrit

from ..core.estimates import Probability
from ..core.events import overlap
from ..core.intervals import bound_without_failures, from_sum, reliability_index, without_failures
from ..core.problem import Array
from ..surrogates.base import Surrogate
from . import life
from .correction import Correction
from .curve import Curve
from .density import PLAIN
from .hazard import Hazard
from .load_levels import jumps
from .rounds import Round
from .selection import curve_lengths, curve_scale
from .sums import Sums

_QUANTILE = 2.05  # Student's, for a variance that rests on a few dozen solves
_BANDWIDTH = 0.17  # of the smoothing of the correction along the curve, whose whole length is 1
_UNEVEN = 0.3  # of the smoothed correction: by how much it may differ from that at one load
_ALWAYS = 1 - 1e-13  # a Pf above this differs from 1 by rounding alone


class Totals:
    """A total is `weights @ curve`: the yearly Pf, or without a hazard the Pf at the one load.

    Of the kind `joint`, a probability is conditional on survival. Of the kind `prior`, it is not.
    """

    def __init__(
        self,
        surrogate: Surrogate,
        loads: Array,
        hazard: Hazard | None,
        years: float,
        rounds: Sequence[Round],
        shares: Array,
    ) -> None:
        self.surrogate, self.loads, self._hazard, self._years = surrogate, loads, hazard, years
        self.weights = hazard.weights(loads) if hazard else np.ones(1)
        self.undefined = sum(one.undefined for one in rounds)
        self.refused_below = self.refused_above = False  # see `_with_tail`
        self._sums, self._rising = Sums.combined([one.sums for one in rounds], shares), all(r.rising for r in rounds)
        corrections = [one.correction for one in rounds if one.correction]
        self.correction = Correction.combined(corrections, shares) if corrections else None
        self._solves, events = sum(one.solves for one in rounds), range(len(surrogate.traits.limit_states) + 1)
        # By event: whether the surrogate has a design point of it. If not, it says nothing of where that fails.
        points = surrogate.points.values()
        self._has_points = np.array([any(p.of_event(event, surrogate.traits) for p in points) for event in events])
        self._kept = [one.for_life for one in rounds if one.for_life]

    def survival(self) -> tuple[float, float]:
        """The chance of survival, and the square of that estimate's COV."""
        if self.surrogate.loaded.survived_state is None:
            return 1.0, 0.0
        fell, stood, variance = self._past_failure()
        chance = 1 - fell if fell < 0.5 else stood
        return chance, variance / max(chance, 1e-150) ** 2

    def fell(self) -> Probability:
        """The system's Pf in the state that was survived."""
        (fell, _, variance), chance = self._past_failure(), self.survival()[0]
        fell = fell if fell < 0.5 else 1 - chance
        return self._reported(from_sum(fell, variance, fell) if fell > 0 else without_failures(self._bound_if_unseen))

    def events(self, kind: str = "joint") -> list[Probability]:
        """Each limit state's total, and then the system's."""
        return [self._reported(probability) for probability in self.with_errors(kind)]

    def with_errors(self, kind: str = "joint") -> list[Probability]:
        """As `events`, but with the error of sampling even where a first-order method reports none."""
        own, correction = slice(len(self.loads), None), self.correction
        predicted, variance = (part[own] for part in self._sums[kind])
        pf, seen, joint, certain = predicted, predicted > 0, self._sums["joint"][0][own], self._sums["certain"][0][own]
        quantile = stdtrit(np.maximum(self._sums.effective_count(kind)[own], 3.0), 0.975)
        if correction:
            shift, added = correction.of_sum(kind, self.weights)
            # A correction that takes Pf out of (0, 1) is not applied, but counts as an error.
            overshoots = (predicted + shift <= 0) | ((predicted + shift >= 1) & (predicted < _ALWAYS))
            pf, variance = predicted + shift * ~overshoots, variance + added + shift**2 * overshoots
            joint = joint + correction.of_sum("joint", self.weights)[0]
            certain = certain + correction.of_sum("certain", self.weights)[0]
            seen, quantile = (
                correction.seen(kind, self._has_points & (len(self.surrogate.points) == 1)),
                np.maximum(quantile, _QUANTILE),
            )
        always = pf > _ALWAYS
        pf, variance = np.where(always, 1.0, pf), np.maximum(variance, always * (self._bound_if_unseen / quantile) ** 2)
        defined_share = np.clip(np.divide(certain, joint, out=np.ones_like(joint), where=joint > 0), 0.0, 1.0)
        chance, survival_cov2 = self.survival() if kind == "joint" else (1.0, 0.0)
        bounds = np.maximum(self._bounds(kind, correction), predicted + _QUANTILE * np.sqrt(variance))
        pf, variance = pf / chance, (variance + pf**2 * (survival_cov2 + self._quadrature(kind) ** 2)) / chance**2
        found = [
            from_sum(p, v, p * d, q) if s and p > 0 else without_failures(bound / chance)
            for p, v, d, q, s, bound in zip(pf, variance, defined_share, quantile, seen, bounds, strict=True)
        ]
        return [self._with_tail(probability, 1.0) for probability in found]

    def curves(self, kind: str = "joint") -> list[Curve]:
        """The fragility curve of each limit state, and then the system's. Without a hazard, only the system's."""
        system, count = self.curve(kind), len(self.surrogate.traits.limit_states)
        if self._hazard is None:
            return [system]
        return [*(self.curve(kind, event) if count > 1 else system for event in range(count)), system]

    def curve(self, kind: str = "joint", event: int = -1) -> Curve:
        """An event's fragility curve. It is corrected, and its band is symmetric, in the log-odds."""
        chance, survival_cov2 = self.survival() if kind == "joint" else (1.0, 0.0)
        series, own = ("{}", np.s_[: len(self.loads)]) if event == -1 else ("{} by event", np.s_[:, event])
        pf, variance = (part[own] for part in self._sums[series.format(kind)])
        certain, effective_count = (
            self._sums[series.format("certain")][0][own],
            self._sums.effective_count(series.format(kind))[own],
        )
        defined_share = np.divide(certain, pf, out=np.ones_like(pf), where=pf > 0).clip(0.0, 1.0)
        whole = float(self._sums["stood"][0]) if kind == "joint" else 1.0
        pf = np.clip(pf / whole, 0.0, 1.0)
        inside, slope = (pf > 0) & (pf < 1 - 1e-9), pf * (1 - pf)
        odds = logit(pf)
        odds_variance = np.where(inside, variance / whole**2 / np.maximum(slope, 1e-150) ** 2 + survival_cov2, 0.0)
        if self.correction:
            shift, added = self._odds_correction(self.correction, kind, slope * whole * inside, event)
            odds, odds_variance = odds + shift.clip(-2.0, 2.0), odds_variance + added
        total = self.events(kind)[event].pf or 0.0

        def excess(shift: float) -> float:
            return float(self.weights @ expit(odds + shift)) - total

        # The total is unbiased and the curve smoothed, so shift the curve to match, and count that as an error.
        if excess(-3.0) < 0 < excess(3.0):
            level_shift = scipy.optimize.brentq(excess, -3.0, 3.0, xtol=1e-9)
            odds, odds_variance = odds + level_shift, odds_variance + level_shift**2
        if not self.surrogate.has_interval:
            return Curve(self.loads, expit(odds), lasting=self.lasting)
        reach = stdtrit(np.maximum(effective_count, 3.0), 0.975) * np.sqrt(odds_variance)
        low, high = expit(odds - np.minimum(reach, 30.0)) * defined_share, expit(odds + np.minimum(reach, 30.0))
        # Where no sample failed, or none stood, the band of the neighbouring loads gives the bound.
        high[pf == 0] = np.minimum(
            high[pf > 0].min(initial=self._bound_if_unseen),
            self._bound_after_survival(series.format("prior"))[own][pf == 0] / chance,
        )
        low[~inside & (pf > 0)] = low[inside].max(initial=1 - self._bound_if_unseen) * defined_share[~inside & (pf > 0)]
        for start, end in jumps(self.surrogate) if self.correction else ():
            between = (self.loads >= start) & (self.loads <= end)
            low[between], high[between] = low[between].min(), high[between].max()
        return Curve(self.loads, expit(odds), np.array([low, high]), self.lasting)

    def overlap(self) -> Array | float:
        """By load, how far the limit states fail together in the pools; see `events.overlap`."""
        if "joint by event" not in self._sums.moments:
            return 1.0
        return overlap(np.clip(self._sums["joint by event"][0] / self._sums["stood"][0], 0.0, 1.0))

    @property
    def lasting(self) -> bool:
        """See `Curve.lasting`."""
        return self._rising and not self.surrogate.loaded.redrawn_yearly.any()

    def life(self, curve: Curve) -> Probability:
        """The Pf in the service life."""
        assert self._hazard
        annual, years = self.events()[-1], self._years
        if not annual.pf:
            bound = life.in_any_year(np.array(annual.interval or (0.0, 0.0)), years)[1]
            return self._reported(without_failures(float(bound)))
        if self._kept:
            u, ratio, yearly = map(np.concatenate, zip(*self._kept, strict=True))
            factor, cov = life.life_factor(self.surrogate, u, ratio, yearly, self.loads, self.weights, years)
            pf, cov = (annual.pf - self._refused(1.0)) * factor, float(np.hypot(cov, annual.cov or 0.0))
        else:
            weights, (predicted, variance) = self._of_a_life(), self._sums["life"]
            # The surrogate's own figure, corrected as its curve was at the loads that a life meets.
            pf = float(predicted * (weights @ curve.pf) / max(float(weights @ self._sums["as predicted"][0]), 1e-300))
            cov = float(np.sqrt(variance / max(float(predicted), 1e-150) ** 2 + self.survival()[1]))
            cov = float(np.hypot(cov, self._quadrature("joint", years if self._rising else 1.0)))
            if self.correction:
                cov = float(np.hypot(cov, self._error_of_life(self.correction, curve, weights, annual.cov or 0.0)))
        pf = float(np.clip(pf, annual.pf, life.in_any_year(np.array(annual.pf), years)))
        defined_share = self._sums["certain"][0][-1] / max(self._sums["joint"][0][-1], 1e-300)
        if self.correction:
            certain, joint = (self.correction.failures[kind][0, -1] for kind in ("certain", "joint"))
            defined_share = certain / joint if joint else 1.0
        return self._reported(self._with_tail(from_sum(pf, (cov * pf) ** 2, pf * defined_share, _QUANTILE), years))

    def _error_of_life(self, correction: Correction, curve: Curve, weights: Array, annual_cov: float) -> float:
        """The COV that the correction of the curve adds to a life's Pf, with the errors at all loads adding up.

        The curve is shifted to match the yearly Pf. So a life is also known as well as a year is, but for the
        difference between the loads that contribute to each.
        """
        odds_variance = self._odds_correction(correction, "joint", curve.pf * (1 - curve.pf) * self.survival()[0])[1]
        errors = np.sqrt(odds_variance) * (1 - curve.pf)
        of_life, of_year = (w * curve.pf / max(float(w @ curve.pf), 1e-300) for w in (weights, self.weights))
        return float(min(of_life @ errors, annual_cov + abs(of_life - of_year) @ errors))

    def _odds_correction(self, correction: Correction, kind: str, slope: Array, event: int = -1) -> tuple[Array, Array]:
        """What to add to an event's log-odds at each load, and its variance. `slope` is ∂p/∂(log-odds) there.

        No one load has enough solves, so this is a kernel mean over its neighbours.
        """
        own, prior, joint = (
            self._sums[name][0][: len(self.loads)] if event == -1 else self._sums[f"{name} by event"][0][:, event]
            for name in (kind, "prior", "joint")
        )
        stood = max(float(self._sums["stood"][0]), 1e-150)
        length, scale = curve_lengths(prior, joint / stood), curve_scale(own, prior, stood if kind == "joint" else 1.0)
        place = np.cumsum(length) - length / 2
        kernel = np.exp(-(((place[:, None] - place) / _BANDWIDTH) ** 2) / 2) * length / scale
        shift, variance = correction.of_sum(kind, kernel / np.maximum(kernel @ slope, 1e-3)[:, None])
        return shift[:, event], variance[:, event] + (_UNEVEN * shift[:, event]) ** 2

    def _of_a_life(self) -> Array:
        """The curve's weights for a life: by the largest load, or if less can be worse, by how often each ends one."""
        assert self._hazard
        if self._rising:
            return self._hazard.weights(self.loads, self._years)
        ends_life, as_predicted = self._sums["ends life"][0], self._sums["as predicted"][0]
        return self.weights * np.divide(
            ends_life, as_predicted, out=np.ones_like(as_predicted), where=as_predicted > 0
        ).clip(0.0, self._years)

    @property
    def _bound_if_unseen(self) -> float:
        """The bound on the probability of an outcome that no sample has had."""
        return bound_without_failures(PLAIN * self._sums.count)

    def _quadrature(self, kind: str, years: float = 1.0) -> float:
        """The relative error of taking the curve as straight between its loads.

        Every second load gives the error from its curvature. Its largest step may also be a jump, anywhere between two
        loads.
        """
        curve, hazard = self._sums[kind][0][: len(self.loads)], self._hazard
        if hazard is None or not (total := float(hazard.weights(self.loads, years) @ curve)) > 0:
            return 0.0
        half = np.unique(np.r_[0 : len(curve) : 2, len(curve) - 1])
        bends = (hazard.weights(self.loads[half], years) @ curve[half] - total) / 3
        jump = abs(np.diff(curve) * np.diff(hazard.exceedance(self.loads, years))).max() / np.sqrt(12)
        return float(np.hypot(bends, jump)) / total

    def _past_failure(self) -> tuple[float, float, float]:
        """The chances of failing and of standing in the state that was survived, and their variance."""
        (fell, variance), stood = self._sums["fell"], self._sums["stood"][0]
        shift, added = np.ravel(self.correction.of_sum("fell", np.ones(1))) if self.correction else (0.0, 0.0)
        if not (stood - shift > 0 and fell + shift > 0):
            shift, added = 0.0, added + shift**2
        return float(fell + shift), float(stood - shift), float(variance + added)

    def _bound_after_survival(self, series: str = "prior") -> Array:
        """The bound on failure with survival, where many samples failed and none of them had survived."""
        prior = self._sums[series][0]
        return np.where(
            prior > 0, prior * np.minimum(3 / np.maximum(self._sums.effective_count(series), 1e-9), 1.0), 1.0
        )

    def _bounds(self, kind: str, correction: Correction | None) -> Array:
        """The bounds on the totals of events in which no sample has failed."""
        own = slice(len(self.loads), None)
        prior = self._sums["prior"][0][own]
        if correction:
            left = prior * np.minimum(3 / np.maximum(correction.failures["prior"][0], 1e-9), 1.0)
            bounds = np.where(correction.failures["prior"][0] > 0, left, self._bound_if_unseen)
        else:
            bounds = np.minimum(self._bound_after_survival()[own], np.where(prior > 0, 1.0, self._bound_if_unseen))
        system = float(self._sums[kind][0][-1] + 3 * np.sqrt(self._sums[kind][1][-1]))
        if correction and not self._has_points[-1]:  # then the pool is plain, and only its solves are evidence
            return np.full(len(bounds), max(system, bound_without_failures(self._solves)))
        # A part of a series system is no likelier to fail than the system.
        return np.minimum(bounds, system) if self.surrogate.traits.system == "series" and system > 0 else bounds

    def _with_tail(self, probability: Probability, years: float) -> Probability:
        """Loads above the curve raise the upper end of the interval. Those that the model refuses count as failures."""
        if not self._hazard or probability.interval is None:
            return probability
        (low, high), tail = probability.interval, float(self._hazard.exceedance(self.loads[-1], years))
        if refused := self._refused(years):
            pf = min((probability.pf or 0.0) + refused, 1.0)
            probability = replace(probability, pf=pf, beta=reliability_index(pf))
        return replace(probability, interval=(low, min(high + refused + tail * (not self.refused_above), 1.0)))

    def _refused(self, years: float) -> float:
        """What the refused loads add to Pf. Those below the curve already fail as often as its first load does."""
        assert self._hazard
        below = (1 - self._hazard.exceedance(self.loads[0])) * np.clip(1 - self._sums["prior"][0][0], 0.0, 1.0)
        above = self._hazard.exceedance(self.loads[-1])
        return float(life.in_any_year(below * self.refused_below + above * self.refused_above, years))

    def _reported(self, probability: Probability) -> Probability:
        """The scatter of samples on a first-order method's planes is no error bar."""
        if self.surrogate.has_interval:
            return probability
        return Probability(pf=probability.pf, beta=reliability_index(probability.pf or 0.0))
