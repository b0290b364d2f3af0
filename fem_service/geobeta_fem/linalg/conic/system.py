"""The Newton equations at one iterate, and the memory to solve them in."""

import weakref
from typing import NamedTuple

import numpy as np

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.linalg import cholesky
from geobeta_fem.linalg.conic import newton
from geobeta_fem.linalg.conic.program import Cones, Equilibrium
from geobeta_fem.linalg.conic.workspace import LaneLayout
from geobeta_fem.linalg.simd import aligned

TO_BOUNDARY = 0.97  # of the longest step that stays inside the cones
_IDLE = np.array([[1.0], [0.0], [0.0]])


class Residuals(NamedTuple):
    """How far an iterate is from the optimum."""

    gap: float
    # What the residuals of the cones, the flow rule and equilibrium may add to the gap.
    of_cones: float
    of_flow: float
    of_forces: float
    unbalanced: float  # Σ |Bᵀσ − f|
    theta_derivative: float  # Σ z · ∂s/∂θ + v · h
    energy: float  # twice the elastic one


class NewtonSystem:
    """The equations of one solve, which starts with no stress or velocity.

    Arrays go in and out by point or by cone, with three columns.
    """

    def __init__(self, equilibrium: Equilibrium, points: Ints, load: Floats, load_rate: Floats | None = None) -> None:
        self._fixed_load, self._load_rate = load, load_rate
        # Fresh memory costs as much as several steps, so each system leaves its own to the next.
        pattern = equilibrium.pattern
        spare = equilibrium.spare_workspaces.setdefault(points.tobytes(), [])
        try:
            parts = spare.pop()
        except IndexError:
            layout = LaneLayout.of(pattern.elements, points)
            workspace = layout.allocate(equilibrium.packed, pattern)
            factor = cholesky.Factor.allocate(pattern)
            parts = layout, workspace, factor, aligned(pattern.unknowns, 2)
        weakref.finalize(self, spare.append, parts)
        self.layout, self.workspace, self._factor, self._load = parts
        self._fronts, workspace = pattern.fronts, self.workspace
        workspace.stress[:] = 0.0
        workspace.compliance[:] = 1.0
        workspace.velocity[:] = 0.0
        workspace.s[:] = _IDLE
        workspace.z[:] = _IDLE
        self._load[:, 1] = load

    def set_theta(self, theta: float) -> None:
        """Bring the load up to date, if it depends on θ."""
        if self._load_rate is not None:
            self._load[:, 1] = self._fixed_load + theta * self._load_rate

    def set_points(self, packed: Floats, values: Floats) -> None:
        packed.reshape(-1)[self.layout.of_points] = values

    def set_cones(self, packed: Floats, values: Floats) -> None:
        packed.reshape(-1)[self.layout.of_cones] = values

    def by_point(self, packed: Floats) -> Floats:
        return packed.take(self.layout.of_points)

    def by_cone(self, packed: Floats) -> Floats:
        return packed.take(self.layout.of_cones)

    @property
    def velocity(self) -> Floats:
        return self.workspace.velocity[:, 1].copy()

    def linearise(self, cones: Cones, before: Floats | None = None) -> Residuals:
        """Set up the equations at the present iterate.

        If the compliance is elastic and not a proximal weight, `before` is the packed stress without elastic strain.
        """
        workspace = self.workspace
        found = Residuals(
            *newton.linearise(workspace, cones, workspace.stress if before is None else before, self._load)
        )
        if self._load_rate is None:
            return found
        workspace.predictor[:, 0] -= self._load_rate
        return found._replace(theta_derivative=found.theta_derivative + self._power(workspace.velocity[:, 1]))

    def _power(self, velocity: Floats) -> float:
        """The rate of work of the load that θ multiplies."""
        return 0.0 if self._load_rate is None else float(self._load_rate @ velocity)

    def factorise(self) -> None:
        cholesky.factorise(self._fronts, self.workspace.operator, self.workspace.weights, self._factor)

    def predict(self) -> tuple[float, float]:
        """Solve at fixed θ, for a unit change of θ and for the residuals. Returns each one's term in θ's equation."""
        cholesky.solve(self._fronts, self._factor, self.workspace.predictor)
        steps = self.workspace.predictor
        pivot, coupling = newton.back_substitute(self.workspace, steps, True)
        return pivot - self._power(steps[:, 0]), coupling - self._power(steps[:, 1])

    def correct(self, centre: float, share: float = 1.0) -> float:
        """Solve for the residuals again, aiming at this complementarity of each cone."""
        newton.correct_target(self.workspace, centre, share)
        cholesky.solve(self._fronts, self._factor, self.workspace.corrector)
        steps = self.workspace.corrector
        return newton.back_substitute(self.workspace, steps, False)[1] - self._power(steps[:, 1])

    def inverse_step(self, dtheta: float) -> float:
        """Add θ's part to the last solve's step, and return 1 / its greatest length."""
        return max(newton.combine(self.workspace.ds, self.workspace.centre, self.workspace.target, dtheta), 1e-9)
