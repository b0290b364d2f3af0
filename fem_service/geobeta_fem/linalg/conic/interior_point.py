"""Solves the conic program by Mehrotra's predictor-corrector method. A step is one factorisation and two solves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geobeta_fem.arrays import Floats
from geobeta_fem.linalg.conic import newton
from geobeta_fem.linalg.conic.program import Cones, Program
from geobeta_fem.linalg.conic.system import TO_BOUNDARY, NewtonSystem

# A proximal weight on each step of stress. Without it nothing fixes the pressure where φ = 0, or any stress of a
# rigid point. It does not move the optimum.
_PROXIMAL = 1e-6
_PROXIMAL_SCALES = 1e-6, 1e4  # the range of the factor on that weight
# Further factors. Concrete and walls move with the mechanism as rigid bodies, which the factorisation would lose if
# they were as stiff as the soil.
_OF_RIGID_SOIL, _OF_STRUCTURES = 1e2, 1e3
_LATE_GAP = 1e-3  # the gap at which structures get their whole weight: earlier, it would hold back large moments

_FIRST_PRESSURE, _FIRST_SLACK = 0.5, 0.05  # of the starting point, in units of a typical stress
_MEANINGFUL = 0.05  # the gap means nothing until the infeasibility and θ's residual are below this
_FEASIBLE = 1e-3  # below this infeasibility, only rounding spoils equilibrium
_STALLED_STEP, _MAX_STALLS = 1e-3, 5  # the method gives up after more steps than this that are so short


@dataclass(frozen=True)
class Iterate:
    """The state of the method at one step. Its arrays must be read before the next step overwrites them."""

    theta: float
    error: float  # bounds the distance of θ from its optimum, to first order
    infeasibility: float  # the share of the first residuals of equilibrium that remains
    _system: NewtonSystem

    @cached_property
    def stress(self) -> Floats:
        """(points, 3): σ."""
        return self._system.by_point(self._system.workspace.stress)

    @cached_property
    def velocity(self) -> Floats:
        """The multipliers of equilibrium: ∂θ/∂f."""
        return self._system.velocity

    @cached_property
    def slack(self) -> Floats:
        """(cones, 3): s, which at the optimum is each cone's radius and its point's (σ₁, σ₂)."""
        return self._system.by_cone(self._system.workspace.s)

    @cached_property
    def multiplier(self) -> Floats:
        """(cones): ∂θ/∂height."""
        return self._system.workspace.z.take(self._system.layout.of_cones[:, 0])


def first_radii(cones: Cones) -> Floats:
    """The radius of each cone at the stress that the method starts with."""
    return np.maximum(cones.height - _FIRST_PRESSURE * cones.slope, 0.0)


def iterates(program: Program, limit: int) -> Iterator[Iterate]:
    """Yield up to `limit` iterates; fewer if the arithmetic breaks down. The caller decides when to stop.

    The bound θ ≤ ceiling counts as one more cone, with the slack `headroom` and the multiplier `ceiling_multiplier`.
    """
    system = NewtonSystem(program.equilibrium, program.points, program.load, program.load_rate)
    workspace, count = system.workspace, len(program.points) + 1
    theta, cones = float(program.start), program.cones(program.start)
    workspace.stress[:, 0] = -_FIRST_PRESSURE
    workspace.s[:, 0] = (first_radii(cones) + _FIRST_SLACK).take(workspace.cones)
    workspace.z[:, 0] = 1 / (count * workspace.s[:, 0])
    headroom = float(program.ceiling) - theta
    ceiling_multiplier = 1 / (count * headroom)
    total_load = float(np.abs(program.load).sum())
    proximal = _ProximalWeights(program, system)
    proximal_residual = 0.0  # the proximal term's part of the flow rule's residual
    infeasibility, stalls = 1.0, 0

    for _ in range(limit):
        proximal.write()
        system.set_theta(theta)
        residuals = system.linearise(cones)
        gap = residuals.gap + headroom * ceiling_multiplier
        theta_residual = ceiling_multiplier - 1 - residuals.theta_derivative
        errors = gap, residuals.of_cones, residuals.of_flow, residuals.of_forces
        if not math.isfinite(sum(errors)):
            return
        gap_is_meaningful = infeasibility < _MEANINGFUL and abs(theta_residual) < _MEANINGFUL
        yield Iterate(theta, max(errors) if gap_is_meaningful else np.inf, infeasibility, system)

        feasible = infeasibility < _FEASIBLE
        proximal.adjust(gap, proximal_residual, residuals.of_forces, feasible)
        # Once rounding is all that spoils equilibrium, a gap far below that error would only add to it.
        least_target = min(gap, 0.1 * residuals.of_forces) if feasible else 0.0

        system.factorise()
        pivot, coupling = system.predict()
        # The last term holds θ back until the stresses balance.
        pivot = max(pivot, 0.0) + ceiling_multiplier / headroom + 1.5 * residuals.unbalanced / total_load
        ceiling_target = -headroom * ceiling_multiplier
        for predicting in (True, False):
            dtheta = -(theta_residual + coupling + ceiling_target / headroom) / pivot
            dmultiplier = (ceiling_target + ceiling_multiplier * dtheta) / headroom
            inverse_step = max(system.inverse_step(dtheta), dtheta / headroom, -dmultiplier / ceiling_multiplier)
            if predicting:  # the further the predictor can go, the smaller the gap that the corrector aims at
                centre = max((1 - min(1.0, 1 / inverse_step)) ** 2 * gap, least_target) / count
                coupling = system.correct(centre)
                ceiling_target += centre + dtheta * dmultiplier

        step = min(1.0, TO_BOUNDARY / inverse_step, program.max_step / max(abs(dtheta), 1e-300))
        proximal_residual = newton.advance(workspace, workspace.corrector, step, dtheta)
        theta += step * dtheta
        headroom -= step * dtheta
        ceiling_multiplier += step * dmultiplier
        infeasibility *= 1 - step
        stalls += step < _STALLED_STEP
        if not (math.isfinite(theta) and headroom > 0 and ceiling_multiplier > 0) or stalls > _MAX_STALLS:
            return
        cones = program.cones(theta)


class _ProximalWeights:
    """The proximal weights of one solve, which take the place of the stress points' compliances."""

    def __init__(self, program: Program, system: NewtonSystem) -> None:
        count, equilibrium = len(program.points) + 1, program.equilibrium
        cones_at_point = np.bincount(program.points, minlength=3 * len(equilibrium.slots) + 1)
        rigid = cones_at_point[system.layout.points] == 0
        self._of_soil = _PROXIMAL / count * np.where(rigid, _OF_RIGID_SOIL, 1.0)[:, None]
        self._of_structures: Floats | None = None
        if equilibrium.relative_sizes is not None:
            self._of_structures = np.zeros_like(system.workspace.stress)
            system.set_points(self._of_structures, _PROXIMAL / count * _OF_STRUCTURES * equilibrium.relative_sizes)
        self._compliance = system.workspace.compliance
        self._scale, self._least_gap = 1.0, 1.0
        self._written: tuple[float, float] | None = None

    def write(self) -> None:
        """Put the weights into the workspace, unless they are there already."""
        if self._written == (self._scale, self._least_gap):
            return
        self._written = self._scale, self._least_gap
        weights = self._of_soil
        if self._of_structures is not None:
            weights = weights + _LATE_GAP / self._least_gap * self._of_structures
        np.multiply(self._scale, weights, out=self._compliance)

    def adjust(self, gap: float, own_residual: float, force_residual: float, feasible: bool) -> None:
        """Choose the weights of the next step.

        They are lowered when they hold back a wedged block whose stresses must grow very large. They are raised when
        rounding spoils equilibrium, since each tenth costs the factorisation a digit.
        """
        if self._of_structures is not None:
            self._least_gap = max(min(gap, self._least_gap), _LATE_GAP)
        if own_residual > max(0.3 * gap, force_residual):
            self._scale = max(self._scale / 10, _PROXIMAL_SCALES[0])
        elif force_residual > gap > 30 * own_residual and feasible:
            self._scale = min(self._scale * 10, _PROXIMAL_SCALES[1])
