"""The weighted total of the scenarios' results.

All scenarios are run with one seed and much the same mesh, so they tend to err in the same direction. The ends of
their intervals are therefore added, and not their variances.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from geobeta import (
    Annual,
    Chance,
    Factored,
    Fragility,
    ModeCurve,
    Notice,
    Reliability,
    Result,
    Scenario,
    ScenarioResult,
    Statistics,
    Survived,
    WholeLength,
    YearlyChance,
)
from geobeta.spec.repeats import WarningKey, keyed_warnings
from geobeta.spec.verdicts import governing
from geobeta_services.reliability import Probability
from geobeta_services.reliability.core.intervals import reliability_index
from geobeta_services.reliability.core.problem import Array
from geobeta_services.reliability.fragility.notices import UNLIKELY

_Chance = TypeVar("_Chance", bound=BaseModel)


class _Weights:
    """The weights of the scenarios that can have survived, in each kind of total."""

    def __init__(self, scenarios: Sequence[Scenario], results: Mapping[str, Result]) -> None:
        given = {one.name: one.probability for one in scenarios}
        self.prior = np.array([given[name] for name in results]) / math.fsum(given.values())
        self.unsurvivable = 1 - float(self.prior.sum()) if len(results) < len(given) else 0.0
        past = [result.survived for result in results.values()]
        self.section, self.section_error = self._given([one.failure if one else None for one in past])
        self.length, self.length_error = self._given([one.failure_anywhere if one else None for one in past])

    def _given(self, failures: Sequence[Chance | None]) -> tuple[Array, Array]:
        """Bayes's rule, from each one's chance of failing under the survived load; and the weights' 95% errors."""
        fell = [one or Chance(pf=0.0) for one in failures]
        stood = self.prior * np.maximum([1 - (one.pf or 0.0) for one in fell], 1e-300)
        errors = self.prior * [np.ptp(one.interval) / 2 if one.interval else 0.0 for one in fell]
        return stood / stood.sum(), errors / stood.sum()


def total(scenarios: Sequence[Scenario], results: Mapping[str, Result], parameters: Mapping[str, float]) -> Result:
    """`results` are by name, and lack the scenarios in which the load cannot have been survived."""
    weights, each = _Weights(scenarios, results), list(results.values())
    name = _governing(results, weights)
    main, section = results[name], (weights.section, weights.section_error)
    changes: dict[str, Any] = {
        "parameters": dict(parameters),
        "scenario": name,
        "scenarios": [
            ScenarioResult(**dict(results[one.name]), name=one.name, probability=one.probability, weight=weight)
            for one, weight in zip((one for one in scenarios if one.name in results), weights.section, strict=True)
        ],
        "evaluations": sum(one.evaluations for one in each),
        "warnings": [
            *merged_warnings({name: one.warnings for name, one in results.items()}),
            *_left_out(scenarios, results),
        ],
    }
    if checks := [one.factored for one in each if one.factored]:
        changes["factored"] = min(checks, key=_least_margin)
    if main.system:
        changes |= {
            "system": _reliability([one.system for one in each], main.system, *section),
            "limit_states": _by_limit_state([one.limit_states for one in each], main.limit_states, *section),
            "statistics": _statistics([one.statistics for one in each], weights.section),
            "whole_length": _whole_length([one.whole_length for one in each], each, weights),
            "survived": main.survived and _survived([one.survived for one in each if one.survived], main, weights),
        }
    if main.annual and main.fragility:
        changes["annual"] = _annual([one.annual for one in each if one.annual], main.annual, weights)
        changes["fragility"] = _fragility(each, main.fragility, weights)
    if (past := changes.get("survived")) and ((past.failure_anywhere or past.failure).pf or 0.0) <= 1 - UNLIKELY:
        changes["warnings"] = [
            one.model_copy(update={"severity": "info"}) if one.code == "survival_unlikely" else one
            for one in changes["warnings"]
        ]
    return main.model_copy(update=changes)


def _least_margin(check: Factored) -> float:
    return min((-math.inf if g is None else g for g in check.margins.values()), default=0.0)


def merged_warnings(by_scenario: Mapping[Any, Sequence[Notice]]) -> list[Notice]:
    """Each warning once, with the scenarios that have it. One that all have in the same words stands as it is."""
    kinds: dict[WarningKey, dict[str, Notice]] = {}
    for scenario, notices in by_scenario.items():
        for kind, notice in keyed_warnings(notices).items():
            kinds.setdefault(kind, {})[scenario] = notice
    merged = []
    for found in kinds.values():
        (first, notice), *others = found.items()
        if len(found) < len(by_scenario) or any(other != notice for _, other in others):
            likewise = f" Likewise in {', '.join(name for name, _ in others)}." if others else ""
            notice = notice.model_copy(update={"message": f"In scenario {first}: {notice.message}{likewise}"})
        merged.append(notice)
    return merged


