"""Where to drill: the share of the margin's variance that one more sounding would remove.

Near a design point the margin is β − α·u. A sounding reads y = H u + e, so it explains the share
αᵀHᵀ (H Hᵀ + R)⁻¹ H α of that margin's variance, whatever it finds. R is the covariance of e.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, softmax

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
_Z90 = float(ndtri(0.95))
_MOSTLY = 0.5  # the share of the variance that is out of reach, from which a warning is given
_LISTED = 0.005  # the least share that is worth naming


class _Ways(NamedTuple):
    """The ways in which a section fails, one in each row."""

    weights: Array  # their shares of Pf
    directions: Array  # of unit length in u
    of_variables: Array  # the share of each one's variance that is not the load's


def at_one_load(case: SweepCase, now: OneLoad, prior: OneLoad) -> tuple[InvestigationResult, list[Notice]]:
    """The two differ only after a survived load, which changes β and the weights, but hardly the directions."""
    assert prior.problem
    traits, parts = prior.problem.traits, []
    for event in _events(traits):
        if now.events[event].pf and (points := [p for p in prior.with_design_points[event].design_points if p.beta]):
            weights = softmax(log_ndtr([-abs(point.beta) for point in points])) * now.events[event].pf
            parts.append(_Ways(weights, np.array([point.u / point.beta for point in points]), np.ones(len(points))))
    return _result(case, parts, now.events[-1], traits, {})


def in_a_year(case: SweepCase, risk: Risk, load: str) -> tuple[InvestigationResult, list[Notice]]:
    parts, of_load = [], 0.0
    for event in _events(risk.traits):
        if point := risk.yearly_points[event]:
            pf, points = risk.events[event].pf or 0.0, point.points
            weights = softmax(points.log_probabilities()) * pf if points else np.array([pf])
            directions = points.direction if points else np.eye(1, risk.traits.dimension)
            parts.append(_Ways(weights, directions, np.full(len(weights), 1 - point.load_share)))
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
    if not (parts and case.section):
        message = "No failure was found whose uncertainty a sounding could reduce."
        return InvestigationResult(beta=system.beta), [Notice(code="soundings_help_little", message=message)]
    ways = _Ways(*map(np.concatenate, zip(*parts, strict=True)))
    weights = ways.weights / ways.weights.sum() * ways.of_variables
    # Soil that a stage has yet to place cannot be sounded.
    ground, places = case.solver.draw(case.section)[0], []
    for x in _places(case):
        if found := readings(case, ground, x):
            places.append(_sounding(case, x, float(weights @ _explained(found, ways.directions)), system.beta))
        elif case.analysis.investigation and case.analysis.investigation.places:
            places.append(_sounding(case, x, 0.0, system.beta))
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


def _explained(found: Readings, directions: Array) -> Array:
    """The share of the variance along each direction that the readings explain."""
    covariance, with_margin = found.slopes @ found.slopes.T + found.errors, found.slopes @ directions.T
    solved = np.linalg.lstsq(covariance, with_margin, rcond=1e-10)[0]  # exact readings may repeat each other
    return np.clip((with_margin * solved).sum(axis=0), 0.0, 1.0)


def _sounding(case: SweepCase, x: float, share: float, beta: float | None) -> Sounding:
    """Afterwards β is (β − √share Z) / √(1 − share), where the standard normal Z is what the sounding finds."""
    if beta is None or share > 1 - 1e-9:
        return Sounding(x=x, variance_removed=share)
    found, left, chance = np.sqrt(share), np.sqrt(1 - share), None
    if (target := case.analysis.target) and not case.length:
        chance = float(ndtr((beta - target.values(case.parameters)[1] * left) / max(found, 1e-9)))
    reach = (beta - _Z90 * found) / left, (beta + _Z90 * found) / left
    return Sounding(x=x, variance_removed=share, beta_range=reach, chance_to_meet=chance)


def _reached(case: SweepCase, materials: set[str]) -> set[str]:
    """The variables in the properties that are measured, and those that are correlated with them."""
    analysis = case.analysis
    assert analysis.model and analysis.investigation
    expressions = (
        one for name in materials for one in measured(analysis.model.materials[name], analysis.investigation).values()
    )
    names = set[str]().union(*(expression.names for expression in expressions))
    return names.union(*(pair.between for pair in analysis.correlations if not names.isdisjoint(pair.between)))
