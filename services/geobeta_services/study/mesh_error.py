"""What the mesh still does to the factor of safety of failing samples, and so to β.

A field is the same soil on every mesh, so the same samples can be solved on finer ones.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from geobeta_services.reliability import Estimate, Notice, Probability
from geobeta_services.reliability.core.intervals import Z95
from geobeta_services.reliability.core.problem import Array
from geobeta_services.reliability.surrogates.mechanisms import CAP as FACTOR_CAP
from geobeta_services.reliability.surrogates.mechanisms import Modes

from .finite_element import FiniteElementProblem
from .meshing import COARSE, SEED, blur
from .section import FINE_TOLERANCE, Solves

# For a mesh of at most so many elements: how many samples, and by what factors it is refined for them.
_PLANS = ((2_500, (12, (2.0, 2.0))), (6_000, (8, (1.7, 1.7))), (np.inf, (4, (1.5,))))
_RATES = (0.7, 2.5)  # the range in which the true error is believed to follow the solver's estimate
_DOUBT = 0.35  # of the extrapolated part
_COLLAPSE = 0.3  # a larger drop in ln F is another failure, not an error of the same one
_WORRYING = 0.1  # one standard deviation of β


@dataclass(frozen=True)
class MeshError:
    mean: float  # by how much ln F is too high
    std: float  # of that estimate
    leverages: Mapping[str | None, float]  # ∂β/∂ ln F by limit state, and under None the system's
    blur: float  # the size of the elements that matter, over the scale of fluctuation
    collapsed: float = 0.0  # the share of the samples that met a far weaker slip on a finer mesh
    local: float = 0.0  # and that of those whose slip is a local one

    def summary(self) -> dict[str, float]:
        """For `MeshSummary`."""
        return {
            "error": float(np.expm1(self.mean)),
            "correction": float(-np.expm1(-self.mean)),
            "beta_shift": 0.0 - self.mean * self.leverages[None],
            "beta_error": abs(self.std * self.leverages[None]),
        }

    def widen(self, estimate: Estimate) -> Estimate:
        """Add the doubt that is left to the intervals. `cov` stays that of the sampling alone."""
        return replace(
            estimate,
            limit_states={n: _widened(p, self.std * self.leverages[n]) for n, p in estimate.limit_states.items()},
            system=_widened(estimate.system, self.std * self.leverages[None]),
            notices=(*estimate.notices, *self.notices()),
        )

    def notices(self) -> Iterator[Notice]:
        if (left := abs(self.std * self.leverages[None])) > _WORRYING:
            message = (
                f"The mesh makes the factor of safety of failing samples about {np.expm1(self.mean):.1%} too high. "
                f"That is corrected for, but leaves β uncertain by ±{Z95 * left:.2f}. Raise model.mesh.elements."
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
        if self.blur > 2 * COARSE:
            message = (
                f"Where the soil fails, elements are {self.blur:.1f} times the scale of fluctuation, and average away "
                "thin weak zones. Pf may be too low, despite the correction for the mesh. Raise model.mesh.elements."
            )
            yield Notice("mesh_coarse_for_field", message)


def measure(problem: FiniteElementProblem, modes: Modes, tick: Callable[[], None]) -> MeshError:
    """Solve samples that had no part in choosing the mesh on it and on finer ones, and extrapolate."""
    samples, growths = _plan(problem)
    u = modes.samples(np.random.default_rng([SEED, 1]), samples, even=0.0)
    problem = replace(problem, tolerance=FINE_TOLERANCE)
    first = last = problem.solve(problem.realise(u), gradients=True, indicators=True)
    blurred = float(blur(problem, first).sum())
    problem = problem.with_linear_map(False)
    for growth in growths:
        tick()
        if last.errors.any():
            problem = problem.on(
                problem.solver.refine(problem.section, problem.mesh, last.indicator, int(growth * len(problem.mesh)))
            )
            last = problem.solve(problem.realise(u), indicators=True)
    drops = _drops(problem, first, last)
    known, local = ~np.isnan(drops), last.local / samples
    if known.sum() < 2:
        guess = float(first.errors.mean())
        return MeshError(guess, guess, modes.leverages(), blurred, local=local)
    drops = drops[known]
    mean, std = extrapolate(drops, first.errors[known], last.errors[known], modes.sensitivity())
    return MeshError(mean, std, modes.leverages(), blurred, float(np.mean(drops > 0.999 * _COLLAPSE)), local)


def extrapolate(drops: Array, before: Array, after: Array, sensitivity: float) -> tuple[float, float]:
    """The error of ln F and its standard deviation, from each sample's drop in ln F and the solver's own estimates.

    No power of the element size describes the error: a rough field converges far more slowly than smooth soil.
    But ln F falls in step with the solver's estimate, so that is followed down to zero.
    """
    rate = drops.mean() / max((before - after).mean(), 1e-9)
    rest = np.clip(rate, *_RATES) * after
    errors = drops + rest
    # Pf is exponential in the error, with the `sensitivity` ∂ ln Pf/∂ ln F: its scatter adds to its mean.
    mean = errors.mean() + min(sensitivity * errors.var(ddof=1), errors.std()) / 2
    # Where the solver's estimate is far out, as for the skin of a sand slope, so may the extrapolation be.
    doubt = rest.mean() * (_DOUBT if _RATES[0] / 2 < rate < _RATES[1] else 1.0)
    return float(mean), float(np.hypot(errors.std(ddof=1) / np.sqrt(len(errors)), doubt))


def growth(problem: FiniteElementProblem) -> float:
    """By what factor its mesh is refined for a check."""
    _, growths = _plan(problem)
    return growths[0]


def of_each(problem: FiniteElementProblem, first: Solves, last: Solves) -> Array:
    """As `extrapolate`, for each sample alone, from its solves on two meshes. It is NaN where F is 0 or capped."""
    drops, before, after = _drops(problem, first, last), first.errors, last.errors
    return np.asarray(drops + np.clip(drops / np.maximum(before - after, 1e-9), *_RATES) * after)


def _plan(problem: FiniteElementProblem) -> tuple[int, tuple[float, ...]]:
    return next(plan for most, plan in _PLANS if len(problem.mesh) <= most)


def _drops(problem: FiniteElementProblem, first: Solves, last: Solves) -> Array:
    """Of each sample's ln F from the first mesh to the last; NaN where F is 0 or capped."""
    coarse, fine = (solves.responses[problem.section.factor or ""] for solves in (first, last))
    known = (coarse > 0) & (coarse < FACTOR_CAP) & (fine < FACTOR_CAP)
    return np.asarray(-np.log(np.maximum(fine / np.where(known, coarse, np.nan), np.exp(-_COLLAPSE))))


def _widened(probability: Probability, beta_error: float) -> Probability:
    """The two doubts are independent, so on the scale of β they add as squares."""
    if probability.interval is None or not beta_error:
        return probability
    ends, extra = ndtri(np.array(probability.interval)), Z95 * abs(beta_error)
    if probability.beta is None:
        low, high = ndtr(ends + np.array([-extra, extra]))
    else:
        low, high = ndtr(-probability.beta + np.array([-1, 1]) * np.hypot(ends + probability.beta, extra))
    return replace(probability, interval=(float(low), float(high)))
