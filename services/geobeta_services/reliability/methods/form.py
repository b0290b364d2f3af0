"""The first-order reliability method, FORM (Hasofer and Lind 1974; Rackwitz and Fiessler 1978).

Each limit state is replaced by the tangent planes at its design points, and Pf is that of those planes.
"""

import numpy as np
from scipy.special import chdtr, ndtri

from ..core import statistics
from ..core.estimates import DesignPoint, Findings, Notice, Probability
from ..core.events import findings
from ..core.importance import with_design_points
from ..core.intervals import UNKNOWN, from_index
from ..core.problem import Array
from ..core.run import Run
from ..design_points.compounding import merge, system_index
from ..design_points.first_order import Linearised, linearise, search_settings
from ..design_points.search import search_surface
from ..design_points.surface import BudgetSpent, LimitSurface
from ..surrogates.planes import PlaneSurrogate
from .method import Method

_NO_INTERVAL = Notice(
    "no_interval",
    "FORM replaces the failure surface by planes, so its Pf has no error bar. "
    "Use method.type auto for a Pf with an interval.",
)


def form(run: Run) -> Findings:
    """Linearise each limit state, and compound the planes into the system's β."""
    traits = run.traits
    count = len(traits.limit_states)
    searches = count + (count > 1 and traits.system == "parallel")
    states = [linearise(run, column, run.remaining // (searches - column)) for column in range(count)]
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


def _one_part_each(states: list[Linearised]) -> tuple[Array, Array]:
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
    traits = run.traits
    surface = LimitSurface(run, tuple(range(len(traits.limit_states))), run.remaining)
    try:
        u, converged = search_surface(surface, np.zeros(traits.dimension), search_settings(traits).limits)
        tangent = surface.tangent(u)
    except BudgetSpent:
        return None
    slopes = np.linalg.norm(tangent.gradient, axis=1)
    if not (converged and u.any() and tangent.usable and slopes.all()):
        return None
    directions = -tangent.gradient / slopes[:, None]
    beta = system_index(tangent.g / slopes + directions @ u, directions @ directions.T, series=False)
    return with_design_points(from_index(beta), [DesignPoint.at(u)], traits)


class FormSurrogate(PlaneSurrogate):
    """For a fragility curve by FORM: the tangent planes at each load level, with no correction by solves."""

    method, corrected, has_interval = "form", False, False


METHOD = Method(form, surrogate=FormSurrogate)
