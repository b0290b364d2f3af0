"""What the mesh does to β of a limit state on displacements, forces or seepage.

The solver has no estimate of the error in these. So the limit state's design point is solved again on finer meshes,
and the change in g is turned into one of β. One point is too little to correct by, but enough to widen an interval.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri

from geobeta_services.reliability import Probability
from geobeta_services.reliability.core.problem import Array

from .finite_element import FiniteElementProblem
from .section import FINE_TOLERANCE

_ITERATIONS, _STRIDE, _CLOSE, _FARTHEST = 7, 2.0, 0.2, 6.0  # of the search; lengths in standard deviations
_RETREATS = (1.0, 0.8, 0.5, 0.0)  # towards the medians, while the finer mesh collapses
_LARGE = 4_000  # elements, beyond which a mesh is refined once and not twice
_GROWTH = 1.8
_ROUGH = 0.3  # by how much the β of one plane may exceed that of an event which it governs


@dataclass(frozen=True)
class Drift:
    """One way to fail, and the range by which the mesh may move its β."""

    beta: float  # roughly, on the samples' mesh
    down: float  # at most 0
    up: float = 0.0

    def within(self, probability: Probability) -> Self:
        """As it bears on an event. If that fails sooner in another way, the first part of a fall is lost on it."""
        beta = probability.beta
        if beta is None and probability.interval:
            beta = -ndtri(probability.interval[1])
        lead = 0.0 if beta is None else max(self.beta - beta - _ROUGH, 0.0)
        return replace(self, down=min(self.down + lead, 0.0), up=0.0 if lead else self.up)


def stretched(probability: Probability, drifts: Iterable[Drift]) -> Probability:
    """With each end of the interval moved as far as the mesh may move it."""
    drifts = [drift.within(probability) for drift in drifts]
    if probability.interval is None or not drifts:
        return probability
    shifts = np.array([max(drift.up for drift in drifts), min(drift.down for drift in drifts)])
    low, high = ndtr(ndtri(np.array(probability.interval)) - shifts)
    return replace(probability, interval=(float(low), float(high)))


class _Plane(NamedTuple):
    u: Array
    g: float
    gradient: Array

    @property
    def beta(self) -> float:
        return float((self.g - self.gradient @ self.u) / np.linalg.norm(self.gradient))


def measure_drift(problem: FiniteElementProblem, tick: Callable[[], None]) -> Drift | None:
    """Of a problem with one limit state. None if it has no slope to follow, or if finer meshes only collapse."""
    problem = replace(problem, tolerance=FINE_TOLERANCE)
    if (found := _search(problem, tick)) is None:
        return None
    for retreat in _RETREATS:
        u, finer = retreat * found.u, problem.with_linear_map(False)
        for _ in range(1 if len(problem.mesh) > _LARGE else 2):
            tick()
            indicator = finer.solve(finer.realise(u[None]), indicators=True).indicator
            finer = finer.on(finer.solver.refine(finer.section, finer.mesh, indicator, int(_GROWTH * len(finer.mesh))))
        before, after = found if retreat == 1 else _plane(problem, u), _plane(finer, u)
        if before and after and len(finer.mesh) > len(problem.mesh):
            # The geometric mean of the slopes is exact for a deflection that grows as 1 / (distance to collapse).
            slope = np.sqrt(np.linalg.norm(before.gradient) * np.linalg.norm(after.gradient))
            # What is left of the error is taken to fall as 1 / elements.
            shift = float((after.g - before.g) / slope / (1 - len(problem.mesh) / len(finer.mesh)))
            return Drift(found.beta, min(shift, 0.0), max(shift, 0.0))
    return None


def _search(problem: FiniteElementProblem, tick: Callable[[], None]) -> _Plane | None:
    """A few steps of Hasofer and Lind's iteration, which back away from a collapse."""
    u, found = np.zeros(problem.traits.dimension), None
    for _ in range(_ITERATIONS):
        tick()
        if plane := _plane(problem, u):
            found = plane
            aim = -np.clip(plane.beta, -_FARTHEST, _FARTHEST) * plane.gradient / np.linalg.norm(plane.gradient)
            if (distance := np.linalg.norm(aim - u)) < _CLOSE:
                break
            u = u + (aim - u) * min(1.0, _STRIDE / distance)
        elif found:
            u = (u + found.u) / 2
        else:
            break
    return found


def _plane(problem: FiniteElementProblem, u: Array) -> _Plane | None:
    found = problem.evaluate(u[None], gradient=True)
    assert found.gradient is not None
    g, gradient = float(found.g[0, 0]), found.gradient[0, 0]
    return _Plane(u, g, gradient) if np.isfinite(g) and np.isfinite(gradient).all() and gradient.any() else None
