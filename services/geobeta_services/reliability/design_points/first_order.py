"""One limit state, replaced by the tangent planes at its design points."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.estimates import DesignPoint, Notice
from ..core.problem import Array, Traits
from ..core.run import Run
from .multistart import SearchSettings, find_design_points
from .search import SearchLimits
from .surface import BudgetSpent, LimitSurface


@dataclass(frozen=True)
class Linearised:
    """If the origin fails, β is negative, and a point fails if it lies beyond all planes rather than any."""

    points: tuple[DesignPoint, ...] = ()
    directions: tuple[Array, ...] = ()  # unit normals that point into failure
    notices: tuple[Notice, ...] = ()
    safe: bool = False  # wherever a complete search went


def search_settings(traits: Traits) -> SearchSettings:
    tolerance = max(0.01 if traits.costly else 0.001, 2 * np.sqrt(traits.noise))
    if traits.costly:
        return SearchSettings(
            limits=SearchLimits(tolerance, 30), trial_points=min(2 * traits.dimension, 8), patience=1, most=4
        )
    return SearchSettings(
        limits=SearchLimits(tolerance, 100), trial_points=min(16 * traits.dimension, 64), patience=3, most=16
    )


def linearise(run: Run, column: int, allowance: int) -> Linearised:
    """Find the design points of one limit state, in at most so many evaluations."""
    name, origin = run.traits.limit_states[column], np.zeros(run.traits.dimension)
    surface = LimitSurface(run, (column,), allowance)
    spent = run.budget_spent("the search for design points ended")
    try:
        margin = surface.margin(origin)
        if margin == 0 and (tangent := surface.tangent(origin)).usable:
            return Linearised((DesignPoint(origin, 0.0),), (-tangent.gradient[0] / np.linalg.norm(tangent.gradient),))
    except BudgetSpent:
        return Linearised(notices=(spent,))
    undefined_at_origin = surface.undefined
    if margin <= 0:
        surface = LimitSurface(run, (column,), allowance - 1, sign=-1.0)
    settings = search_settings(run.traits)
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
    return Linearised(points, tuple(point.u / point.beta for point in points), tuple(notices), safe)