def _left_out(scenarios: Sequence[Scenario], results: Mapping[str, Result]) -> Iterator[Notice]:
    for one in scenarios:
        if one.name not in results:
            message = f"In scenario {one.name} no sample stands the survived load, so that scenario has no weight."
            yield Notice(code="scenario_ruled_out", message=message)


def _governing(results: Mapping[str, Result], weights: _Weights) -> str:
    """The scenario that adds most to Pf. Without a Pf, the one with the least margin, and else the likeliest."""

    def stake(result: Result, weight: float) -> tuple[float, float, float]:
        estimate = governing(result)[0]
        margins = [-math.inf if one.margin is None else one.margin for one in result.limit_states.values()]
        return weight * ((estimate.pf if estimate else None) or 0.0), -min(margins, default=0.0), weight

    by_length = any((one.annual or one).whole_length for one in results.values())
    stakes = dict(
        zip(results, map(stake, results.values(), weights.length if by_length else weights.section), strict=True)
    )
    return max(stakes, key=stakes.__getitem__)


def _chance(parts: Sequence[Any], main: _Chance, weights: Array, errors: Array | float = 0.0) -> _Chance:
    """`main`, with the weighted total of the parts in place of its own probability."""
    if any(part is None or part.pf is None for part in parts):
        return main.model_copy(update=dict.fromkeys(Chance.model_fields))
    each = np.array([part.pf for part in parts])
    pf, ends, cov = min(float(weights @ each), 1.0), None, None
    if all(part.interval for part in parts):
        by_weights = float(np.sum(errors * abs(each - pf)))
        low, high = weights @ np.array([part.interval for part in parts])
        ends = max(pf - math.hypot(pf - low, by_weights), 0.0), min(pf + math.hypot(high - pf, by_weights), 1.0)
        cov = float(weights @ (each * [part.cov or 0.0 for part in parts])) / pf if pf else None
    return main.model_copy(update={"pf": pf, "beta": reliability_index(pf), "cov": cov, "interval": ends})


def _importance(parts: Sequence[Any], weights: Array) -> dict[str, float] | None:
    """Weighted by what each scenario adds to Pf. None unless it is known for nearly all of that."""
    stakes = weights * [part.pf or 0.0 for part in parts]
    known = [(stake, part.importance) for stake, part in zip(stakes, parts, strict=True) if stake and part.importance]
    if not known or (covered := sum(stake for stake, _ in known)) < 0.99 * stakes.sum():
        return None
    return {name: float(sum(stake * own[name] for stake, own in known) / covered) for name in known[0][1]}


def _reliability(parts: Sequence[Any], main: Reliability, weights: Array, errors: Array | float = 0.0) -> Reliability:
    found = _chance(parts, main, weights, errors)
    negligible = [set(part.negligible or ()) for part in parts if part.pf]
    changes: dict[str, Any] = {
        "importance": _importance(parts, weights),
        "negligible": main.negligible and [name for name in main.negligible if all(name in own for own in negligible)],
        "performance_level": Probability(pf=found.pf, beta=found.beta).performance_level,
    }
    if main.collapse_share is not None and found.pf:
        changes["collapse_share"] = (
            float(weights @ [(p.pf or 0.0) * (p.collapse_share or 0.0) for p in parts]) / found.pf
        )
    return found.model_copy(update=changes)


def _by_limit_state(
    each: Sequence[Mapping[str, Reliability]], main: Mapping[str, Reliability], weights: Array, errors: Array | float
) -> dict[str, Reliability]:
    return {name: _reliability([one[name] for one in each], own, weights, errors) for name, own in main.items()}


def _statistics(each: Sequence[Mapping[str, Statistics]], weights: Array) -> dict[str, Statistics]:
    """The mean and the spread of the mixture. Its quantiles do not follow from those of the scenarios."""
    found = {}
    for name in each[0]:
        moments = np.array([(one[name].mean, one[name].std) if name in one else (None, None) for one in each], float)
        if np.isfinite(moments).all():
            mean = float(weights @ moments[:, 0])
            found[name] = Statistics(mean=mean, std=math.sqrt(weights @ ((moments - [mean, 0]) ** 2).sum(axis=1)))
    return found


