"""The probabilities of all limit states and their system over the whole length, at one load or in a year.

A load is the same along the whole length. So the length effect acts on the Pf at each load, before the hazard does.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..core.estimates import Probability
from ..core.events import cumulative_hazard, overlap
from ..core.intervals import Z95, reliability_index
from ..core.loaded import SURVIVED_STATE
from ..core.problem import Array, Traits
from ..fragility import Curve, Hazard, Risk
from ..fragility.density import points_of
from .modes import Locally, Mode

_UNDERRATED = 10.0  # by what factor a first-order or surrogate Pf may be too low, where no sample has tested it
_IMPLAUSIBLE = 14.0  # −ln of a chance that the whole length survived, beyond which rounding spoils what follows from it
_LARGEST_ERROR = 2.0  # of ln Pf at one load: a wider band only says that no sample failed there


class Extent(NamedTuple):
    """How the variables vary along a structure."""

    # By limit state, and then by variable: the scale of fluctuation over the length. It may leave out unused ones.
    scales: Mapping[str, Mapping[str, float]]
    seed: int
    local: Callable[[int], Locally]  # of an event
    in_time: frozenset[str] = frozenset()  # the limit states with a variable that varies in time

    def scales_of(self, event: int, traits: Traits) -> Array:
        """By variable, for a limit state, or after the last of those for the system."""
        names = traits.limit_states[event : event + 1] or traits.limit_states
        known = {variable: scale for name in names for variable, scale in self.scales[name].items()}
        return np.array([known.get(variable, np.inf) for variable in traits.variables])


@dataclass(frozen=True)
class OverLength:
    """Each list has the limit states, and then their system."""

    events: list[Probability]
    factors: list[float]  # how many independent cross-sections each counts as
    curve: Curve  # the system's
    varies: list[bool]  # by limit state: whether any variable that matters to it varies along the structure
    assumed: list[str] = field(default_factory=list)  # the limit states for which the worst case was taken


class _Section(NamedTuple):
    """What is known of one event in a cross-section. Arrays are by load."""

    total: Probability
    curve: Curve  # given survival, if that is known; where no failure was seen, a prediction that was never tested
    prior: Array
    mode: Mode


def of_one_load(
    now: Sequence[Probability], prior: Sequence[Probability], traits: Traits, extent: Extent, *, searched: bool
) -> OverLength:
    """`now` and `prior` have each limit state and then the system, and differ only after a survived load.

    `searched` says that the method looked for design points, so that a limit state without any is not known to fail.
    """
    sections = []
    for event, (own, before) in enumerate(zip(now, prior, strict=True)):
        pf = own.pf or 0.0
        if not pf and own.interval:
            first_order = float(ndtr([-point.beta for point in own.design_points]).sum())
            pf = first_order if searched else own.interval[1]
        mode = Mode.of_estimate(before, traits, extent.scales_of(event, traits))
        sections.append(_Section(own, Curve(np.zeros(1), np.array([pf])), np.array([max(before.pf or 0, pf)]), mode))
    together = overlap(np.array([[one.pf or 0.0 for one in now]]))
    return _over_length(sections, np.ones(1), together, traits, extent)


def of_curves(risk: Risk, hazard: Hazard, extent: Extent) -> OverLength:
    """In a year."""
    sections, traits = [], risk.traits
    levels = {load: points for load, points in risk.points.items() if load != SURVIVED_STATE}
    for event, (total, curve, prior) in enumerate(
        zip(risk.events, risk.curves, risk.prior_curves or risk.curves, strict=True)
    ):
        points = {load: points_of(found, event, traits) for load, found in levels.items()}
        mode = Mode.of_levels(points, traits, extent.scales_of(event, traits))
        sections.append(_Section(total, curve, np.maximum(prior.pf, curve.pf), mode))
    return _over_length(sections, hazard.weights(risk.curve.loads), risk.overlap, traits, extent)


class _Whole(NamedTuple):
    """One event over the whole length. Arrays are by load, and hold a `cumulative_hazard`."""

    estimate: Array
    factor: float
    # Each is (2, loads), and None for a method without an interval.
    ends: Array | None = None  # with the cross-section's total at either end of its interval
    band: Array | None = None  # with its curve at either side of its band
    error: float = 0.0  # the standard error that the length effect itself adds to the total


def _over_length(
    sections: Sequence[_Section], weights: Array, together: Array | float, traits: Traits, extent: Extent
) -> OverLength:
    *parts, system = sections
    own = parts if traits.system == "series" or len(parts) == 1 else sections
    in_time = [*(name in extent.in_time for name in traits.limit_states), bool(extent.in_time)]
    wholes = [
        _of_mode(_measured(one, event, weights, traits, extent), weights, in_time=in_time[event])
        for event, one in enumerate(own)
    ]
    if len(wholes) == len(parts):
        wholes.append(wholes[0] if len(parts) == 1 else _in_series(wholes, system, together, weights))
    else:
        wholes[-1] = _within(wholes[-1], min(wholes[:-1], key=lambda one: _total(one.estimate, weights)), weights)
    varies = [one.mode.varies for one in parts] if own is parts else [system.mode.varies] * len(parts)
    if not any(one.mode.varies for one in own):
        return OverLength([one.total for one in sections], [1.0] * len(sections), system.curve, varies)
    events = [_probability(whole, section, weights) for whole, section in zip(wholes, sections, strict=True)]
    last, names = wholes[-1], (*traits.limit_states, "the system")
    band = None if last.band is None else -np.expm1(-last.band)
    curve = Curve(system.curve.loads, -np.expm1(-last.estimate), band, system.curve.lasting)
    assumed = [name for name, one in zip(names, own, strict=False) if one.mode.assumed and one.total.pf]
    return OverLength(events, [whole.factor for whole in wholes], curve, varies, assumed)


def _measured(section: _Section, event: int, weights: Array, traits: Traits, extent: Extent) -> _Section:
    """With its mode's corrections, at the middle loads of the three thirds of its Pf over the whole length."""
    if not section.total.pf:
        return section
    loads, random = section.curve.loads, np.random.default_rng([extent.seed % 2**64, event])
    summed = np.cumsum(weights * -np.expm1(-section.mode.hazard(loads, section.curve.pf)))
    places = np.searchsorted(summed, summed[-1] * np.array([1, 3, 5]) / 6)
    pf, scales = float(section.prior[places[1]]), extent.scales_of(event, traits)
    return section._replace(mode=section.mode.measured(loads[places], pf, scales, extent.local(event), random))


