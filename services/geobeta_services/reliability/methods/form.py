"""The first-order reliability method, FORM (Hasofer and Lind 1974; Rackwitz and Fiessler 1978).

Each limit state is replaced by the tangent planes at its design points, and Pf is that of those planes.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtr, ndtri

from ..core import statistics
from ..core.estimates import DesignPoint, Findings, Notice, Probability
from ..core.events import findings
from ..core.importance import with_design_points
from ..core.intervals import UNKNOWN, from_index
from ..core.problem import Array, Traits
from ..core.run import Run
from ..design_points.compounding import merge, system_index
from ..design_points.multistart import SearchSettings, find_design_points
from ..design_points.search import descend
from ..design_points.surface import BudgetSpent, LimitSurface
from .method import Method

_NO_INTERVAL = Notice(
    "no_interval",
    "FORM replaces the failure surface by planes, so its Pf has no error bar. "
    "Use method.type auto for a Pf with an interval.",
)


@dataclass(frozen=True)
class _Planes:
    """One limit state, linearised. If the origin fails, β is negative and failure is beyond all planes, not any."""

    points: tuple[DesignPoint, ...] = ()
    directions: tuple[Array, ...] = ()  # unit normals that point into failure
    notices: tuple[Notice, ...] = ()
    safe: bool = False  # wherever a complete search went


def form(run: Run) -> Findings:
    traits = run.traits
    count = len(traits.limit_states)
    searches = count + (count > 1 and traits.system == "parallel")
    states = [_linearise(run, column, run.remaining // (searches - column)) for column in range(count)]
    found = [state for state in states if state.points]
    beta, correlation = _one_part_each(found)
    indices = iter(beta)
    parts = [
        with_design_points(from_index(next(indices)), s.points, traits, s.directions) if s.points else UNKNOWN
        for s in states
    ]
    notices = [_NO_INTERVAL, *(notice for state in states for notice in state.notices)]
    if count == 1:
        system = parts[0]
    elif traits.system == "series" and found and all(state.points or state.safe for state in states):
        system = from_index(system_index(beta, correlation, series=True))
        if all(point.beta > 0 for state in found for point in state.points):
            system = with_design_points(system, [point for state in found for point in state.points], traits)
    elif len(found) < count:
        system = UNKNOWN
    else:
        joint = _joint(run) if all(len(state.points) == 1 for state in states) else None
        system = joint or from_index(system_index(beta, correlation, series=False))
    names = [name for name, state in zip(traits.limit_states, states, strict=True) if state.points]
    return findings(
        "form",
        traits,
        [*parts, system],
        mode_correlations=statistics.named_correlations(names, correlation),
        notices=tuple(dict.fromkeys(notices)),
    )


def _search_settings(traits: Traits) -> SearchSettings:
    tolerance = max(0.01 if traits.costly else 0.001, 2 * np.sqrt(traits.noise))
    if traits.costly:
        return SearchSettings(
            tolerance=tolerance, iterations=30, trial_points=min(2 * traits.dimension, 8), patience=1, most=4
        )
    return SearchSettings(
        tolerance=tolerance, iterations=100, trial_points=min(16 * traits.dimension, 64), patience=3, most=16
    )


def _linearise(run: Run, column: int, allowance: int) -> _Planes:
    name, origin = run.traits.limit_states[column], np.zeros(run.traits.dimension)
    surface = LimitSurface(run, (column,), allowance)
    spent = run.budget_spent("the search for design points ended")
    try:
        margin = surface.margin(origin)
        if margin == 0 and (tangent := surface.tangent(origin)).usable:
            return _Planes((DesignPoint(origin, 0.0),), (-tangent.gradient[0] / np.linalg.norm(tangent.gradient),))
    except BudgetSpent:
        return _Planes(notices=(spent,))
    undefined_at_origin = surface.undefined
    if margin <= 0:
        surface = LimitSurface(run, (column,), allowance - 1, sign=-1.0)
    settings = _search_settings(run.traits)
    found = find_design_points(surface, settings, run.random(f"form {column}"))
    modes = [mode for mode in found.design_points if mode.beta > 0]
    if undefined_at_origin or not all(mode.converged for mode in modes):  # then undefined points shaped the answer
        run.undefined += max(surface.undefined, undefined_at_origin)
    notices = []
    if len(modes) >= settings.most:
        message = f"Limit state {name} has more than the {len(modes)} design points that FORM counts"
        notices.append(Notice("modes_left_out", f"{message}, so its Pf is too low. Use method.type auto."))
    elif not found.complete:
        notices.append(spent)
    elif not modes:
        state = "safe" if margin > 0 else "failed"
        message = f"FORM found no design point of limit state {name}: it is {state} wherever the search went."
        notices.append(Notice("no_estimate", f"{message} Use method.type auto for a bound on Pf."))
    if not all(mode.converged for mode in modes):
        message = f"A search for a design point of {name} did not converge: g may jump, be flat or be undefined there."
        notices.append(Notice("not_converged", f"{message} The nearest point it met stands in. Use method.type auto."))
    safe = found.complete and not modes and margin > 0
    points = tuple(replace(mode, beta=surface.sign * mode.beta) for mode in modes)
    return _Planes(points, tuple(point.u / point.beta for point in points), tuple(notices), safe)


def _one_part_each(states: list[_Planes]) -> tuple[Array, Array]:
    """Each limit state's β, and their correlations, with its planes compounded."""
    if not states:
        return np.zeros(0), np.zeros((0, 0))
    beta = np.array([point.beta for state in states for point in state.points])
    directions = np.array([direction for state in states for direction in state.directions])
    correlation = directions @ directions.T
    for state in states:
        beta, correlation = merge(beta, correlation, range(len(state.points)), series=state.points[0].beta > 0)
        if len(state.points) > 2 and (nearest := state.points[0].beta) < 0:
            # Planes all round the origin defeat compounding, but the ball inside them certainly fails.
            ball = chdtr(np.linalg.matrix_rank(np.array(state.directions), tol=0.01), nearest**2)
            beta[-1] = min(beta[-1], -ndtri(ball))
    return beta, correlation


def _joint(run: Run) -> Probability | None:
    """A parallel system linearised where all its limit states fail together, which can be far from their own points."""
    traits, settings = run.traits, _search_settings(run.traits)
    surface = LimitSurface(run, tuple(range(len(traits.limit_states))), run.remaining)
    try:
        u, converged = descend(
            surface, np.zeros(traits.dimension), settings.tolerance, settings.iterations, lambda _: False
        )
        tangent = surface.tangent(u)
    except BudgetSpent:
        return None
    slopes = np.linalg.norm(tangent.gradient, axis=1)
    if not (converged and u.any() and tangent.usable and slopes.all()):
        return None
    directions = -tangent.gradient / slopes[:, None]
    beta = system_index(tangent.g / slopes + directions @ u, directions @ directions.T, series=False)
    return with_design_points(from_index(beta), [DesignPoint.at(u)], traits)


METHOD = Method(form)
