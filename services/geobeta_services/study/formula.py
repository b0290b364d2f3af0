"""Limit states that need no solve, as a problem for the estimators."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from geobeta_services.reliability import Evaluation, Traits
from geobeta_services.reliability.mechanisms import Values
from geobeta_services.reliability.problem import Array

from .limit_states import LimitStates
from .space import Space


@dataclass(frozen=True)
class FormulaProblem:
    """It has no gradient of its own: batched differences cost a formula the same count of evaluations."""

    space: Space
    limit_states: LimitStates
    system: Literal["series", "parallel"]
    trial = None
    shortcut = None

    @cached_property
    def traits(self) -> Traits:
        return Traits(
            limit_states=tuple(self.limit_states.states),
            variables=self.space.blocks,
            system=self.system,
            correlation=self.space.correlation,
        )

    def evaluate(self, u: Array, *, gradient: bool = False) -> Evaluation:
        return Evaluation(self.limit_states.margins(self.space.realise(u)))

    def evaluate_shifted(self, steps: Array) -> Evaluation:
        values: Values = self.space.shifted(steps)
        return Evaluation(self.limit_states.margins(values), ratio=self.limit_states.ratios(values))

    def physical(self, u: Array) -> Values:
        """One value of each variable for each row of u."""
        return self.space.realise(u)