def _of_mode(section: _Section, weights: Array, *, in_time: bool) -> _Whole:
    """A survived load rules out weak places all along, if it would have failed whatever a smaller load fails.

    With a variable that varies in time it need not have. Then the estimate counts only the survival of each
    cross-section by itself. Its interval reaches from counting that of the whole length to counting none.
    """
    total, curve, mode = section.total, section.curve, section.mode
    loads = curve.loads
    # The share of cross-sections that a survived load has ruled out, so that prior = ruled_out + pf (1 − ruled_out).
    ruled_out = (section.prior - curve.pf) / np.maximum(1 - curve.pf, 1e-300)
    of_ruled_out = mode.hazard(loads, ruled_out) if ruled_out.any() else 0.0

    def whole(pf: Array, *, lowest: bool = False) -> Array:
        if np.max(of_ruled_out) > _IMPLAUSIBLE or (in_time and not lowest):
            return mode.hazard(loads, pf)
        return np.maximum(mode.hazard(loads, ruled_out + pf * (1 - ruled_out)) - of_ruled_out, 0.0)

    estimate, in_section = whole(curve.pf), float(weights @ curve.pf)
    factor = _factor(_total(estimate, weights), in_section)
    if total.interval is None:
        return _Whole(estimate * bool(total.pf), factor)
    band = None if curve.band is None else np.array([whole(side) for side in curve.band])
    if not total.pf:
        bound, nothing = np.array(total.interval[1:]), np.zeros(len(loads))
        at_most = whole(_scaled(curve.pf, min(bound[0] / max(in_section, 1e-300), _UNDERRATED)))
        factor = _factor(_total(mode.hazard(loads[[(weights * curve.pf).argmax()]], bound), np.ones(1)), bound[0])
        return _Whole(nothing, factor, np.array([nothing, at_most]), np.array([nothing, at_most]))
    other = _error_of_other_loads(curve, -np.expm1(-estimate), weights)
    steps = np.hypot([_log_scale_to(curve.pf, weights, end * in_section / total.pf) for end in total.interval], other)
    low, high = (_scaled(curve.pf, scale) for scale in np.exp(steps * [-1, 1]))
    ends, pf = (
        np.array([whole(low, lowest=True), whole(ruled_out + high * (1 - ruled_out) if in_time else high)]),
        _total(estimate, weights),
    )
    return _Whole(estimate, factor, ends, band, mode.error(factor) * pf * (1 - pf))


