"""Mehrotra's predictor-corrector method. A step is one factorisation and two solves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geobeta_fem.arrays import Floats
from geobeta_fem.linalg.conic import newton
from geobeta_fem.linalg.conic.program import Program
from geobeta_fem.linalg.conic.system import TO_BOUNDARY, NewtonSystem

# A proximal weight on each step of stress. Without it nothing fixes the pressure where φ = 0, or any stress of a
# rigid point. It does not move the optimum. It is lowered when it holds back a wedged block whose stresses must grow
# very large, and raised when rounding spoils equilibrium, since each tenth costs the factorisation a digit.
_PROXIMAL, _RANGE = 1e-6, (1e-6, 1e4)
# Concrete and walls move with the mechanism as rigid bodies, which the factorisation would lose if they were as stiff.
_OF_RIGID_SOIL, _OF_STRUCTURES = 1e2, 1e3
_LATE = 1e-3  # the gap at which structures get all of theirs: earlier, it would hold back large moments
_STALLS = 5


@dataclass(frozen=True)
class Iterate:
    """Its arrays must be read before the next step."""

    theta: float
    error: float  # bounds the distance of θ from its optimum, to first order
    infeasibility: float  # the share of the first residuals of equilibrium that remains
    _system: NewtonSystem

    @cached_property
    def stress(self) -> Floats:
        """(points, 3)."""
        return self._system.by_point(self._system.workspace.stress)

    @cached_property
    def velocity(self) -> Floats:
        """The multipliers of equilibrium: ∂θ/∂f."""
        return self._system.velocity

    @cached_property
    def slack(self) -> Floats:
        """(cones, 3)."""
        return self._system.by_cone(self._system.workspace.s)

    @cached_property
    def multiplier(self) -> Floats:
        """(cones): ∂θ/∂height."""
        return self._system.workspace.z.take(self._system.layout.of_cones[:, 0])


def iterates(program: Program, limit: int) -> Iterator[Iterate]:
    """Yield up to `limit` iterates; fewer if the arithmetic breaks down. The caller decides when to stop."""
    system, count = NewtonSystem(program.equilibrium, program.points, program.load), len(program.points) + 1
    theta, cones, arrays = float(program.start), program.cones(program.start), system.workspace
    arrays.stress[:, 0] = -0.5
    arrays.s[:, 0] = (np.maximum(cones.height - 0.5 * cones.slope, 0.0) + 0.05).take(arrays.cones)
    arrays.z[:, 0] = 1 / (count * arrays.s[:, 0])
    headroom = float(program.ceiling) - theta
    ceiling_multiplier = 1 / (count * headroom)  # the ceiling's multiplier
    total_load, infeasibility, proximal_scale = float(np.abs(program.load).sum()), 1.0, 1.0
    rigid = np.bincount(program.points, minlength=3 * len(program.equilibrium.slots) + 1)[system.layout.points] == 0
    of_soil = _PROXIMAL / count * np.where(rigid, _OF_RIGID_SOIL, 1.0)[:, None]
    relative_sizes, least_gap, weighting = program.equilibrium.relative_sizes, 1.0, None
    if relative_sizes is not None:
        of_structures = np.zeros_like(arrays.stress)
        system.set_points(of_structures, _PROXIMAL / count * _OF_STRUCTURES * relative_sizes)
    proximal_residual, stalls = 0.0, 0  # the proximal term's part of the flow rule's residual; steps that got nowhere

    for _ in range(limit):
        if weighting != (weighting := (proximal_scale, relative_sizes is not None and least_gap)):
            proximal = of_soil if relative_sizes is None else of_soil + _LATE / least_gap * of_structures
            np.multiply(proximal_scale, proximal, out=arrays.compliance)
        found = system.linearise(cones)
        gap, theta_residual = found.gap + headroom * ceiling_multiplier, ceiling_multiplier - 1 - found.theta_derivative
        least_gap = max(min(gap, least_gap), _LATE)
        errors = gap, found.of_cones, found.of_flow, found.of_forces
        if not math.isfinite(sum(errors)):
            return
        # The gap means nothing until the first residuals have gone and the multipliers have their proper scale.
        gap_is_meaningful = infeasibility < 0.05 and abs(theta_residual) < 0.05
        yield Iterate(theta, max(errors) if gap_is_meaningful else np.inf, infeasibility, system)

        if proximal_residual > max(0.3 * gap, found.of_forces):
            proximal_scale = max(proximal_scale / 10, _RANGE[0])
        elif found.of_forces > gap > 30 * proximal_residual and infeasibility < 1e-3:
            proximal_scale = min(proximal_scale * 10, _RANGE[1])

        # Once rounding is all that spoils equilibrium, a gap far below that error would only add to it.
        least_target = min(gap, 0.1 * found.of_forces) if infeasibility < 1e-3 else 0.0

        system.factorise()
        pivot, coupling = system.predict()
        # The last term holds θ back until the stresses balance.
        pivot = max(pivot, 0.0) + ceiling_multiplier / headroom + 1.5 * found.unbalanced / total_load
        ceiling_target = -headroom * ceiling_multiplier
        for predicting in (True, False):
            dtheta = -(theta_residual + coupling + ceiling_target / headroom) / pivot
            dmultiplier = (ceiling_target + ceiling_multiplier * dtheta) / headroom
            inverse_step = max(system.inverse_step(dtheta), dtheta / headroom, -dmultiplier / ceiling_multiplier)
            if predicting:
                centre = max((1 - min(1.0, 1 / inverse_step)) ** 2 * gap, least_target) / count
                coupling = system.correct(centre)
                ceiling_target += centre + dtheta * dmultiplier
        step = min(1.0, TO_BOUNDARY / inverse_step, program.max_step / max(abs(dtheta), 1e-300))
        proximal_residual, stalls = newton.advance(arrays, arrays.corrector, step, dtheta), stalls + (step < 1e-3)
        theta, headroom, ceiling_multiplier, infeasibility = (
            theta + step * dtheta,
            headroom - step * dtheta,
            ceiling_multiplier + step * dmultiplier,
            infeasibility * (1 - step),
        )
        if not (math.isfinite(theta) and headroom > 0 and ceiling_multiplier > 0) or stalls > _STALLS:
            return
        cones = program.cones(theta)
