"""A finite-element problem as the mechanism surrogate sees it: each field only where a material uses it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from geobeta_services.reliability import Traits
from geobeta_services.reliability.mechanisms import Solved, Values
from geobeta_services.reliability.problem import Array

if TYPE_CHECKING:
    from .finite_element import FiniteElementProblem


@dataclass(frozen=True)
class Sketched:
    """A `Model` whose values come from the sketch of its space, if that has one."""

    problem: "FiniteElementProblem"

    @property
    def traits(self) -> Traits:
        return self.problem.traits

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.problem.inputs

    @property
    def angles(self) -> frozenset[str]:
        return self.problem.angles

    @property
    def strengths(self) -> frozenset[str]:
        return self.problem.strengths

    @property
    def responses(self) -> tuple[str, ...]:
        return self.problem.responses

    def uses(self, limit_state: int) -> frozenset[str]:
        return self.problem.uses(limit_state)

    def realise(self, u: Array) -> Values:
        return (self.problem.space.sketch or self.problem.space).realise(u)

    def pull_back(self, u: Array, gradients: Values) -> Array:
        return (self.problem.space.sketch or self.problem.space).pull_back(u, gradients)

    def solve(self, u: Array, *, sampled: bool) -> Solved:
        return self.narrowed(self.problem.solve(u, sampled=sampled))

    def margins(self, scope: Values) -> Array:
        return self.problem.margins(scope)

    def slopes(self, scope: Values, limit_state: int) -> Values:
        return self.problem.slopes(scope, limit_state)

    def probes(self) -> Values:
        return self._narrowed(self.problem.probes())

    def narrowed(self, solved: Solved) -> Solved:
        """Solves of the whole problem, in this model's terms."""
        gradients = {name: self._narrowed(by) for name, by in solved.gradients.items()}
        return Solved(self._narrowed(solved.values), solved.responses, gradients)

    def _narrowed(self, values: Values) -> Values:
        sketch = self.problem.space.sketch
        return sketch.narrowed(values) if sketch else values
