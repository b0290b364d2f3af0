"""The meshes of one adaptation, and the errors that follow from how the responses changed between them."""

from dataclasses import dataclass, field, replace

import numpy as np

from geobeta.spec.refinement import remaining_error
from geobeta_fem.arrays import Floats
from geobeta_fem.mesh import Mesh
from geobeta_fem.model.case import Case
from geobeta_fem.options import Options
from geobeta_fem.responses.evaluator import evaluators_of
from geobeta_fem.solver.solver import Outcome, Solver

_ORDER = 1.3  # the error of F is taken to fall as this power of the number of elements
# A larger mesh holds much memory, and costs little to prepare again beside its solve.
_MAX_KEPT_ELEMENTS = 2_000
# A result is compared with that of the last mesh that was smaller by at least this ratio.
_RATIO_FOR_FACTOR, _RATIO_FOR_DEFORMATION = 1.5, 2
_LEAST_SIZE = 1e-7  # of a displacement or force, so that one of zero has a finite relative change


@dataclass
class _Step:
    mesh: Mesh
    responses: dict[str, float]
    weakened: bool  # whether coarse elements had less than their strength
    solver: Solver | None  # kept in case the step is solved again at full strength
    rates: dict[str, float] = field(default_factory=dict)  # by yield acceleration: ∂ ln F / ∂|kh|


class RefinementHistory:
    """Solves each mesh of an adaptation at the means, and records its responses."""

    def __init__(self, case: Case, options: Options) -> None:
        self.solves = 0
        self._case, self._options, self._evaluators = case, options, evaluators_of(case)
        self._steps: list[_Step] = []

    def solve(self, solver: Solver, strength_factors: Floats | None) -> Outcome:
        self.solves += 1
        outcome = solver.solve(solver.means, self._options, strength_factors)
        weakened = strength_factors is not None
        kept = solver if weakened and len(solver.mesh) <= _MAX_KEPT_ELEMENTS else None
        rates = outcome.staged.yield_rates if outcome.staged else {}
        self._steps.append(_Step(solver.mesh, outcome.responses, weakened, kept, rates))
        return outcome

    def deformation_changes(self, *, last: bool) -> dict[str, float]:
        """The largest relative change of each displacement or force since the mesh had half its elements.

        It is infinite if no mesh was that small. But if this mesh is the `last`, the first one then stands in, since a
        change over fewer elements is better told than none.
        """
        latest = {name: self._steps[-1].responses[name] for name, item in self._evaluators.items() if item.deforms}
        since = self._coarser_step(_RATIO_FOR_DEFORMATION)
        if since is None and not last:
            return dict.fromkeys(latest, np.inf)
        changes = {}
        for name, value in latest.items():
            if np.isinf(value):  # a finer mesh is only weaker, so what has collapsed stays so
                changes[name] = 0.0
                continue
            earlier = np.array([step.responses[name] for step in self._steps[since:]])
            changes[name] = float(np.abs(earlier - value).max() / max(abs(value), _LEAST_SIZE))
        return changes

    def extrapolated_error(self) -> float:
        """The relative error of F, by Richardson extrapolation from a coarser mesh. Infinite if there is none yet.

        This catches what the estimate from smoothed stresses misses: a seam that is one element thick, or a slip that
        shrinks with the elements. A yield acceleration counts with the error of F under that acceleration.
        """
        latest = self._steps[-1]
        factors = {name: latest.responses[name] for name, item in self._evaluators.items() if item.is_factor_of_safety}
        names = [name for name, factor in factors.items() if factor > 0]
        if not (names or latest.rates):
            return 0.0
        if (since := self._coarser_step(_RATIO_FOR_FACTOR)) is None:
            return np.inf
        coarse = self._at_full_strength(since)
        falls = [coarse.responses[name] / factors[name] - 1 for name in names]
        falls += [rate * (latest.responses[name] - coarse.responses[name]) for name, rate in latest.rates.items()]
        return remaining_error(max(falls), len(coarse.mesh), len(latest.mesh), _ORDER)

    def _coarser_step(self, ratio: float) -> int | None:
        """The index of the last step whose mesh is smaller than the latest by this ratio."""
        count = len(self._steps[-1].mesh)
        return max((index for index, step in enumerate(self._steps) if ratio * len(step.mesh) <= count), default=None)

    def _at_full_strength(self, index: int) -> _Step:
        """That step, which is solved again if its soil was weakened."""
        step = self._steps[index]
        if step.weakened:
            solver = step.solver or Solver(self._case, step.mesh)
            self.solves += 1
            outcome = solver.solve(solver.means, replace(self._options, indicators=False))
            self._steps[index] = _Step(step.mesh, outcome.responses, weakened=False, solver=None)
        return self._steps[index]
