"""Where to drill: the share of the margin's variance that one more sounding would remove.

Near a design point the margin is β − α·u. A sounding reads y = H u + e, so it explains the share
αᵀHᵀ (H Hᵀ + R)⁻¹ H α of that margin's variance, whatever it finds. R is the covariance of e. Afterwards another design
point may be the likeliest, so the range of β is found from simulated readings.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.special import log_ndtr, ndtri, softmax

from geobeta import InvestigationResult, Notice, Sounding
from geobeta.expressions import parse
from geobeta_services.reliability import Probability, Traits
from geobeta_services.reliability.core import importance
from geobeta_services.reliability.core.problem import Array
from geobeta_services.reliability.fragility import Risk

from .one_load import OneLoad
from .soundings import Readings, measured, readings
from .sweep_case import SweepCase

_PLACES = 41
_DRAWS = 2_000  # of a sounding's readings
_MOSTLY = 0.5  # the share of the variance that is out of reach, from which a warning is given
_LISTED = 0.005  # the least share that is worth naming


class _Ways(NamedTuple):
    """The ways in which a section fails, one in each row."""

    weights: Array  # their shares of Pf
    chances: Array  # each one's Pf, if the likeliest of a limit state has all of that limit state's
    directions: Array  # of unit length in u
    of_variables: Array  # the share of each one's variance that is not the load's

    @classmethod
    def of(cls, pf: float, logs: Array, directions: Array, of_variables: float = 1.0) -> Self:
        """Of one event with this Pf. `logs` are those of its design points' probabilities."""
        return cls(pf * softmax(logs), pf * np.exp(logs - logs.max()), directions, np.full(len(logs), of_variables))


def at_one_load(case: SweepCase, now: OneLoad, prior: OneLoad) -> tuple[InvestigationResult, list[Notice]]:
    """The two differ only after a survived load, which changes β and the weights, but hardly the directions."""
    assert prior.problem
    traits, parts = prior.problem.traits, []
    for event in _events(traits):
        known = prior.with_design_points[event]
        if (pf := now.events[event].pf) and (points := [p for p in known.every_point or known.design_points if p.beta]):
            logs = log_ndtr([-abs(point.beta) for point in points])
            parts.append(
                _Ways.of(
                    pf, logs, np.array([point.u / np.copysign(np.linalg.norm(point.u), point.beta) for point in points])
                )
            )
    return _result(case, parts, now.events[-1], traits, {})


def in_a_year(case: SweepCase, risk: Risk, load: str) -> tuple[InvestigationResult, list[Notice]]:
    parts, of_load = [], 0.0
    for event in _events(risk.traits):
        if point := risk.yearly_points[event]:
            pf, points = risk.events[event].pf or 0.0, point.points
            logs = points.log_probabilities() if points else np.zeros(1)
            directions = points.direction if points else np.eye(1, risk.traits.dimension)
            parts.append(_Ways.of(pf, logs, directions, 1 - point.load_share))
            of_load += pf * point.load_share
    total = sum(float(part.weights.sum()) for part in parts)
    return _result(case, parts, risk.events[-1], risk.traits, {load: of_load / total} if parts else {})


def _events(traits: Traits) -> Sequence[int]:
    """Those whose ways to fail make up the system's."""
    count = len(traits.limit_states)
    return range(count) if traits.system == "series" or count == 1 else [count]


def _result(
    case: SweepCase, parts: Sequence[_Ways], system: Probability, traits: Traits, of_load: dict[str, float]
) -> tuple[InvestigationResult, list[Notice]]:
    if not (parts and case.section and case.needs_solves):
        message = "No failure was found whose uncertainty a sounding could reduce."
        return InvestigationResult(beta=system.beta), [Notice(code="soundings_help_little", message=message)]
    ways = _Ways(*map(np.concatenate, zip(*parts, strict=True)))
    weights = ways.weights / ways.weights.sum() * ways.of_variables
    # Soil that a stage has yet to place cannot be sounded.
    ground, places = case.solver.draw(case.section)[0], []
    for x in _places(case):
        if found := readings(case, ground, x):
            places.append(_sounding(case, x, ways, _told(found, ways.directions), system))
        elif case.analysis.investigation and case.analysis.investigation.places:
            places.append(_sounding(case, x, ways, np.zeros((1, len(weights))), system))
    shares = dict(zip(traits.variables, (weights @ importance.shares(ways.directions, traits)).tolist(), strict=True))
    reached = _reached(case, {region.material for region in ground.regions})
    beyond = of_load | {name: share for name, share in shares.items() if name not in reached}
    beyond = {name: beyond[name] for name in sorted(beyond, key=lambda name: -beyond[name]) if beyond[name] >= _LISTED}
    notices = []
    if (total := sum(beyond.values())) > _MOSTLY:
        listed = ", ".join(f"{name} ({share:.0%})" for name, share in list(beyond.items())[:5])
        message = f"{total:.0%} of the uncertainty at failure lies in what no sounding measures: {listed}."
        notices.append(Notice(code="soundings_help_little", message=message))
    places.sort(key=lambda place: -round(place.variance_removed, 9))
    return InvestigationResult(places=places, beta=system.beta, out_of_reach=beyond), notices


def _places(case: SweepCase) -> list[float]:
    assert case.analysis.investigation
    left, _, right, _ = case.bounds
    given = [parse(x).value(case.parameters) for x in case.analysis.investigation.places]
    return given or [float(f"{x:.9g}") for x in left + (right - left) * (np.arange(_PLACES) + 0.5) / _PLACES]


def _told(found: Readings, directions: Array) -> Array:
    """(independent readings, directions): by how much one standard deviation of each moves u along each direction."""
    values, vectors = np.linalg.eigh(found.slopes @ found.slopes.T + found.errors)
    kept = values > 1e-10 * values.max()  # exact readings may repeat each other
    return np.asarray((vectors[:, kept] / np.sqrt(values[kept])).T @ found.slopes @ directions.T)


def _sounding(case: SweepCase, x: float, ways: _Ways, told: Array, system: Probability) -> Sounding:
    """Afterwards each way's β is (β − √share Z) / √(1 − share), where Z follows from the readings. The least counts."""
    told = told * np.sqrt(ways.of_variables)
    shares = (told**2).sum(axis=0).clip(max=1.0)
    share = float(np.average(shares, weights=ways.weights))
    if not (system.pf and system.beta is not None) or share > 1 - 1e-9:
        return Sounding(x=x, variance_removed=share)
    before = -ndtri(system.pf * np.maximum(ways.chances / ways.chances.max(), 1e-200))
    moved = np.random.default_rng(0).standard_normal((_DRAWS, len(told))) @ told
    after, chance = ((before - moved) / np.sqrt(np.maximum(1 - shares, 1e-9))).min(axis=1), None
    if (target := case.analysis.target) and not (case.length or case.scenario):
        chance = float(np.mean(after >= target.values(case.parameters)[1]))
    low, high = np.quantile(after, [0.05, 0.95]).tolist()
    return Sounding(x=x, variance_removed=share, beta_range=(low, high), chance_to_meet=chance)


def _reached(case: SweepCase, materials: set[str]) -> set[str]:
    """The variables in the properties that are measured, and those that are correlated with them."""
    analysis = case.analysis
    assert analysis.model and analysis.investigation
    expressions = (
        one
        for name in materials
        for side in analysis.model.materials[name].sides()
        for one in measured(side, analysis.investigation).values()
    )
    names = set[str]().union(*(expression.names for expression in expressions))
    return names.union(*(pair.between for pair in analysis.correlations if not names.isdisjoint(pair.between)))
