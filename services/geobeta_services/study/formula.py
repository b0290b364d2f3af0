"""Limit states that need no solve, as a problem for the estimators."""

from dataclasses import dataclass
from functools import cached_property

from geobeta_services.reliability import Evaluation, Traits
from geobeta_services.reliability.core.problem import Array, Values

from .limit_states import LimitStates
from .variables import Variables


def traits_of(variables: Variables, limit_states: LimitStates) -> Traits:
    return Traits(
        limit_states=tuple(limit_states.states),
        variables=variables.layout.blocks,
        system=limit_states.system,
        correlation=variables.layout.correlation,
        sections=tuple(limit_states.sections.get(name, 1.0) for name in limit_states.states if limit_states.sections),
    )


@dataclass(frozen=True)
class FormulaProblem:
    """It has no gradient of its own: batched finite differences cost a formula the same count of evaluations."""

    variables: Variables
    limit_states: LimitStates
    trial = model = None

    @cached_property
    def traits(self) -> Traits:
        return traits_of(self.variables, self.limit_states)

    def evaluate(self, u: Array, *, gradient: bool = False) -> Evaluation:
        return Evaluation(self.limit_states.margins(self.variables.realise(u)))

    def evaluate_shifted(self, steps: Array) -> Evaluation:
        values = self.variables.shifted(steps)
        return Evaluation(self.limit_states.margins(values), ratio=self.limit_states.ratios(values))

    def physical(self, u: Array) -> Values:
        """One value of each variable for each row of u."""
        return self.variables.realise(u)
