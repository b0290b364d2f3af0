"""The meshes of one adaptation, and how the responses changed from one to the next."""

from dataclasses import replace

import numpy as np

from geobeta_fem._jit import Floats
from geobeta_fem.mesh import Mesh
from geobeta_fem.responses import SAFETY
from geobeta_fem.situation import Options
from geobeta_fem.solver import Outcome, Solver

_ORDER = 1.3  # the error of F is taken to fall as this power of the number of elements
_WORTH_KEEPING = 2_000  # elements: a larger mesh holds much memory, and costs little to prepare beside its solve


class Trail:
    def __init__(self, options: Options) -> None:
        self.options, self.solves = options, 0
        self._steps: list[tuple[Mesh, dict[str, float], bool]] = []  # the last says whether the soil was weakened
        self._kept: dict[int, Solver] = {}  # by step, in case it is solved again without that

    def solve(self, solver: Solver, kept: Floats | None) -> Outcome:
        self._solver, self.solves = solver, self.solves + 1
        outcome = solver.solve(solver.means, self.options, kept)
        if kept is not None and len(solver.mesh) <= _WORTH_KEEPING:
            self._kept[len(self._steps)] = solver
        self._steps.append((solver.mesh, outcome.responses, kept is not None))
        return outcome

    def _coarser(self, ratio: float) -> int | None:
        """The last step whose mesh is smaller by that ratio."""
        count = len(self._solver.mesh)
        return max((index for index, step in enumerate(self._steps) if ratio * len(step[0]) <= count), default=None)

    def drift(self, *, last: bool = False) -> dict[str, float]:
        """How far each displacement or force has moved since the mesh had half its elements; infinite if it never had.

        If this mesh is the `last`, the first one then stands in, since a smaller change is better told than none.
        """
        now = {name: self._steps[-1][1][name] for name, item in self._solver.wanted.items() if item.deforms}
        since = self._coarser(2)
        if since is None and not last:
            return dict.fromkeys(now, np.inf)
        drift = {}
        for name, value in now.items():
            earlier = np.array([responses[name] for _, responses, _ in self._steps[since:]])
            # A finer mesh is only weaker, so what has collapsed stays so.
            drift[name] = 0.0 if np.isinf(value) else float(np.abs(earlier - value).max() / max(abs(value), 1e-7))
        return drift

    def remaining_fall(self) -> float:
        """The error of F, from how it fell since a coarser mesh. That catches what smoothed stresses miss: a seam one
        element thick, or a slip that shrinks with the elements. It is infinite if there is no such mesh yet."""
        now = self._steps[-1][1]
        names = [name for name, item in self._solver.wanted.items() if item.name == SAFETY and now[name] > 0]
        if not names or (since := self._coarser(1.5)) is None:
            return np.inf if names else 0.0
        mesh, before, weakened = self._steps[since]
        if weakened:
            solver = self._kept.pop(since, None) or Solver(self._solver.case, mesh)
            self.solves += 1
            before = solver.solve(solver.means, replace(self.options, indicators=False)).responses
            self._steps[since] = mesh, before, False
        fall = max(before[name] / now[name] - 1 for name in names)
        return fall / ((len(self._solver.mesh) / len(mesh)) ** _ORDER - 1)