def _whole_length(parts: Sequence[Any], sections: Sequence[Result | Annual], weights: _Weights) -> WholeLength | None:
    """One scenario holds over the whole length."""
    if not all(parts):
        return None

    def mixed(wholes: Sequence[WholeLength], own: Sequence[Any]) -> WholeLength:
        found, pf = _chance(wholes, wholes[0], weights.length, weights.length_error), [one.pf or 0.0 for one in own]
        whole, section = (min(p, 1 - 1e-16) for p in (found.pf or 0.0, float(weights.section @ pf)))
        factor = math.log1p(-whole) / math.log1p(-section) if section else max(one.factor for one in wholes)
        return found.model_copy(update={"factor": factor})

    by_name = {
        name: mixed([one.limit_states[name] for one in parts], [one.limit_states[name] for one in sections])
        for name in parts[0].limit_states
    }
    systems = [one.system if isinstance(one, Result) else one for one in sections]
    return mixed(parts, systems).model_copy(update={"limit_states": by_name})


def _before_survival(parts: Sequence[Any], main: _Chance, weights: _Weights) -> _Chance:
    """With the weights as they are given. A scenario that cannot have survived counts as failing."""
    certain = Chance(pf=1.0, interval=(0.0, 1.0))
    return _chance([*parts, certain], main, np.r_[weights.prior, weights.unsurvivable])


def _survived(parts: Sequence[Survived], main: Result, weights: _Weights) -> Survived:
    own, shares = main.survived, weights.prior / weights.prior.sum()
    assert own
    anywhere = own.failure_anywhere
    return own.model_copy(
        update={
            "failure": _before_survival([one.failure for one in parts], own.failure, weights),
            "failure_anywhere": anywhere and _before_survival([p.failure_anywhere for p in parts], anywhere, weights),
            "prior": _reliability([one.prior for one in parts], own.prior, shares),
            "prior_limit_states": _by_limit_state(
                [p.prior_limit_states for p in parts], own.prior_limit_states, shares, 0
            ),
            "prior_statistics": _statistics([one.prior_statistics for one in parts], shares),
        }
    )


def _annual(parts: Sequence[Annual], main: Annual, weights: _Weights) -> Annual:
    section = weights.section, weights.section_error

    def yearly(each: Sequence[YearlyChance], own: _Chance) -> _Chance:
        return _chance(each, own, *section).model_copy(update={"importance": _importance(each, weights.section)})

    life, shares = main.service_life, weights.prior / weights.prior.sum()
    return yearly(parts, main).model_copy(
        update={
            "limit_states": {
                n: yearly([one.limit_states[n] for one in parts], p) for n, p in main.limit_states.items()
            },
            "service_life": life and _chance([one.service_life for one in parts], life, *section),
            "prior": main.prior and _chance([one.prior for one in parts], main.prior, shares),
            "whole_length": _whole_length([one.whole_length for one in parts], parts, weights),
        }
    )


def _fragility(results: Sequence[Result], main: Fragility, weights: _Weights) -> Fragility:
    """At the loads of all curves. Above its last load a curve stays level, and its band reaches 1."""
    curves = [one.fragility for one in results if one.fragility]
    loads = np.unique(np.concatenate([curve.loads for curve in curves]))

    def summed(rows: Sequence[Any], shares: Array, right: float | None = None) -> list[float] | None:
        if not all(rows):
            return None
        at_loads = [np.interp(loads, curve.loads, row, right=right) for curve, row in zip(curves, rows, strict=True)]
        return [float(f"{value:.7g}") for value in np.minimum(shares @ np.array(at_loads), 1.0)]

    def mixed(each: Sequence[Any], shares: Array) -> dict[str, Any]:
        sides = {"pf": None, "lower": None, "upper": 1.0}
        return {key: summed([getattr(one, key) for one in each], shares, right) for key, right in sides.items()}

    stakes = weights.section * [one.annual.pf or 0.0 for one in results if one.annual]
    whole = [curve.whole_length for curve in curves]
    return main.model_copy(
        update={
            **mixed(curves, weights.section),
            "loads": loads.tolist(),
            "prior": summed([curve.prior for curve in curves], weights.prior / weights.prior.sum()),
            "limit_states": {
                name: ModeCurve(**mixed([curve.limit_states[name] for curve in curves], weights.section))
                for name in main.limit_states
            },
            "whole_length": ModeCurve(**mixed(whole, weights.length)) if all(whole) else None,
            "contribution": summed([curve.contribution for curve in curves], stakes / max(stakes.sum(), 1e-300)),
            "lasting": all(curve.lasting for curve in curves),
            "evaluations": sum(curve.evaluations for curve in curves),
        }
    )
