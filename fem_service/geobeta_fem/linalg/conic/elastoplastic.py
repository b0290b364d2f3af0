"""One elastoplastic step: minimise ½ (σ − σ₀)ᵀ C (σ − σ₀), subject to equilibrium and fixed cones.

The multipliers of equilibrium are minus the displacements. The work is done in units in which a typical stress is 1
and the compliances sum to 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.linalg.conic import newton
from geobeta_fem.linalg.conic.program import Cones, Equilibrium
from geobeta_fem.linalg.conic.stopwatch import stopwatch
from geobeta_fem.linalg.conic.system import TO_BOUNDARY, NewtonSystem

_MAX_ITERATIONS = 70
_DIVERGED = 1e8  # a gap that has grown by this much means that no stresses can balance the load


class StepData(NamedTuple):
    """The data of a step. `StepSolution.adjoint` also returns the derivatives by those data in this form."""

    load: Floats
    before: Floats  # σ₀, (points, 3)
    compliance: Floats  # (points, 3)
    height: Floats
    slope: Floats


@dataclass(frozen=True)
class StepSolution:
    """The stresses and multipliers that solve a step."""

    equilibrium: Equilibrium
    points: Ints  # of the cones; none if the step is elastic
    step: StepData
    stress: Floats
    velocity: Floats
    slack: Floats
    multiplier: Floats
    iterations: int

    @cached_property
    def _tangent(self) -> NewtonSystem:
        """The factorised Newton equations at the solution.

        Their scaling is the true tangent only on the central path, so each cone is first put on it.
        """
        s, z = self.slack.copy(), self.multiplier.copy()
        inside = np.sqrt((1 - np.hypot(*s[:, 1:].T) / s[:, 0]) * (1 - np.hypot(*z[:, 1:].T) / z[:, 0]))
        direction = s[:, 1:] / np.maximum(np.hypot(*s[:, 1:].T), 1e-300)[:, None] * (1 - inside)[:, None]
        s[:, 1:], z[:, 1:] = direction * s[:, :1], -direction * z[:, :1]
        system = NewtonSystem(self.equilibrium, self.points, self.step.load)
        count = len(self.points)
        _start(system, self.step, self.stress, self.velocity, s, z)
        system.linearise(Cones(self.step.height, self.step.slope, np.zeros(count), np.ones(count)))
        system.workspace.given[1::2] = system.workspace.ds[:] = 0.0
        system.factorise()
        return system

    @stopwatch()
    def adjoint(self, by_stress: Floats, by_velocity: Floats) -> StepData:
        """The derivatives of a response by the step's data, from those by its results.

        It takes one solve with the same factors, since the equations are symmetric.
        """
        system, points, count = self._tangent, self.points, len(self.step.height)
        workspace, weights = system.workspace, np.zeros((len(system.workspace.flow), 3, 3, 8))
        weights[:, *np.tril_indices(3)] = workspace.weights.reshape(-1, 6, 8)
        workspace.flow[:], workspace.corrector[:] = 0.0, -by_velocity[:, None]
        system.set_points(workspace.flow, -by_stress)
        workspace.flow[:] = np.einsum("rabl,rbl->ral", weights, workspace.flow)
        system.correct(0.0, 0.0)
        dv = workspace.corrector[:, 1].copy()
        dstress = system.by_point(np.einsum("rabl,ral->rbl", weights, workspace.y[1::2]))
        by_height, by_slope = np.zeros(count), np.zeros(count)
        if len(points):
            by_height = -system.by_cone(workspace.given[::2] * workspace.ds[1::2]).sum(1)
            by_slope = dstress[points, 0] * self.multiplier[:, 0] + by_height * self.stress[points, 0]
        return StepData(
            dv, dstress * self.step.compliance, dstress * (self.step.before - self.stress), by_height, by_slope
        )


@stopwatch()
def elastoplastic_step(
    equilibrium: Equilibrium, points: Ints, step: StepData, tolerance: float, checkpoint: Callable[[], None]
) -> StepSolution | None:
    """Solve one step. None if no stresses are found that balance the load.

    `points` are the stress points of the cones, and `tolerance` is a share of the step's energy.
    """
    stress, velocity = _elastic(equilibrium, step)
    s = np.column_stack([step.height + step.slope * stress[points, 0], stress[points, 1:]])
    excess = np.maximum(np.hypot(*s[:, 1:].T) - s[:, 0], 0.0)
    if not np.isfinite(stress).all():
        return None
    if not excess.any():
        return StepSolution(equilibrium, points[:0], step, stress, velocity, s[:0], s[:0], 1)
    # Start on the central path of the elastic solution, with every cone widened until it holds that well inside.
    typical = np.median(step.compliance[points, 1])
    widening = 3 * np.sqrt(np.mean((excess / np.maximum(1.0, np.abs(step.slope))) ** 2)) + 1e-4
    s[:, 0] += excess + widening
    z = typical * widening**2 * s * [1, -1, -1] / (s[:, 0] ** 2 - s[:, 1] ** 2 - s[:, 2] ** 2)[:, None]

    system = NewtonSystem(equilibrium, points, step.load)
    zeros = np.zeros(len(points))
    count = len(points)
    cones = Cones(step.height, step.slope, zeros, zeros)
    workspace = system.workspace
    first_gap = float((s * z).sum())
    _start(system, step, stress, velocity, s, z)
    before = np.zeros_like(workspace.stress)
    system.set_points(before, step.before)
    for iteration in range(2, _MAX_ITERATIONS):
        checkpoint()
        residuals = system.linearise(cones, before)
        if not residuals.gap < _DIVERGED * max(first_gap, 1e-4):
            return None
        if max(residuals.gap, residuals.of_cones, residuals.of_forces) < tolerance * residuals.energy + 1e-13:
            stress = system.by_point(workspace.stress)
            s = system.by_cone(workspace.s)
            z = system.by_cone(workspace.z)
            return StepSolution(equilibrium, points, step, stress, system.velocity, s, z, iteration)
        system.factorise()
        system.predict()
        system.correct((1 - min(1.0, 1 / system.inverse_step(0.0))) ** 2 * residuals.gap / count)
        newton.advance(workspace, workspace.corrector, min(1.0, TO_BOUNDARY / system.inverse_step(0.0)), 0.0)
    return None


def _start(system: NewtonSystem, step: StepData, stress: Floats, velocity: Floats, s: Floats, z: Floats) -> None:
    """Put the step's compliances and this iterate into the workspace."""
    workspace = system.workspace
    system.set_points(workspace.compliance, step.compliance)
    system.set_points(workspace.stress, stress)
    system.set_cones(workspace.s, s)
    system.set_cones(workspace.z, z)
    workspace.velocity[:, 1] = velocity


def _elastic(equilibrium: Equilibrium, step: StepData) -> tuple[Floats, Floats]:
    """The stresses and multipliers of the step without any cones."""
    system = NewtonSystem(equilibrium, np.zeros(0, np.int64), step.load)
    nothing = np.zeros(0)
    none = np.zeros((0, 3))
    workspace, velocity = system.workspace, np.zeros_like(step.load)
    _start(system, step, step.before, velocity, none, none)
    for first in (True, False):  # the second pass mends the digits that stiff structures cost
        system.linearise(Cones(nothing, nothing, nothing, nothing))
        if first:
            system.factorise()
        system.predict()
        newton.advance(workspace, workspace.predictor, 1.0, 0.0)
        velocity, workspace.velocity[:] = velocity + system.velocity, 0.0
    return system.by_point(workspace.stress), velocity
