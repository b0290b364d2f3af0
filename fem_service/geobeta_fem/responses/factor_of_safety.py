"""The factor of safety by strength reduction. The package `stability` finds it."""

from geobeta_fem.autodiff import Traced
from geobeta_fem.responses.evaluator import Evaluator, SampleSolution


class FactorOfSafety(Evaluator):
    def value(self, solution: SampleSolution) -> Traced:
        return solution.factor_of_safety(self.stage)

    def day(self, solution: SampleSolution) -> float | None:
        return solution.day_of_factor(self.stage)
