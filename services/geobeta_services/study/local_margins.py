"""A limit state near its design point as a cheap formula, for the simulated profiles of the length effect."""

from dataclasses import replace

import numpy as np

from geobeta_services.reliability import DesignPoint
from geobeta_services.reliability.core.events import margins
from geobeta_services.reliability.core.problem import Array
from geobeta_services.reliability.length_effect import LocalMargin

from .finite_element import FiniteElementProblem
from .formula import FormulaProblem
from .responses import is_safety_factor
from .solve_counts import SolveCounts
from .sweep_case import SweepCase

_MOST_VARIABLES = 100  # more leave too few profiles


def local_margin(
    case: SweepCase, problem: FormulaProblem | FiniteElementProblem, event: int, point: DesignPoint
) -> LocalMargin | None:
    """The formula is kept as it is, and the responses in it are linearised by one solve.

    Each field moves only along its part of the design point. None for one limit state on a factor of safety, which is
    nearly linear, or if that solve has no gradient.
    """
    traits, blocks = problem.traits, list(problem.traits.variables.values())
    names = traits.limit_states[event : event + 1] or traits.limit_states
    limit_states = replace(problem.limit_states, states={name: problem.limit_states.states[name] for name in names})
    used = problem.responses_in(*names) if isinstance(problem, FiniteElementProblem) else []
    if len(blocks) > _MOST_VARIABLES or (len(names) == 1 and any(map(is_safety_factor, used))):
        return None
    axes = np.zeros((len(blocks), traits.dimension))  # each variable's one direction in u
    for row, (name, block) in enumerate(traits.variables.items()):
        own = point.u[block]
        axes[row, block] = own / (np.linalg.norm(own) or 1.0) if name in problem.variables.layout.fields else 1.0
    centre, planes = axes @ point.u, {}
    if isinstance(problem, FiniteElementProblem) and used:
        planes = _planes(replace(problem, counts=SolveCounts()), used, point.u, axes)
        if not all(np.isfinite(plane).all() for plane in planes.values()):
            return None
    plain = case.space_without_fields
    columns = [list(traits.variables).index(name) for name in plain.layout.blocks]

    def margin(normals: Array) -> Array:
        responses = {name: plane[0] + (normals - centre) @ plane[1:] for name, plane in planes.items()}
        scope = (plain.realise(normals[:, columns], None) if columns else {}) | responses
        return margins(replace(limit_states, constants=case.parameters).margins(scope), traits)[:, -1]

    return LocalMargin(centre, point.beta, margin)


def _planes(problem: FiniteElementProblem, responses: list[str], u: Array, axes: Array) -> dict[str, Array]:
    """By response: its value at u, and then its slope along each of the axes."""
    problem, rows = problem.narrowed(problem.limit_states.states, responses), u[None]
    solves = problem.solve(problem.realise(rows), gradients=True)
    found = {}
    for name in responses:
        by = {key: gradient for key, gradient in solves.gradients.get(name, {}).items() if key not in problem.load}
        found[name] = np.r_[solves.responses[name], axes @ problem.variables.pull_back(rows, by)[0]]
    return found
