"""Finds the yield acceleration: the least |kh|, in either direction, at which the factor of safety is 1.

At full strength the values of kh that a section carries form an interval, since the problem is convex. One conic solve
finds each end. Where slips are left out, or that solve does not converge, Newton's method on F(kh) takes over.
"""

from dataclasses import dataclass

import numpy as np

from geobeta_fem.arrays import Floats
from geobeta_fem.model.case import SampleError
from geobeta_fem.options import Options
from geobeta_fem.stability.limit_analysis import MAX_FACTOR, Collapse
from geobeta_fem.stability.reduction import MechanicalState
from geobeta_fem.stability.stage_stability import StageStability

MAX_ACCELERATION = 10.0  # in g; a larger yield acceleration is reported as this
_TYPICAL_RATE = 3.0  # of −∂ ln F / ∂|kh|, which turns a tolerance of ln F into one of kh
_MAX_TRIALS = 40
_FIRST_REACH = 0.5  # in g: the longest first step of the search, while no trial has collapsed


@dataclass(frozen=True)
class Yielding:
    """The earthquake under which a section starts to slide."""

    kh: float  # positive towards +x; 0 if the section does not stand at rest
    collapse: Collapse  # under that kh
    rate: float = 0.0  # ∂ ln F / ∂|kh|, which is negative; 0 where kh is 0 or at its cap

    @property
    def acceleration(self) -> float:
        return abs(self.kh)


@dataclass(frozen=True)
class Earthquake:
    """One sample at one stage, under any kh."""

    stability: StageStability
    at_rest: MechanicalState
    inertia: Floats  # the load vector of kh = 1
    options: Options

    def state(self, kh: float) -> MechanicalState:
        return self.at_rest._replace(load=self.at_rest.load + kh * self.inertia)

    def yielding(self) -> Yielding:
        """The weaker direction. The other is followed only until it is known to be stronger."""
        mesh = self.stability.domain.mesh
        # Most slopes fall away from the side that holds more soil, and yield first in that direction.
        first = 1.0 if np.average(mesh.corners[..., 0].mean(1), weights=mesh.areas) < self.stability.width / 2 else -1.0
        least = None
        for direction in first, -first:
            least = self._towards(direction, least.acceleration if least else MAX_ACCELERATION) or least
            if least and not least.kh:
                break
        return least or Yielding(MAX_ACCELERATION, Collapse(MAX_FACTOR, 0))

    def _towards(self, direction: float, enough: float) -> Yielding | None:
        """The yielding in one direction, or None if the section stands at |kh| = `enough`."""
        analysis, start = self.stability.limit_analysis(self.at_rest, self.options), 0.0
        if found := analysis.limit_load(direction * self.inertia, enough, self.options.tolerance / _TYPICAL_RATE):
            size, collapse = found
            if size >= enough:
                return None
            if not self.stability.excludes_slips(self.options):
                return self._found(direction, size, collapse)
            start = max(size, 0.0)  # leaving slips out can only raise it
        return self._search(direction, start, enough)

    def _search(self, direction: float, size: float, enough: float) -> Yielding | None:
        """Solve F(kh) = 1 by Newton's method on 1 / F, which is nearly linear in kh, inside a bracket."""
        low, high, tolerance = 0.0, np.inf, self.options.tolerance
        collapsed: Collapse | None = None  # at `high`
        for _ in range(_MAX_TRIALS):
            collapse = self.stability.collapse(self.state(direction * size), self.options)
            if collapse.factor <= 1 and size == 0:
                return Yielding(0.0, collapse)
            if collapse.factor > 1 and size >= enough:
                return None
            if collapse.factor > 1:
                low = size
            else:
                high, collapsed = size, collapse
            rate = self._rate(direction, collapse)
            step = (1 - collapse.factor) / rate if rate < 0 else np.inf
            if rate < 0 and abs(collapse.factor - 1) <= tolerance:
                return self._found(direction, min(size + step, enough), collapse)
            if collapsed and high - low < tolerance / _TYPICAL_RATE:  # F jumps across 1 where another slip counts
                return self._found(direction, low, collapsed)
            if not collapsed:
                size = min(size + step, max(2 * size, _FIRST_REACH), enough)
            else:
                size = size + step if low < size + step < high else (low + high) / 2
        raise SampleError("the search for the yield acceleration did not converge")

    def _found(self, direction: float, size: float, collapse: Collapse) -> Yielding:
        if size <= 0:
            return Yielding(0.0, collapse)
        return Yielding(direction * size, collapse, min(self._rate(direction, collapse), 0.0))

    def _rate(self, direction: float, collapse: Collapse) -> float:
        return direction * float(collapse.sensitivity.velocity @ self.inertia) if collapse.sensitivity else 0.0
