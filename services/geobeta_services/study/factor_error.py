"""The error that a mesh leaves in the factor of safety of failing samples. Every solve is corrected for it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geobeta_services.reliability import Notice
from geobeta_services.reliability.core.intervals import Z95
from geobeta_services.reliability.core.section_model import FACTOR_CAP, Array
from geobeta_services.reliability.surrogates.mechanisms import FailureModes

from .extrapolation import Step, extrapolate, remaining
from .finite_element import FiniteElementProblem
from .meshing import COARSE, SEED, on_finer_meshes, size_to_theta
from .section import Solves

_CHEAP = 1_100  # elements
# For a mesh of at most so many elements: by what factor it is refined, and how many samples each finer mesh gets.
_PLANS = (
    (400, (2.2, (16, 16, 6, 3))),
    (_CHEAP, (2.2, (32, 8, 3))),
    (2_500, (2.0, (12, 6, 3))),
    (6_000, (1.7, (8, 4))),
    (np.inf, (1.5, (4,))),
)
_ROUGH_PLAN = 2.0, (6,)  # where failure is remote, and the mesh is not cheap
_NEAR_MEANS = 5, 2, 2, 2  # samples
_LEAST_STEPS = 2  # of a plan that has as many
# After those, no finer mesh is tried once the standard error of ln Pf is this small, or a mesh has so many elements.
_PRECISE, _FINE = 0.075, 6_000
_LEAST_BETA = 3.75  # a smaller β must be as precise as this one, which is to within 0.02
_TOLERANCE = 5e-4  # of ln F, which is small beside the standard error of the correction
_COLLAPSE = 0.3  # a larger drop in ln F is another failure, not an error of the same one
_WORRYING = 0.1  # a standard error of β that gets a warning


@dataclass(frozen=True)
class FactorError:
    """What samples on finer meshes showed."""

    bias: float  # by how much ln F is too high
    std: float  # the standard error of that
    leverages: Mapping[str | None, float]  # ∂β/∂ ln F by limit state, and under None the system's
    least_beta: float  # of the failure modes, before the correction
    size_to_theta: float  # the size of the elements that matter, over the scale of fluctuation
    local: float = 0.0  # the share of the samples whose slip is a local one
    collapsed: float = 0.0  # and of those that met a far weaker slip on a finer mesh

    def notices(self, beta_error: float) -> Iterator[Notice]:
        if beta_error > _WORRYING:
            message = (
                f"The mesh makes the factor of safety of failing samples about {np.expm1(self.bias):.1%} too high. "
                f"That is corrected for, but leaves β uncertain by ±{Z95 * beta_error:.2f}. Raise model.mesh.elements."
            )
            yield Notice("mesh_uncertain", message)
        if self.collapsed:
            message = (
                f"On a finer mesh, {self.collapsed:.0%} of the samples that were checked lost over a quarter of their "
                "factor of safety, so Pf depends on the mesh and may be well above its interval. Either the mesh is "
                "far too coarse, or small zones of next to no strength fail: give strengths a distribution that "
                "stays above zero, or set model.stability.min_depth."
            )
            yield Notice("mesh_not_converged", message)
        if self.size_to_theta > 2 * COARSE:
            message = (
                f"Where the soil fails, elements are {self.size_to_theta:.1f} times the scale of fluctuation, and "
                "average away thin weak zones. Pf may be too low, despite the correction for the mesh. "
                "Raise model.mesh.elements."
            )
            yield Notice("mesh_coarse_for_field", message)


def measure_factor_error(problem: FiniteElementProblem, modes: FailureModes, tick: Callable[[], None]) -> FactorError:
    """Solve samples that had no part in choosing the mesh on it and on finer ones, and extrapolate."""
    growth, counts = _ROUGH_PLAN if modes.remote() and len(problem.mesh) > _CHEAP else _plan(problem)
    if modes.near_means:  # such samples hardly differ
        counts = _NEAR_MEANS[: len(counts)]
    samples = _Samples(problem, modes.samples(np.random.default_rng([SEED, 1]), counts[0], even=0.0), counts, modes)

    def solve(here: FiniteElementProblem) -> Solves:
        tick()
        return here.solve(here.realise(samples.u), gradients=here.mesh is problem.mesh, indicators=True)

    found = on_finer_meshes(replace(problem, tolerance=_TOLERANCE), [growth] * len(counts), solve, samples.advance)
    first, second = found[0][1], found[:2][-1][1]
    guess, coarseness = float(first.errors.mean()), float(size_to_theta(problem, first).sum())
    bias, std = extrapolate(samples.steps, modes.sensitivity()) if samples.steps else (guess, guess)
    local, collapsed = second.local / len(second.errors), float(np.mean(samples.fallen > 0.999 * _COLLAPSE))
    return FactorError(bias, std, modes.leverages(), modes.least_beta, coarseness, local, collapsed)


class _Samples:
    """The samples that go from mesh to mesh, fewer at each step."""

    def __init__(self, problem: FiniteElementProblem, u: Array, counts: Sequence[int], modes: FailureModes) -> None:
        self.u, self.steps = u, list[Step]()
        self.fallen = np.zeros(len(u))  # by first sample: its drop in ln F over all the meshes that it went to
        self._places = np.arange(len(u))  # of those that are left, among the first
        self._factor, self._counts, self._modes = problem.section.factor or "", counts, modes
        self._last: tuple[Array, Array] | None = None  # F and the solver's estimate of its error, on the mesh before

    def advance(self, solves: Solves) -> Array | None:
        """Take in the solves of one mesh. Return where to refine it for the samples that go on, if any do."""
        factors, errors, rows = solves.responses[self._factor], solves.errors, np.arange(len(self.u))
        if self._last:
            drops = _drops(self._last[0], factors)
            if len(rows := np.flatnonzero(~np.isnan(drops))) < 2:
                return None
            self.steps.append(Step(drops[rows], self._last[1][rows], errors[rows]))
            self.fallen[self._places[rows]] += drops[rows]
            if len(self.steps) == len(self._counts) or self._enough(solves.indicators.shape[1]):
                return None
            # Equal steps in the order of their errors make the few samples like the many.
            count = min(self._counts[len(self.steps)], len(rows))
            order = rows[np.argsort(errors[rows], kind="stable")]
            rows = order[((np.arange(count) + 0.5) * len(rows) / count).astype(int)]
        self.u, self._places, self._last = self.u[rows], self._places[rows], (factors[rows], errors[rows])
        return solves.indicators[rows].sum(axis=0)

    def _enough(self, elements: int) -> bool:
        std = extrapolate(self.steps, self._modes.sensitivity())[1]
        precise = std * self._modes.greatest_sensitivity(_LEAST_BETA) <= _PRECISE
        return len(self.steps) >= _LEAST_STEPS and (precise or elements >= _FINE)


def error_of_each(problem: FiniteElementProblem, solve: Callable[[FiniteElementProblem], Solves]) -> Array:
    """The error of ln F of each sample that `solve` solves, from one finer mesh. It is NaN where F is 0 or capped."""
    growth, _ = _plan(problem)
    found = on_finer_meshes(problem, [growth], solve)
    first, last = found[0][1], found[-1][1]
    drops = _drops(*(solves.responses[problem.section.factor or ""] for solves in (first, last)))
    return drops + remaining(drops, first.errors - last.errors, last.errors)[0]


def _plan(problem: FiniteElementProblem) -> tuple[float, tuple[int, ...]]:
    return next(plan for most, plan in _PLANS if len(problem.mesh) <= most)


def _drops(coarse: Array, fine: Array) -> Array:
    """How far each sample's ln F falls from a coarser mesh to a finer one; NaN where F is 0 or capped."""
    known = (coarse > 0) & (coarse < FACTOR_CAP) & (fine < FACTOR_CAP)
    return np.asarray(-np.log(np.maximum(fine / np.where(known, coarse, np.nan), np.exp(-_COLLAPSE))))