def _within(system: _Whole, part: _Whole, weights: Array) -> _Whole:
    """A parallel system is no likelier to fail than a part of it, though its tangent plane may be."""
    own, most = _total(system.estimate, weights), _total(part.estimate, weights)
    return part._replace(factor=system.factor * most / own) if own > most > 0 else system


def _scaled(pf: Array, scale: Array | float) -> Array:
    """With the odds times this scale."""
    return scale * pf / np.maximum(1 + (scale - 1) * pf, 1e-300)


def _log_scale_to(pf: Array, weights: Array, total: float) -> float:
    """ln of the factor on the odds at every load that gives a curve this total."""
    logs = np.linspace(-14.0, 14.0, 281)
    totals = _scaled(pf, np.exp(logs)[:, None]) @ weights
    return float(np.interp(np.log(max(total, 1e-300)), np.log(totals + 1e-300), logs))


def _error_of_other_loads(curve: Curve, whole: Array, weights: Array) -> float:
    """The whole length's Pf arises at lower loads than the cross-section's, whose errors the total does not show."""
    if curve.band is None:
        return 0.0
    errors = np.log((curve.band[1] + 1e-300) / (curve.band[0] + 1e-300)).clip(max=2 * _LARGEST_ERROR) / 2
    own, other = (weights * pf / max(float(weights @ pf), 1e-300) for pf in (curve.pf, whole))
    return float(np.maximum(other - own, 0.0) @ errors)


def _in_series(parts: Sequence[_Whole], system: _Section, together: Array | float, weights: Array) -> _Whole:
    """The limit states fail together along the length as much as they do in a cross-section."""

    def combined(hazards: Sequence[Array | None]) -> Array | None:
        if any(one is None for one in hazards):
            return None
        stacked = np.array(hazards)
        return np.maximum(together * stacked.sum(axis=0), stacked.max(axis=0))

    estimate, ends, band = (combined([getattr(part, key) for part in parts]) for key in ("estimate", "ends", "band"))
    assert estimate is not None
    if not system.total.pf:
        return _Whole(estimate, max(part.factor for part in parts), ends, band)
    factor = _factor(_total(estimate, weights), float(weights @ system.curve.pf))
    return _Whole(estimate, factor, ends, band, sum(part.error for part in parts))


def _probability(whole: _Whole, section: _Section, weights: Array) -> Probability:
    """What the cross-section's total has beyond its curve, from loads above it or from its steps, is carried over."""
    total = section.total
    if total.pf is None:
        return total
    if not total.pf:
        bound = total.interval and float(-np.expm1(-whole.factor * cumulative_hazard(np.array(total.interval[1]))))
        return Probability(pf=0.0, beta=None, interval=None if bound is None else (0.0, bound))
    pf = min(_total(whole.estimate, weights) + max(total.pf - float(weights @ section.curve.pf), 0.0), 1.0)
    if whole.ends is None or total.interval is None:
        return Probability(pf=pf, beta=reliability_index(pf))
    least = pf + (np.array(total.interval) - total.pf) * min(pf / total.pf, 1.0) * (1 - pf) / max(1 - total.pf, 1e-16)
    low, high = min(_total(whole.ends[0], weights), least[0]), max(_total(whole.ends[1], weights), least[1])
    low, high = pf + np.hypot([low - pf, high - pf], Z95 * whole.error) * [-1, 1]
    cov = float(np.log(high / pf) / Z95) if pf else None
    return Probability(
        pf=pf, beta=reliability_index(pf), cov=cov, interval=(max(float(low), 0.0), min(float(high), 1.0))
    )


def _total(hazard: Array, weights: Array) -> float:
    return min(float(weights @ -np.expm1(-hazard)), 1.0)


def _factor(whole: float, section: float) -> float:
    return float(cumulative_hazard(np.array(whole)) / cumulative_hazard(np.array(section))) if section > 0 else 1.0
