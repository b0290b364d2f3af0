"""The error that a mesh leaves in the factor of safety of failing samples. Every solve is corrected for it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from geobeta_services.reliability import Notice
from geobeta_services.reliability.core.intervals import Z95
from geobeta_services.reliability.core.section_model import FACTOR_CAP, Array
from geobeta_services.reliability.surrogates.mechanisms import FailureModes

from .finite_element import FiniteElementProblem
from .meshing import COARSE, SEED, on_finer_meshes, size_to_theta
from .section import FINE_TOLERANCE, Solves

# For a mesh of at most so many elements: how many samples, and by what factors it is refined for them.
_PLANS = ((2_500, (12, (2.0, 2.0))), (6_000, (8, (1.7, 1.7))), (np.inf, (4, (1.5,))))
_RATES = (0.7, 2.5)  # the plausible range of the true error over the solver's estimate of it
_EXTRAPOLATION_COV = 0.35  # of the extrapolated part of the error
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
    samples, growths = _plan(problem)
    u = modes.samples(np.random.default_rng([SEED, 1]), samples, even=0.0)

    def solve(here: FiniteElementProblem) -> Solves:
        tick()
        return here.solve(here.realise(u), gradients=here.mesh is problem.mesh, indicators=True)

    found = on_finer_meshes(replace(problem, tolerance=FINE_TOLERANCE), growths, solve)
    first, last, guess = found[0][1], found[-1][1], float(found[0][1].errors.mean())
    coarseness, drops = float(size_to_theta(problem, first).sum()), _drops(problem, first, last)
    error = FactorError(guess, guess, modes.leverages(), modes.least_beta, coarseness, last.local / samples)
    if (known := ~np.isnan(drops)).sum() < 2:
        return error
    bias, std = extrapolate(drops[known], first.errors[known], last.errors[known], modes.sensitivity())
    return replace(error, bias=bias, std=std, collapsed=float(np.mean(drops[known] > 0.999 * _COLLAPSE)))


def error_of_each(problem: FiniteElementProblem, solve: Callable[[FiniteElementProblem], Solves]) -> Array:
    """The error of ln F of each sample that `solve` solves, from one finer mesh. It is NaN where F is 0 or capped."""
    found = on_finer_meshes(problem, _plan(problem)[1][:1], solve)
    first, last = found[0][1], found[-1][1]
    drops = _drops(problem, first, last)
    return drops + _remaining(drops, first.errors - last.errors, last.errors)[0]


def extrapolate(drops: Array, before: Array, after: Array, sensitivity: float) -> tuple[float, float]:
    """The error of ln F and its standard error, from each sample's drop in ln F and the solver's own estimates."""
    rest, rate = _remaining(drops.mean(), (before - after).mean(), after)
    errors = drops + rest
    # Pf is exponential in the error, with the `sensitivity` ∂ ln Pf/∂ ln F: its scatter adds to its mean.
    mean = errors.mean() + min(sensitivity * errors.var(ddof=1), errors.std()) / 2
    # Where the solver's estimate is far out, as for the skin of a sand slope, so may the extrapolation be.
    of_rest = rest.mean() * (_EXTRAPOLATION_COV if _RATES[0] / 2 < rate < _RATES[1] else 1.0)
    return float(mean), float(np.hypot(errors.std(ddof=1) / np.sqrt(len(errors)), of_rest))


def _remaining(drop: Array, estimated_drop: Array, estimate: Array) -> tuple[Array, Array]:
    """The error left on the finest mesh, and the ratio of the true drop in ln F to the estimated one.

    No power of the element size describes the error: a rough field converges far more slowly than smooth soil.
    But ln F falls in proportion to the solver's estimate, so that is followed down to zero.
    """
    rate = drop / np.maximum(estimated_drop, 1e-9)
    return np.clip(rate, *_RATES) * estimate, rate


def _plan(problem: FiniteElementProblem) -> tuple[int, tuple[float, ...]]:
    return next(plan for most, plan in _PLANS if len(problem.mesh) <= most)


def _drops(problem: FiniteElementProblem, first: Solves, last: Solves) -> Array:
    """How far each sample's ln F falls from the first mesh to the last; NaN where F is 0 or capped."""
    coarse, fine = (solves.responses[problem.section.factor or ""] for solves in (first, last))
    known = (coarse > 0) & (coarse < FACTOR_CAP) & (fine < FACTOR_CAP)
    return np.asarray(-np.log(np.maximum(fine / np.where(known, coarse, np.nan), np.exp(-_COLLAPSE))))
